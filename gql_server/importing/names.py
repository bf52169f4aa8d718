"""The names of snapshots, and the ids of cells that have only a name."""

import re
from dataclasses import dataclass
from hashlib import sha256
from typing import Self

from gql_server.errors import CommandError, shown

# A name ends up in labels, in download paths and on command lines.
_NAME_PART = re.compile(r"\w([\w.+ -]{0,98}[\w+])?")


@dataclass(frozen=True)
class SnapshotName:
    """A valid `NAME:VERSION`, or a `NAME` alone."""

    dataset: str
    tag: str | None = None

    def __post_init__(self) -> None:
        for part in (self.dataset, self.tag):
            if part is not None and not _NAME_PART.fullmatch(part):
                raise CommandError(
                    f"{shown(str(self))} cannot name a snapshot: write NAME:VERSION or NAME, each part of "
                    "1 to 100 letters, digits and underscores, with any of . + - and space between them"
                )

    @classmethod
    def parse(cls, text: str) -> Self:
        dataset, colon, tag = text.partition(":")
        return cls(dataset, tag if colon else None)

    def __str__(self) -> str:
        return self.dataset if self.tag is None else f"{self.dataset}:{self.tag}"


def body_id_for(cell_name: str) -> int:
    """The id of a cell that has only a name. It is the same in every dataset, so that they can be compared."""
    return int.from_bytes(sha256(cell_name.encode()).digest()[:6], "big")
