"""Reads the JSON and SWC files of neuPrint's first loader."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import polars as pl

from gql_server.errors import CommandError
from gql_server.importing.formats.json_files import checked, json_files_in, load_json, read_json
from gql_server.importing.formats.neuprint.json_records import Link, Location, Meta, Neuron, Synapse, SynapsesOfBody
from gql_server.importing.formats.tables.skeletons import read_swc
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.report import note, some, warn

ROLES = ("meta", "connection", "synapse", "neuron")  # A file plays the first of these that its name contains.


def read_json_set(folder: Path, name: SnapshotName | None) -> Connectome:
    files = _files_by_role(folder)
    meta = read_json(files["meta"], Meta) if "meta" in files else Meta.model_validate({})
    neurons = read_json(files["neuron"], list[Neuron]) if "neuron" in files else []
    synapses, owners = _read_synapses(files["synapse"]) if "synapse" in files else ([], [])
    owners += [(location, neuron.id) for neuron in neurons for location in neuron.synapse_set]
    links = (
        [(link.pre, link.post) for link in read_json(files["connection"], list[Link])] if "connection" in files else []
    )
    for synapse in synapses:
        for partner in synapse.connects_to + synapse.connects_from:
            links.append((synapse.location, partner) if synapse.type == "pre" else (partner, synapse.location))
    synapse_table, link_table = _joined_by_location(synapses, _sole_owners(owners), links)

    if not name:
        name = SnapshotName(meta.dataset or folder.resolve().name, meta.tag)
        note(f"the snapshot is named {name}; --name gives it another name")
    return Connectome(
        name,
        bodies=_bodies(neurons),
        synapses=synapse_table,
        links=link_table,
        rois=_rois(synapses),
        skeleton_nodes=_skeletons(folder),
        meta=meta.model_dump(exclude={"dataset", "tag"}),
    )


def _files_by_role(folder: Path) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for file in json_files_in(folder):
        if not (role := next((role for role in ROLES if role in file.name.lower()), None)):
            warn(f"{file} is left out, as its name has none of the words {', '.join(ROLES)}")
        elif files.setdefault(role, file) != file:
            raise CommandError(f"both {files[role].name} and {file.name} in {folder} look like the {role} file")
    if not files.keys() & {"neuron", "synapse"}:
        raise CommandError(f"{folder} holds neither Neuprint_*.csv files nor JSON files of neurons or synapses")
    return files


def _read_synapses(file: Path) -> tuple[list[Synapse], list[tuple[Location, int]]]:
    """The synapses, and the body at each location where this file says so."""
    document = load_json(file)
    first = document[0] if isinstance(document, list) and document else None
    if not (isinstance(first, dict) and "synapseset" in map(str.lower, first)):
        return checked(document, list[Synapse], file), []
    owned = [
        (each, body.body_id) for body in checked(document, list[SynapsesOfBody], file) for each in body.synapse_set
    ]
    return [synapse for synapse, _ in owned], [(synapse.location, body_id) for synapse, body_id in owned]


def _sole_owners(stated: list[tuple[Location, int]]) -> dict[Location, int]:
    owners: dict[Location, int] = {}
    for location, body_id in stated:
        if owners.setdefault(location, body_id) != body_id:
            raise CommandError(f"the synapse at {location} is in two bodies, {owners[location]} and {body_id}")
    return owners


def _joined_by_location(
    synapses: list[Synapse], owners: dict[Location, int], links: list[tuple[Location, Location]]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    listed: dict[tuple[str, Location], Synapse] = {}
    for synapse in synapses:
        if listed.setdefault((synapse.type, synapse.location), synapse) != synapse:
            raise CommandError(f"two different {synapse.type}synapses are at {synapse.location}")
    kept = [synapse for synapse in listed.values() if synapse.location in owners]
    ids = {(synapse.type, synapse.location): number for number, synapse in enumerate(kept)}
    ends = {(pre, post): (ids.get(("pre", pre)), ids.get(("post", post))) for pre, post in links}
    _warn_of("synapses that no body has", (each.location for each in listed.values() if each.location not in owners))
    _warn_of("places in a synapseSet where no synapse is listed", owners.keys() - {each.location for each in kept})
    _warn_of("links that lack a presynapse or a postsynapse", (link for link, pair in ends.items() if None in pair))
    rows = [
        (number, owners[each.location], each.type, each.confidence, *each.location, each.rois)
        for number, each in enumerate(kept)
    ]
    columns = ["synapseId", "bodyId", "type", "confidence", "x", "y", "z", "rois"]
    return (
        pl.DataFrame(
            rows, columns, schema_overrides={"rois": pl.List(pl.String)}, orient="row", infer_schema_length=None
        ),
        pl.DataFrame([pair for pair in ends.values() if None not in pair], ["pre", "post"], orient="row"),
    )


def _warn_of(what: str, places: Iterable[Any]) -> None:
    if left_out := sorted(places):
        warn(f"left out {what} ({len(left_out):,}): {some(left_out, 3)}")


def _bodies(neurons: list[Neuron]) -> pl.DataFrame:
    rows = [
        (neuron.model_extra or {})
        | neuron.model_dump(include={"status", "type", "size"})
        | {
            "bodyId": neuron.id,
            "instance": neuron.instance or neuron.name,
            "name": neuron.name if neuron.instance else None,
            "listedRois": neuron.rois or None,
            "somaLocation": dict(zip("xyz", neuron.soma.location, strict=True)) if neuron.soma.location else None,
            "somaRadius": neuron.soma.radius,
        }
        for neuron in neurons
    ]
    try:
        return pl.DataFrame(rows, infer_schema_length=None)
    except (pl.exceptions.PolarsError, TypeError) as error:
        raise CommandError(f"the neurons give one key values of different kinds: {error}") from None


def _rois(synapses: list[Synapse]) -> pl.DataFrame:
    """The files have no hierarchy. A synapse lists its top-level ROI first, and primary ROIs must not overlap."""
    combinations = Counter(tuple(synapse.rois) for synapse in synapses if synapse.rois)
    times_first: Counter[str] = Counter()
    overlaps: dict[str, set[str]] = {}
    for rois, count in combinations.items():
        times_first[rois[0]] += count
        for roi in rois:
            overlaps.setdefault(roi, set()).update(rois)
    primary: set[str] = set()
    for roi in sorted(times_first, key=lambda roi: (-times_first[roi], roi)):
        if primary.isdisjoint(overlaps[roi]):
            primary.add(roi)
    return pl.DataFrame({"name": list(overlaps), "isPrimary": [roi in primary for roi in overlaps]})


def _skeletons(folder: Path) -> pl.DataFrame:
    files = sorted(file for file in folder.rglob("*") if file.suffix.lower() == ".swc" and file.name[0] != ".")
    named = [file for file in files if file.stem.isdecimal() and int(file.stem) < 2**63]
    _warn_of("SWC files that are not named by a body id", (file.name for file in set(files) - set(named)))
    tables = [read_swc(file).with_columns(bodyId=pl.lit(int(file.stem), pl.Int64)) for file in named]
    return pl.concat(tables, how="diagonal_relaxed") if tables else pl.DataFrame()
