"""Stands in for the APOC functions that give a map: `fromJsonMap`, `fromJsonList` and `removeKeys`.

Cypher cannot build such a value. So the call becomes a marked map, which is finished as the answer is encoded. On its
way there it may only be passed on, or have keys and counts cut from a roiInfo. Any other use would see the mark in
place of the value, and is refused.
"""

from dataclasses import dataclass

from gql_server.catalog.rois import Regions
from gql_server.database.quoting import quoted
from gql_server.errors import GatewayError, bad_input, shown
from gql_server.reads.client_cypher.draft import Clause, Draft
from gql_server.statements.roi_counts import count_under, spellings

MARK = "rewritten as"
"""Under this key, a marked map has JSON_TEXT, or else a place in the list of removed keys."""
JSON_TEXT = -1
COUNT_KINDS = frozenset({"pre", "post", "upstream", "downstream", "synweight", "mito", "preHP", "postHP"})
_ENTRY, _KEY, _COUNT = "`roi entry`", "`roi key`", "`roi count`"


@dataclass(frozen=True, slots=True)
class _Value:
    """A call, or a variable that holds what one gave."""

    end: int
    roi_info: str | None = None
    """The expression for its text, if it is a parsed roiInfo."""


class ApocMaps:
    """Rewrites one statement's calls."""

    def __init__(self, draft: Draft, regions: Regions) -> None:
        self._draft = draft
        self._regions = regions
        self._variables: dict[str, bool] = {}
        """Those that hold a marked map, and whether it is of a roiInfo."""
        self._is_about_meta = any((draft.name(at) or "").endswith("Meta") for at in range(len(draft.words)))
        self._odd_spellings: tuple[str, str] | None = None
        self.removed_keys: list[list[str]] = []
        self.has_marks = False

    def rewrite(self) -> None:
        for clause in self._draft.clauses:
            self._rewrite_clause(clause)

    def _rewrite_clause(self, clause: Clause) -> None:
        draft, items = self._draft, {item.start: item for item in clause.items}
        aliases = {item.end + 1 for item in clause.items if item.alias}
        passed_on = {}
        at = clause.start
        while at < clause.end:
            value = None if at in aliases else self._value_at(at)
            if value is None:
                at += 1
            elif (item := items.get(at)) and item.end == value.end:
                if name := item.alias or draft.name(at):
                    passed_on[name] = value.roi_info is not None
                at = self._mark(at)
            else:
                at = self._cut_from(at, value)
        for item in clause.items:
            self._variables.pop(item.alias or "", None)
        self._variables |= passed_on

    def _value_at(self, at: int) -> _Value | None:
        draft = self._draft
        if opener := self._parses_at(at):
            end = draft.closer(opener)
            is_roi_info = end == opener + 4 and draft.word(opener + 2) == "." and draft.name(opener + 3) == "roiInfo"
            return _Value(end + 1, draft.source(opener + 1, end) if is_roi_info else None)
        if opener := draft.call(at, "apoc.map.removeKeys"):
            return _Value(draft.closer(opener) + 1)
        name, is_key = draft.name(at), draft.word(at + 1) == ":" and draft.word(at - 1) in ("{", ",")
        is_property = draft.word(at - 1) == "." and draft.word(at - 2) != "."
        if name in self._variables and not is_key and not is_property:
            return _Value(at + 1, f"{draft.source(at, at + 1)}.text" if self._variables[name] else None)
        return None

    def _parses_at(self, at: int) -> int | None:
        return self._draft.call(at, "apoc.convert.fromJsonMap") or self._draft.call(at, "apoc.convert.fromJsonList")

    def _mark(self, at: int) -> int:
        """Gives the next token to look at."""
        draft, self.has_marks = self._draft, True
        if opener := self._parses_at(at):
            draft.replace(at, opener, f"{{{quoted(MARK)}: {JSON_TEXT}, text:")
            draft.replace(draft.closer(opener), draft.closer(opener) + 1, ")}")
            return opener
        if opener := draft.call(at, "apoc.map.removeKeys"):
            return self._mark_removal(at, opener)
        return at + 1

    def _mark_removal(self, at: int, opener: int) -> int:
        draft, end = self._draft, self._draft.closer(opener)
        keys = [key for place in range(opener + 4, end - 1, 2) if (key := draft.string(place))]
        is_plain = draft.name(opener + 1) not in (None, *self._variables) and draft.reads(opener + 2, ",", "[")
        if not is_plain or draft.words[opener + 5 : end : 2] != [*[","] * (len(keys) - 1), "]"] or not keys:
            raise _no_apoc("takes removeKeys only with a variable and a list of strings")
        # A null takes less time to send than the value that it hides.
        entries = [".*", *(f"{quoted(key)}: null" for key in dict.fromkeys(keys))]
        entries.append(f"{quoted(MARK)}: {len(self.removed_keys)}")
        draft.replace(at, end + 1, f"{draft.source(opener + 1, opener + 2)} {{{', '.join(entries)}}}")
        self.removed_keys.append(keys)
        return end + 1

    def _cut_from(self, at: int, value: _Value) -> int:
        """Rewrites `keys(value)` or `value[roi][kind]`, and gives the token after it."""
        draft = self._draft
        # Meta's roiInfo has text among its counts, which `split` would take for keys.
        if value.roi_info and not self._is_about_meta:
            if draft.call(at - 2, "keys") and draft.word(value.end) == ")":
                draft.replace(at - 2, value.end + 1, self._keys(value.roi_info))
                return value.end + 1
            if (roi := self._subscript(value.end)) and (kind := self._subscript(roi[1])):
                place, end = kind
                counted = draft.string(place) if draft.word(place - 1) == "[" else draft.name(place)
                if counted in COUNT_KINDS:
                    draft.replace(at, end, self._count(value.roi_info, roi[0], counted))
                    return end
        raise _no_apoc(
            f"cannot use {shown(draft.source(at, value.end))} in this way. It can be returned or passed on in a WITH, "
            "and a body's or a connection's roiInfo can be read as keys(roiInfo) or roiInfo[roi]['post']"
        )

    def _subscript(self, at: int) -> tuple[int, int] | None:
        """For `.name` or `[token]`, the place of the key and of the token that follows."""
        draft = self._draft
        if draft.word(at) == "." and draft.name(at + 1):
            return at + 1, at + 2
        is_single = draft.word(at) == "[" and draft.closer(at) == at + 2
        return (at + 1, at + 3) if is_single and draft.name(at + 1) not in self._variables else None

    def _keys(self, roi_info: str) -> str:
        key = f"split({_ENTRY}, '\"')[1]"
        name = f"coalesce({self._spelt_oddly()[0]}[{key}], {key})"
        return f"[{_ENTRY} IN split({roi_info}, '}}') WHERE {_ENTRY} CONTAINS '\"' | {name}]"

    def _count(self, roi_info: str, place: int, kind: str) -> str:
        draft = self._draft
        roi = draft.source(place, place + 1) if draft.word(place - 1) == "[" else draft.param(draft.name(place))
        keys = f"coalesce({self._spelt_oddly()[1]}[{roi}], ['\"' + {roi} + '\"'])"
        counts = f"[{_KEY} IN {keys} | {count_under(roi_info, _KEY, kind)}]"
        return f"head([{_COUNT} IN {counts} WHERE {_COUNT} IS NOT NULL])"

    def _spelt_oddly(self) -> tuple[str, str]:
        """Parameters for the ROIs that JSON may escape: the name for each spelling, and the spellings of each name."""
        if self._odd_spellings is None:
            if awkward := next((name for name in self._regions if '"' in name or "}" in name), None):
                raise _no_apoc(f"cannot take roiInfo apart where an ROI is called {shown(awkward)}")
            odd = {name: keys for name in self._regions if (keys := spellings(name)) != [f'"{name}"']}
            names = {key[1:-1]: name for name, keys in odd.items() for key in keys}
            self._odd_spellings = self._draft.param(names), self._draft.param(odd)
        return self._odd_spellings


def _no_apoc(limit: str) -> GatewayError:
    return bad_input(f"This server has no APOC, and {limit}.")
