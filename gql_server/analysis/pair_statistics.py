"""CATMAID's pair statistics: groups from annotation names, their complete members, and how two members compare."""

import asyncio
from dataclasses import dataclass
from itertools import combinations

from gql_server.analysis.morphology import (
    CompletenessRule,
    Measurements,
    Points,
    affine_fit,
    mean_distance,
    measured_skeletons,
    moved,
)
from gql_server.analysis.pair_groups import ExtraGroup, Grouping, group_annotations
from gql_server.analysis.pair_sets import Pairing
from gql_server.catalog.derived_tables import Sized
from gql_server.catalog.profile import Feature
from gql_server.errors import Code, shown, unknown_name
from gql_server.reads.annotations import all_annotations, all_landmarks, annotations_passing, bodies_annotated
from gql_server.reads.shapes.skeletons import skeletons_of_bodies
from gql_server.statements.filters import TextFilter
from gql_server.statements.reader import Reader

SKELETONS_AT_ONCE = 50
Landmarks = tuple[tuple[str, str], ...]
"""Each subgroup's name, with that of its landmark group."""


@dataclass(frozen=True, slots=True)
class PairQuery:
    """The arguments of `pairStatistics`, as a frozen value."""

    pairing_meta_annotation: str
    pool: TextFilter | None
    pool_meta_annotation: str | None
    pattern: str
    subgroup_counts: range
    extra_groups: tuple[ExtraGroup, ...]
    only_complete: bool
    rule: CompletenessRule
    extra_rule: CompletenessRule
    landmarks: Landmarks


@dataclass(frozen=True, slots=True)
class PairStudy:
    """The groups that a `PairQuery` finds, with their members and pairing annotations."""

    question: PairQuery
    grouping: Grouping
    complete: dict[str, list[int]]
    """Body ids, ascending, by annotation. So is the next."""
    incomplete: dict[str, list[int]]
    pairing: Pairing

    def members(self, group: str) -> dict[str, list[int]]:
        return {name: self.complete[annotation] for name, annotation in self.grouping.groups[group].items()}


async def study_pairs(reader: Reader, question: PairQuery) -> PairStudy:
    annotations = await all_annotations(reader)
    pool = await annotations_passing(annotations, question.pool, question.pool_meta_annotation)
    grouping = await asyncio.to_thread(
        group_annotations, pool, question.pattern, question.subgroup_counts, question.extra_groups, annotations
    )
    for name in (question.pairing_meta_annotation, question.pool_meta_annotation):
        if name is not None and name not in annotations:
            grouping.warnings.append(f"There is no annotation named {shown(name)}.")
    grouping.warnings += await _landmark_warnings(reader, question.landmarks, grouping)

    used = [annotation for subgroups in grouping.groups.values() for annotation in subgroups.values()]
    paired = [name for name, above in annotations.items() if question.pairing_meta_annotation in above]
    carriers = await bodies_annotated(reader, used + paired)
    failing = await _incomplete_bodies(reader, question, grouping, carriers) if question.only_complete else set()

    def sort_members() -> PairStudy:
        complete = {name: [body for body in carriers[name] if body not in failing] for name in used}
        incomplete = {name: [body for body in carriers[name] if body in failing] for name in used}
        return PairStudy(question, grouping, complete, incomplete, _pairing(paired, carriers))

    return await asyncio.to_thread(sort_members)


async def measurements_of(reader: Reader, _: None, ids: list[int]) -> list[Measurements | None]:
    """A few skeletons at a time, as only their figures are kept."""
    measured: list[Measurements | None] = []
    for start in range(0, len(ids), SKELETONS_AT_ONCE):
        found = await measured_skeletons(reader, None, ids[start : start + SKELETONS_AT_ONCE])
        measured += [each and each[1] for each in found]
    return measured


async def skeleton_distances(
    reader: Reader, landmarks: Landmarks, pairs: list[tuple[int, int, str, str]]
) -> list[float | None]:
    """For each two body ids and their subgroups."""
    fits = {(start, end): await _fit(reader, landmarks, start, end) for start, end in {pair[2:] for pair in pairs}}
    measurable = [pair for pair in pairs if pair[2] == pair[3] or fits[pair[2:]] is not None]
    ids = list({body for pair in measurable for body in pair[:2]})
    skeletons = dict(zip(ids, await skeletons_of_bodies(reader, None, ids), strict=True)) if ids else {}
    distances = {}
    for pair in measurable:
        a, b, fit = skeletons[pair[0]], skeletons[pair[1]], fits[pair[2:]]
        if a and b:
            points = a.points if fit is None else moved(a.points, fit)
            distances[pair] = await asyncio.to_thread(mean_distance, points, b.points)
    return [distances.get(pair) for pair in pairs]


def _pairing(annotations: list[str], carriers: dict[str, list[int]]) -> Pairing:
    carried: dict[int, list[str]] = {}
    for annotation in annotations:
        for body in carriers[annotation]:
            carried.setdefault(body, []).append(annotation)
    return {body: frozenset(names) for body, names in carried.items()}


async def _fit(reader: Reader, landmarks: Landmarks, start: str, end: str) -> Points | None:
    named = dict(landmarks)
    if start == end or start not in named or end not in named:
        return None
    groups = await all_landmarks(reader)
    return affine_fit(groups[named[start]], groups[named[end]])


async def _landmark_warnings(reader: Reader, landmarks: Landmarks, grouping: Grouping) -> list[str]:
    groups = await all_landmarks(reader) if landmarks else {}
    for _, name in landmarks:
        if name not in groups:
            raise unknown_name(Code.BAD_USER_INPUT, "landmark group", name, groups)
    named = dict(landmarks)
    sides = {side for subgroups in grouping.groups.values() for side in subgroups}
    compared = {
        (named[a], named[b])
        for subgroups in grouping.groups.values()
        for a, b in combinations((side for side in subgroups if side in named), 2)
    }
    unfit = await asyncio.to_thread(lambda: [(a, b) for a, b in compared if affine_fit(groups[a], groups[b]) is None])
    return [
        f"There is no subgroup named {shown(side)} to give landmarks to." for side in named if side not in sides
    ] + [
        f"The landmark groups {shown(a)} and {shown(b)} do not share four landmarks that span a volume."
        for a, b in sorted(unfit)
    ]


async def _incomplete_bodies(
    reader: Reader, query: PairQuery, grouping: Grouping, carriers: dict[str, list[int]]
) -> set[int]:
    rules: dict[int, CompletenessRule] = {}
    # The extra groups come last: a body that is in both kinds gets the extra rule's verdict.
    for group in sorted(grouping.groups, key=grouping.extras.__contains__):
        rule = query.extra_rule if group in grouping.extras else query.rule
        rules.update((body, rule) for annotation in grouping.groups[group].values() for body in carriers[annotation])
    ids = sorted(rules)

    async def read(reader: Reader) -> Sized[list[Measurements | None]]:
        return await measurements_of(reader, None, ids), 300 * len(ids)

    if not reader.snapshot.has(Feature.SKELETONS):
        measured: list[Measurements | None] = [None] * len(ids)
    elif reader.snapshot.server.settings.skeletons:
        measured = await measurements_of(reader, None, ids)
    else:
        measured = await reader.table(("skeleton measurements", tuple(ids)), read)
    verdicts = {body: rules[body].judge(each) for body, each in zip(ids, measured, strict=True)}
    if unjudged := [body for body, verdict in verdicts.items() if verdict is None]:
        examples = ", ".join(map(str, unjudged[:5])) + (", ..." if len(unjudged) > 5 else "")
        grouping.warnings.append(
            f"The completeness of {len(unjudged):,} of {len(ids):,} neurons cannot be judged, for lack of a skeleton "
            f"or of tags, so they count as incomplete: {examples}"
        )
    return {body for body, verdict in verdicts.items() if not verdict}
