"""The types that `motifs` takes and gives."""

from __future__ import annotations

import asyncio

from strawberry import Private

from gql_server.analysis.circuits import motif_matching
from gql_server.analysis.circuits.motifs import MotifQuery, find_motifs
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.pricing import bounds
from gql_server.pricing.prices import LOOKUP, Price
from gql_server.schema.filters import ConnectionFilter, connection_filter
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, input_type, object_type
from gql_server.schema.plumbing.scalars import Long


@input_type
class MotifConnection:
    """A connection between places in `roles`, counted from 0. Equal places mean an autapse."""

    source: int = described("The place of the role that sends.")
    target: int = described("The place of the role that receives.")
    where: ConnectionFilter | None = described("What the connection must pass.")
    absent: bool = described("Asks that there be no such connection.", default=False)

    def frozen(self) -> motif_matching.MotifConnection:
        return motif_matching.MotifConnection(self.source, self.target, connection_filter(self.where), self.absent)


@object_type
class Motif:
    """One match."""

    origin: Private[StoredSnapshot]
    query: Private[MotifQuery]
    body_ids: Private[list[int]]

    @field(Price(LOOKUP, bound=bounds.roles))
    async def neurons(self, info: Info) -> list[Neuron]:
        """A body for each role."""
        return await asyncio.gather(*(load_known_neuron(info, self.origin, body_id) for body_id in self.body_ids))

    @field(Price(2 * LOOKUP, bound=bounds.motif_connections))
    async def connections(self, info: Info) -> list[Connection | None]:
        """A connection for each one asked for, which is null where it is `absent`."""

        async def load(each: motif_matching.MotifConnection) -> Connection | None:
            if each.absent:
                return None
            ends = self.body_ids[each.source], self.body_ids[each.target]
            return self.origin.all_found([await load_connection(info, self.origin, each.wanted.kind, *ends)])[0]

        return await asyncio.gather(*map(load, self.query.connections))


@object_type
class Motifs:
    """What a search for a motif found."""

    total_count: Long = described("How many matches it found, listed or not.")
    complete: bool = described("False if a limit cut the search short, so that there may be more.")
    nodes: list[Motif] = described(
        "The matches, by the counted weight of the weakest connection, heaviest first, then by ids in role order."
    )


async def match_motifs(info: Info, origin: StoredSnapshot, query: MotifQuery) -> Motifs:
    found = await find_motifs(info.reader(origin), query, info.context.provider)
    admit_if_cut_short(info, found.complete)
    nodes = [Motif(origin=origin, query=query, body_ids=ids) for ids in found.best]
    return Motifs(total_count=found.total, complete=found.complete, nodes=nodes)


from gql_server.schema.analyses.paths import admit_if_cut_short
from gql_server.schema.connection import Connection, load_connection
from gql_server.schema.neuron import Neuron, load_known_neuron
