"""Reads all the files of one `import tables` into a connectome."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from gql_server.errors import CommandError
from gql_server.importing.formats.sheets.fields import FIELDS, spelling
from gql_server.importing.formats.sheets.files import Source, read_table, sources
from gql_server.importing.formats.sheets.options import Options
from gql_server.importing.formats.sheets.streaming import stream_table
from gql_server.importing.formats.sheets.table import Table
from gql_server.importing.formats.tables.annotations import prepare_annotations, read_annotations
from gql_server.importing.formats.tables.cells import Cells, Mention
from gql_server.importing.formats.tables.connections import prepare_connections, read_connections, stream_connections
from gql_server.importing.formats.tables.matrix import is_matrix
from gql_server.importing.formats.tables.meshes import read_meshes
from gql_server.importing.formats.tables.neurons import prepare_neurons, read_neurons
from gql_server.importing.formats.tables.regions import read_landmarks, read_rois
from gql_server.importing.formats.tables.skeletons import prepare_skeletons, read_skeletons
from gql_server.importing.formats.tables.synapses import prepare_synapses, read_synapses
from gql_server.importing.hierarchy import Hierarchy
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.report import note, progress, warn

_Read = Callable[[Source, str, Options], Table]


@dataclass(frozen=True)
class Files:
    """The arguments of each option, as `files.sources` takes them."""

    neurons: Sequence[str] = ()
    connections: Sequence[str] = ()
    gap_junctions: Sequence[str] = ()
    synapses: Sequence[str] = ()
    annotations: Sequence[str] = ()
    rois: Sequence[str] = ()
    skeletons: Sequence[str] = ()
    meshes: Sequence[str] = ()
    landmarks: Sequence[str] = ()


def read_tables(
    name: SnapshotName, files: Files, options: Options, meta: dict[str, object], *, stream: bool = False
) -> Connectome:
    """With `stream`, long edge lists are never held whole, and the connectome may have them as `spilled`."""
    if not any(vars(files).values()):
        raise CommandError("give at least one file, such as --connections FILE")
    neuron_tables = _tables(files.neurons, "neurons", options)
    annotation_tables = _tables(files.annotations, "annotations", options)
    roi_tables, landmark_tables = _tables(files.rois, "rois", options), _tables(files.landmarks, "landmarks", options)
    edge_tables, synapse_tables, mentioned = _wiring(files, options, stream_table if stream else read_table)
    skeletons = _skeletons(files.skeletons, options)
    mentioned += skeletons + [mention for table in annotation_tables for mention in prepare_annotations(table)]
    listed = [prepare_neurons(table, mentioned) for table in neuron_tables]
    rois, landmarks = read_rois(roi_tables), read_landmarks(landmark_tables)
    options.check_all_used(header for mention in listed + mentioned for header in mention.table.columns)

    with progress("reading values"):
        # Whether a cell called 12 has that id or that name depends on what the other cells are called, in every table.
        cells = Cells(listed, mentioned, have_names=options.cells_have_names)
        bodies, body_rois = read_neurons(neuron_tables, cells)
        if stream:
            connections, spilled = stream_connections(edge_tables, cells, Hierarchy(rois))
        else:
            connections, spilled = read_connections(edge_tables, cells, Hierarchy(rois)), None
        synapses, links = read_synapses(synapse_tables, cells)
        annotations, meta_annotations = read_annotations(annotation_tables, cells)
        skeleton_nodes = read_skeletons([mention.table for mention in skeletons], cells)
        meshes = read_meshes(sources(files.meshes, (".obj",)), options.encoding)
    if bodies.is_empty():
        bodies = cells.table.select("bodyId").unique()  # A matrix can name a cell that has no connection.
    elif listed:
        _note_fragments(listed, mentioned, cells)
    return Connectome(
        name,
        bodies=bodies,
        body_rois=body_rois,
        connections=connections.chemical,
        connection_rois=connections.in_rois,
        gap_junctions=connections.electrical,
        synapses=synapses,
        links=links,
        rois=rois,
        annotations=annotations,
        meta_annotations=meta_annotations,
        skeleton_nodes=skeleton_nodes,
        meshes=meshes,
        landmarks=landmarks,
        meta=meta,
        spilled=spilled,
    )


def _tables(arguments: Sequence[str], kind: str, options: Options) -> list[Table]:
    return [table for _, table in _owned_tables(arguments, kind, options)]


def _owned_tables(
    arguments: Sequence[str], kind: str, options: Options, read: _Read = read_table
) -> list[tuple[str, Table]]:
    found, tables = sources(arguments), []
    if found:
        with progress(f"reading {kind}", len(found)) as advance:
            for source in found:
                tables.append((source.owner, read(source, kind, options)))
                advance(1)
    for _, table in tables:
        if table.lines.is_empty():
            warn(f"{table.label} has a header but no rows")
    return tables


def _wiring(files: Files, options: Options, read_edges: _Read) -> tuple[list[Table], list[Table], list[Mention]]:
    """The edge lists, the synapse tables, and their fields that name cells."""
    synapses, edges, mentioned = _owned_tables(files.synapses, "synapses", options), [], []
    for arguments, default_kind in ((files.connections, None), (files.gap_junctions, "electrical")):
        for owner, table in _owned_tables(arguments, "connections", options, read_edges):
            if not default_kind and _lists_synapses(table):
                synapses.append((owner, table.whole()))
                continue
            edge_list, mentions = prepare_connections(table, default_kind)
            edges.append(edge_list)
            mentioned += mentions
    mentioned += [mention for owner, table in synapses for mention in prepare_synapses(table, owner)]
    return edges, [table for _, table in synapses], mentioned


def _lists_synapses(table: Table) -> bool:
    """Whether a table of connections has coordinates in place of a weight."""
    headers = set(map(spelling, table.columns))
    places = [FIELDS["synapses"][name].usual for name in ("sourceX", "sourceLocation", "x")]
    has_weight = headers & FIELDS["connections"]["weight"].usual or table.options.chosen("connections", "weight")
    return not has_weight and any(headers & names for names in places) and not is_matrix(table)


def _skeletons(arguments: Sequence[str], options: Options) -> list[Mention]:
    found = sources(arguments, (".swc",))
    with progress("reading skeletons", len(found)) as advance:

        def counted() -> Iterator[Source]:
            for source in found:
                yield source
                advance(1)

        return list(prepare_skeletons(counted(), options))


def _note_fragments(listed: list[Mention], mentioned: list[Mention], cells: Cells) -> None:
    def bodies(mentions: list[Mention]) -> pl.Series:
        ids = (cells.ids(table, field, required=False).alias("") for table, field in mentions)
        return pl.concat([pl.Series(dtype=pl.Int64), *ids]).drop_nulls().unique()

    others = bodies(mentioned)
    if fragments := (~others.is_in(bodies(listed).implode())).sum():
        note(f"{fragments:,} of the other files' {others.len():,} bodies are not listed, and so are fragments")
