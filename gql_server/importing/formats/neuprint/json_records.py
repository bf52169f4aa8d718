"""The records in the JSON files of neuPrint's first loader. A synapse is known by its location."""

from typing import Annotated, Literal

from pydantic import AliasChoices, BeforeValidator, ConfigDict, Field

from gql_server.importing.formats.json_files import Id, Record, Text, either

Location = tuple[float, float, float]
Side = Annotated[Literal["pre", "post"], BeforeValidator(lambda side: str(side).strip().lower())]


class Meta(Record):
    """The facts that must have a certain type, under their names in Neo4j. Any other key is kept as it is."""

    model_config = ConfigDict(extra="allow")

    dataset: str | None = None
    tag: str | None = None
    uuid: str | None = None
    description: str | None = None
    voxelSize: list[float] | None = Field(None, min_length=3, max_length=3)
    postHighAccuracyThreshold: float | None = None
    preHPThreshold: float | None = None
    postHPThreshold: float | None = None


class Soma(Record):
    """The place and the size of a cell body."""

    location: Location | None = None
    radius: float | None = None


class Neuron(Record):
    """A body's record. Any other key is kept as a property."""

    model_config = ConfigDict(extra="allow")

    id: Id = Field(validation_alias=AliasChoices("id", "bodyId"))
    status: str | None = None
    name: str | None = None
    instance: str | None = None
    type: str | None = either("type", "neuronType")
    size: Id | None = None
    rois: list[Text] | None = None
    soma: Soma = Field(default_factory=Soma)
    synapse_set: list[Location] = Field(default_factory=list)


class Synapse(Record):
    """A presynapse or a postsynapse, with the locations of its partners."""

    type: Side
    location: Location
    confidence: float | None = None
    rois: list[Text] = Field(default_factory=list)
    connects_to: list[Location] = Field(default_factory=list)
    connects_from: list[Location] = Field(default_factory=list)


class SynapsesOfBody(Record):
    """A body and its synapses, each with its partners, as the earliest files list them."""

    body_id: Id
    synapse_set: list[Synapse] = Field(default_factory=list)


class Link(Record):
    """A link from a presynapse to a postsynapse, by their locations."""

    pre: Location
    post: Location
