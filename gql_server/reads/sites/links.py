"""Statements that find synaptic links: those of one connection, and those of a list of connections."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gql_server.catalog.profile import SnapshotProfile
from gql_server.database.quoting import lines, where
from gql_server.reads.connections import Between, Partners, connection_listing, count_hubs
from gql_server.reads.sites.locations import KEY_LENGTH, site_columns, site_order
from gql_server.reads.sites.synapses import allowing_32_bits, synapse_conditions
from gql_server.statements.boxes import in_box
from gql_server.statements.filters import Box, Direction, Measure, SynapseFilter
from gql_server.statements.listing import Listing
from gql_server.statements.paging import Slice, Window
from gql_server.statements.projection import Columns, Projection, Row, RowShape
from gql_server.statements.reader import Reader, Statement

LinkPage = tuple[Slice[Row], Columns, Columns]
"""Each row holds a link's presynapse and its postsynapse, under the two sets of columns."""

_VARIABLES = ("s", "t", "pre", "post")


@dataclass(frozen=True, slots=True)
class LinkFilter:
    """Tests on the postsynapse of a link."""

    rois: tuple[str, ...] | None
    min_confidence: float | None
    """None stands for the threshold behind `measure`."""
    measure: Measure = Measure.WEIGHT
    within: Box | None = None


class LinkPageArguments(NamedTuple):
    """The batch arguments of `links_of_connections`."""

    wanted: LinkFilter
    window: Window
    pre: Projection
    post: Projection


async def links_of_connections(
    reader: Reader, question: LinkPageArguments, ends: list[tuple[int, int]]
) -> list[LinkPage]:
    statement = Statement(reader)
    targets: dict[int, list[int]] = defaultdict(list)
    for source, target in ends:
        targets[source].append(target)
    await count_hubs(statement, list(targets), Direction.OUTPUTS)
    # A hub has thousands of sets, so each source's are read once, for all of its targets.
    anchor = lines(
        f"UNWIND {statement.param([list(item) for item in targets.items()])} AS ends",
        f"MATCH (s:{statement.label('Segment')} {{bodyId: ends[0]}})",
        "WITH s, ends[1] AS targets",
        statement.layout.connection_sets("s", "t"),
        "WITH s, t, sent, received, [s.bodyId, t.bodyId] AS key WHERE t.bodyId IN targets",
    )
    return await _pages(Listing(statement, "", _VARIABLES, ends, anchor), question)


class ListLinkArguments(NamedTuple):
    """The batch arguments of `links_of_lists`."""

    connections: Partners | Between
    links: LinkPageArguments


async def links_of_lists(reader: Reader, question: ListLinkArguments, keys: list[Any]) -> list[LinkPage]:
    statement = Statement(reader)
    listing = await connection_listing(statement, question.connections, keys)
    near, far = "st" if listing.parent == "s" else "ts"
    key = "key, " if listing.anchor else ""
    sets = lines(
        listing.match,
        f"WITH {key}{near}, collect({far}.bodyId) AS partners",
        statement.layout.connection_sets("s", "t"),
        f"WITH {key}s, t, sent, received WHERE {far}.bodyId IN partners",
    )
    return await _pages(replace(listing, match=sets, variables=_VARIABLES, parent="", weight=""), question.links)


async def _pages(sets: Listing, arguments: LinkPageArguments) -> list[LinkPage]:
    """`sets` binds the two bodies, and the sets `sent` and `received` between them."""
    wanted, window, pre_projection, post_projection = arguments
    statement = sets.statement
    conditions = synapse_conditions(statement, "post", SynapseFilter(None, wanted.rois, wanted.min_confidence))
    if wanted.min_confidence is None and (threshold := _threshold(statement.survey, wanted.measure)):
        conditions.append(f"coalesce(post.confidence, 1.0) >= {statement.param(allowing_32_bits(threshold))}")
    if wanted.within:
        conditions.append(f"coalesce({in_box(statement, 'post.location', wanted.within)}, false)")
    match = lines(
        sets.match,
        "MATCH (received)-[:Contains]->(post)<-[:SynapsesTo]-(pre)",
        where("(sent)-[:Contains]->(pre)", *conditions),
    )
    listing = replace(sets, match=match)
    order = [*site_order("post"), *site_order("pre")]
    shape = RowShape(statement, *listing.sort_columns(order))
    post = site_columns(statement, shape, "post", post_projection, at=0, owner="t")
    pre = site_columns(statement, shape, "pre", pre_projection, at=KEY_LENGTH, owner="s")
    return [(page, pre, post) for page in await listing.slices(order, shape.expressions, window)]


def _threshold(survey: SnapshotProfile, measure: Measure) -> float:
    if measure is Measure.HIGH_PRECISION:
        return float(survey.meta.get("postHPThreshold") or 0)
    return survey.weight_threshold if measure is Measure.WEIGHT else 0
