"""The ids of a snapshot's neurons. They spare `neuron(bodyId:) { outputs }` a statement to see that it exists."""

from gql_server.catalog.derived_tables import Sized
from gql_server.statements.reader import Reader, Statement

LOOKUPS_BEFORE_READING = 200
"""About as many as cost what reading all the ids does."""
_BYTES_PER_ID = 80
_TABLE = "neuron ids"


def are_known_neurons(reader: Reader, ids: list[int]) -> bool:
    """Whether all of these ids are known to be neurons'.

    False may only mean that the ids have not been read. No request waits for that.
    """
    snapshot = reader.snapshot
    if (known := snapshot.tables.peek((snapshot.revision, _TABLE))) is not None:
        return all(body_id in known for body_id in ids)
    if next(snapshot.id_lookups) % LOOKUPS_BEFORE_READING == 0:
        start_reading_ids(reader)
    return False


def start_reading_ids(reader: Reader) -> None:
    """In the background, unless they are known already or too many to keep."""
    snapshot, neurons = reader.snapshot, reader.survey.counts.neurons
    key = (snapshot.revision, _TABLE)
    fits = neurons <= reader.max_working_rows and snapshot.tables.can_hold(neurons * _BYTES_PER_ID)
    if fits and snapshot.tables.peek(key) is None:
        reader.start_table(_TABLE, _read)


async def _read(reader: Reader) -> Sized[frozenset[int]]:
    statement = Statement(reader)
    ids = await statement.value(f"MATCH (n:{statement.label('Neuron')})", "RETURN collect(n.bodyId)")
    return frozenset(ids), len(ids) * _BYTES_PER_ID
