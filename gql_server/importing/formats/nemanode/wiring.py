"""Counts a NemaNode dataset's contacts as NemaNode itself does."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import zip_longest

import polars as pl

from gql_server.importing.formats.nemanode.files import Dataset
from gql_server.importing.formats.nemanode.records import CHEMICAL, Cell, Contacts
from gql_server.importing.formats.tables.cells import warn_of_names_alike
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName, body_id_for
from gql_server.importing.report import note, some

# In alphabetical order, as the demo writes several.
TRANSMITTERS = {
    "a": "acetylcholine",
    "d": "dopamine",
    "g": "GABA",
    "l": "glutamate",
    "o": "octopamine",
    "s": "serotonin",
    "t": "tyramine",
    "u": "unknown",
    "n": "none",
}
CELL_TYPES = {"s": "sensory", "i": "interneuron", "m": "motor", "n": "modulatory", "b": "muscle", "u": "other"}


def to_connectome(dataset: Dataset, tag: str | None) -> Connectome:
    animal = dataset.animal
    chemical = [row for row in dataset.rows if row.typ == CHEMICAL]
    synapses, links = _synapses(chemical)
    names = sorted({name for row in dataset.rows for name in (row.pre, row.post)})
    _say_what_is_doubtful(dataset, names)
    description = ". ".join(re.sub("<br ?/?>", ". ", part) for part in (animal.name, animal.description) if part)
    return Connectome(
        SnapshotName(animal.id, tag),
        bodies=_table(_body(name, dataset.cells) for name in names),
        connections=_connections(chemical, dataset.annotations),
        gap_junctions=_gap_junctions(row for row in dataset.rows if row.typ != CHEMICAL),
        synapses=synapses,
        links=links,
        meta={
            "description": re.sub("<[^>]*>", "", description) or None,
            "datasetType": animal.type,
            "ageHours": animal.time,
        },
    )


def _say_what_is_doubtful(dataset: Dataset, names: list[str]) -> None:
    if dataset.cells is not None and (unlisted := [name for name in names if name not in dataset.cells]):
        note(f"{dataset.animal.id}: not in the list of cells, and so fragments: {some(unlisted)}")
    warn_of_names_alike(names, place=f"{dataset.animal.id}: ")


def _body(name: str, cells: dict[str, Cell] | None) -> dict[str, object]:
    body = {"bodyId": body_id_for(name), "instance": name, "isNeuron": cells is None or name in cells}
    if not cells or not (cell := cells.get(name)):
        return body
    return body | {
        "type": cell.cell_class or None,
        "neurotransmitter": _spelled_out(cell.nt, TRANSMITTERS),
        "cellType": _spelled_out(cell.typ, CELL_TYPES),
        "embryonic": cell.emb,
        "inHead": cell.in_head,
        "inTail": cell.in_tail,
    }


def _spelled_out(code: str | None, words: dict[str, str]) -> str | None:
    """A code's letters combine, in the order of `words`. Anything that is not a code stays as it is."""
    if code and set(code) <= words.keys():
        return ", ".join(word for letter, word in words.items() if letter in code)
    return code or None


def _connections(rows: list[Contacts], annotations: dict[tuple[str, str], list[str]]) -> pl.DataFrame:
    weights: Counter[tuple[str, str]] = Counter()
    for row in rows:
        weights[row.pre, row.post] += len(row.syn)  # Not their sum: an entry is one contact, whatever its size.
    return _table(_ends(*pair) | {"weight": n, "annotations": annotations.get(pair)} for pair, n in weights.items())


def _gap_junctions(rows: Iterable[Contacts]) -> pl.DataFrame:
    """Files list most gap junctions from both ends. Only the direction that comes first counts."""
    connectors: dict[tuple[str, str], list[int | None]] = defaultdict(list)
    for row in rows:
        if (row.post, row.pre) not in connectors:
            connectors[row.pre, row.post] += row.ids or [None] * len(row.syn)
    return _table(
        _ends(*pair) | {"weight": len(ids), "connectorIds": [each for each in ids if each is not None] or None}
        for pair, ids in connectors.items()
    )


def _synapses(rows: list[Contacts]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A postsynapse for each contact, and a presynapse for each cell and connector, or contact without one."""
    synapses: list[dict[str, object]] = []
    presynapses: dict[tuple[str, int | None], int] = {}
    links = []

    def add(cell: str, side: str, connector: int | None, node: int | None, size: float | None = None) -> int:
        kept = {"connectorId": connector, "treenodeId": node, "weight": size}
        synapses.append({"synapseId": len(synapses), "bodyId": body_id_for(cell), "type": side} | kept)
        return len(synapses) - 1

    for row in rows:
        for size, connector, pre_node, post_node in zip_longest(row.syn, row.ids, row.pre_tid, row.post_tid):
            if connector is None or (row.pre, connector) not in presynapses:
                presynapses[row.pre, connector] = add(row.pre, "pre", connector, pre_node)
            post = add(row.post, "post", connector, post_node, size)
            links.append({"pre": presynapses[row.pre, connector], "post": post})
    return _table(synapses), _table(links)


def _ends(pre: str, post: str) -> dict[str, object]:
    return {"source": body_id_for(pre), "target": body_id_for(post)}


def _table(rows: Iterable[dict[str, object] | dict[str, int]]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), infer_schema_length=None)
