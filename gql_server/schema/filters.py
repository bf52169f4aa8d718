"""The filters that callers write. Each one's `frozen` gives the value that is priced, and that statements take."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TypeVar

import orjson

from gql_server.errors import Code, GatewayError, bad_input
from gql_server.schema.enums import Direction, Kind, Measure, RoiMatch, Side
from gql_server.schema.plumbing.declare import described, input_type
from gql_server.schema.plumbing.scalars import JSON, BodyId
from gql_server.statements import filters as frozen
from gql_server.statements.filters import BodyFilter

T = TypeVar("T")

MAX_NESTED_FILTERS = 100
MAX_PARTNER_TESTS = 10
MAX_PARTNER_DEPTH = 2
MAX_SORT_KEYS = 8


@input_type
class StringFilter:
    """Tests on text, all of which must pass. Letter case matters."""

    eq: str | None = described("Is exactly this.")
    among: list[str] | None = described("Is one of these. An empty list matches nothing.", name="in")
    starts_with: str | None = described("Begins with this.")
    contains: str | None = described("Has this anywhere in it.")
    regex: str | None = described("Matches this RE2 expression from start to end, and is a value that some neuron has.")
    is_null: bool | None = described("Is missing, or with false, is present.")

    def frozen(self) -> frozen.TextFilter | None:
        among = optional_tuple(self.among)
        text = frozen.TextFilter(self.eq, among, self.starts_with, self.contains, self.regex, self.is_null)
        return None if text == frozen.TextFilter() else text


@input_type
class PropertyFilter:
    """Tests on one of `Meta.neuronProperties`, all of which must pass."""

    name: str = described("The property.")
    text: StringFilter | None = described("For a property that is text.")
    eq: JSON | None = described("Is exactly this, written as `properties` gives it.")
    min: float | None = described("Is at least this.")
    max: float | None = described("Is at most this.")
    is_null: bool | None = described("Is missing, or with false, is present.")

    def frozen(self) -> frozen.PropertyFilter:
        try:
            eq_json = None if self.eq in (None, {}) else orjson.dumps(self.eq).decode()
        except orjson.JSONEncodeError as error:
            raise bad_input(f"`eq` is not a value that can be stored: {error}.") from None
        return frozen.PropertyFilter(self.name, text_filter(self.text), eq_json, self.min, self.max, self.is_null)


@input_type
class NeuronFilter:
    """Tests on a body, all of which must pass. A part that is null or `{}` is left out, but one that has a default
    cannot be null."""

    body_ids: list[BodyId] | None = described("Has one of these ids, neuron or not. An empty list matches nothing.")
    include_fragments: bool = described("Lets fragments match. Otherwise only `bodyIds` finds them.", default=False)
    search: str | None = described("Has this in its type or instance, in any letter case, or as its whole id.")
    type: StringFilter | None = described("Tests on its type.")
    instance: StringFilter | None = described("Tests on its instance.")
    status: StringFilter | None = described("Tests on its status.")
    cropped: bool | None = described("Is cropped. A body that does not say counts as false.")
    has_soma: bool | None = described("Has a soma location.")
    min_pre: int | None = described("Has at least so many presynapses. Where none are counted, `downstream`.")
    min_post: int | None = described("Has at least so many postsynapses. Where none are counted, `upstream`.")
    rois: list[str] | None = described("Touches these ROIs.")
    input_rois: list[str] | None = described("Has `minRoiInputs` postsynapses in these ROIs.")
    output_rois: list[str] | None = described("Has `minRoiOutputs` presynapses, or failing those links, in these ROIs.")
    min_roi_inputs: int = described("The fewest postsynapses that count in one of `inputRois`.", default=1)
    min_roi_outputs: int = described("The fewest presynapses that count in one of `outputRois`.", default=1)
    roi_match: RoiMatch = described("Applies to each of the three lists of ROIs.", default=RoiMatch.ALL)
    annotations: list[str] | None = described("Carries every one of these annotations.")
    properties: list[PropertyFilter] | None = described("Passes all of these.")
    any_of: list[NeuronFilter] | None = described(
        "Passes at least one of these. An empty list matches nothing, and `{}` everything. "
        "Neither this nor `not` lets fragments in."
    )
    excluded: NeuronFilter | None = described(
        "Fails this. A body that lacks a value fails every test on it but `isNull`, so it passes here. "
        "`{}` is left out.",
        name="not",
    )
    connected_to: list[PartnerTest] | None = described(
        "Passes all of these tests on its partners. They nest at most two deep, and let no fragment in."
    )
    soma_within: Box | None = described("Its soma lies in this box.")
    synapses_within: Box | None = described("One of its synapses, of either side and any confidence, lies in this box.")

    def frozen(self) -> frozen.BodyFilter:
        wanted = self._unchecked()
        nested = list(wanted.with_nested())
        _check_limit(
            "A filter has {} filters inside it", len(nested) - 1, MAX_NESTED_FILTERS, " Prefer `in` to `anyOf`."
        )
        _check_limit(
            "A filter has {} tests on partners", sum(len(each.connected_to) for each in nested), MAX_PARTNER_TESTS
        )
        _check_limit("`connectedTo` is nested {} deep", wanted.partner_depth, MAX_PARTNER_DEPTH)
        return wanted

    def _unchecked(self) -> BodyFilter:
        """As `frozen`, for a filter inside another, which answers for the limits."""

        def rois(names: list[str] | None) -> tuple[str, ...] | None:
            return None if names == [] and self.roi_match is RoiMatch.ALL else optional_tuple(names)

        excluded = self.excluded._unchecked() if self.excluded else frozen.ALL_NEURONS
        return frozen.BodyFilter(
            body_ids=optional_tuple(self.body_ids),
            include_fragments=self.include_fragments,
            search=self.search or None,
            type=text_filter(self.type),
            instance=text_filter(self.instance),
            status=text_filter(self.status),
            cropped=self.cropped,
            has_soma=self.has_soma,
            min_pre=self.min_pre,
            min_post=self.min_post,
            rois=rois(self.rois),
            input_rois=rois(self.input_rois),
            output_rois=rois(self.output_rois),
            min_roi_inputs=self.min_roi_inputs,
            min_roi_outputs=self.min_roi_outputs,
            roi_match=self.roi_match,
            annotations=tuple(self.annotations or ()),
            properties=tuple(each.frozen() for each in self.properties or ()),
            any_of=None if self.any_of is None else tuple(each._unchecked() for each in self.any_of),
            excluded=None if excluded.tests_nothing else excluded,
            connected_to=tuple(each.frozen() for each in self.connected_to or ()),
            soma_within=optional_box(self.soma_within),
            synapses_within=optional_box(self.synapses_within),
        )


@input_type
class PartnerTest:
    """Passes if a body's `inputs` or `outputs`, with this `partner` and `where`, have a `totalWeight` of
    `minTotalWeight`. A body can be its own partner."""

    direction: Direction = described("Which of its connections to sum.")
    partner: NeuronFilter | None = described("The bodies at their other end.")
    where: ConnectionFilter | None = described("Which connections count, and which of their weight.")
    min_total_weight: int = described("The least that they weigh together.", default=1)

    def frozen(self) -> frozen.PartnerTest:
        partner = self.partner._unchecked() if self.partner else frozen.ALL_NEURONS
        return frozen.PartnerTest(self.direction, partner, connection_filter(self.where), self.min_total_weight)


@input_type
class NeuronSort:
    """One key to sort by. Numbers go by value and come before text, which goes by code point. True and false sort as
    text. A missing value is last either way."""

    property: str = described("One of `Meta.neuronProperties`. A list, a point or a date is an error.")
    descending: bool = described("Puts the highest first.", default=False)
    rois: list[str] | None = described(
        "Sorts by the count inside these ROIs, which is 0 where there is none. "
        "`property` must be a count of `RoiCount`."
    )

    def frozen(self) -> frozen.SortKey:
        return frozen.SortKey(self.property, self.descending, optional_tuple(self.rois))


@input_type
class ConnectionFilter:
    """Which connections to list, and the counted weight that `minWeight`, the order, totals and groups go by."""

    kind: Kind = described("Synapses or gap junctions.", default=Kind.CHEMICAL)
    min_weight: int = described("The least counted weight. It is 1 without a filter too.", default=1)
    measure: Measure = described("It is an error to ask for one that the snapshot lacks.", default=Measure.WEIGHT)
    rois: list[str] | None = described(
        "Counts only the weight inside these ROIs, of which a connection must have some. Needs the measure WEIGHT."
    )
    autapses: bool | None = described(
        "True keeps only connections from a body to itself, and false only the others. Null keeps both."
    )
    min_input_fraction: float | None = described(
        "The least counted weight over the target's `post`, or failing that its `upstream`, from 0 to 1. With `rois`, "
        "that count is the one inside them. A null share fails. `compare` tests each connection before it sums."
    )
    min_output_fraction: float | None = described("The same over the source's `downstream`.")
    min_reverse_weight: int | None = described(
        "The least weight back from target to source, counted the same way. Both directions of a pair can pass. "
        "An autapse fails. `compare` tests each connection before it sums."
    )

    def frozen(self) -> frozen.ConnectionFilter:
        return frozen.ConnectionFilter(
            self.kind,
            self.min_weight,
            self.measure,
            optional_tuple(self.rois),
            self.autapses,
            self.min_input_fraction,
            self.min_output_fraction,
            self.min_reverse_weight,
        )


@input_type
class SynapseFilter:
    """Tests on a synapse, all of which must pass."""

    type: Side | None = described("Is on this side.")
    rois: list[str] | None = described("Lies in any of these ROIs.")
    min_confidence: float | None = described("Has at least this confidence, allowing for 32-bit storage.")

    def frozen(self) -> frozen.SynapseFilter:
        return frozen.SynapseFilter(self.type, optional_tuple(self.rois), self.min_confidence)


@input_type
class PointInput:
    """A place, in the snapshot's coordinates."""

    x: float = described("The first coordinate.")
    y: float = described("The second.")
    z: float = described("The third.")


@input_type
class Box:
    """A box along the axes. Its faces are part of it."""

    min: PointInput = described("The corner with the lowest coordinates.")
    max: PointInput = described("The corner with the highest.")

    def frozen(self) -> frozen.Box:
        low, high = ((corner.x, corner.y, corner.z) for corner in (self.min, self.max))
        if not all(map(math.isfinite, low + high)):
            raise bad_input("The coordinates of a box must be finite.")
        return frozen.Box(low, high)


def _check_limit(fault: str, found: int, limit: int, advice: str = "") -> None:
    if found > limit:
        message = f"{fault.format(found)}; the limit is {limit}.{advice}"
        raise GatewayError(Code.LIMIT_EXCEEDED, message, found=found, limit=limit)


def sort_keys(given: list[NeuronSort] | None) -> tuple[frozen.SortKey, ...]:
    _check_limit("`sortBy` has {} keys", len(given or ()), MAX_SORT_KEYS)
    return tuple(each.frozen() for each in given or ())


def optional_tuple(items: Iterable[T] | None) -> tuple[T, ...] | None:
    return None if items is None else tuple(items)


def optional_box(given: Box | None) -> frozen.Box | None:
    return None if given is None else given.frozen()


def text_filter(given: StringFilter | None) -> frozen.TextFilter | None:
    return None if given is None else given.frozen()


def body_filter(given: NeuronFilter | None) -> frozen.BodyFilter:
    return frozen.ALL_NEURONS if given is None else given.frozen()


def connection_filter(given: ConnectionFilter | None) -> frozen.ConnectionFilter:
    return frozen.ANY_CONNECTION if given is None else given.frozen()


def synapse_filter(given: SynapseFilter | None) -> frozen.SynapseFilter:
    return frozen.SynapseFilter() if given is None else given.frozen()
