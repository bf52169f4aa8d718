"""The `Query` type: the root fields."""

from collections import Counter

import strawberry

from gql_server.errors import bad_input
from gql_server.pricing import bounds, work
from gql_server.pricing.prices import LOOKUP, Price
from gql_server.schema.analyses.comparison import Comparison
from gql_server.schema.dataset import Dataset
from gql_server.schema.node import Node
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import field, object_type
from gql_server.schema.plumbing.limits import Limits
from gql_server.schema.refetch import refetch
from gql_server.schema.snapshot import Snapshot


@object_type
class Query:
    """Connectomes in neuPrint's data model. Most queries begin at `snapshot`."""

    @field(Price(bound=bounds.datasets, enters=bounds.listed_snapshots))
    def datasets(self, info: Info) -> list[Dataset]:
        """Those that the caller may read, by name. A hidden one is not listed, though it answers to its name."""
        return [Dataset(listed=listed) for listed in info.context.catalog.datasets]

    @field(Price(enters=bounds.named_dataset))
    def dataset(self, info: Info, name: str) -> Dataset | None:
        """One dataset, by its name in any letter case."""
        return Dataset(listed=info.context.catalog.dataset(name))

    @field(Price(enters=bounds.named_snapshots))
    def snapshot(self, info: Info, name: str) -> Snapshot | None:
        """One version, as "hemibrain:v1.2.1", or the newest, as "hemibrain", in any letter case. An unknown name is
        an error that lists near ones: no other version ever stands in."""
        return Snapshot(origin=info.context.catalog.find(name))

    @field(Price(enters=bounds.named_snapshots))
    def compare(self, info: Info, snapshots: list[str], by: str = "bodyId") -> Comparison | None:
        """Two or more snapshots side by side. Match versions by "bodyId", and animals by "instance" or "type"."""
        if len(snapshots) < 2:
            raise bad_input("`snapshots` must name two or more.")
        compared = [info.context.catalog.find(name) for name in snapshots]
        if repeated := [snapshot.name for snapshot, times in Counter(compared).items() if times > 1]:
            info.warn(f"{repeated[0]} is compared with itself. A name without a version means the newest.")
        return Comparison(compared=compared, by=by)

    @field(Price(2 * LOOKUP, work.refetch, enters=bounds.snapshots_in_id))
    async def node(self, info: Info, id: strawberry.ID) -> Node | None:
        """The object with this `id`, if there is one."""
        return await refetch(info, id)

    @field()
    def limits(self, info: Info) -> Limits:
        """What the caller may ask."""
        info.never_cache()
        return info.context.limits
