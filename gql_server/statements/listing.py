"""Pages, totals and groups of any match, for many parents in one statement each."""

import asyncio
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from gql_server.database.quoting import all_of, any_of, lines, list_of, where
from gql_server.statements.paging import Key, Slice, Window, slice_from_page
from gql_server.statements.projection import Row
from gql_server.statements.reader import Statement


@dataclass(frozen=True, slots=True)
class Sort:
    """One term of an ORDER BY."""

    expression: str
    descending: bool = False
    nullable: bool = False
    """Nulls sort last. Only for an ascending sort."""


@dataclass(frozen=True, slots=True)
class Listing:
    """A Cypher match that gives a list for each parent, from which to read pages, totals or groups."""

    statement: Statement
    match: str
    """Clauses that bind `variables`, once for each item."""
    variables: tuple[str, ...]
    keys: Sequence[Hashable] = (None,)
    """The parents, each of which gets a list of its own."""
    anchor: str = ""
    """Clauses before `match`, that bind `key` to one of `keys`. Without them there is one list."""
    parent: str = ""
    """The variable that `match` starts from. Any `anchor` must then give exactly one row for each key."""
    weight: str = ""
    has_repeats: bool = False
    """Whether `match` can reach an item more than once."""

    def sort_columns(self, order: Sequence[Sort]) -> list[str]:
        """The names under which a row can return its sort key. They must lead the row."""
        return [f"sort{position}" for position in range(len(order))]

    async def slices(self, order: Sequence[Sort], row: list[str], window: Window) -> list[Slice[Row]]:
        """One page for each key. Totals alone fetch no rows."""
        rows: dict[Hashable, list[Row]] = {}
        totals: dict[Hashable, list[int]] = {}
        if window.items and window.totals:
            rows, totals = await asyncio.gather(self._rows(order, row, window), self._totals())
        elif window.items:
            rows = await self._rows(order, row, window)
        elif window.totals:
            totals = await self._totals()
        return [keyed_slice(rows.get(key, []), len(order), window, *totals.get(key, ())) for key in self.keys]

    async def groups(self, values: list[str], sums: dict[str, str], by: str, window: Window) -> list[Slice[Row]]:
        """Rows of `values` and then `sums`, for each distinct set of values, with the largest `by` first."""
        names = [f"value{position}" for position in range(len(values))]
        named = [f"{value} AS {name}" for name, value in (*zip(names, values, strict=True), *sums.items())]
        start, end = self.statement.param(window.offset), self.statement.param(window.offset + window.first)
        found = await self.statement.value(
            self.anchor,
            self._distinct_match(),
            f"WITH {self._key}, {', '.join(named)}",
            f"ORDER BY {by} DESC, {', '.join(names)}",
            f"WITH key, collect({list_of([*names, *sums])}) AS groups",
            f"RETURN collect([key, groups[{start}..{end}], size(groups)])",
        )
        pages = {_hashable(key): slice_from_page(rows, total, window) for key, rows, total in found}
        return [pages.get(key) or slice_from_page([], 0, window) for key in self.keys]

    @property
    def _key(self) -> str:
        return "key" if self.anchor else "null AS key"

    def _distinct_match(self, *, in_subquery: bool = False) -> str:
        kept = self.variables if in_subquery or not self.anchor else ("key", *self.variables)
        return lines(self.match, f"WITH DISTINCT {', '.join(kept)}" if self.has_repeats else "")

    async def _totals(self) -> dict[Hashable, list[int]]:
        sums = f"count(*) AS count, sum({self.weight}) AS weight" if self.weight else "count(*) AS count"
        totals = "[count, weight]" if self.weight else "[count]"
        if not self.anchor:
            # Without a grouping key, Neo4j can answer a bare label from its stored counts.
            return {None: await self.statement.value(self._distinct_match(), f"WITH {sums}", f"RETURN {totals}")}
        found = await self.statement.value(
            self.anchor, self._distinct_match(), f"WITH key, {sums}", f"RETURN collect([key, {totals}])"
        )
        return {_hashable(key): sums for key, sums in found}

    async def _rows(self, order: Sequence[Sort], row: list[str], window: Window) -> dict[Hashable, list[Row]]:
        statement = self.statement
        names = self.sort_columns(order)
        directions = [f"{name} DESC" if sort.descending else name for name, sort in zip(names, order, strict=True)]
        in_subquery = len(self.keys) > 1 and bool(self.parent) and statement.dialect.has_subqueries
        sorted_match = lines(
            self._distinct_match(in_subquery=in_subquery),
            "WITH *, " + ", ".join(f"{sort.expression} AS {name}" for name, sort in zip(names, order, strict=True)),
            "" if window.after is None else where(self._beyond(order, window.after)),
            "WITH * ORDER BY " + ", ".join(directions),
        )
        # One row more than the page shows whether another page follows.
        limit = statement.param(window.first + 1)
        rows = f"collect({list_of(row)})"
        if len(self.keys) == 1:
            return {self.keys[0]: await statement.value(self.anchor, sorted_match, f"LIMIT {limit}", f"RETURN {rows}")}
        if in_subquery:
            top = statement.dialect.subquery(
                f"key, {self.parent}", lines(sorted_match, f"LIMIT {limit}", f"RETURN {rows} AS rows")
            )
        else:
            carried = [*self.variables, *names]
            top = lines(
                sorted_match,
                f"WITH key, collect({list_of(carried)})[..{limit}] AS page",
                "UNWIND page AS item",
                "WITH key, " + ", ".join(f"item[{position}] AS {name}" for position, name in enumerate(carried)),
                f"WITH key, {rows} AS rows",
            )
        found = await statement.value(self.anchor, top, "RETURN collect([key, rows])")
        return {_hashable(key): rows for key, rows in found}

    def _beyond(self, order: Sequence[Sort], after: Key) -> str:
        """Whether an item sorts after this key."""
        equal: list[str] = []
        ways = []
        for name, sort, value in zip(self.sort_columns(order), order, after, strict=True):
            if value is None:
                equal.append(f"{name} IS NULL")
                continue
            given = self.statement.param(value)
            later = f"{name} {'<' if sort.descending else '>'} {given}"
            ways.append(all_of([*equal, f"({later} OR {name} IS NULL)" if sort.nullable else later]))
            equal.append(f"{name} = {given}")
        return any_of(ways)


def keyed_slice(rows: Sequence[Row], key_length: int, window: Window, total: int = 0, weight: int = 0) -> Slice[Row]:
    """A page of rows that begin with their sort key. `rows` may run past its end."""
    page = rows[: window.first]
    return Slice(page, lambda index: tuple(page[index][:key_length]), len(rows) > window.first, total, weight)


def _hashable(key: Any) -> Any:
    return tuple(key) if isinstance(key, list) else key
