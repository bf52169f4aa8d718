"""The folder in which layers are kept, for every worker on the machine to map. Anything in it may be deleted."""

import hashlib
import mmap
import os
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from gql_server.matrix.layers import Layer

FORMAT = "connectome-gql matrix 1"
HEADER_BYTES = 1024
SUFFIX = ".matrix"


class DamagedFile(Exception):
    """A file that is not the layer that its name says."""


@dataclass(frozen=True, slots=True)
class LayerName:
    """Digests that say which layer a file holds. They name no dataset, as that may be private."""

    snapshot: str
    """Of the server and the snapshot's name."""
    revision: str
    """Of the revision and the stored counts."""
    part: str

    def __str__(self) -> str:
        return f"{self.snapshot}-{self.revision}-{self.part}"


def digest(*parts: object) -> str:
    return hashlib.sha256(orjson.dumps(parts)).hexdigest()[:20]


class MatrixFolder:
    """A private folder of layers, with a limit on their bytes. Its methods block, and may raise OSError."""

    def __init__(self, path: Path, budget_bytes: int) -> None:
        self.path = path
        self._budget_bytes = budget_bytes

    def prepare(self) -> None:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)

    def lock_path(self, name: LayerName) -> Path:
        return self.path / f"{name}.lock"

    def read(self, name: LayerName) -> Layer | None:
        """None if it has not been written."""
        path = self.path / f"{name}{SUFFIX}"
        try:
            with path.open("rb") as file:
                content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            layer = _layer_in(content, name)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (ValueError, LookupError, TypeError) as error:
            raise DamagedFile(str(error)) from None
        with suppress(OSError):
            os.utime(path)  # Eviction goes by this.
        return layer

    def write(self, name: LayerName, layer: Layer) -> None:
        """Call it with the layer's lock held. The file takes its name only when it is whole."""
        self._make_room(name, layer.nbytes)
        unfinished = self.path / f"{name}.part"
        shapes = [[array.dtype.str, len(array)] for array in layer.arrays]
        header = orjson.dumps([FORMAT, str(name), shapes, _checksum(layer.arrays)])
        try:
            with open(unfinished, "wb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.write(header.ljust(HEADER_BYTES))
                for array in layer.arrays:
                    file.write(array.data)
                    file.write(bytes(-array.nbytes % 8))
            unfinished.replace(self.path / f"{name}{SUFFIX}")
        finally:
            unfinished.unlink(missing_ok=True)

    def discard(self, name: LayerName) -> None:
        with suppress(OSError):
            (self.path / f"{name}{SUFFIX}").unlink()

    def remove_revision(self, name: LayerName) -> None:
        """Workers that have its layers mapped can go on reading them."""
        for path in self.path.glob(f"{name.snapshot}-{name.revision}-*"):
            path.unlink(missing_ok=True)

    def _make_room(self, name: LayerName, size: int) -> None:
        for path in self.path.glob(f"{name.snapshot}-*"):
            if not path.name.startswith(f"{name.snapshot}-{name.revision}-"):
                path.unlink(missing_ok=True)
        files = []
        for path in [*self.path.glob(f"*{SUFFIX}"), *self.path.glob("*.part")]:
            with suppress(FileNotFoundError):
                files.append((path.stat(), path))
        for status, path in sorted(files, key=lambda each: each[0].st_mtime, reverse=True):
            size += status.st_size
            if size > self._budget_bytes:
                path.unlink(missing_ok=True)


def _layer_in(content: mmap.mmap, name: LayerName) -> Layer:
    written_as, written_name, shapes, checksum = orjson.loads(content[:HEADER_BYTES])
    if (written_as, written_name) != (FORMAT, str(name)):
        raise ValueError("it holds another layer, or another format")
    arrays, offset = [], HEADER_BYTES
    for dtype, length in shapes:
        arrays.append(np.frombuffer(content, dtype, length, offset))
        offset += arrays[-1].nbytes + -arrays[-1].nbytes % 8
    if _checksum(arrays) != checksum:
        raise ValueError("its checksum is wrong")
    return Layer.of_arrays(arrays)


def _checksum(arrays: list[Any]) -> int:
    checksum = 0
    for array in arrays:
        checksum = zlib.crc32(array.data, zlib.crc32(f"{array.dtype.str}{len(array)}".encode(), checksum))
    return checksum
