"""Reads the Django fixture that CATMAID's `catmaid_export_data` writes.

Only the models and fields named here are looked at, so user records never get any further.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any

import polars as pl

from gql_server.errors import CommandError
from gql_server.importing.formats.catmaid.tracings import CONNECTOR_LINKS, NEURONS, NODES, XYZ, Tracings
from gql_server.importing.formats.json_files import load_json
from gql_server.importing.formats.sheets.grid import cleaned
from gql_server.importing.model import Columns
from gql_server.importing.report import note

WHAT_IT_IS = "CATMAID's export is a JSON list of {model, pk, fields}; a catmaid-publish export is a folder"
_PLACE: Columns = {f"location_{axis}": pl.Float64 for axis in XYZ}
_PK: Columns = {"pk": pl.Int64}
MODELS: dict[str, Columns] = {
    "class": _PK | {"class_name": pl.String},
    "relation": _PK | {"relation_name": pl.String},
    "classinstance": _PK | {"class_column": pl.Int64, "name": pl.String},
    "classinstanceclassinstance": dict.fromkeys(("relation", "class_instance_a", "class_instance_b"), pl.Int64),
    "treenode": _PK | {"skeleton": pl.Int64, "parent": pl.Int64, "radius": pl.Float64} | _PLACE,
    "treenodeclassinstance": dict.fromkeys(("relation", "treenode", "class_instance"), pl.Int64),
    "connector": _PK | _PLACE,
    "treenodeconnector": dict.fromkeys(("relation", "treenode", "connector", "skeleton"), pl.Int64),
    "point": _PK | _PLACE,
    "pointclassinstance": dict.fromkeys(("relation", "point", "class_instance"), pl.Int64),
}
OPTIONAL_FIELDS = ("parent", "radius")
PLACEHOLDER = r"^Placeholder Neuron \d+$"  # What the exporter calls a partner that it leaves behind.


def read_django_export(path: Path) -> Tracings:
    export = _Export(path)
    nodes = export["treenode"].rename({"skeleton": "bodyId", "pk": "nodeId", "parent": "parentId"}).select(list(NODES))
    neurons = export.related("skeleton", "model_of", "neuron").select(bodyId="a", neuron="b", instance="bName")
    neurons = neurons.filter(~pl.col("instance").str.contains(PLACEHOLDER))
    if neurons.is_empty():
        raise CommandError(f"{path} holds no skeleton that is a model of a neuron. {WHAT_IT_IS}")
    annotated = export.related("neuron", "annotated_with", "annotation").join(neurons, left_on="a", right_on="neuron")
    every = export.instances("annotation").select("name", bodyId=None)
    return Tracings(
        neurons=neurons.with_columns(somaId=None).select(list(NEURONS)).cast(pl.Schema(NEURONS)),
        nodes=nodes,
        connector_links=_connector_links(export, nodes),
        tags=_tags(export, nodes),
        annotations=annotated.select("bName", "bodyId").rows() + every.rows(),
        meta_annotations=export.related("annotation", "annotated_with", "annotation").select("bName", "aName").rows(),
        landmarks=_landmarks(export),
        meta={"voxelSize": [1.0, 1.0, 1.0], "voxelUnits": "nanometers"},
    )


class _Export:
    """A table for each model. Classes and relations go by name, as their ids differ between projects."""

    def __init__(self, path: Path) -> None:
        rows = _rows_by_model(path)
        self._tables = {model: _table(rows[model], model, path) for model in MODELS}
        self._relations = dict(self._tables["relation"].rows())
        if rows["volume"]:
            note(f"{len(rows['volume']):,} volumes are left out: only those of a catmaid-publish folder are read")

    def __getitem__(self, model: str) -> pl.DataFrame:
        names = pl.col("^relation$").replace_strict(self._relations, default="unknown", return_dtype=pl.String)
        return self._tables[model].with_columns(names).rename(lambda name: name.removeprefix("location_"))

    def instances(self, class_name: str) -> pl.DataFrame:
        classes = self["class"].filter(class_name=class_name)
        return self["classinstance"].join(classes, left_on="class_column", right_on="pk").select("pk", "name")

    def related(self, class_a: str, relation: str, class_b: str) -> pl.DataFrame:
        """The ids `a` and `b`, and `aName` and `bName`."""
        pairs = self["classinstanceclassinstance"].filter(relation=relation)
        pairs = pairs.select(a="class_instance_a", b="class_instance_b")
        for end, class_name in (("a", class_a), ("b", class_b)):
            pairs = pairs.join(self.instances(class_name).rename({"pk": end, "name": f"{end}Name"}), on=end)
        return pairs

    def attached(self, kind: str, relation: str, class_name: str) -> pl.DataFrame:
        """The `id` of each treenode or point, and the `name` of what it is linked to."""
        links = self[f"{kind}classinstance"].filter(relation=relation)
        return links.join(self.instances(class_name), left_on="class_instance", right_on="pk").select("name", id=kind)


def _rows_by_model(path: Path) -> dict[str, list[dict[str, Any]]]:
    records = load_json(path, WHAT_IT_IS)
    rows = defaultdict(list)
    for number, record in enumerate(records if isinstance(records, list) else [None], start=1):
        if not (isinstance(record, dict) and "model" in record and isinstance(record.get("fields"), dict)):
            raise CommandError(f"{path}, entry {number}: not a record. {WHAT_IT_IS}")
        rows[str(record["model"]).lower().removeprefix("catmaid.")].append(record["fields"] | {"pk": record.get("pk")})
    return rows


def _table(rows: list[dict[str, Any]], model: str, path: Path) -> pl.DataFrame:
    columns = []
    for name, dtype in MODELS[model].items():
        try:
            columns.append(pl.Series(name, [row.get(name) for row in rows], dtype))
        except (TypeError, OverflowError, pl.exceptions.PolarsError) as error:
            cause = str(error).splitlines()[0]
            raise CommandError(f"{path}: a catmaid.{model} record has the wrong kind of {name}: {cause}") from None
        if columns[-1].has_nulls() and name not in OPTIONAL_FIELDS:
            pk = rows[columns[-1].is_null().arg_true()[0]]["pk"]
            raise CommandError(f"{path}: the catmaid.{model} record {pk} has no {name}")
    columns = [cleaned(column).fill_null("(unnamed)") if column.dtype == pl.String else column for column in columns]
    return pl.DataFrame(columns).unique(maintain_order=True)  # The exporter writes some records twice.


def _connector_links(export: _Export, nodes: pl.DataFrame) -> pl.DataFrame:
    # A placeholder's node has a new skeleton, which an older copy of its link may not know.
    return (
        export["treenodeconnector"]
        .rename({"treenode": "nodeId", "connector": "connectorId"})
        .join(nodes.select("nodeId", "bodyId"), on="nodeId", how="left")
        .join(export["connector"], left_on="connectorId", right_on="pk", how="left")
        .with_columns(pl.coalesce("bodyId", "skeleton"))
        .select(list(CONNECTOR_LINKS))
    )


def _tags(export: _Export, nodes: pl.DataFrame) -> dict[int, dict[str, list[int]]]:
    tagged = export.attached("treenode", "labeled_as", "label").join(nodes, left_on="id", right_on="nodeId")
    tags: dict[int, dict[str, list[int]]] = defaultdict(dict)
    for body, tag, node_ids in tagged.group_by("bodyId", "name").agg(pl.col("id").unique().sort()).rows():
        tags[body][tag] = node_ids
    return tags


def _landmarks(export: _Export) -> list[tuple[str, str, float, float, float]]:
    names, groups = (export.attached("point", "annotated_with", each) for each in ("landmark", "landmarkgroup"))
    placed = names.join(groups.rename({"name": "group"}), on="id").join(export["point"], left_on="id", right_on="pk")
    return placed.select("name", "group", *XYZ).rows()
