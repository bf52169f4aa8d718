"""Statements for bodies' input totals and output totals, which their connections are shares of."""

from typing import Any, NamedTuple

from gql_server.database.values import comparable
from gql_server.reads.bodies import match_start
from gql_server.statements.filters import BodyFilter, Direction
from gql_server.statements.properties import body_property
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.weights import body_total


class Total(NamedTuple):
    """Which total: of inputs or of outputs, and in all or inside some ROIs."""

    direction: Direction
    rois: tuple[str, ...] | None


async def totals_of_bodies(reader: Reader, total: Total, ids: list[int]) -> list[float]:
    """0 where it is missing."""
    statement = Statement(reader)
    row = f"[key, coalesce({body_total(statement, 'n', *total)}, 0)]"
    found = dict(await statement.value(statement.match_bodies("n", ids), f"RETURN collect({row})"))
    return [found.get(body_id, 0) for body_id in ids]


class GroupValues:
    """The values of one page of groups. As a loader's key it goes by identity, since a value can be a list."""

    def __init__(self, values: list[Any]) -> None:
        self.values = values


class GroupTotalArguments(NamedTuple):
    """The batch arguments of `totals_of_groups`."""

    total: Total
    wanted: BodyFilter
    by: str | None


async def totals_of_groups(
    reader: Reader, question: GroupTotalArguments, pages: list[GroupValues]
) -> list[list[float]]:
    """For each value of each page, the sum over all the bodies that pass the filter and have it."""
    total, wanted, by = question
    statement = Statement(reader)
    values = [value for page in pages for value in page.values]
    rows = await statement.value(
        await match_start(statement, "n", wanted),
        f"WITH n, {'null' if by is None else await body_property(statement, 'n', by)} AS value",
        f"WHERE value IN {statement.param([value for value in values if value is not None])}",
        f"OR (value IS NULL AND {statement.param(None in values)})",
        f"WITH value, sum({body_total(statement, 'n', *total)}) AS total",
        "RETURN collect([value, total])",
    )
    sums = {comparable(value): each for value, each in rows}
    return [[sums.get(comparable(value), 0) for value in page.values] for page in pages]
