"""The interface behind which a snapshot's nodes and relationships go either over Bolt or into files."""

from collections.abc import Sequence
from typing import Protocol

import polars as pl


class GraphWriter(Protocol):
    """Takes tables as nodes and relationships. `title` names the table in a progress bar."""

    def nodes(
        self, title: str, kinds: Sequence[str], properties: pl.DataFrame, flags: pl.Series | None = None
    ) -> pl.Series:
        """Gives the id of each new node. `flags` lists, for each, the properties to set to true."""

    def relationships(
        self, title: str, kind: str, starts: pl.Series, ends: pl.Series, properties: pl.DataFrame | None = None
    ) -> None:
        """`starts` and `ends` are ids that `nodes` gave."""
