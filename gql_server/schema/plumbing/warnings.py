"""The items of `extensions.warnings`: what a legal request probably did not mean."""

from collections.abc import Iterable, Sequence
from typing import Any

MAX_WARNINGS = 20

FieldPath = tuple[str, ...]
"""The keys from the root of `data` to a field. It has no list indexes, as it stands for the field in every item."""


class Warnings:
    """One answer's warnings. They are cached with it, so they hold no place in the query's text."""

    def __init__(self) -> None:
        self._near_names: dict[tuple[FieldPath, str], Sequence[str]] = {}

    @property
    def is_full(self) -> bool:
        return len(self._near_names) >= MAX_WARNINGS

    def add(self, message: str, path: FieldPath = (), near_names: Sequence[str] = ()) -> None:
        self._near_names[path, message] = near_names

    def formatted(self) -> list[dict[str, Any]]:
        """In an order that does not depend on which field was resolved first."""
        return [
            {"message": message, "path": path} | ({"nearNames": near} if near else {})
            for (path, message), near in sorted(self._near_names.items())[:MAX_WARNINGS]
        ]


def field_path(path: Iterable[str | int]) -> FieldPath:
    return tuple(key for key in path if isinstance(key, str))
