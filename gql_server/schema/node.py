"""Global ids, such as "Neuron/hemibrain:v1.2.1/5813105172"."""

from urllib.parse import quote, unquote

import strawberry

from gql_server.schema.plumbing.declare import field


@strawberry.interface(description="An object that `Query.node` can fetch again.")
class Node:
    @field()
    def id(self) -> strawberry.ID:
        """Holds the snapshot's full name, so a client's cache keeps versions apart."""
        return strawberry.ID("/".join(quote(str(part), safe=":") for part in (type(self).__name__, *self.id_parts())))

    def id_parts(self) -> tuple[object, ...]:
        """The snapshot's name, then whatever picks this object out within it."""
        raise NotImplementedError


def parts_of(node_id: str) -> list[str]:
    return [unquote(part) for part in node_id.split("/")]
