import asyncio

from strawberry import Private

from gql_server.analysis.comparison import Lineup
from gql_server.graph.filters import ALL_NEURONS
from gql_server.graph.snapshot import Snapshot as Held
from gql_server.schema import bounds, work
from gql_server.schema.context import Info
from gql_server.schema.declare import described, field, object_type
from gql_server.schema.filters import ConnectionFilter, NeuronFilter, body_filter, connection_filter, optional_tuple
from gql_server.schema.neuron import Neuron, require_neuron
from gql_server.schema.pages import Page, Pager
from gql_server.schema.prices import LOOKUP, Price, page_price
from gql_server.schema.scalars import Long
from gql_server.schema.snapshot import Snapshot


@object_type
class ComparedNeuron:
    """One key across the snapshots."""

    compared: Private[list[Held]]
    body_ids: Private[list[list[int]]]
    key: str = described("The value of `by`, as JSON unless it is text.")

    @field()
    def counts(self) -> list[int]:
        """How many bodies have it, in each snapshot."""
        return [len(ids) for ids in self.body_ids]

    @field(Price(2 * LOOKUP, bound=bounds.compared))
    async def neurons(self, info: Info) -> list[Neuron | None]:
        """The one with the lowest id in each snapshot. Null where there is none."""

        async def lowest(held: Held, ids: list[int]) -> Neuron | None:
            return await require_neuron(info, held, ids[0]) if ids else None

        return await asyncio.gather(*map(lowest, self.compared, self.body_ids))


@object_type
class ComparedConnection:
    """The weight from one key to another, across the snapshots."""

    source: str = described("The presynaptic key. For a gap junction, the one that sorts first.")
    target: str = described("The other key.")
    weights: list[Long] = described("The sum in each snapshot, which is 0 where they are not connected.")


@object_type
class Comparison:
    """Snapshots lined up by a key, which is a body's value of one property. A body without one is left out.
    If any body with a key passes a filter, in any snapshot, then all that key's bodies count in every snapshot.
    A filter may name an ROI or a property that only some of the snapshots have."""

    compared: Private[list[Held]]
    by: Private[str]

    def _lineup(self, info: Info) -> Lineup:
        return Lineup([info.reader(held) for held in self.compared], self.by)

    def _identity(self) -> tuple[str, ...]:
        return self.by, *(held.name for held in self.compared)

    @field(Price(bound=bounds.compared))
    def snapshots(self) -> list[Snapshot]:
        """In the order given, which every list of counts and weights follows."""
        return [Snapshot(held=held) for held in self.compared]

    @field(page_price(work.compared_bodies, weight=100))
    async def neurons(
        self,
        info: Info,
        where: NeuronFilter | None = None,
        changed: list[str] | None = None,
        first: int = 25,
        after: str | None = None,
    ) -> Page[ComparedNeuron] | None:
        """The keys in order, numbers by their value. `changed` keeps those that are in every snapshot and whose
        bodies' values of any of these properties are not the same in all. Lacking a value counts as a value."""
        wanted = body_filter(where)
        pager = Pager(info, first, after, *self._identity(), wanted, changed)
        found = await self._lineup(info).bodies(wanted, optional_tuple(changed), pager.window)
        return pager.page(
            found, lambda each: ComparedNeuron(compared=self.compared, key=each.key, body_ids=each.body_ids)
        )

    @field(page_price(work.compared_connections, weight=100))
    async def connections(
        self,
        info: Info,
        source: NeuronFilter | None = None,
        target: NeuronFilter | None = None,
        involving: NeuronFilter | None = None,
        where: ConnectionFilter | None = None,
        first: int = 25,
        after: str | None = None,
    ) -> Page[ComparedConnection] | None:
        """The weight between each two keys, the heaviest over all snapshots first. Two keys are listed if their
        sum reaches `minWeight` in any snapshot. `involving` may match at either end."""
        either = None if body_filter(involving) == ALL_NEURONS else body_filter(involving)
        question = body_filter(source), body_filter(target), either, connection_filter(where)
        pager = Pager(info, first, after, *self._identity(), question)
        return pager.page_of(
            await self._lineup(info).connections(*question),
            lambda each: ComparedConnection(source=each.source, target=each.target, weights=each.weights),
        )
