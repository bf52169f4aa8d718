from __future__ import annotations

import asyncio
from itertools import pairwise

from strawberry import Private

from gql_server.analysis.paths import PathQuestion, find_paths
from gql_server.graph.snapshot import Snapshot as Held
from gql_server.schema import bounds
from gql_server.schema.context import Info
from gql_server.schema.declare import described, field, object_type
from gql_server.schema.enums import Kind
from gql_server.schema.prices import LOOKUP, Price
from gql_server.schema.scalars import Long


@object_type
class Path:
    """A chain of chemical connections that passes no body twice."""

    held: Private[Held]
    body_ids: Private[tuple[int, ...]]
    min_weight: int = described("The weight of its weakest connection.")

    @field()
    def hops(self) -> int:
        """How many connections it has."""
        return len(self.body_ids) - 1

    @field(Price(2 * LOOKUP, bound=bounds.path_length))
    async def neurons(self, info: Info) -> list[Neuron]:
        """Its bodies, from the source to the target."""
        return await asyncio.gather(*(require_neuron(info, self.held, body_id) for body_id in self.body_ids))

    @field(Price(4 * LOOKUP, bound=bounds.path_length))
    async def connections(self, info: Info) -> list[Connection]:
        """Its connections, in the same order."""
        loads = (load_connection(info, self.held, Kind.CHEMICAL, *ends) for ends in pairwise(self.body_ids))
        found = [each for each in await asyncio.gather(*loads) if each]
        if len(found) < len(self.body_ids) - 1:
            raise self.held.changed_meanwhile()
        return found


@object_type
class Paths:
    """What a search between two bodies found."""

    total_count: Long = described("How many paths it found, listed or not.")
    complete: bool = described("False if a limit cut the search short, so that there may be more.")
    nodes: list[Path] = described("The best: fewest hops first, then the highest `minWeight`, then by body ids.")


async def search(info: Info, held: Held, question: PathQuestion) -> Paths:
    found = await find_paths(info.reader(held), question)
    if not found.complete:
        info.never_cache()
    best = [Path(held=held, body_ids=path.bodies, min_weight=path.min_weight) for path in found.best]
    return Paths(total_count=found.total, complete=found.complete, nodes=best)


from gql_server.schema.connection import Connection, load_connection
from gql_server.schema.neuron import Neuron, require_neuron
