"""The `Annotation` type."""

from __future__ import annotations

from strawberry import Private

from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.pricing.prices import LOOKUP, page_price
from gql_server.reads.bodies import Among, BodyList
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.statements.filters import ALL_BODIES


@object_type
class Annotation:
    """A label that bodies carry, and other annotations too, as in CATMAID."""

    origin: Private[StoredSnapshot]
    name: str = described("Its text.")
    meta_annotations: list[str] = described("The annotations that it carries itself.")

    @field(page_price(weight=4 * LOOKUP))
    async def neurons(self, info: Info, first: int = 25, after: str | None = None) -> NeuronPage | None:
        """The bodies that carry it directly, by id."""
        return await load_neuron_page(
            info, self.origin, BodyList(Among.ANNOTATION, ALL_BODIES), self.name, first, after
        )


from gql_server.schema.neuron_page import NeuronPage, load_neuron_page
