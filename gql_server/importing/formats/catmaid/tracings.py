"""The tracings that both of CATMAID's formats hold, and the synapses and connections that follow from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from gql_server.errors import CommandError
from gql_server.importing.model import COLUMNS, Columns, Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.report import note, some, warn

PRESYNAPTIC, POSTSYNAPTIC, GAP_JUNCTION = "presynaptic_to", "postsynaptic_to", "gapjunction_with"
XYZ: Columns = {"x": pl.Float64, "y": pl.Float64, "z": pl.Float64}
NEURONS: Columns = {"bodyId": pl.Int64, "instance": pl.String, "somaId": pl.Int64}
NODES: Columns = {"bodyId": pl.Int64, "nodeId": pl.Int64, "parentId": pl.Int64} | XYZ | {"radius": pl.Float64}
# A node's link to a connector. The place is the connector's.
CONNECTOR_LINKS: Columns = {
    "bodyId": pl.Int64,
    "nodeId": pl.Int64,
    "connectorId": pl.Int64,
    "relation": pl.String,
} | XYZ


@dataclass(frozen=True)
class Tracings:
    """The contents of a CATMAID export.

    A body is a skeleton, and has its id. One that is not among `neurons` stands in for a partner left behind.
    """

    neurons: pl.DataFrame
    nodes: pl.DataFrame
    connector_links: pl.DataFrame
    tags: Mapping[int, Mapping[str, list[int]]]
    annotations: list[tuple[str, int | None]]  # With no body, one that may be on no neuron.
    meta_annotations: list[tuple[str, str]]  # The first annotates the second.
    landmarks: list[tuple[str, str, float, float, float]]  # Name, group and place.
    volumes: Mapping[str, str] = field(default_factory=dict)  # As OBJ text.
    meta: Mapping[str, object] = field(default_factory=dict)


def table(rows: Iterable[tuple[object, ...]], columns: Columns) -> pl.DataFrame:
    return pl.DataFrame(list(rows), schema=columns, orient="row")


def to_connectome(name: SnapshotName, tracings: Tracings) -> Connectome:
    nodes = tracings.nodes.join(tracings.neurons, on="bodyId", how="semi")
    links = tracings.connector_links.unique(["bodyId", "nodeId", "connectorId", "relation"]).sort(pl.all())
    if others := sorted(set(links["relation"].unique()) - {PRESYNAPTIC, POSTSYNAPTIC, GAP_JUNCTION}):
        note(f"connector links of other kinds than synapses and gap junctions are left out: {some(others)}")
    synapses = _synapses(links, tracings.nodes)
    pre, post = (synapses.filter(type=side).select("connectorId", **{side: "synapseId"}) for side in ("pre", "post"))
    tags = _tags(tracings, nodes)
    carried = {annotation for annotation, body in tracings.annotations if body is not None}
    annotations = [(each, body) for each, body in tracings.annotations if body is not None or each not in carried]
    return Connectome(
        name,
        bodies=_bodies(tracings.neurons, nodes, tags),
        gap_junctions=_gap_junctions(links),
        synapses=synapses,
        links=pre.join(post, on="connectorId").drop("connectorId"),
        # Volumes may overlap, and no synapse is placed in one.
        rois=pl.DataFrame({"name": list(tracings.volumes), "isPrimary": [False] * len(tracings.volumes)}),
        annotations=table(annotations, COLUMNS["annotations"]),
        meta_annotations=table(tracings.meta_annotations, COLUMNS["meta_annotations"]),
        skeleton_nodes=nodes,
        skeleton_tags=tags,
        meshes=tracings.volumes,
        landmarks=_landmarks(tracings.landmarks),
        meta=tracings.meta,
    )


def _tags(tracings: Tracings, nodes: pl.DataFrame) -> dict[int, Mapping[str, list[int]]]:
    """Where any skeleton has a tag, one without is truly untagged. Where none has, tags were not exported."""
    tags = {body: tracings.tags.get(body, {}) for body in nodes["bodyId"].unique()}
    tagged = ((body, node) for body, own in tags.items() for ids in own.values() for node in ids)
    used = table(tagged, {"bodyId": pl.Int64, "nodeId": pl.Int64})
    if strays := used.join(nodes, on=["bodyId", "nodeId"], how="anti").rows():
        raise CommandError(f"tags are on nodes that their skeleton lacks (skeleton, node): {some(sorted(strays))}")
    if used.height:
        return tags
    warn(
        "the export has no node tags, so no skeleton can be judged complete: "
        "export it again with tags, or ask pairStatistics for onlyComplete: false"
    )
    return {}


def _bodies(neurons: pl.DataFrame, nodes: pl.DataFrame, tags: Mapping[int, Mapping[str, list[int]]]) -> pl.DataFrame:
    tagged_somas = {body: min(own["soma"]) for body, own in tags.items() if own.get("soma")}
    soma = pl.coalesce("somaId", pl.col("bodyId").replace_strict(tagged_somas, default=None, return_dtype=pl.Int64))
    return (
        neurons.with_columns(nodeId=soma)
        .join(nodes, on=["bodyId", "nodeId"], how="left")
        .select(
            "bodyId",
            "instance",
            somaLocation=pl.when(pl.col("x").is_not_null()).then(pl.struct("x", "y", "z")),
            somaRadius=pl.when(pl.col("radius") > 0).then("radius"),
        )
    )


def _synapses(links: pl.DataFrame, nodes: pl.DataFrame) -> pl.DataFrame:
    """A presynapse is at its connector. A postsynapse is at its node, which tells apart those of one connector."""
    is_post = pl.col("relation") == POSTSYNAPTIC
    return (
        links.filter(pl.col("relation").is_in([PRESYNAPTIC, POSTSYNAPTIC]))
        .join(nodes, on=["bodyId", "nodeId"], how="left", suffix="OfNode", maintain_order="left")
        .select(
            "bodyId",
            "connectorId",
            *(pl.coalesce(pl.when(is_post).then(f"{axis}OfNode"), axis).alias(axis) for axis in XYZ),
            treenodeId="nodeId",
            type=pl.when(is_post).then(pl.lit("post")).otherwise(pl.lit("pre")),
        )
        .with_row_index("synapseId")
    )


def _gap_junctions(links: pl.DataFrame) -> pl.DataFrame:
    ends = links.filter(relation=GAP_JUNCTION).select("connectorId", "bodyId").with_row_index()
    pairs = ends.join(ends, on="connectorId").filter(pl.col("index") < pl.col("index_right"))
    return pairs.group_by(source="bodyId", target="bodyId_right").agg(weight=pl.len())


def _landmarks(rows: list[tuple[str, str, float, float, float]]) -> pl.DataFrame:
    landmarks = table(set(rows), COLUMNS["landmarks"])
    is_ambiguous = pl.struct("name", "group").is_duplicated()
    if ambiguous := sorted(set(landmarks.filter(is_ambiguous).select("name", "group").rows())):
        warn(f"landmarks with more than one place in a group are left out of it: {some(ambiguous)}")
    return landmarks.filter(~is_ambiguous)
