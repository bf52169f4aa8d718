"""The types that `paths`, `shortestPaths` and `pathsBetween` give, and the search that fills them."""

from __future__ import annotations

from itertools import pairwise

from strawberry import Private

from gql_server.analysis import path_listing
from gql_server.analysis.circuits.path_groups import group_paths
from gql_server.analysis.paths import FoundPaths, PathQuery, find_paths
from gql_server.catalog.snapshot import StoredSnapshot
from gql_server.database.values import to_text
from gql_server.pricing import bounds, circuits
from gql_server.pricing.prices import LOOKUP, Price
from gql_server.reads.bodies import known_bodies
from gql_server.reads.connections import ConnectionArguments, ConnectionProjection, connections_by_ends
from gql_server.schema.enums import Kind
from gql_server.schema.plumbing import look_ahead
from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.declare import described, field, object_type
from gql_server.schema.plumbing.scalars import Long
from gql_server.statements.reader import Reader


@object_type
class Path:
    """A chain of chemical connections that passes no body twice."""

    hops: int = described("How many connections it has.")
    min_weight: int = described("The counted weight of its weakest connection.")
    neurons: list[Neuron] = described("Its bodies, from the source to the target.", Price(1, bound=bounds.path_length))
    connections: list[Connection] = described("Its connections, in order.", Price(LOOKUP, bound=bounds.path_length))


@object_type
class PathGroup:
    """Paths that run through the same values, such as cell types."""

    values: list[str | None] = described(
        "From source to target, as JSON unless they are text. Null for a body that lacks one."
    )
    count: Long = described("How many paths.")
    weights: list[Long] = described("For each hop, the summed weight of the different connections used there.")
    influence: float = described("The sum over these paths of the product of their input shares, a null one being 0.")


@object_type
class Paths:
    """What a search for paths found."""

    found: Private[FoundPaths | None] = None
    rois: Private[tuple[str, ...] | None] = None
    total_count: Long = described("How many paths it found, listed or not.")
    complete: bool = described("False if a limit cut the search short, so that there may be more.")
    nodes: list[Path] = described("The best: fewest hops first, then the highest `minWeight`, then by body ids.")

    @field(Price(LOOKUP, circuits.path_grouping, sliced_by="first"))
    async def groups(self, by: str, first: int = 25) -> list[PathGroup] | None:
        """All the paths found, listed or not, merged where their bodies have the same values of `by` in order. The
        fewest hops come first, then the highest `influence`, then the highest `count`. With `complete: false`, the
        figures are lower bounds."""
        assert self.found and self.found.network
        return [
            PathGroup(
                values=list(map(to_text, each.values)), count=each.paths, weights=each.weights, influence=each.influence
            )
            for each in await group_paths(self.found.network, self.found.routes, self.rois, by, first)
        ]


def admit_if_cut_short(info: Info, complete: bool) -> None:
    if not complete:
        info.never_cache()
        if not any(each.name == "complete" for each in info.selected.below):
            info.warn("A limit cut this search short, so there may be more. Select `complete` to see when that is so.")


async def search(info: Info, origin: StoredSnapshot, question: PathQuery) -> Paths:
    """Paths share most of their bodies, so each of those is fetched and built once."""
    reader = info.reader(origin)
    found = await find_paths(reader, question, info.context.provider)
    admit_if_cut_short(info, found.complete)
    of_bodies, of_connections = look_ahead.of_paths(info.selected)
    ids = list({body_id for path in found.best for body_id in path.bodies})
    rows = await known_bodies(reader, of_bodies, ids)
    neurons = {body_id: Neuron(origin, *row) for body_id, row in zip(ids, rows, strict=True)}
    connections = await _connections(reader, of_connections, found.best) if of_connections and found.best else None
    best = [
        Path(
            hops=len(path.bodies) - 1,
            min_weight=path.min_weight,
            neurons=[neurons[body_id] for body_id in path.bodies],
            connections=[connections[ends] for ends in pairwise(path.bodies)] if connections else [],
        )
        for path in found.best
    ]
    # Holding every path can take tens of megabytes, so they are kept only to be grouped.
    kept = found if any(each.name == "groups" for each in info.selected.below) else None
    return Paths(total_count=found.total, complete=found.complete, nodes=best, found=kept, rois=question.where.rois)


async def _connections(
    reader: Reader, projection: ConnectionProjection, paths: list[path_listing.Path]
) -> dict[tuple[int, int], Connection]:
    pairs = list({ends for path in paths for ends in pairwise(path.bodies)})
    arguments = ConnectionArguments(Kind.CHEMICAL, projection)
    rows = reader.snapshot.all_found(await connections_by_ends(reader, arguments, pairs))
    return {ends: Connection(reader.snapshot, *row) for ends, row in zip(pairs, rows, strict=True)}


from gql_server.schema.connection import Connection
from gql_server.schema.neuron import Neuron
