"""Which of a node's or relationship's values a statement returns. A real neuron has over a thousand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

from gql_server.statements.reader import Statement

Row = list[Any]
Columns = dict[str, int]
"""Where each field stands in a row. All the rows of a batch share one."""


@dataclass(frozen=True, slots=True)
class Projection:
    """The fields and stored properties that a statement is to return."""

    fields: tuple[str, ...] = ()
    """Our own names, never a caller's."""
    properties: tuple[str, ...] = ()
    """Named by the caller, and so only ever sent as a parameter."""
    all_properties: bool = False

    @property
    def is_only_id(self) -> bool:
        return self.fields in ((), ("bodyId",)) and not self.properties and not self.all_properties

    def plus(self, fields: Iterable[str]) -> Self:
        return type(self)(tuple(sorted({*self.fields, *fields})), self.properties, self.all_properties)


class RowShape:
    """The expressions of one flat row, which several projections may share."""

    def __init__(self, statement: Statement, *leading: str) -> None:
        self._statement = statement
        self.expressions = list(leading)

    def add(self, variable: str, projection: Projection, express: Callable[[str], str], **placed: int) -> Columns:
        """Append a projection's expressions. `placed` gives the fields that are in the row already."""
        columns = dict(placed)
        for name in projection.fields:
            if name not in columns:
                columns[name] = self._append(express(name))
        if projection.all_properties:
            hidden = self._statement.param([*self._statement.survey.regions, "roiInfo"])
            pairs = f"[name IN keys({variable}) WHERE NOT name IN {hidden} | [name, {variable}[name]]]"
            columns["properties"] = self._append(pairs)
        elif projection.properties:
            names = self._statement.param(list(projection.properties))
            columns["properties"] = self._append(f"[name IN {names} | [name, {variable}[name]]]")
        return columns

    def _append(self, expression: str) -> int:
        self.expressions.append(expression)
        return len(self.expressions) - 1
