"""Tables that are too large for memory: kept on disk, and summed or sorted a block at a time."""

import io
import os
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from tempfile import TemporaryFile, gettempdir

import polars as pl

from gql_server.errors import CommandError

BLOCK_ROWS = 500_000
_CHUNKS_IN_BLOCK = 64

Spilled = Callable[[], pl.DataFrame]  # Reads the frame back.


class SpillFile:
    """A temporary file of frames. It has no name, so it goes with its last user, even one that is killed."""

    def __init__(self) -> None:
        self._file = TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, _discard, self._file)

    def put(self, frame: pl.DataFrame) -> Spilled:
        content = frame.write_ipc(None, compression="lz4").getbuffer()
        try:
            start = self._file.seek(0, os.SEEK_END)
            size = self._file.write(content)
            self._file.flush()
        except OSError as error:
            raise CommandError(
                f"cannot write a temporary file in {gettempdir()}: {error.strerror}. Set TMPDIR to another folder"
            ) from None

        def load() -> pl.DataFrame:
            self._file.seek(start)
            return pl.read_ipc(io.BytesIO(self._file.read(size)))

        return load


def _discard(file: io.BufferedIOBase) -> None:
    with suppress(OSError):  # On a full disk, closing tries the failed write again.
        file.close()


class Partitioned:
    """Rows in `count` partitions by the hash of a column. More than one partition is kept on disk."""

    def __init__(self, column: str, count: int) -> None:
        self._column, self._count = column, count
        self._spill = SpillFile() if count > 1 else None
        self._pieces: list[list[Spilled]] = [[] for _ in range(count)]
        self._empty = pl.DataFrame()

    def add(self, rows: pl.DataFrame) -> None:
        self._empty = rows.clear()
        if not self._spill:
            self._pieces[0].append(lambda: rows)
            return
        for (number,), piece in rows.group_by(pl.col(self._column).hash().alias("\0") % self._count):
            self._pieces[number].append(self._spill.put(piece))

    def __getitem__(self, number: int) -> pl.DataFrame:
        return pl.concat([self._empty, *(load() for load in self._pieces[number])], rechunk=True)


def blocks_of(table: pl.DataFrame) -> Iterator[pl.DataFrame]:
    return table.iter_slices(BLOCK_ROWS)


def reduced(blocks: Iterable[pl.DataFrame], reduce: Callable[[pl.DataFrame], pl.DataFrame]) -> pl.DataFrame:
    """`reduce` of all the blocks together, for a reduction such as a sum by key, which can be applied to its results.

    The memory follows the size of the result. There must be at least one block.
    """
    results: list[pl.DataFrame] = []
    for block in blocks:
        results.append(reduce(block))
        if sum(each.height for each in results[1:]) > results[0].height:
            results = [reduce(pl.concat(results))]
    return results[0] if len(results) == 1 else reduce(pl.concat(results))


def sorted_blocks(blocks: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The rows of all the blocks, sorted by every column: an external merge sort."""
    runs = (_sorted(block, block.columns) for block in blocks if block.height)
    first, second = next(runs, None), next(runs, None)
    if first is None or second is None:
        yield from () if first is None else (first,)
        return
    columns, spill, chunks, starts = first.columns, SpillFile(), [], []
    chunk_rows = max(BLOCK_ROWS // _CHUNKS_IN_BLOCK, 1)
    for run in chain([first, second], runs):
        chunks += [spill.put(chunk) for chunk in run.iter_slices(chunk_rows)]
        starts.append(spill.put(run.gather_every(chunk_rows)))
    # Chunks are read in the order of their first rows. No unread row comes before the next chunk's first.
    order = _sorted(pl.concat(load() for load in starts).with_row_index("chunk"), columns)
    waiting = first.clear()
    for start in range(0, order.height, _CHUNKS_IN_BLOCK):
        end = start + _CHUNKS_IN_BLOCK
        read = [waiting, *(chunks[number]() for number in order["chunk"][start:end])]
        rows = pl.concat([*read, order[end : end + 1]], how="diagonal")
        rows = _sorted(rows, columns)
        cut = rows["chunk"].is_not_null().arg_true()[0] if end < order.height else rows.height
        yield rows[:cut].drop("chunk")
        waiting = rows[cut + 1 :].drop("chunk")


def _sorted(rows: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    if any(dtype.is_nested() for dtype in rows.dtypes):  # The digest rests on how this sort orders lists and points.
        return rows.sort(columns)
    return rows.lazy().sort(columns).collect(engine="streaming")  # Three times as fast where text comes first.
