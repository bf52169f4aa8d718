"""The items that `influence` gives."""

from gql_server.analysis.circuits import influence
from gql_server.database.values import to_text
from gql_server.schema.plumbing.declare import described, object_type


@object_type
class Influence:
    """From the sources with one value of `bySource` (all of them, without it) to the targets with one value of
    `byTarget`. A value that is not text is written as JSON."""

    source: str | None = described("The sources' value. Null if they lack it, or without `bySource`.")
    target: str | None = described("The targets' value. Null if they lack it.")
    by_hop: list[float] = described(
        "For 1, 2, ... hops: each target's sum over the walks of that length, averaged over all the group's targets, "
        "reached or not, and weighted by their input totals (0 if those sum to 0). Without signs, the first item "
        "equals `ConnectionGroup.inputFraction`."
    )
    total: float = described("The sum of `byHop`.")


def influence_of(found: influence.Influence) -> Influence:
    return Influence(source=to_text(found.source), target=to_text(found.target), by_hop=found.by_hop, total=found.total)
