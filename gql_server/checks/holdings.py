"""Rules for a query that needs data which the snapshot may lack. Its answer would be 0, as if that were a count."""

from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Any

from gql_server.catalog.profile import Feature, SnapshotProfile
from gql_server.checks.argument import Answered, Argument, Check, Finding, Rule
from gql_server.checks.names import check_text, text_filter_of
from gql_server.checks.values import tests_in
from gql_server.checks.vocabularies import of_property
from gql_server.errors import shown
from gql_server.statements.filters import BodyOrder, Kind, Side, TextFilter
from gql_server.statements.properties import any_neuron_has, sampled_keys
from gql_server.statements.property_values import ValueKind, ValueRange, kinds_tested, value_range
from gql_server.statements.roi_counts import count_for


def holds(test: Callable[[SnapshotProfile], object], what: str) -> Check:
    async def check(answered: Answered) -> AsyncIterator[Finding]:
        if not answered.matched and not any(test(reader.survey) for reader in answered.readers):
            yield Finding(f"There are no {what} in {answered.place}.")

    return check


def has_feature(feature: Feature, what: str) -> Check:
    return holds(lambda survey: feature in survey.features, what)


HAS_SYNAPSES = has_feature(Feature.SYNAPSES, "single synapses, only the weights of connections,")


def synapses(argument: Argument) -> None:
    argument.afterwards(HAS_SYNAPSES)


def output_totals(argument: Argument) -> None:
    if argument.siblings.get("rois"):
        argument.afterwards(_counts_by_roi("downstream"))
    else:
        argument.afterwards(_has_values("downstream"))


def sort_property(argument: Argument) -> None:
    argument.afterwards((_has_values if argument.siblings.get("rois") is None else _counts_by_roi)(argument.value))


def _counts_by_roi(kind: str) -> Check:
    return holds(lambda survey: kind in survey.body_count_kinds, f"{kind[:80]} counts by ROI")


def counted_by_roi(side: Side) -> Rule:
    check = holds(lambda survey: count_for(survey, side) in survey.body_count_kinds, f"{side.value} counts by ROI")
    return lambda argument: argument.afterwards(check) if argument.value else None


def weighed_by_roi(argument: Argument) -> None:
    if argument.value:
        argument.afterwards(holds(lambda survey: "post" in survey.connection_count_kinds, "weights by ROI"))


def connection_kind(argument: Argument) -> None:
    if argument.value is Kind.ELECTRICAL:
        argument.afterwards(has_feature(Feature.GAP_JUNCTIONS, "gap junctions"))


def body_order(argument: Argument) -> None:
    if argument.value is BodyOrder.SIZE:
        argument.is_binding = False
        argument.afterwards(holds(lambda survey: not survey.lacks("size"), "sizes to sort by"))


def recorded(name: str) -> Rule:
    """For a test that only a body with this property can pass."""
    return lambda argument: argument.afterwards(_has_values(name)) if argument.value else None


def _has_values(name: str) -> Check:
    async def check(answered: Answered) -> AsyncIterator[Finding]:
        if not answered.matched and not any([await any_neuron_has(reader, name) for reader in answered.readers]):
            yield Finding(f"No neuron in {answered.place} has a value for {name[:80]}.")

    return check


def confidence(argument: Argument) -> None:
    async def check(answered: Answered) -> AsyncIterator[Finding]:
        readers = [] if answered.matched else [each for each in answered.readers if each.survey.counts.synapses]
        if readers and not any(["confidence" in await sampled_keys(reader, "synapse") for reader in readers]):
            yield Finding(f"The synapses of {answered.place} have no confidence, so none reaches `minConfidence`.")

    if argument.value > 0:
        argument.afterwards(check)


def property_tests(argument: Argument) -> None:
    """For the `name` of a PropertyFilter, whose other parts are its tests."""
    name, parts = argument.value, argument.siblings
    if not tests_in(parts):
        argument.warn(f"The property {shown(name)} is given no test. To ask that it is there, add `isNull: false`.")
    elif not (parts.get("isNull") or (parts.get("text") or {}).get("isNull")):
        argument.afterwards(partial(_check_property, name, parts))


async def _check_property(name: str, parts: Any, answered: Answered) -> AsyncIterator[Finding]:
    text, eq, least, most = text_filter_of(parts.get("text") or {}), parts.get("eq"), parts.get("min"), parts.get("max")
    if not answered.matched:
        stored = await _range_of(name, answered)
        tested = kinds_tested(name, text != TextFilter(), eq, (least, most) != (None, None))
        about = f"{name[:80]} in {answered.place}"
        if not stored.kinds:
            yield Finding(f"No neuron in {answered.place} has a value for {name[:80]}.")
            return
        if any(stored.kinds.isdisjoint(kinds) for kinds in tested):
            yield Finding(f"Each value of {about} is {ValueKind.listed(stored.kinds)}, so none can pass this test.")
            return
        if (least is not None and least > stored.high) or (most is not None and most < stored.low):
            yield Finding(
                f"The values of {about} run from {stored.low:g} to {stored.high:g}, so none is in this range."
            )
        if isinstance(eq, str) and stored.kinds == {ValueKind.TEXT}:
            async for finding in check_text(of_property(name), TextFilter(eq=eq), answered):
                yield finding
    async for finding in check_text(of_property(name), text, answered):
        yield finding


async def _range_of(name: str, answered: Answered) -> ValueRange:
    ranges = [await value_range(reader, name) for reader in answered.readers]
    kinds = frozenset(kind for each in ranges for kind in each.kinds)
    return ValueRange(kinds, min(each.low for each in ranges), max(each.high for each in ranges))
