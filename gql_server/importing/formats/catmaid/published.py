"""Reads the folder that catmaid-publish writes."""

import tomllib
from pathlib import Path

import polars as pl
from pydantic import AliasChoices, Field

from gql_server.errors import CommandError
from gql_server.importing.formats.catmaid.stl import stl_as_obj
from gql_server.importing.formats.catmaid.tracings import (
    CONNECTOR_LINKS,
    GAP_JUNCTION,
    NEURONS,
    POSTSYNAPTIC,
    PRESYNAPTIC,
    Tracings,
    table,
)
from gql_server.importing.formats.json_files import Id, Record, Text, read_json
from gql_server.importing.formats.sheets.fields import spelling
from gql_server.importing.formats.sheets.files import Source, read_table
from gql_server.importing.formats.sheets.numbers import floats, integers
from gql_server.importing.formats.sheets.options import ColumnChoice, Options
from gql_server.importing.formats.sheets.table import Table
from gql_server.importing.formats.sheets.text import read_text
from gql_server.importing.report import progress

# is_input looks like a boolean, but holds CATMAID's type of link.
RELATIONS = {0: PRESYNAPTIC, 1: POSTSYNAPTIC, 2: GAP_JUNCTION, 3: "desmosome_with"}
UNITS = {"nm": "nanometers", "um": "micrometers"}


class Neuron(Record):
    """A neuron's metadata file."""

    skeleton_id: Id = Field(validation_alias=AliasChoices("skeleton_id", "id"))
    name: str | None = None
    soma_id: Id | None = None
    annotations: list[Text] = Field(default_factory=list)


class LandmarkLocation(Record):
    """A place, with the landmarks and the groups that it belongs to."""

    xyz: tuple[float, float, float]
    landmarks: list[Text] = Field(default_factory=list)
    groups: list[Text] = Field(default_factory=list)


def read_published(folder: Path) -> Tracings:
    homes = [home for home in sorted((folder / "neurons").glob("[!.]*")) if home.is_dir()]
    if not homes:
        raise CommandError(f"{folder} has no neurons/SKELETON_ID/ folders, so it is not a catmaid-publish export")
    neurons, nodes, links, tags = [], [], [], {}
    with progress("reading skeletons", len(homes)) as advance:
        for home in homes:
            neuron = read_json(home / "metadata.json", Neuron)
            owner = pl.lit(neuron.skeleton_id, pl.Int64).alias("bodyId")
            neurons.append(neuron)
            nodes.append(_nodes(home / "nodes.tsv").select(owner, pl.all()))
            if (home / "connectors.tsv").exists():
                links.append(_connector_links(home / "connectors.tsv").with_columns(owner))
            if (home / "tags.json").exists():
                tags[neuron.skeleton_id] = read_json(home / "tags.json", dict[Text, list[Id]])
            advance(1)
    graph = _annotation_graph(folder / "annotations")
    return Tracings(
        neurons=table(((each.skeleton_id, each.name, each.soma_id) for each in neurons), NEURONS),
        nodes=pl.concat(nodes),
        connector_links=pl.concat([table([], CONNECTOR_LINKS), *links], how="diagonal"),
        tags=tags,
        annotations=[(name, each.skeleton_id) for each in neurons for name in each.annotations]
        + [(name, None) for name in graph],
        meta_annotations=[(meta, name) for meta, names in graph.items() for name in names],
        landmarks=_landmarks(folder / "landmarks/locations.json"),
        volumes=_volumes(folder / "volumes"),
        meta=_meta(folder / "metadata.toml"),
    )


def _read_tsv(path: Path, *headers: str) -> Table:
    """A table with a field for each of these headers."""
    kind = "skeletons"  # Any kind would do, as the choices tell the reader which row is the header.
    tsv = read_table(Source(path, path.stem), kind, Options([ColumnChoice((kind,), each, each) for each in headers]))
    columns = {spelling(header): header for header in tsv.columns}
    if missing := [header for header in headers if spelling(header) not in columns]:
        raise CommandError(f"{path} has no column {' or '.join(missing)}")
    tsv.fields = {header: columns[spelling(header)] for header in headers}
    return tsv


def _nodes(path: Path) -> pl.DataFrame:
    tsv = _read_tsv(path, "node_id", "parent_id", "x", "y", "z", "radius")
    ids = {"nodeId": integers(tsv, "node_id", required=True), "parentId": integers(tsv, "parent_id", least=-1)}
    place = {axis: floats(tsv, axis, required=True) for axis in "xyz"}
    return pl.DataFrame(ids | place | {"radius": floats(tsv, "radius")})


def _connector_links(path: Path) -> pl.DataFrame:
    tsv = _read_tsv(path, "node_id", "connector_id", "is_input", "x", "y", "z")
    relations = integers(tsv, "is_input", required=True).replace_strict(
        RELATIONS, default="other", return_dtype=pl.String
    )
    ids = {
        "nodeId": integers(tsv, "node_id", required=True),
        "connectorId": integers(tsv, "connector_id", required=True),
    }
    return pl.DataFrame(ids | {"relation": relations} | {axis: floats(tsv, axis, required=True) for axis in "xyz"})


def _annotation_graph(folder: Path) -> dict[str, list[str]]:
    """From each annotation to those that it annotates. The export's own README gives the file the second name."""
    files = [file for name in ("annotation_graph.json", "annotations.json") if (file := folder / name).exists()]
    return read_json(files[0], dict[Text, list[Text]]) if files else {}


def _landmarks(path: Path) -> list[tuple[str, str, float, float, float]]:
    places = read_json(path, list[LandmarkLocation]) if path.exists() else []
    return [(name, group, *place.xyz) for place in places for name in place.landmarks for group in place.groups]


def _volumes(folder: Path) -> dict[str, str]:
    if not (folder / "names.tsv").exists():
        return {}
    tsv = _read_tsv(folder / "names.tsv", "filename", "volume_name")
    files = tsv.filled("filename")
    tsv.refuse(files.str.contains(r"[/\\]"), files, f"is not the name of a file in {folder}")
    return {name: stl_as_obj(folder / file) for file, name in zip(files, tsv.filled("volume_name"), strict=True)}


def _meta(path: Path) -> dict[str, object]:
    try:
        facts = tomllib.loads(read_text(path)) if path.exists() else {}
    except tomllib.TOMLDecodeError as error:
        raise CommandError(f"{path}: {error}") from None
    units, reference = str(facts.get("units") or "nm"), facts.get("reference")
    source = reference.get("doi") or reference.get("url") if isinstance(reference, dict) else None
    return {
        "voxelSize": [1.0, 1.0, 1.0],
        "voxelUnits": UNITS.get(units.lower(), units),
        "description": source and f"Exported from CATMAID. Published at {source}",
    }
