"""The records of NemaNode's JSON files."""

from typing import Self

from pydantic import Field, model_validator

from gql_server.importing.formats.json_files import Id, Record, Text, either

CHEMICAL = 0


class Contacts(Record):
    """The contacts from one cell to another. The four lists run in parallel."""

    pre: Text
    post: Text
    typ: int
    syn: list[float]
    ids: list[Id | None] = Field(default_factory=list)
    pre_tid: list[Id | None] = Field(default_factory=list)
    post_tid: list[Id | None] = Field(default_factory=list)
    dataset_id: Text | None = None
    dataset_type: Text | None = None

    @model_validator(mode="after")
    def _lists_run_in_parallel(self) -> Self:
        for name in ("ids", "pre_tid", "post_tid"):
            if (count := len(getattr(self, name))) not in (0, len(self.syn)):
                raise ValueError(f"{name} has {count} entries and syn has {len(self.syn)}, but each is one contact")
        return self


class Cell(Record):
    """An entry of neurons.json, or of the answer to /api/cells."""

    name: Text
    cell_class: str | None = either("classes", "class")
    typ: str | None = either("typ", "type")
    nt: str | None = either("nt", "neurotransmitter")
    emb: bool | None = either("emb", "embryonic")
    in_head: bool | None = None
    in_tail: bool | None = None


class Animal(Record):
    """An entry of datasets.json, or of the answer to /api/datasets."""

    id: Text
    name: str | None = None
    description: str | None = None
    type: str | None = either("type", "collection")
    time: float | None = None
