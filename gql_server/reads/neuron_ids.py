"""The ids of a snapshot's neurons. They spare `neuron(bodyId:) { outputs }` a statement to see that it exists."""

import time

from gql_server.catalog.derived_tables import Sized
from gql_server.database.request_state import RequestState
from gql_server.statements.reader import TABLE_SECONDS, Reader, Statement

LOOKUPS_BEFORE_READING = 200
"""About as many as cost what reading all the ids does."""
_BYTES_PER_ID = 80
_TABLE = "neuron ids"


def are_known_neurons(reader: Reader, ids: list[int]) -> bool:
    """Whether all of these ids are known to be neurons'.

    False may only mean that the ids have not been read. No request waits for that.
    """
    snapshot = reader.snapshot
    key = (snapshot.revision, _TABLE)
    if (known := snapshot.tables.peek(key)) is not None:
        return all(body_id in known for body_id in ids)
    if _fits(reader) and next(snapshot.id_lookups) % LOOKUPS_BEFORE_READING == 0:
        state = RequestState("catalog", time.monotonic() + TABLE_SECONDS)
        snapshot.tables.start(key, lambda: _read(Reader(snapshot, state, state.deadline)))
    return False


async def neuron_ids(reader: Reader) -> frozenset[int] | None:
    """The ids of all the neurons. None if there are too many to keep."""
    return await reader.table(_TABLE, _read) if _fits(reader) else None


def _fits(reader: Reader) -> bool:
    neurons = reader.survey.counts.neurons
    return neurons <= reader.max_working_rows and reader.snapshot.tables.can_hold(neurons * _BYTES_PER_ID)


async def _read(reader: Reader) -> Sized[frozenset[int]]:
    statement = Statement(reader)
    ids = await statement.value(f"MATCH (n:{statement.label('Neuron')})", "RETURN collect(n.bodyId)")
    return frozenset(ids), len(ids) * _BYTES_PER_ID
