"""The files of a Neuprint_*.csv set, and what each one is loaded as."""

import csv
import gzip
import re
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from gql_server.errors import CommandError
from gql_server.importing.formats.neuprint.resaved import read_if_resaved
from gql_server.importing.formats.sheets.grid import Grid, cleaned
from gql_server.importing.report import some

PREFIX = "neuprint_"
# By how a file's name, or its folder's, goes on after the prefix. G2 adds a dataset or a uuid to each.
RELATIONSHIPS = {
    "Neuron_Connections": "ConnectsTo",
    "SynapseSet_to_SynapseSet": "ConnectsTo",
    "Synapse_Connections": "SynapsesTo",
    "Neuron_to_SynapseSet": "Contains",
    "SynapseSet_to_Synapses": "Contains",
    "Neuron_to_ElementSet": "Contains",
    "ElementSet_to_Element": "Contains",
    "Elements_CloseTo": "CloseTo",
}
NODES = ("Meta", "Neurons", "Synapses", "SynapseSet", "Elements", "ElementSet")
REQUIRED = {"Neurons": ("bodyId",), "Neuron_Connections": ("weight",)}
OTHER = "other"  # A file whose header says all that the importer needs.
_HEADING = re.compile(r"(?P<name>.*?)(:(?P<type>\w+(\[])?)(\([^()]*\))?(\{.*})?)?", re.DOTALL)


@dataclass(frozen=True)
class Column:
    """A column of a neuPrint CSV file, as its heading declares it."""

    heading: str
    name: str
    type: str  # In lower case, such as int, string[] or start_id.


@dataclass(frozen=True)
class CsvFile:
    """One file of a set, with its kind and its columns."""

    path: Path
    kind: str
    columns: tuple[Column, ...]
    has_untidy_header: bool
    resaved: Grid | None = field(compare=False)

    def heading_of(self, *, name: str | None = None, type_: str | None = None) -> str | None:
        return next((column.heading for column in self.columns if name == column.name or type_ == column.type), None)

    @property
    def holds_relationships(self) -> bool:
        return self.heading_of(type_="start_id") is not None


def find_csv_files(folder: Path) -> list[CsvFile]:
    """Empty if the folder holds no such set. Each of G3's numbered files has a header of its own."""
    entries = sorted(entry for entry in folder.iterdir() if entry.name.lower().startswith(PREFIX))
    found = [(entry, path) for entry in entries for path in sorted([entry, *entry.rglob("*")]) if _is_csv(path)]
    files = [_described(path, entry.name[len(PREFIX) :].lower()) for entry, path in found]
    if files:
        _check_whole(files, folder)
    return files


def _is_csv(path: Path) -> bool:
    return path.name.lower().endswith((".csv", ".csv.gz")) and not path.name.startswith(".")


def _described(path: Path, name: str) -> CsvFile:
    kind = next((kind for kind in (*RELATIONSHIPS, *NODES) if name.startswith(kind.lower())), OTHER)
    resaved = read_if_resaved(path)
    header = [cell or "" for cell in resaved.row(0)] if resaved else _header(path)
    headings = cleaned(pl.Series(header, dtype=pl.String)).fill_null("").to_list()
    file = CsvFile(path, kind, tuple(map(_column, headings)), headings != header, resaved)
    if not any(column.type in ("label", "start_id") for column in file.columns):
        raise CommandError(
            f"{path}, line 1: this is not the header of a neuPrint file, which has a :LABEL or a :START_ID "
            "column. For a plain table, use `import tables`"
        )
    if file.holds_relationships and kind not in RELATIONSHIPS and not file.heading_of(type_="type"):
        raise CommandError(
            f"{path} holds relationships, but its name does not tell their type: add a :TYPE column, or move it away"
        )
    if "" in headings:
        raise CommandError(f"{path}, line 1: column {headings.index('') + 1} has no heading")
    for needed in REQUIRED.get(kind, ()):
        if not any(column.name == needed and column.type in ("int", "long") for column in file.columns):
            raise CommandError(f"{path}, line 1: there is no column {needed}:long or {needed}:int")
    if repeated := sorted({heading for heading in headings if headings.count(heading) > 1}):
        raise CommandError(f"{path}, line 1: more than one column is headed {some(repeated)}")
    return file


def _header(path: Path) -> list[str]:
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            first_line = file.readline().decode("utf-8-sig")
        return next(csv.reader([first_line]), [])
    except (UnicodeError, csv.Error):
        raise CommandError(f"{path}, line 1: save this file as UTF-8 with ordinary line ends") from None
    except (OSError, EOFError) as error:
        raise CommandError(f"cannot read {path}: {error}") from None


def _column(heading: str) -> Column:
    parts = _HEADING.fullmatch(heading)
    assert parts  # Every part of the pattern is optional.
    return Column(heading, parts["name"], (parts["type"] or "string").lower())


def _check_whole(files: list[CsvFile], folder: Path) -> None:
    kinds = [file.kind for file in files]
    for kind in ("Meta", "Neurons"):
        if kind not in kinds:
            raise CommandError(f"{folder} has no Neuprint_{kind} file, and a neuPrint database needs one")
    if len(metas := [file.path.name for file in files if file.kind == "Meta"]) > 1:
        raise CommandError(f"{folder} holds more than one set ({some(metas)}): give each a folder of its own")
    paths = {file.path for file in files}
    if twice := sorted(path.name for path in paths if path.with_suffix("") in paths):
        raise CommandError(f"{folder} holds {some(twice)} both packed and unpacked: keep one of each")
