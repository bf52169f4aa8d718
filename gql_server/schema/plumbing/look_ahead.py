"""From what is selected below a field to the stored values that its statement must return."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from gql_server.reads.connections import ConnectionProjection
from gql_server.schema.plumbing.declare import traits_of
from gql_server.selection.tree import Selected, below, item_fields
from gql_server.statements.projection import Projection

T = TypeVar("T")

DERIVED_PROPERTIES = frozenset({"instance", "neurotransmitter"})
"""Asked for by name, these mean the fields of a neuron and not what is stored under those names."""


def once_per_field(derive: Callable[[Selected], T]) -> Callable[[Selected], T]:
    @wraps(derive)
    def remembered(field: Selected) -> T:
        if derive not in field.derived:
            field.derived[derive] = derive(field)
        found: T = field.derived[derive]
        return found

    return remembered


@once_per_field
def of_bodies(field: Selected) -> Projection:
    return _body_projection(item_fields(field, "Neuron"))


@once_per_field
def of_connections(field: Selected) -> ConnectionProjection:
    """Both ends come with a connection, in the same row."""
    return _connection_projection(item_fields(field, "Connection"))


@once_per_field
def of_paths(field: Selected) -> tuple[Projection, ConnectionProjection | None]:
    """That of the paths' bodies, and of their connections if those are selected."""
    fields = below(field.below, "nodes")
    connections = _connection_projection(below(fields, "connections"))
    wanted = any(each.name == "connections" for each in fields)
    return _body_projection(below(fields, "neurons")), connections if wanted else None


@once_per_field
def of_sites(field: Selected) -> Projection:
    return _projection(item_fields(field, "Synapse", "Element") + below(field.below, "element"))


@once_per_field
def of_links(field: Selected) -> tuple[Projection, Projection]:
    fields = item_fields(field, "SynapseLink")
    return _projection(below(fields, "pre")), _projection(below(fields, "post"))


@once_per_field
def of_groups(field: Selected) -> frozenset[str]:
    """The names of the fields that are selected on groups of connections."""
    return frozenset(each.name for each in item_fields(field, "ConnectionGroup"))


def _reads(fields: list[Selected], end: str = "") -> set[str]:
    """A connection's field may read "target.post", which is a value of that end."""
    paths = (name.rpartition(".") for each in fields for name in traits_of(each.definition).reads)
    return {name for holder, _, name in paths if holder == end}


def _projection(fields: list[Selected]) -> Projection:
    asked = [each.arguments.get("names") for each in fields if each.name == "properties"]
    named = {name for names in asked for name in names or ()}
    return Projection(tuple(sorted(_reads(fields))), tuple(sorted(named)), all_properties=None in asked)


def _body_projection(fields: list[Selected]) -> Projection:
    projection = _projection(fields)
    return projection.plus(DERIVED_PROPERTIES.intersection(projection.properties))


def _connection_projection(fields: list[Selected]) -> ConnectionProjection:
    source, target = (_body_projection(below(fields, end)).plus(_reads(fields, end)) for end in ("source", "target"))
    return ConnectionProjection(_projection(fields), source, target)
