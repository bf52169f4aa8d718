"""Reads all the files of one `import tables` into a connectome."""

from collections.abc import Sequence
from dataclasses import dataclass

from gql_server.errors import CommandError
from gql_server.importing.formats.sheets.fields import FIELDS, spelling
from gql_server.importing.formats.sheets.files import read_table, sources
from gql_server.importing.formats.sheets.options import Options
from gql_server.importing.formats.sheets.table import Table
from gql_server.importing.formats.tables.annotations import prepare_annotations, read_annotations
from gql_server.importing.formats.tables.cells import Cells, Mention
from gql_server.importing.formats.tables.connections import prepare_connections, read_connections
from gql_server.importing.formats.tables.matrix import is_matrix
from gql_server.importing.formats.tables.meshes import read_meshes
from gql_server.importing.formats.tables.neurons import prepare_neurons, read_neurons
from gql_server.importing.formats.tables.regions import read_landmarks, read_rois
from gql_server.importing.formats.tables.skeletons import prepare_skeleton, read_skeletons
from gql_server.importing.formats.tables.synapses import prepare_synapses, read_synapses
from gql_server.importing.hierarchy import Hierarchy
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.report import note, progress, warn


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


def read_tables(name: SnapshotName, files: Files, options: Options, meta: dict[str, object]) -> Connectome:
    if not any(vars(files).values()):
        raise CommandError("give at least one file, such as --connections FILE")
    neuron_tables = _tables(files.neurons, "neurons", options)
    annotation_tables = _tables(files.annotations, "annotations", options)
    roi_tables, landmark_tables = _tables(files.rois, "rois", options), _tables(files.landmarks, "landmarks", options)
    edge_tables, synapse_tables, mentioned = _wiring(files, options)
    skeletons = _skeletons(files.skeletons, options)
    mentioned += skeletons + [mention for table in annotation_tables for mention in prepare_annotations(table)]
    listed = [prepare_neurons(table, mentioned) for table in neuron_tables]
    rois, landmarks = read_rois(roi_tables), read_landmarks(landmark_tables)
    options.check_all_used(header for mention in listed + mentioned for header in mention.table.columns)

    with progress("reading values"):
        # Whether a cell called 12 has that id or that name depends on what the other cells are called, in every table.
        cells = Cells(listed, mentioned, have_names=options.cells_have_names)
        bodies, body_rois = read_neurons(neuron_tables, cells)
        connections = read_connections(edge_tables, cells, Hierarchy(rois))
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
    )


def _tables(arguments: Sequence[str], kind: str, options: Options) -> list[Table]:
    return [table for _, table in _owned_tables(arguments, kind, options)]


def _owned_tables(arguments: Sequence[str], kind: str, options: Options) -> list[tuple[str, Table]]:
    found, tables = sources(arguments), []
    if found:
        with progress(f"reading {kind}", len(found)) as advance:
            for source in found:
                tables.append((source.owner, read_table(source, kind, options)))
                advance(1)
    for _, table in tables:
        if table.lines.is_empty():
            warn(f"{table.label} has a header but no rows")
    return tables


def _wiring(files: Files, options: Options) -> tuple[list[Table], list[Table], list[Mention]]:
    """The edge lists, the synapse tables, and their fields that name cells."""
    synapses, edges, mentioned = _owned_tables(files.synapses, "synapses", options), [], []
    for arguments, default_kind in ((files.connections, None), (files.gap_junctions, "electrical")):
        for owner, table in _owned_tables(arguments, "connections", options):
            if not default_kind and _lists_synapses(table):
                synapses.append((owner, table))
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
    found, skeletons = sources(arguments, (".swc",)), []
    if found:
        with progress("reading skeletons", len(found)) as advance:
            for source in found:
                skeletons.append(prepare_skeleton(source, options))
                advance(1)
    return skeletons


def _note_fragments(listed: list[Mention], mentioned: list[Mention], cells: Cells) -> None:
    neurons = {body for table, field in listed for body in cells.ids(table, field)}
    others = {
        body for table, field in mentioned for body in cells.ids(table, field, required=False).drop_nulls().unique()
    }
    if fragments := others - neurons:
        note(f"{len(fragments):,} of the other files' {len(others):,} bodies are not listed, and so are fragments")
