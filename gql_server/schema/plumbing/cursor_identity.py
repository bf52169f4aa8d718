"""The text that says which list a cursor belongs to. It must stay the same from one release to the next.

It has the form of Python's `ascii()`, but no class can change it by a new name or a new field.
"""

from dataclasses import MISSING, fields
from enum import Enum
from typing import Any

from gql_server.analysis.circuits.influence import InfluenceQuery
from gql_server.analysis.morphology import CompletenessRule
from gql_server.analysis.pair_sets import PairKind
from gql_server.analysis.pair_statistics import PairQuery
from gql_server.reads.bodies import Among, BodyList
from gql_server.reads.connections import Between, Partners
from gql_server.reads.sites.links import LinkFilter
from gql_server.statements import filters

# Each class's name in the text, and the fields that are always written. Never change a line; a new class gets its own.
# Any other field is written only when it is not at its default, so adding one leaves earlier cursors valid.
_WRITTEN_AS: dict[type, tuple[str, str]] = {
    filters.TextFilter: ("TextFilter", "eq among starts_with contains regex is_null"),
    filters.PropertyFilter: ("PropertyFilter", "name text eq_json least most is_null"),
    filters.BodyFilter: (
        "BodyFilter",
        "body_ids include_fragments search type instance status cropped has_soma min_pre min_post rois input_rois "
        "output_rois min_roi_inputs min_roi_outputs roi_match annotations properties",
    ),
    filters.ConnectionFilter: ("ConnectionFilter", "kind min_weight measure rois"),
    filters.SynapseFilter: ("SynapseFilter", "side rois min_confidence"),
    filters.Box: ("Box", "low high"),
    filters.PartnerTest: ("PartnerTest", "direction partner wanted min_total_weight"),
    filters.SortKey: ("SortKey", "name descending rois"),
    InfluenceQuery: ("InfluenceQuery", "source target by_source by_target max_hops wanted via inhibitory"),
    LinkFilter: ("LinkFilter", "rois min_confidence"),
    BodyList: ("BodyList", "among wanted order"),
    Partners: ("Partners", "direction partner wanted"),
    Between: ("Between", "source target wanted"),
    CompletenessRule: ("CompletenessRule", "max_open_ends min_nodes min_cable ignore_fragments"),
    PairQuery: (
        "PairQuestion",
        "pairing_meta_annotation pool pool_meta_annotation pattern subgroup_counts extra_groups only_complete rule "
        "extra_rule landmarks",
    ),
}
_ENUM_NAMES: dict[type, str] = {
    Among: "Among",
    PairKind: "PairKind",
    filters.BodyOrder: "BodyOrder",
    filters.Direction: "Direction",
    filters.Kind: "Kind",
    filters.Measure: "Measure",
    filters.RoiMatch: "RoiMatch",
    filters.Side: "Side",
}
_PLAIN = frozenset({type(None), bool, int, float, str, range})


def identity_text(value: Any) -> str:
    """Raises KeyError for a class that is in neither table above."""
    kind = type(value)
    if kind in _PLAIN:
        return ascii(value)
    if kind in (tuple, list):
        if _PLAIN.issuperset(map(type, value)):
            return ascii(value)
        items = ", ".join(map(identity_text, value))
        return f"[{items}]" if kind is list else f"({items}{',' if len(value) == 1 else ''})"
    if isinstance(value, Enum):
        return f"<{_ENUM_NAMES[kind]}.{value.name}: {value.value!a}>"
    name, always = _WRITTEN_AS[kind]
    written = always.split()
    defaults = {each.name: each.default for each in fields(value) if each.name not in written}
    written += sorted(
        each for each, default in defaults.items() if default is MISSING or getattr(value, each) != default
    )
    return f"{name}({', '.join(f'{each}={identity_text(getattr(value, each))}' for each in written)})"
