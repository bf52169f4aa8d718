"""The types that `pairStatistics` gives."""

from __future__ import annotations

import asyncio

from strawberry import Private

from gql_server.analysis.morphology import cable_ratio
from gql_server.analysis.pair_sets import Pair, page_of_pairs
from gql_server.analysis.pair_statistics import PairStudy, measurements_of, skeleton_distances
from gql_server.analysis.similarity import cosine
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.errors import Code, near_names, shown, unknown_name
from gql_server.pricing import bounds, work
from gql_server.pricing.prices import LOOKUP, Price, page_price
from gql_server.reads.bodies import Among, BodyList
from gql_server.reads.partners import type_profiles
from gql_server.schema.enums import PairKind
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.schema.plumbing.pages import Page, Pager
from gql_server.statements.filters import ALL_BODIES
from gql_server.statements.paging import slice_from_page

_BY_IDS = BodyList(Among.IDS, ALL_BODIES)


@object_type
class Subgroup:
    """One side of a group, such as the left half of a lineage."""

    origin: Private[StoredSnapshot]
    study: Private[PairStudy]
    name: str = described("The pattern's second capture.")
    annotation: str = described("What its neurons carry.")

    @field(page_price(weight=4 * LOOKUP))
    async def neurons(self, info: Info, first: int = 25, after: str | None = None) -> NeuronPage | None:
        """Those that the pairs are made from, by id."""
        ids = tuple(self.study.complete[self.annotation])
        return await load_neuron_page(info, self.origin, _BY_IDS, ids, first, after)

    @field(page_price(weight=4 * LOOKUP))
    async def incomplete(self, info: Info, first: int = 25, after: str | None = None) -> NeuronPage | None:
        """Those that the completeness rule leaves out, by id."""
        ids = tuple(self.study.incomplete[self.annotation])
        return await load_neuron_page(info, self.origin, _BY_IDS, ids, first, after)


@object_type
class PairGroup:
    """Annotations that differ only in their side, such as the two halves of a lineage."""

    name: str = described("The pattern's first capture.")
    is_extra: bool = described("Whether it came from `extraGroups`.")
    subgroups: list[Subgroup] = described("By name.", Price(2, bound=bounds.subgroups, flat=True))


@object_type
class NeuronPair:
    """Two neurons of one group."""

    origin: Private[StoredSnapshot]
    study: Private[PairStudy]
    pair: Private[Pair]

    @field()
    def group(self) -> str:
        """The group's name."""
        return self.pair.group

    @field(Price(LOOKUP))
    async def a(self, info: Info) -> Neuron:
        """The one whose subgroup sorts first or, in one subgroup, whose id is lower."""
        return await load_known_neuron(info, self.origin, self.pair.a)

    @field(Price(LOOKUP))
    async def b(self, info: Info) -> Neuron:
        """The other."""
        return await load_known_neuron(info, self.origin, self.pair.b)

    @field()
    def shared_annotations(self) -> list[str]:
        """The pairing annotations that are on both, by name."""
        of_a, of_b = (self.study.pairing.get(body, frozenset()) for body in (self.pair.a, self.pair.b))
        return sorted(of_a & of_b)

    @field(Price(2 * LOOKUP, work.pair_partners))
    async def connectivity_similarity(self, info: Info) -> float | None:
        """The cosine between their weights from and to each type of partner. Null if one has no partner with a type."""
        a, b = await asyncio.gather(*(info.load(type_profiles, self.origin, 1, body) for body in self.pair[1:3]))
        return cosine(a, b)

    @field(Price(work.SKELETON))
    async def cable_ratio(self, info: Info) -> float | None:
        """The shorter skeleton's cable length over the longer's."""
        a, b = await asyncio.gather(*(info.load(measurements_of, self.origin, None, body) for body in self.pair[1:3]))
        return cable_ratio(a, b) if a and b else None

    @field(Price(3 * work.SKELETON))
    async def skeleton_distance(self, info: Info) -> float | None:
        """The mean distance from a node to the nearest one of the other skeleton, averaged over both directions.
        Across subgroups, `a` is first moved by the affine fit between their landmarks, and without those it is null."""
        return await info.load(skeleton_distances, self.origin, self.study.question.landmarks, self.pair[1:])


@object_type
class PairStatistics:
    """Groups of neurons, and the pairs within each."""

    origin: Private[StoredSnapshot]
    study: Private[PairStudy]

    @field(page_price())
    def groups(self, info: Info, first: int = 25, after: str | None = None) -> Page[PairGroup] | None:
        """By name."""
        grouping = self.study.grouping

        def group(name: str) -> PairGroup:
            subgroups = [
                Subgroup(origin=self.origin, study=self.study, name=side, annotation=annotation)
                for side, annotation in grouping.groups[name].items()
            ]
            return PairGroup(name=name, is_extra=name in grouping.extras, subgroups=subgroups)

        return Pager(info, first, after, self.origin.name, self.study.question).page_of(list(grouping.groups), group)

    @field(page_price(work.pair_scan))
    async def pairs(
        self, info: Info, kind: PairKind, group: str | None = None, first: int = 25, after: str | None = None
    ) -> Page[NeuronPair] | None:
        """One set of pairs, in every group or in one. They go by group, then by the ids of `a` and `b`."""
        study = self.study
        if group is not None and group not in study.grouping.groups:
            raise unknown_name(Code.BAD_USER_INPUT, "group", group, study.grouping.groups)
        pager = Pager(info, first, after, self.origin.name, study.question, kind, group)
        members = {name: study.members(name) for name in study.grouping.groups if group in (None, name)}
        pairs, total = await asyncio.to_thread(page_of_pairs, members, study.pairing, kind, pager.window.offset, first)
        found = slice_from_page(pairs, total, pager.window)
        return pager.page(found, lambda pair: NeuronPair(origin=self.origin, study=study, pair=pair))

    @field()
    def warnings(self) -> list[str]:
        """About annotations that collide or do not exist, and neurons whose completeness cannot be judged."""
        return self.study.grouping.warnings


def warn_of_study(info: Info, study: PairStudy) -> None:
    """For the arguments that only the groups can show to be mistaken."""
    sides = {side for subgroups in study.grouping.groups.values() for side in subgroups}
    if not sides:
        info.warn("No group was found: `pattern` gives none in the pool with the number of subgroups asked for.")
    for side, _ in study.question.landmarks:
        if side not in sides:
            info.warn(f"There is no subgroup named {shown(side)} to give landmarks to.", near_names(side, sides))


from gql_server.schema.neuron import Neuron, load_known_neuron
from gql_server.schema.neuron_page import NeuronPage, load_neuron_page
