"""Filters as frozen values, fit to be part of a loader's key. None means that a part was omitted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum


class Kind(Enum):
    """The kind of a connection. Its value is the relationship's type."""

    CHEMICAL = "ConnectsTo"
    ELECTRICAL = "GapJunction"


class Direction(Enum):
    """One side of a body's connections."""

    INPUTS = "inputs"
    OUTPUTS = "outputs"


class Measure(Enum):
    """Which of a connection's weights to count. Its value is the stored property."""

    WEIGHT = "weight"
    HIGH_PRECISION = "weightHP"
    HIGH_RECALL = "weightHR"


class Side(Enum):
    """One side of a synaptic link. Its value is a synapse's stored type, and the name of its count."""

    PRE = "pre"
    POST = "post"


LINK_COUNTS = {"pre": "downstream", "post": "upstream"}
"""A list of connections gives no count of sites, and these counts of links then stand in."""


class RoiMatch(Enum):
    """Whether a body must meet all of a list of ROIs, or any."""

    ALL = "all"
    ANY = "any"


class BodyOrder(Enum):
    """The order of a list of bodies. Its value is the property to sort by."""

    BODY_ID = "bodyId"
    TYPE = "type"
    INSTANCE = "instance"
    PRE = "pre"
    POST = "post"
    SIZE = "size"


@dataclass(frozen=True, slots=True)
class TextFilter:
    """Tests on text, all of which must pass."""

    eq: str | None = None
    among: tuple[str, ...] | None = None
    starts_with: str | None = None
    contains: str | None = None
    regex: str | None = None
    is_null: bool | None = None


@dataclass(frozen=True, slots=True)
class PropertyFilter:
    """Tests on one stored property, all of which must pass."""

    name: str
    text: TextFilter | None = None
    eq_json: str | None = None
    """As JSON text: 1, 1.0 and true would be one key in Python, and a list no key at all."""
    least: float | None = None
    most: float | None = None
    is_null: bool | None = None


@dataclass(frozen=True, slots=True)
class BodyFilter:
    """Tests on a body, all of which must pass. It is the schema's `NeuronFilter`."""

    body_ids: tuple[int, ...] | None = None
    include_fragments: bool = False
    search: str | None = None
    type: TextFilter | None = None
    instance: TextFilter | None = None
    status: TextFilter | None = None
    cropped: bool | None = None
    has_soma: bool | None = None
    min_pre: int | None = None
    min_post: int | None = None
    rois: tuple[str, ...] | None = None
    input_rois: tuple[str, ...] | None = None
    output_rois: tuple[str, ...] | None = None
    min_roi_inputs: int = 1
    min_roi_outputs: int = 1
    roi_match: RoiMatch = RoiMatch.ALL
    annotations: tuple[str, ...] = ()
    properties: tuple[PropertyFilter, ...] = ()
    any_of: tuple[BodyFilter, ...] | None = None
    excluded: BodyFilter | None = None
    """The schema's `not`. Here and in `any_of` a filter is only its tests: the outermost says of which bodies."""
    connected_to: tuple[PartnerTest, ...] = ()
    soma_within: Box | None = None
    synapses_within: Box | None = None

    @property
    def kind(self) -> str:
        """The label that it ranges over."""
        return "Segment" if self.include_fragments or self.body_ids is not None else "Neuron"

    @property
    def tests_nothing(self) -> bool:
        return self in (ALL_NEURONS, ALL_BODIES)

    @property
    def named_rois(self) -> tuple[str, ...]:
        """Those of its own three lists."""
        return (*(self.rois or ()), *(self.input_rois or ()), *(self.output_rois or ()))

    @property
    def partner_depth(self) -> int:
        """How deeply tests on partners are nested in it."""
        tests = (test for each in self.with_nested() for test in each.connected_to)
        return max((1 + test.partner.partner_depth for test in tests), default=0)

    def inside(self, inner: BodyFilter) -> BodyFilter:
        """One of its `any_of`, or its `excluded`, made to range over the bodies that it does."""
        # The ids change no answer, but spare a test on partners the reading of every other body's.
        ids = self.body_ids if inner.connected_to and inner.body_ids is None else inner.body_ids
        return replace(inner, body_ids=ids, include_fragments=self.kind == "Segment")

    def with_nested(self) -> Iterator[BodyFilter]:
        """Itself, and every filter inside it, its partners' included."""
        yield self
        for inner in (*(self.any_of or ()), *filter(None, [self.excluded])):
            yield from self.inside(inner).with_nested()
        for test in self.connected_to:
            yield from test.partner.with_nested()


@dataclass(frozen=True, slots=True)
class ConnectionFilter:
    """Which connections to list, and which of their weight to count."""

    kind: Kind = Kind.CHEMICAL
    min_weight: int = 1
    measure: Measure = Measure.WEIGHT
    rois: tuple[str, ...] | None = None
    autapses: bool | None = None
    min_input_fraction: float | None = None
    min_output_fraction: float | None = None
    min_reverse_weight: int | None = None

    @property
    def least_weight(self) -> int:
        """A connection is in an ROI only if some of its weight is, whatever `min_weight` says."""
        return self.min_weight if self.rois is None else max(self.min_weight, 1)


@dataclass(frozen=True, slots=True)
class PartnerTest:
    """A body passes if its connections in one direction, with these partners, weigh enough in all."""

    direction: Direction
    partner: BodyFilter
    wanted: ConnectionFilter
    min_total_weight: int = 1


@dataclass(frozen=True, slots=True)
class SortKey:
    """A property to sort bodies by. It is the schema's `NeuronSort`."""

    name: str
    descending: bool = False
    rois: tuple[str, ...] | None = None


@dataclass(frozen=True, slots=True)
class SynapseFilter:
    """Tests on a synapse, all of which must pass."""

    side: Side | None = None
    rois: tuple[str, ...] | None = None
    min_confidence: float | None = None


@dataclass(frozen=True, slots=True)
class Box:
    """A box along the axes, by its lowest and highest corners."""

    low: tuple[float, float, float]
    high: tuple[float, float, float]


ALL_NEURONS = BodyFilter()
ALL_BODIES = BodyFilter(include_fragments=True)
ANY_CONNECTION = ConnectionFilter()
