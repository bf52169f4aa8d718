"""The checks on any connectome, whichever reader made it. Readers catch what they can tie to a line."""

from itertools import chain

import polars as pl

from gql_server.database.quoting import quoted
from gql_server.errors import CommandError, GatewayError, shown
from gql_server.importing.model import COLUMNS, Connectome
from gql_server.importing.report import some

MAX_WEIGHT = 2**31 - 1  # GraphQL's Int.

_REQUIRED = {
    "bodies": ["bodyId"],
    "body_rois": ["bodyId", "roi"],
    "connections": ["source", "target"],
    "connection_rois": ["source", "target", "roi", "weight"],
    "gap_junctions": ["source", "target", "weight"],
    "synapses": ["synapseId", "bodyId", "type"],
    "links": ["pre", "post"],
    "rois": ["name"],
    "elements": ["elementId", "type", "x", "y", "z"],
    "close_to": ["synapseId", "elementId"],
    "annotations": ["annotation"],
    "meta_annotations": ["metaAnnotation", "annotation"],
    "skeleton_nodes": ["bodyId", "nodeId", "x", "y", "z"],
    "landmarks": ["name", "group", "x", "y", "z"],
}
_UNIQUE = {
    "bodies": ["bodyId"],
    "synapses": ["synapseId"],
    "rois": ["name"],
    "elements": ["elementId"],
    "skeleton_nodes": ["bodyId", "nodeId"],
    "landmarks": ["group", "name"],
}
# The properties that the writer adds to the rows of these tables.
_WRITTEN = {
    "bodies": {"roiInfo"},
    "connections": {"roiInfo"},
    "gap_junctions": {"roiInfo"},
    "synapses": {"location", "importOrder"},
    "elements": {"location"},
}
_NEVER_STORED = {"isNeuron", "synapseId", "elementId", "x", "y", "z", "rois"}


def check_stated(connectome: Connectome) -> None:
    tables = connectome.tables
    for table, columns in _REQUIRED.items():
        nulls = pl.concat(block.select(columns).null_count() for block in connectome.blocks(table))
        for column in columns:
            if missing := nulls[column].sum():
                raise CommandError(f"{missing:,} rows of {table} have no {column}")
    for table, key in _UNIQUE.items():
        keys = tables[table].select(key)
        if keys.n_unique() < keys.height:
            _refuse(keys.filter(keys.is_duplicated()), f"{table} repeat a {' and '.join(key)}")
    synapses, nodes = connectome.synapses, connectome.skeleton_nodes
    _refuse(synapses.select("type").filter(~pl.col("type").is_in(["pre", "post"])), "a synapse is not pre or post")
    for side in ("pre", "post"):
        of_side = synapses.select("synapseId", "type").filter(pl.col("type") == side)
        unknown = connectome.links.select(synapseId=side).join(of_side, on="synapseId", how="anti")
        _refuse(unknown, f"links name an unknown {side}synapse")
    for column, known in (("synapseId", synapses), ("elementId", connectome.elements)):
        _refuse(connectome.close_to.select(column).join(known, on=column, how="anti"), f"unknown {column}")
    parents = nodes.filter(pl.col("parentId") >= 0).select("bodyId", nodeId="parentId")
    _refuse(parents.join(nodes, on=["bodyId", "nodeId"], how="anti"), "skeletons lack a parent node (body, node)")
    _refuse(nodes.filter(rootless_nodes(nodes)).select("bodyId"), "the skeletons of these bodies have a loop")


def rootless_nodes(nodes: pl.DataFrame) -> pl.Series:
    """Which rows of a table of skeleton nodes are on a loop of parents, or below one."""
    rows = nodes.select("bodyId", parentId="nodeId").with_row_index("row")
    parents = nodes.select("bodyId", "parentId").join(
        rows, on=["bodyId", "parentId"], how="left", maintain_order="left"
    )
    ancestors = parents["row"]
    for _ in range(nodes.height.bit_length()):  # Each round looks twice as far up.
        ancestors = ancestors.gather(ancestors)
    return ancestors.is_not_null()


def check_completed(connectome: Connectome) -> None:
    for pairs in chain(connectome.blocks("connections"), [connectome.gap_junctions]):
        beyond = pairs.filter(~pl.col("weight").is_between(0, MAX_WEIGHT).fill_null(False))
        _refuse(beyond.select("source", "target", "weight"), f"a weight is missing or not from 0 to {MAX_WEIGHT:,}")
    rois = set(connectome.rois["name"])
    for table, written in _WRITTEN.items():
        columns = {name for block in connectome.blocks(table) for name in block.columns}
        if taken := columns & written:
            raise CommandError(f"{table} cannot have a column {some(taken)}: import writes that property. Rename it")
        properties = columns - (_NEVER_STORED & COLUMNS[table].keys()) | written
        if table in ("bodies", "synapses", "elements") and (taken := rois & properties):
            raise CommandError(
                f"{some(sorted(taken))} names both an ROI and a property of {table}, "
                "and neuPrint's model keeps both under that name. Rename one of them"
            )
        _check_usable(columns, "column")
    _check_usable(rois, "ROI")


def _check_usable(names: set[str], noun: str) -> None:
    for name in names:
        try:
            quoted(name)
        except GatewayError:
            raise CommandError(f"the {noun} name {shown(name)} cannot be used in Neo4j. Rename it") from None


def _refuse(faulty: pl.DataFrame, fault: str) -> None:
    if faulty.height:
        rows = faulty.unique(maintain_order=True).head(6).rows()
        raise CommandError(f"{fault}: {some(row[0] if len(row) == 1 else row for row in rows)}")
