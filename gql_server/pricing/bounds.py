"""For pricing: which snapshots a field leads to, and how long the lists are that no argument slices.

The first line of a bound's docstring is printed in the SDL.
"""

from collections.abc import Iterator, Sequence

from gql_server.analysis.pair_groups import MAX_SUBGROUPS
from gql_server.analysis.paths import MAX_HOPS
from gql_server.catalog.node_ids import parts_of
from gql_server.catalog.profile import Survey
from gql_server.catalog.snapshot import Snapshot
from gql_server.pricing.prices import Use


def surveys(use: Use) -> Iterator[Survey]:
    return (snapshot.found for snapshot in use.snapshots if snapshot.found)


def listed_snapshots(use: Use) -> Sequence[Snapshot]:
    return [snapshot for dataset in use.view.datasets for snapshot in dataset.versions]


def named_snapshots(use: Use) -> Sequence[Snapshot]:
    names = use.field.arguments.get("snapshots") or [use.field.arguments.get("name", "")]
    return [found for name in names if (found := use.view.lookup(name))]


def named_dataset(use: Use) -> Sequence[Snapshot]:
    return _versions(use, use.argument("name"))


def newest(use: Use) -> Sequence[Snapshot]:
    listed = (use.view.lookup_dataset(name) for name in dict.fromkeys(each.dataset for each in use.snapshots))
    return [dataset.versions[0] for dataset in listed if dataset]


def snapshots_in_id(use: Use) -> Sequence[Snapshot]:
    kind, name, *_ = *parts_of(use.argument("id")), ""
    found = use.view.named(name)
    return _versions(use, name) if kind == "Dataset" else [found] if found else []


def _versions(use: Use, dataset: str) -> Sequence[Snapshot]:
    return [snapshot for snapshot in use.view.snapshots if snapshot.dataset.casefold() == dataset.casefold()]


def datasets(use: Use) -> int:
    """the datasets"""
    return len(use.view.datasets)


def versions(use: Use) -> int:
    """the most versions of a dataset"""
    names = [snapshot.dataset.casefold() for snapshot in use.snapshots]
    return max(map(names.count, set(names)), default=0)


def compared(use: Use) -> int:
    """the snapshots compared"""
    return len(use.argument("snapshots"))


def rois(use: Use) -> int:
    """the snapshot's ROIs"""
    return max((len(survey.regions) for survey in surveys(use)), default=0)


def roi_shares(use: Use) -> int:
    """the snapshot's ROIs, and one for the remainder"""
    primary_only = use.argument("primaryOnly")
    return 1 + max((len(each.regions.primary if primary_only else each.regions) for each in surveys(use)), default=0)


def roi_children(use: Use) -> int:
    """the snapshot's ROIs, for a whole level of the hierarchy

    Different ROIs have different children, so a walk down the hierarchy does not multiply.
    """
    if use.above and use.above.field.name in ("rois", "children"):
        return max((survey.regions.most_parents for survey in surveys(use)), default=0)
    return rois(use)


def path_length(use: Use) -> int:
    """maxHops, and one"""
    return max(0, min(int(use.argument("maxHops")), MAX_HOPS)) + 1


def subgroups(use: Use) -> int:
    """maxSubgroups, or those of the largest extra group"""
    extras = [len(group["subgroups"]) for group in use.argument("extraGroups") or ()]
    return min(max(int(use.argument("maxSubgroups")), 0, *extras), MAX_SUBGROUPS)
