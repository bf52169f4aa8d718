"""Prices operations against a snapshot that has only a profile, so that any size takes no database."""

from graphql import get_variable_values, parse

from gql_server.catalog.profile import Counts, Feature, Inventory, SnapshotProfile
from gql_server.catalog.rois import Regions
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.catalog.view import CatalogView
from gql_server.database.layout import Layout
from gql_server.pricing.estimate import Estimate
from gql_server.schema.root import graphql_schema
from gql_server.selection.tree import Operation
from gql_server.settings import Settings

SETTINGS = Settings()


class NoServer:
    """All that pricing knows of a server."""

    limits = SETTINGS


def snapshot_of(counts: Counts, name="fly:v1", indexed=(), rois=()):
    """`indexed` holds pairs such as ("Neuron", "type")."""
    dataset, _, tag = name.partition(":")
    layout, meta = Layout(dataset), {"dataset": dataset, "primaryRois": list(rois)}
    indexes = frozenset((layout.label_name(kind), key) for kind, key in indexed)
    profile = SnapshotProfile(
        meta=meta,
        layout=layout,
        regions=Regions(meta),
        counts=counts,
        features=frozenset(Feature),
        inventory=Inventory(frozenset(), frozenset(), indexes),
        synapses_are_elements=False,
        body_count_kinds=frozenset({"pre", "post"}),
        connection_count_kinds=frozenset({"post"}),
        meshed_rois=frozenset(),
        model_version=None,
        synapse_spread=(50_000.0,) * 3,
    )
    return StoredSnapshot(dataset, tag, NoServer(), tables=None, revision=name, found=profile)


def estimate(query, snapshots, **variables):
    document = parse(query)
    node = next(each for each in document.definitions if hasattr(each, "operation"))
    values = get_variable_values(graphql_schema, node.variable_definitions or (), variables)
    view = CatalogView(snapshots, frozenset(), frozenset())
    return Estimate(Operation(graphql_schema, document, node, values), view, SETTINGS.max_page_size)


def price(query, *snapshots, **variables):
    return estimate(query, snapshots, **variables).requested
