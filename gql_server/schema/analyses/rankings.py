"""The items of the analyses that rank neurons."""

from __future__ import annotations

from strawberry import Private

from gql_server.analysis.similarity import Scored
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.pricing.prices import LOOKUP, Price
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type


@object_type
class ScoredNeuron:
    """A neuron in a ranking by likeness."""

    origin: Private[StoredSnapshot]
    scored: Private[Scored]

    @field(Price(LOOKUP))
    async def neuron(self, info: Info) -> Neuron:
        """The neuron."""
        return await load_known_neuron(info, self.origin, self.scored.body_id)

    @field()
    def score(self) -> float:
        """A cosine, from 0 to 1."""
        return self.scored.score


@object_type
class CommonPartner:
    """A body that is connected to each of several."""

    origin: Private[StoredSnapshot]
    body_id: Private[int]
    weights: list[int] = described("Its weight with each, in the order of `bodyIds`.")

    @field(Price(LOOKUP))
    async def neuron(self, info: Info) -> Neuron:
        """The partner."""
        return await load_known_neuron(info, self.origin, self.body_id)


from gql_server.schema.neuron import Neuron, load_known_neuron
