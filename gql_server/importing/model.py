"""The one in-memory connectome: every reader makes one, and the writer stores it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import polars as pl
from polars.datatypes import DataTypeClass

from gql_server.importing.names import SnapshotName
from gql_server.importing.spill import SpillFile

POINT = pl.Struct({"x": pl.Float64, "y": pl.Float64, "z": pl.Float64})

ColumnType = pl.DataType | DataTypeClass
Columns = dict[str, ColumnType]
_PLACE: Columns = {"x": pl.Float64, "y": pl.Float64, "z": pl.Float64}
_PAIR: Columns = {"source": pl.Int64, "target": pl.Int64}
BODY_COUNTS = ("pre", "post", "upstream", "downstream", "synweight")
_COUNTS: Columns = dict.fromkeys(BODY_COUNTS, pl.Int64)

# The columns that have a meaning in each table. A reader may leave out any that it has no values for.
COLUMNS: dict[str, Columns] = {
    "bodies": {
        "bodyId": pl.Int64,
        "isNeuron": pl.Boolean,
        "type": pl.String,
        "instance": pl.String,
        "status": pl.String,
        "statusLabel": pl.String,
        "cropped": pl.Boolean,
        "size": pl.Int64,
        "somaLocation": POINT,
        "somaRadius": pl.Float64,
        **_COUNTS,
    },
    "body_rois": {"bodyId": pl.Int64, "roi": pl.String, **_COUNTS},
    "connections": _PAIR | {"weight": pl.Int64, "weightHP": pl.Int64, "weightHR": pl.Int64},
    "connection_rois": _PAIR | {"roi": pl.String, "weight": pl.Int64},
    "gap_junctions": _PAIR | {"weight": pl.Int64},
    "synapses": {"synapseId": pl.Int64, "bodyId": pl.Int64, "type": pl.String, "confidence": pl.Float64}
    | _PLACE
    | {"rois": pl.List(pl.String)},
    "links": {"pre": pl.Int64, "post": pl.Int64},
    "rois": {"name": pl.String, "parent": pl.String, "isPrimary": pl.Boolean, "description": pl.String},
    "elements": {"elementId": pl.Int64, "bodyId": pl.Int64, "type": pl.String} | _PLACE | {"rois": pl.List(pl.String)},
    "close_to": {"synapseId": pl.Int64, "elementId": pl.Int64, "distance": pl.Float64},
    "annotations": {"annotation": pl.String, "bodyId": pl.Int64},
    "meta_annotations": {"metaAnnotation": pl.String, "annotation": pl.String},
    "skeleton_nodes": {"bodyId": pl.Int64, "nodeId": pl.Int64, "parentId": pl.Int64}
    | _PLACE
    | {"radius": pl.Float64, "swcType": pl.Int64},
    "landmarks": {"name": pl.String, "group": pl.String} | _PLACE,
}


class Partition(NamedTuple):
    """All the connections from some bodies, and their weights by ROI. A rule about pairs needs no other rows."""

    connections: pl.DataFrame
    connection_rois: pl.DataFrame


class SpilledPartitions:
    """Partitions on disk, which are read one at a time."""

    def __init__(self, partitions: Iterable[Partition]) -> None:
        spill = SpillFile()
        self._stored = [[spill.put(table) for table in partition] for partition in partitions]

    def __iter__(self) -> Iterator[Partition]:
        return (Partition(*(load() for load in tables)) for tables in self._stored)

    def blocks(self, table: str) -> Iterator[pl.DataFrame]:
        return (tables[Partition._fields.index(table)]() for tables in self._stored)


@dataclass(frozen=True)
class Connectome:
    """One snapshot. A reader states what its source says, and `derive.complete` works out the rest.

    Any further column of bodies, connections, gap junctions, synapses or elements becomes a property. It may hold
    text, numbers, booleans, lists of those, or a POINT.
    """

    name: SnapshotName
    # A listed body is a neuron unless isNeuron is false. Any other is a fragment, or a neuron if none is listed.
    bodies: pl.DataFrame = field(default_factory=pl.DataFrame)
    # Only where the source states them. Any further column is a count too.
    body_rois: pl.DataFrame = field(default_factory=pl.DataFrame)
    # Chemical. Repeated pairs are summed, and a stated weight stands even where the links give another.
    connections: pl.DataFrame = field(default_factory=pl.DataFrame)
    connection_rois: pl.DataFrame = field(default_factory=pl.DataFrame)
    # In either direction or in both.
    gap_junctions: pl.DataFrame = field(default_factory=pl.DataFrame)
    # The type is "pre" or "post". A synapseId is not stored: it only joins these tables.
    synapses: pl.DataFrame = field(default_factory=pl.DataFrame)
    links: pl.DataFrame = field(default_factory=pl.DataFrame)
    # The top of the hierarchy has no parent. An ROI that is only named elsewhere need not be listed.
    rois: pl.DataFrame = field(default_factory=pl.DataFrame)
    elements: pl.DataFrame = field(default_factory=pl.DataFrame)
    close_to: pl.DataFrame = field(default_factory=pl.DataFrame)
    # A null bodyId keeps an annotation that no body carries.
    annotations: pl.DataFrame = field(default_factory=pl.DataFrame)
    meta_annotations: pl.DataFrame = field(default_factory=pl.DataFrame)
    # A root's parentId is null or negative.
    skeleton_nodes: pl.DataFrame = field(default_factory=pl.DataFrame)
    # From a bodyId to its tags and their node ids. A body is absent where the source has no tags.
    skeleton_tags: Mapping[int, Mapping[str, list[int]]] = field(default_factory=dict)
    # From an ROI to the text of its OBJ file.
    meshes: Mapping[str, str] = field(default_factory=dict)
    landmarks: pl.DataFrame = field(default_factory=pl.DataFrame)
    # Properties of the Meta node, such as description, voxelSize and postHighAccuracyThreshold.
    meta: Mapping[str, object] = field(default_factory=dict)
    # In place of `connections` and `connection_rois`, where those are too large for memory. Read `partitions`.
    spilled: SpilledPartitions | None = None

    @property
    def partitions(self) -> Iterable[Partition]:
        """The connections, wherever they are kept."""
        return self.spilled or [Partition(self.connections, self.connection_rois)]

    def blocks(self, table: str) -> Iterator[pl.DataFrame]:
        """Any table by its name: each partition's share of it, or else the whole."""
        if self.spilled and table in Partition._fields:
            return self.spilled.blocks(table)
        return iter([getattr(self, table)])

    def map_partitions(self, change: Callable[[Partition], Partition]) -> Self:
        if self.spilled:
            return replace(self, spilled=SpilledPartitions(map(change, self.spilled)))
        connections, connection_rois = change(Partition(self.connections, self.connection_rois))
        return replace(self, connections=connections, connection_rois=connection_rois)

    def in_memory(self) -> Self:
        if not self.spilled:
            return self
        connections, connection_rois = (pl.concat(each, how="diagonal") for each in zip(*self.spilled, strict=True))
        return replace(self, connections=connections, connection_rois=connection_rois, spilled=None)

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        return {table: getattr(self, table) for table in COLUMNS}
