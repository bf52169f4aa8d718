"""Two versions of a synthetic ring of neurons, simple enough that every answer follows from these lines."""

import polars as pl

from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName

OLD, NEW = "clients-ring:v1", "clients-ring:v2"

# Odd and beyond 2^53, so that a client that read one as a float would change it.
IDS = [2**53 + 1 + 2 * place for place in range(130)]
OLD_TYPES = {body: "ABC"[place % 3] for place, body in enumerate(IDS)}
RETYPED = {IDS[0]: "A_split", IDS[121]: "B_split"}
NEW_TYPES = OLD_TYPES | RETYPED
WEIGHTS = {
    (body, IDS[(place + step) % len(IDS)]): 1 + place * step % 7 for place, body in enumerate(IDS) for step in (1, 3)
}


def connectome(name, types):
    return Connectome(
        SnapshotName.parse(name),
        bodies=pl.DataFrame(list(types.items()), schema=["bodyId", "type"], orient="row"),
        connections=pl.DataFrame(
            [(*pair, weight) for pair, weight in WEIGHTS.items()], schema=["source", "target", "weight"], orient="row"
        ),
    )
