"""Groups of annotations for pair statistics, by CATMAID's rules."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from gql_server.errors import Code, GatewayError, bad_input, shown
from gql_server.statements.regexes import compile_regex

MAX_SUBGROUPS = 64

ExtraGroup = tuple[str, tuple[tuple[str, str], ...]]
"""A name, and its subgroups' names and annotations."""


@dataclass(slots=True)
class Grouping:
    """Annotations sorted into groups and subgroups, with the warnings that this gave."""

    groups: dict[str, dict[str, str]] = field(default_factory=dict)
    """The annotation of each subgroup, by group."""
    extras: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    def place(self, group: str, subgroup: str, annotation: str) -> None:
        subgroups = self.groups.setdefault(group, {})
        if subgroups.get(subgroup, annotation) != annotation:
            self.warnings.append(
                f"{shown(subgroups[subgroup])} and {shown(annotation)} both give subgroup {shown(subgroup)} "
                f"of {shown(group)}. The second is used."
            )
        subgroups[subgroup] = annotation


def group_annotations(
    pool: Iterable[str], pattern: str, sizes: range, extras: Iterable[ExtraGroup], known: Collection[str]
) -> Grouping:
    """`sizes` are the numbers of subgroups that a group may have. Extra groups are exempt, and replace a namesake."""
    regex = compile_regex(pattern)
    if regex.groups != 2:
        raise bad_input(f"`pattern` needs two captures, the group and the subgroup, but has {regex.groups}.")
    if not sizes:
        raise bad_input("minSubgroups cannot be more than maxSubgroups. Both are 2 unless given.")
    grouping = Grouping()
    for annotation in pool:
        if (found := regex.search(annotation)) and None not in found.groups():
            grouping.place(found.group(1), found.group(2), annotation)
    grouping.groups = {name: subgroups for name, subgroups in grouping.groups.items() if len(subgroups) in sizes}

    for name, entries in extras:
        grouping.groups[name] = {}
        grouping.extras.add(name)
        for subgroup, annotation in entries:
            if annotation in known:
                grouping.place(name, subgroup, annotation)
            else:
                grouping.warnings.append(
                    f"The extra group {shown(name)} names an unknown annotation, {shown(annotation)}."
                )

    for name, subgroups in grouping.groups.items():
        if len(subgroups) > MAX_SUBGROUPS:
            message = f"The group {shown(name)} has {len(subgroups)} subgroups, and the limit is {MAX_SUBGROUPS}."
            raise GatewayError(Code.LIMIT_EXCEEDED, message, requested=len(subgroups), limit=MAX_SUBGROUPS)
    grouping.groups = {name: dict(sorted(subgroups.items())) for name, subgroups in sorted(grouping.groups.items())}
    return grouping
