"""A database that refuses our password, or ends one of our statements."""

import neo4j
import pytest
from pydantic import SecretStr

from gql_server.database import replica
from gql_server.local import store as local_store
from tests.support.gateway import codes, running_gateway, wait_until
from tests.support.guarded import log_lines
from tests.support.stores import cypher

pytestmark = pytest.mark.usefixtures("patience")

SLOW = "UNWIND range(1, 2000000000) AS terminate_me WITH terminate_me WHERE terminate_me < 0 RETURN count(*)"
RUNNING = """SHOW TRANSACTIONS YIELD transactionId, currentQuery
             WHERE currentQuery CONTAINS $word AND NOT currentQuery CONTAINS 'EXPLAIN' RETURN transactionId"""


@pytest.fixture
def locking(private_store, monkeypatch):
    """A store that locks a user out after three failed logins, as Neo4j does by default."""
    monkeypatch.delitem(local_store.NEO4J_SETTINGS, "dbms.security.auth_max_failed_attempts")
    store = private_store()
    yield store.server
    store.kill()


def test_a_wrong_password_is_tried_ever_more_seldom_and_locks_nobody_out(locking, capsys):
    wrong = locking.model_copy(update={"password": SecretStr("not the password"), "name": "mistyped"})
    with running_gateway([wrong], refresh_seconds=0.01) as gateway:
        [server] = gateway.services.catalog.servers
        [address] = server.replicas
        wait_until(lambda: server.faults, "the refusal")
        for _ in range(10):
            gateway.get("/readyz")
            assert cypher(locking, "RETURN 1 AS one") == [{"one": 1}]

        pauses = [address.login_pause]
        while pauses[-1] < replica.LONGEST_LOGIN_PAUSE_SECONDS:
            address._next_login = 0  # The pause is over. From the third time on, the name is locked.
            wait_until(lambda: address.login_pause > pauses[-1], "the next attempt")
            pauses.append(address.login_pause)
        assert pauses == [15, 30, 60, 120, 240, 300]
        with pytest.raises(neo4j.exceptions.ClientError, match="too many times"):
            cypher(locking, "RETURN 1")
    causes = [line["cause"] for line in log_lines(capsys.readouterr().err) if line.get("server") == "mistyped"]
    assert causes == ["it refused the user and password"]


def test_a_statement_that_an_administrator_terminates_is_not_run_again(ring_store, threads):
    query = 'query($slow: String!) { snapshot(name: "ring") { cypher(query: $slow) { rows } } }'
    with running_gateway([ring_store], anonymous_cypher=True, refresh_seconds=3600, timeout_seconds=20) as gateway:
        asked = threads.submit(gateway.ask, query, slow=SLOW)
        [running] = wait_until(lambda: cypher(ring_store, RUNNING, word="terminate_me"), "the statement to start")
        before = gateway.statements_run
        cypher(ring_store, "TERMINATE TRANSACTION $transactionId", **running)
        assert codes(asked.result()) == ["UNAVAILABLE"]
        assert "terminated" in asked.result()["errors"][0]["message"]
        assert gateway.statements_run == before
