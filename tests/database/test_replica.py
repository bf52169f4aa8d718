"""What `Replica` takes from the driver's internals. A failure after an upgrade costs speed, and nothing else."""

import asyncio

from gql_server.database.replica import Replica


def test_a_connection_has_no_read_timeout(ring_store):
    async def read_timeout(result):
        return result._connection.socket.get_read_timeout()

    async def scenario():
        replica = Replica(ring_store.uri[0], ring_store)
        try:
            return await replica.run("RETURN 1", {}, 60, read_timeout)
        finally:
            await replica.close()

    assert asyncio.run(scenario()) is None
