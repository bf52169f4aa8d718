"""Reads the counts by ROI that a body or a connection keeps as JSON text."""

from collections.abc import Collection, Mapping, Sequence

from gql_server.catalog.rois import Region, Regions
from gql_server.database.values import json_object

CountsByKind = Mapping[str, int]


def counts_by_roi(
    regions: Regions, text: str | None, recorded: Collection[str], primary_only: bool
) -> list[tuple[Region, CountsByKind]]:
    """By name. Zeros are not stored, so each kind of count that the snapshot records is filled in."""
    zeros = dict.fromkeys(recorded, 0)
    return [
        (region, zeros | counts)
        for name, counts in sorted(json_object(text).items())
        if (region := regions.get(name)) and (region.is_primary or not primary_only)
    ]


def shares_of(
    totals: Mapping[str, int | None], regions: Regions, text: str | None, recorded: Collection[str], primary_only: bool
) -> Sequence[tuple[Region | None, CountsByKind]]:
    """`counts_by_roi`, and after the primary ROIs a last share, of no region, for anything that they leave."""
    shares = counts_by_roi(regions, text, recorded, primary_only)
    outside = primary_only and regions and _remainder(shares, totals)
    return [*shares, (None, outside)] if outside else shares


def _remainder(shares: list[tuple[Region, CountsByKind]], totals: Mapping[str, int | None]) -> CountsByKind | None:
    """What the primary ROIs leave of each total, if they leave anything. Real counts can sum to more than it."""
    left = {
        kind: max(total - sum(counts.get(kind) or 0 for _, counts in shares), 0)
        for kind, total in totals.items()
        if total is not None
    }
    return left if any(left.values()) else None
