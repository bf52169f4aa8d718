"""The interface of every object that has a global id."""

import strawberry

from gql_server.catalog.node_ids import id_of
from gql_server.schema.plumbing.declare import field


@strawberry.interface(description="An object that `Query.node` can fetch again.")
class Node:
    """The base of every type that `Query.node` can fetch again."""

    @field()
    def id(self) -> strawberry.ID:
        """Holds the snapshot's full name, so a client's cache keeps versions apart."""
        return strawberry.ID(id_of(type(self).__name__, *self.id_parts()))

    def id_parts(self) -> tuple[object, ...]:
        """The snapshot's name, then whatever picks this object out within it."""
        raise NotImplementedError
