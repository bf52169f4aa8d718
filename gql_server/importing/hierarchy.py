"""The tree of ROIs, and counting within it."""

from collections.abc import Iterable

import polars as pl

from gql_server.errors import CommandError, shown
from gql_server.importing.model import COLUMNS
from gql_server.importing.normalise import total
from gql_server.importing.report import some, warn


class Hierarchy:
    """The ROIs of a snapshot, with each one's ancestors."""

    def __init__(self, listed: pl.DataFrame, used: Iterable[str] = (), outlined: Iterable[str] = ()) -> None:
        """`listed` is a table of ROIs, `used` are the ones that the data name, and `outlined` have a mesh."""
        self._listed = {roi["name"]: roi for roi in listed.iter_rows(named=True)}
        self._used = set(used)
        self._parents: dict[str, str] = {name: roi["parent"] for name, roi in self._listed.items() if roi["parent"]}
        names = sorted({*self._listed, *self._parents.values(), *self._used, *outlined})
        self.ancestors = {name: self._ancestors_of(name) for name in names}

    def _ancestors_of(self, name: str) -> list[str]:
        line = [name]
        while parent := self._parents.get(line[-1]):
            if parent in line:
                raise CommandError(f"the ROI {shown(parent)} is its own ancestor")
            line.append(parent)
        return line[1:]

    def table(self) -> pl.DataFrame:
        """Every ROI, by name."""
        primary = self._primary()
        rows = [
            (name, self._parents.get(name), name in primary, self._listed.get(name, {}).get("description"))
            for name in self.ancestors
        ]
        return pl.DataFrame(rows, schema=COLUMNS["rois"], orient="row")

    def _primary(self) -> set[str]:
        """As stated. Else the highest ROIs that the data name, and the leaves outside those."""
        if all(roi["isPrimary"] is None for roi in self._listed.values()):
            candidates = self._used | (self._listed.keys() - self._parents.values())
            return {name for name in candidates if candidates.isdisjoint(self.ancestors[name])}
        stated = {name for name, roi in self._listed.items() if roi["isPrimary"]}
        if nested := sorted(name for name in stated if not stated.isdisjoint(self.ancestors[name])):
            warn(f"inside a primary ROI, and so not primary themselves: {some(nested)}")
        if unlisted := sorted(self._used - self._listed.keys() - set(self._parents.values())):
            warn(f"not in the list of ROIs, and so not primary: {some(unlisted)}")
        return stated.difference(nested)

    def with_ancestors(self, points: pl.DataFrame) -> pl.DataFrame:
        """Adds their ancestors to each list in the column `rois`."""
        if not self._parents or points.is_empty():
            return points
        places = points.select("rois").unique()
        full = [sorted({name for roi in rois for name in (roi, *self.ancestors[roi])}) for rois in places["rois"]]
        places = places.with_columns(pl.Series("", full, dtype=pl.List(pl.String)))
        return points.join(places, on="rois", how="left", maintain_order="left").with_columns(rois="").drop("")

    def rolled_up(self, counts: pl.DataFrame, owner: list[str]) -> pl.DataFrame:
        """Gives each ancestor the sum of its children's counts, unless it has a row of its own."""
        key = [*owner, "roi"]
        for depth in range(max(map(len, self.ancestors.values()), default=0), 0, -1):
            parents = {name: line[0] for name, line in self.ancestors.items() if len(line) == depth}
            children = counts.filter(pl.col("roi").is_in(list(parents))).with_columns(pl.col("roi").replace(parents))
            sums = children.group_by(key).agg(total(name) for name in counts.columns if name not in key)
            counts = pl.concat([counts, sums.join(counts, on=key, how="anti")], how="diagonal")
        return counts
