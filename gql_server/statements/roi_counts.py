"""Cypher for ROI flags, and for the counts that neuPrint keeps as JSON text in `roiInfo`.

That text is always flat, {"ROI": {"kind": count}}, so `split` can cut a count out of it. The database can then filter,
sort and sum by ROI without APOC, and sends only the page that was asked for.
"""

import json
from collections.abc import Iterable, Sequence

from gql_server.catalog.profile import BODY_COUNT_KINDS, SnapshotProfile
from gql_server.database.quoting import all_of, any_of, quoted
from gql_server.statements.filters import LINK_COUNTS, RoiMatch, Side
from gql_server.statements.reader import Statement

# A flag must be spelled out to use its index, and each spelling needs a plan of its own, which takes as long as reading
# this many bodies.
FEW_ENOUGH_TO_SCAN = 30_000
MAX_SPELLED_OUT = 8
_HTML_SAFE = str.maketrans({character: f"\\u{ord(character):04x}" for character in "'<>&="})


def known_rois(statement: Statement, names: Sequence[str]) -> list[str]:
    if not statement.lenient:
        statement.survey.regions.check(names)
    return [name for name in dict.fromkeys(names) if name in statement.survey.regions]


def is_worth_an_index(statement: Statement, kind: str) -> bool:
    return kind != "Neuron" or statement.survey.counts.neurons > FEW_ENOUGH_TO_SCAN


def flagged(statement: Statement, node: str, names: Sequence[str], match: RoiMatch, *, indexed: bool = False) -> str:
    """Whether the node carries the flags of all these ROIs, or of any."""
    regions, rois = statement.survey.regions, known_rois(statement, names)
    if match is RoiMatch.ALL and len(rois) < len(set(names)):
        return "false"
    if match is RoiMatch.ANY:
        rois = regions.counted(rois)
    elif any(regions[roi].is_heading for roi in rois):
        return _flagged_in_each(statement, node, rois, indexed)
    if indexed and len(rois) <= MAX_SPELLED_OUT:
        return (all_of if match is RoiMatch.ALL else any_of)([f"{node}.{quoted(roi)} = true" for roi in rois])
    return f"{match.value}(roi IN {statement.param(rois)} WHERE {node}[roi] = true)"


def touched(statement: Statement, node: str, names: Sequence[str]) -> str:
    """The list of those of these ROIs whose flags the node carries."""
    regions = statement.survey.regions
    own = f"[name IN keys({node}) WHERE name IN {statement.param(list(names))} AND {node}[name] = true]"
    if headings := [[name, regions.counted([name])] for name in names if regions[name].is_heading]:
        is_touched = f"any(roi IN heading[1] WHERE {node}[roi] = true)"
        return f"{own} + [heading IN {statement.param(headings)} WHERE {is_touched} | heading[0]]"
    return own


def count_for(survey: SnapshotProfile, side: Side) -> str:
    """The kind of count in a body's roiInfo that serves for this side."""
    recorded, stand_in = survey.body_count_kinds, LINK_COUNTS[side.value]
    return stand_in if side.value not in recorded and stand_in in recorded else side.value


def summed(statement: Statement, roi_info: str, names: Iterable[str], side: Side | str) -> str:
    """The sum of one kind of count over these ROIs. One that is inside another of them is not counted twice.

    As text, `side` must be one of BODY_COUNT_KINDS: it enters the statement.
    """
    kind = side.value if isinstance(side, Side) else side
    assert kind in BODY_COUNT_KINDS
    return _sum(roi_info, statement.param(_keys(statement, names)), kind)


def reaching(statement: Statement, roi_info: str, names: Sequence[str], side: Side, least: int, match: RoiMatch) -> str:
    """Whether the count is at least so much in each of these ROIs, or in any."""
    rois = statement.param([_keys(statement, [name]) for name in known_rois(statement, names)])
    count = _sum(roi_info, "spellings", count_for(statement.survey, side))
    return f"{match.value}(spellings IN {rois} WHERE {count} >= {statement.param(least)})"


def count_under(roi_info: str, key: str, kind: str) -> str:
    """One kind of count under one of an ROI's `spellings`. Null where the text has none."""
    # An index past the end of a list gives null, and null passes through every step.
    entry = f"split(split({roi_info}, {key})[1], '}}')[0]"
    return f"toInteger(trim(split(split(split({entry}, '\"{kind}\"')[1], ',')[0], ':')[1]))"


def _flagged_in_each(statement: Statement, node: str, rois: list[str], indexed: bool) -> str:
    """A heading is touched where any ROI below it is."""
    groups = [statement.survey.regions.counted([roi]) for roi in rois]
    if indexed and sum(map(len, groups)) <= MAX_SPELLED_OUT:
        return all_of([flagged(statement, node, group, RoiMatch.ANY, indexed=True) for group in groups])
    return f"all(rois IN {statement.param(groups)} WHERE any(roi IN rois WHERE {node}[roi] = true))"


def _keys(statement: Statement, names: Iterable[str]) -> list[str]:
    return [key for name in statement.survey.regions.outermost(names) for key in spellings(name)]


def _sum(roi_info: str, keys: str, kind: str) -> str:
    return f"reduce(total = 0, spelling IN {keys} | total + coalesce({count_under(roi_info, 'spelling', kind)}, 0))"


def spellings(name: str) -> list[str]:
    """The name as a JSON key, as each of the encoders behind neuPrint's loaders writes it. Usually they agree."""
    plain = [json.dumps(name), json.dumps(name, ensure_ascii=False)]
    escaped = [form for key in plain for form in (key.translate(_HTML_SAFE), key.replace("/", "\\/"))]
    return list(dict.fromkeys(plain + escaped))
