"""Writes everything of a snapshot but its Meta node, as docs/stored-format.md describes it."""

import polars as pl

from gql_server.importing.derive import linked_bodies
from gql_server.importing.model import Connectome
from gql_server.importing.normalise import PAIR
from gql_server.importing.report import progress
from gql_server.importing.summary import annotation_names
from gql_server.importing.writing.batches import create_nodes, create_relationships
from gql_server.importing.writing.in_progress import ImportLock
from gql_server.importing.writing.roi_json import as_json, roi_info, touched_rois

_LOCATION = pl.when(pl.all_horizontal(pl.col("x", "y", "z").is_not_null())).then(pl.struct("x", "y", "z"))


class _Nodes:
    """Finds the server's id of a node from its key in the connectome."""

    def __init__(self, keys: pl.Series, nodes: pl.Series) -> None:
        self._table = pl.DataFrame({"key": keys, "node": nodes})

    def of(self, keys: pl.Series) -> pl.Series:
        return keys.to_frame("key").join(self._table, on="key", how="left", maintain_order="left")["node"]


def write_contents(claim: ImportLock, completed: Connectome) -> None:
    bodies = _write_bodies(claim, completed)
    _write_connections(claim, completed, bodies)
    synapses = _write_synapses(claim, completed)
    _write_synapse_sets(claim, completed, bodies, synapses)
    _write_elements(claim, completed, bodies, synapses)
    _write_annotations(claim, completed, bodies)
    _write_skeletons(claim, completed, bodies)
    meshes = pl.DataFrame({"roi": list(completed.meshes), "obj": list(completed.meshes.values())})
    create_nodes(claim, "meshes", ["Mesh"], meshes)
    create_nodes(claim, "landmarks", ["Landmark"], completed.landmarks.select("name", "group", location=_LOCATION))


def _write_bodies(lock: ImportLock, completed: Connectome) -> _Nodes:
    ids, nodes = [], []
    for title, kinds in (("neurons", ["Segment", "Neuron"]), ("fragments", ["Segment"])):
        bodies = completed.bodies.filter(pl.col("isNeuron") == ("Neuron" in kinds)).drop("isNeuron")
        properties = bodies.with_columns(roi_info(bodies.select("bodyId"), completed.body_rois))
        ids.append(bodies["bodyId"])
        nodes.append(create_nodes(lock, title, kinds, properties, touched_rois(bodies, completed.body_rois)))
    return _Nodes(pl.concat(ids), pl.concat(nodes))


def _write_connections(lock: ImportLock, completed: Connectome, bodies: _Nodes) -> None:
    connections = completed.connections
    with progress(f"{completed.name} weights by ROI"):
        info = roi_info(connections.select(PAIR), completed.connection_rois.rename({"weight": "post"}))
    for title, kind, pairs in (
        ("connections", "ConnectsTo", connections.with_columns(info)),
        ("gap junctions", "GapJunction", completed.gap_junctions.sort(PAIR)),
    ):
        ends = bodies.of(pairs["source"]), bodies.of(pairs["target"])
        create_relationships(lock, title, kind, *ends, pairs.drop(PAIR))


def _write_synapses(lock: ImportLock, completed: Connectome) -> _Nodes:
    rows, links = completed.synapses, completed.links
    properties = rows.with_columns(
        location=_LOCATION, importOrder=pl.when(_LOCATION.is_null()).then(pl.int_range(pl.len()))
    ).drop("synapseId", "x", "y", "z", "rois")
    nodes = create_nodes(lock, "synapses", ["Synapse", "Element"], properties, rows["rois"])
    synapses = _Nodes(rows["synapseId"], nodes)
    create_relationships(lock, "synapse links", "SynapsesTo", synapses.of(links["pre"]), synapses.of(links["post"]))
    return synapses


def _write_synapse_sets(lock: ImportLock, completed: Connectome, bodies: _Nodes, synapses: _Nodes) -> None:
    links = linked_bodies(completed)
    paired = pl.concat(
        links.select(synapseId=side, bodyId=own, type=pl.lit(side), partner=other).unique()
        for side, own, other in (("pre", "source", "target"), ("post", "target", "source"))
    )
    alone = completed.synapses.select("synapseId", "bodyId", "type").join(paired, on="synapseId", how="anti")
    members = pl.concat([paired, alone], how="diagonal")
    sets = members.group_by("bodyId", "type", "partner").agg(members="synapseId").sort("bodyId", "type", "partner")
    sets = _write_sets(lock, "synapse sets", ["SynapseSet", "ElementSet"], sets, bodies, synapses)
    pre = sets.filter(type="pre").select(source="bodyId", target="partner", start="node")
    post = sets.filter(type="post").select(source="partner", target="bodyId", end="node")
    facing = pre.join(post, on=PAIR, maintain_order="left")
    create_relationships(lock, "pairs of synapse sets", "ConnectsTo", facing["start"], facing["end"])


def _write_elements(lock: ImportLock, completed: Connectome, bodies: _Nodes, synapses: _Nodes) -> None:
    rows, close = completed.elements, completed.close_to
    properties = rows.with_columns(location=_LOCATION).drop("elementId", "bodyId", "x", "y", "z", "rois")
    elements = _Nodes(rows["elementId"], create_nodes(lock, "elements", ["Element"], properties, rows["rois"]))
    sets = rows.drop_nulls("bodyId").group_by("bodyId", "type").agg(members="elementId").sort("bodyId", "type")
    _write_sets(lock, "element sets", ["ElementSet"], sets, bodies, elements)
    ends = synapses.of(close["synapseId"]), elements.of(close["elementId"])
    create_relationships(lock, "nearest elements", "CloseTo", *ends, close.drop("synapseId", "elementId"))


def _write_sets(
    lock: ImportLock, title: str, kinds: list[str], sets: pl.DataFrame, bodies: _Nodes, members: _Nodes
) -> pl.DataFrame:
    sets = sets.with_columns(create_nodes(lock, title, kinds, sets.select("type")))
    held = sets.select("node", "members").explode("members")
    starts = pl.concat([bodies.of(sets["bodyId"]), held["node"]])
    ends = pl.concat([sets["node"], members.of(held["members"])])
    create_relationships(lock, f"members of {title}", "Contains", starts, ends)
    return sets


def _write_annotations(lock: ImportLock, completed: Connectome, bodies: _Nodes) -> None:
    names = annotation_names(completed)
    annotations = _Nodes(names, create_nodes(lock, "annotations", ["Annotation"], names.to_frame()))
    carried, metas = completed.annotations.drop_nulls("bodyId"), completed.meta_annotations
    starts = annotations.of(pl.concat([carried["annotation"], metas["metaAnnotation"]]))
    ends = pl.concat([bodies.of(carried["bodyId"]), annotations.of(metas["annotation"])])
    create_relationships(lock, "uses of annotations", "Annotates", starts, ends)


def _write_skeletons(lock: ImportLock, completed: Connectome, bodies: _Nodes) -> None:
    skeletons = completed.skeleton_nodes.group_by("bodyId", maintain_order=True).agg(
        nodeIds="nodeId", parentIds="parentId", xs="x", ys="y", zs="z", radii="radius", swcTypes="swcType"
    )
    types = pl.col("swcTypes")
    tags = [completed.skeleton_tags.get(body) for body in skeletons["bodyId"]]
    skeletons = skeletons.with_columns(
        # A stored list cannot hold null, and 0 is SWC's "undefined".
        pl.when(types.list.drop_nulls().list.len() > 0).then(types.list.eval(pl.element().fill_null(0))),
        pl.Series("tags", [None if tagged is None else as_json(dict(tagged)) for tagged in tags], dtype=pl.String),
    )
    nodes = create_nodes(lock, "skeletons", ["Skeleton"], skeletons)
    create_relationships(lock, "owners of skeletons", "HasSkeleton", bodies.of(skeletons["bodyId"]), nodes)
