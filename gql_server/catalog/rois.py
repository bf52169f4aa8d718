"""A snapshot's regions, as its Meta describes them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from gql_server.database.values import json_object
from gql_server.errors import Code, bad_input, shown, unknown_name


@dataclass(frozen=True, slots=True)
class Region:
    """One ROI, with its totals and its place in the hierarchy."""

    name: str
    is_primary: bool
    description: str | None
    totals: Mapping[str, int]
    """By "pre" and "post", where Meta has them."""
    parents: tuple[str, ...]
    """A hierarchy may list one ROI in several places."""
    children: tuple[str, ...]
    is_heading: bool = False
    """Whether it only groups other ROIs, and has no flag or counts of its own. It then stands for them."""


class Regions(dict[str, Region]):
    """A snapshot's ROIs by name, in order."""

    def __init__(self, meta: Mapping[str, Any]) -> None:
        details = {name: facts for name, facts in json_object(meta.get("roiInfo")).items() if isinstance(facts, dict)}
        self.super_level = _names(meta, "superLevelRois")
        self.primary = _names(meta, "primaryRois") or self.super_level
        root = json_object(meta.get("roiHierarchy"))
        descents = list(_descents(root))
        known = {*details, *self.primary, *self.super_level, *(child for _, child in descents)}
        known.update(_names(meta, "nonHierarchicalROIs"), _names(meta, "nonHierarchicalRois"))
        self.overview = sorted(known.intersection(_names(meta, "overviewRois")) or self.primary)

        placed = {child for _, child in descents}
        descents += [(facts.get("parent"), name) for name, facts in details.items() if name not in placed]
        parents, children = defaultdict(list), defaultdict(list)
        for parent, child in dict.fromkeys(descents):
            if parent in known and parent != child:
                parents[child].append(parent)
                children[parent].append(child)

        self.most_parents = max(map(len, parents.values()), default=0)
        primary = set(self.primary)
        for name in sorted(known):
            facts = details.get(name, {})
            totals = {side: facts[side] for side in ("pre", "post") if facts.get(side) is not None}
            below = tuple(sorted(children[name]))
            self[name] = Region(name, name in primary, facts.get("description"), totals, tuple(parents[name]), below)
        if details:
            has_totals = any(region.totals for region in self.values())
            for name in [each for each in self if self._is_heading(each, details, root.get("name"), has_totals)]:
                self[name] = replace(self[name], totals={}, is_heading=True)
        self.overview = sorted(self.counted(self.overview))

    def check(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self:
                raise unknown_name(Code.BAD_USER_INPUT, "ROI", name, self)

    def check_counted(self, names: Iterable[str]) -> None:
        """Refuse unknown ROIs and headings, for a query in which a heading cannot stand for its ROIs."""
        for name in names:
            self.check([name])
            if self[name].is_heading:
                below = self.counted([name])
                listed = ", ".join(below[:5]) + (" and others" if len(below) > 5 else "")
                raise bad_input(f"{shown(name)} is a heading, with no counts of its own. Name ROIs below it: {listed}.")

    def counted(self, names: Iterable[str]) -> list[str]:
        """The known names, with each heading replaced by the nearest ROIs below it that have flags and counts."""
        seen: dict[str, None] = {}
        waiting = [name for name in names if name in self][::-1]
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen[name] = None
                waiting += reversed(self[name].children) if self[name].is_heading else ()
        return [name for name in seen if not self[name].is_heading]

    def outermost(self, names: Iterable[str]) -> list[str]:
        """`counted`, without those inside another of them, so that their counts can be summed."""
        listed = dict.fromkeys(self.counted(names))
        return [name for name in listed if listed.keys().isdisjoint(self._ancestors(name))]

    def _is_heading(self, name: str, details: Mapping[str, Any], root: object, has_totals: bool) -> bool:
        region = self[name]
        if region.is_primary or not region.children or any(region.totals.values()):
            return False
        if name not in details or name == root:
            return True
        if region.totals:
            return any(any(self[child].totals.values()) for child in region.children)
        # `hasROI: false` alone only says that it has no volume: the hemibrain's CX is flagged and counted all the same.
        return has_totals and details[name].get("hasROI") is False

    def _ancestors(self, name: str) -> set[str]:
        found: set[str] = set()
        above = list(self[name].parents)
        while above:
            if (parent := above.pop()) not in found and parent != name:
                found.add(parent)
                above += self[parent].parents
        return found


def _names(meta: Mapping[str, Any], key: str) -> list[str]:
    stored = meta.get(key)
    return [name for name in stored if name and isinstance(name, str)] if isinstance(stored, list) else []


def _descents(node: Mapping[str, Any]) -> Iterator[tuple[Any, str]]:
    """Each parent and child. The root names the whole dataset, and is nobody's child."""
    for child in node.get("children") or ():
        if isinstance(child, dict) and isinstance(child.get("name"), str):
            yield node.get("name"), child["name"]
            yield from _descents(child)
