"""Finds NemaNode's files, and gathers what they say about each dataset."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gql_server.errors import CommandError
from gql_server.importing.formats.json_files import Text, json_files_in, read_json
from gql_server.importing.formats.nemanode.records import Animal, Cell, Contacts
from gql_server.importing.report import note, some

CELLS, ANIMALS, ANNOTATIONS_SUFFIX = "neurons.json", "datasets.json", ".annotations.json"
WHAT_A_CONNECTION_FILE_IS = (
    "NemaNode's connection files are JSON lists of {pre, post, typ, syn}. For a downloaded table, use `import tables`"
)


@dataclass(frozen=True)
class Dataset:
    """One animal's contacts, cells and edge annotations."""

    animal: Animal
    rows: list[Contacts]
    cells: dict[str, Cell] | None  # None where there is no list of cells.
    annotations: dict[tuple[str, str], list[str]]


def read_datasets(paths: Sequence[Path]) -> list[Dataset]:
    files = list({file.resolve(): file for path in paths for file in _files_at(path)}.values())
    rows: dict[str, list[Contacts]] = defaultdict(list)
    origins: dict[str, Path] = {}
    for file in (file for file in files if not _is_side_file(file)):
        if not (in_file := read_json(file, list[Contacts], hint=WHAT_A_CONNECTION_FILE_IS)):
            raise CommandError(f"{file} holds no connections")
        for row in in_file:
            name = row.dataset_id or file.stem
            if origins.setdefault(name, file) != file and not row.dataset_id:
                raise CommandError(f"both {origins[name]} and {file} would be the dataset {name}: rename one")
            rows[name].append(row)
    if not rows:
        raise CommandError(f"there is no connection file in {', '.join(map(str, paths))}. {WHAT_A_CONNECTION_FILE_IS}")
    given = [file for file in files if _is_side_file(file)]
    return [_dataset(name, rows[name], _side_files(origins[name], given)) for name in rows]


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    folder = path / "connections" if (path / "connections").is_dir() else path
    return [file for file in json_files_in(folder) if not _is_side_file(file)]


def _is_side_file(file: Path) -> bool:
    return file.name.lower() in (CELLS, ANIMALS) or file.name.lower().endswith(ANNOTATIONS_SUFFIX)


def _side_files(connection_file: Path, given: list[Path]) -> dict[str, Path]:
    """By name: those on the command line, else those beside the file or above its `connections` folder."""
    beside = connection_file.absolute().parent
    homes = [beside.parent, beside] if beside.name == "connections" else [beside]
    found = [file for home in homes for folder in (home / "annotations", home) for file in json_files_in(folder)]
    return {file.name.lower(): file for file in found + given}


def _dataset(name: str, rows: list[Contacts], side_files: dict[str, Path]) -> Dataset:
    animals = read_json(side_files[ANIMALS], list[Animal]) if ANIMALS in side_files else []
    animal = next((animal for animal in animals if animal.id == name), Animal(id=name))
    if animals and animal not in animals:
        note(f"{name} is not in {side_files[ANIMALS]}, so it has no description or age")
    if len(inline_types := sorted({row.dataset_type for row in rows if row.dataset_type})) > 1:
        raise CommandError(f"the rows of {name} give it more than one datasetType: {some(inline_types)}")
    animal.type = next(iter(inline_types), animal.type)

    cells = None
    if CELLS in side_files:
        cells = {cell.name: cell for cell in read_json(side_files[CELLS], list[Cell])}
    else:
        note(f"{name}: there is no {CELLS} beside it, so its cells have no classes and none is a fragment")

    annotations = defaultdict(list)
    if file := side_files.get(f"{animal.type}{ANNOTATIONS_SUFFIX}".lower()):
        for label, pairs in sorted(read_json(file, dict[Text, list[tuple[Text, Text]]]).items()):
            for pair in set(pairs):
                annotations[pair].append(label)
    return Dataset(animal, rows, cells, dict(annotations))
