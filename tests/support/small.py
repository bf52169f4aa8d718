"""Small synthetic connectomes that are written out in a test, and a gateway that serves them."""

from contextlib import contextmanager

import polars as pl

from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.writing.writer import write
from tests.support.gateway import running_gateway

_ROW_COLUMNS = {
    "connections": ["source", "target", "weight"],
    "gap_junctions": ["source", "target", "weight"],
    "connection_rois": ["source", "target", "roi", "weight"],
    "body_rois": ["bodyId", "roi", "pre", "post"],
    "annotations": ["annotation", "bodyId"],
    "meta_annotations": ["metaAnnotation", "annotation"],
    "skeleton_nodes": ["bodyId", "nodeId", "parentId", "x", "y", "z"],
    "landmarks": ["group", "name", "x", "y", "z"],
}


def connectome(name, bodies, skeleton_tags=(), **tables):
    """`bodies` gives the properties of each id. The other tables are lists of rows."""
    rows = [{"bodyId": body_id, **properties} for body_id, properties in bodies.items()]
    frames = {
        table: pl.DataFrame(list(given), schema=_ROW_COLUMNS[table], orient="row", infer_schema_length=None)
        for table, given in tables.items()
    }
    listed = pl.DataFrame(rows, infer_schema_length=None)
    return Connectome(SnapshotName.parse(name), bodies=listed, skeleton_tags=dict(skeleton_tags), **frames)


@contextmanager
def serving(*placed):
    """Writes each (store, connectome), and serves them under the default limits."""
    for store, each in placed:
        write(each, store)
    stores = {store.uri: store for store, _ in placed}
    with running_gateway(stores.values()) as gateway:
        for _, each in placed:
            gateway.wait_for(str(each.name))
        yield gateway


def ids(neurons):
    return [int(neuron["bodyId"]) for neuron in neurons]


def all_pages(ask_after):
    """Every item of a list, given a function from a cursor to the page after it."""
    pages = [ask_after(None)]
    while pages[-1]["pageInfo"]["hasNextPage"]:
        pages.append(ask_after(pages[-1]["pageInfo"]["endCursor"]))
    items = [item for page in pages for item in page["nodes"]]
    assert {page["totalCount"] for page in pages} == {len(items)}
    return items
