"""The price rules of filters: what each field of a frozen filter does to the database's work.

Every field of every filter has a rule in `RULES`, and every filter argument is priced by `effect_of`. Tests hold both.
"""

import math
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from typing import Any, NamedTuple

from gql_server.statements.filters import (
    BodyFilter,
    Box,
    ConnectionFilter,
    PartnerTest,
    PropertyFilter,
    SortKey,
    SynapseFilter,
    TextFilter,
)
from gql_server.statements.seeks import BODIES_PER_NAME

NARROWED_SHARE = 1 / 10
"""The share of the bodies that any other narrowing test is taken to match."""
STORED_VALUE = 1 / 50
"""The points for reading one more of a row's values."""


class Effect(NamedTuple):
    """What a filter, or one field of it, does to the work."""

    read: float = math.inf
    """The most rows that a statement reads if it starts from this filter, whatever the snapshot's indexes."""
    matched: float = math.inf
    """The most rows that are taken to pass."""
    share: float = 1
    """The share of the rows that is taken to pass, where `matched` does not say."""
    points: float = 0
    """For each row that is tested, beyond the price of reading it. A test that looks beyond its row needs some."""


NO_EFFECT = Effect()

Rule = Callable[[Any], Effect]
"""From a field's value, which is not its default."""


def effect_of(wanted: object) -> Effect:
    """Of a frozen filter, or of None. A field without a rule raises KeyError, and so is never free."""
    if wanted is None:
        return NO_EFFECT
    kind: type = type(wanted)
    rules, defaults = RULES[kind], _defaults(kind)
    return _together([rules[name](value) for name, default in defaults if (value := getattr(wanted, name)) != default])


@cache
def _defaults(kind: type) -> list[tuple[str, object]]:
    assert is_dataclass(kind)
    return [(each.name, None if each.default is MISSING else each.default) for each in fields(kind)]


def _together(effects: list[Effect]) -> Effect:
    """Of tests that must all pass. They are seldom independent, so their shares are not multiplied."""
    if len(effects) == 1:
        return effects[0]
    read, matched, share, points = zip(NO_EFFECT, *effects, strict=True)
    return Effect(min(read), min(matched), min(share), sum(points))


def _included(_: object) -> Effect:
    """For a test on the row itself, which the price of reading the row covers, and which most rows may pass."""
    return NO_EFFECT


def _chooses_rows(_: object) -> Effect:
    """For a field that says which rows there are to read. `work` counts those."""
    return NO_EFFECT


def _narrows(value: object) -> Effect:
    return Effect(share=NARROWED_SHARE) if value else NO_EFFECT


def _name(text: TextFilter) -> Effect:
    return effect_of(text)._replace(share=NARROWED_SHARE)


def _few_values(text: TextFilter) -> Effect:
    """For a property of which one value may hold most bodies."""
    return Effect(points=effect_of(text).points)


def _properties(tests: tuple[PropertyFilter, ...]) -> Effect:
    return _together([effect_of(each) for each in tests])._replace(share=NARROWED_SHARE)


def _any_of(filters: tuple[BodyFilter, ...]) -> Effect:
    """No index serves them, so they spare no reading. Each is one more test of every row."""
    effects = list(map(effect_of, filters))
    matched = math.fsum(min(each.read, each.matched) for each in effects)
    share, points = (math.fsum(getattr(each, name) for each in effects) for name in ("share", "points"))
    return Effect(matched=matched, share=min(share, 1), points=points + STORED_VALUE * len(effects))


def _looked_up(_: object) -> Effect:
    """For a test that is worked out beforehand, as a set of ids. `circuits.behind_filters` prices that."""
    return Effect(share=NARROWED_SHARE)


def _reads(values: int) -> Rule:
    return lambda _: Effect(points=values * STORED_VALUE)


RULES: dict[type, dict[str, Rule]] = {
    BodyFilter: {
        "body_ids": lambda ids: Effect(read=len(ids)),
        "include_fragments": _chooses_rows,
        "type": _name,
        "instance": _name,
        "status": _few_values,
        "properties": _properties,
        "any_of": _any_of,
        "excluded": lambda inner: Effect(points=effect_of(inner).points),
        **dict.fromkeys(["connected_to", "synapses_within"], _looked_up),
        **dict.fromkeys(["search", "rois", "input_rois", "output_rois", "annotations", "soma_within"], _narrows),
        **dict.fromkeys(["cropped", "has_soma", "min_pre", "min_post"], _included),
        **dict.fromkeys(["min_roi_inputs", "min_roi_outputs", "roi_match"], _included),
    },
    TextFilter: {
        "eq": lambda _: Effect(matched=BODIES_PER_NAME),
        "among": lambda names: Effect(matched=BODIES_PER_NAME * len(names)) if names else NO_EFFECT,
        **dict.fromkeys(["starts_with", "contains", "regex", "is_null"], _included),
    },
    PropertyFilter: {"text": _few_values, **dict.fromkeys(["name", "eq_json", "least", "most", "is_null"], _included)},
    ConnectionFilter: {
        "kind": _chooses_rows,
        **dict.fromkeys(["min_weight", "measure", "rois", "autapses"], _included),
        **dict.fromkeys(["min_input_fraction", "min_output_fraction"], _reads(3)),
        "min_reverse_weight": _reads(15),
    },
    PartnerTest: dict.fromkeys(["direction", "partner", "wanted", "min_total_weight"], _chooses_rows),
    SortKey: {"name": _reads(3), "descending": _included, "rois": _reads(5)},
    SynapseFilter: dict.fromkeys(["side", "rois", "min_confidence"], _included),
    Box: dict.fromkeys(["low", "high"], _chooses_rows),
}
