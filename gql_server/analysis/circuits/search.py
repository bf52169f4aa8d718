"""The one search between two sets of bodies. It grows from both ends until they meet.

A connection on a walk of at most H hops either leaves a body within f hops of the sources or enters one within b hops
of the targets, for any f + b = H. So H hops, each from whichever frontier is smaller, follow every connection that
such a walk can use.
"""

from gql_server.matrix.layers import Ids, is_among, union_of
from gql_server.matrix.network import NO_IDS, Network
from gql_server.statements.filters import BodyFilter, ConnectionFilter, Direction


class _End:
    def __init__(self, starts: Ids, direction: Direction) -> None:
        self.direction = direction
        self.starts = self.frontier = self.reached = starts
        self.levels = [starts]
        """The starts, and then for each hop the bodies within so many that a walk may pass through."""

    def advance(self, arrived: Ids) -> None:
        self.frontier = arrived[~is_among(arrived, self.reached)]
        self.reached = union_of(self.reached, self.frontier)
        self.levels.append(union_of(arrived, *self.levels[1:][-1:]))


class Search:
    """Walks may pass through the bodies that pass `via` and are not `avoided`."""

    def __init__(
        self,
        network: Network,
        wanted: ConnectionFilter,
        sources: Ids,
        targets: Ids,
        via: BodyFilter,
        avoided: Ids = NO_IDS,
    ) -> None:
        self._network, self._wanted, self._via, self._avoided = network, wanted, via, avoided
        self._forward, self._backward = _End(sources, Direction.OUTPUTS), _End(targets, Direction.INPUTS)
        self.has_met = False
        """Until it has, there is no walk of as many hops as it has grown, or of fewer."""

    @property
    def is_hopeless(self) -> bool:
        return not self.has_met and not (len(self._forward.frontier) and len(self._backward.frontier))

    @property
    def candidates(self) -> list[Ids]:
        """For a walk of one hop more than it has grown, the bodies that may stand at each place."""
        return [*self._forward.levels, *reversed(self._backward.levels)]

    async def grow(self, *, is_last: bool) -> None:
        if is_last and self.has_met and self._network.holds_all:
            return
        end, other = sorted((self._forward, self._backward), key=lambda each: len(each.frontier))
        via, goals = (None, other.reached) if is_last else (self._via, other.starts)
        passing, arrived = await self._network.follow(end.frontier, end.direction, self._wanted, via, goals)

        def advance() -> None:
            self.has_met |= bool(len(arrived) or is_among(passing, other.reached).any())
            end.advance(passing[~is_among(passing, self._avoided)])

        await self._network.compute(advance, len(passing))
