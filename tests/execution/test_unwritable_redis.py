"""A Redis that answers PING and refuses writes."""

import pytest
from redis import Redis

from tests.support.gateway import running_gateway, wait_until
from tests.support.guarded import PAGE, log_lines

pytestmark = pytest.mark.usefixtures("patience")

REFUSALS = {
    "full": (["CONFIG SET maxmemory-policy noeviction", "CONFIG SET maxmemory 1"], "CONFIG SET maxmemory 0", "memory"),
    "short of replicas": (["CONFIG SET min-replicas-to-write 1"], "CONFIG SET min-replicas-to-write 0", "replicas"),
}


def is_up(gateway):
    return "connectome_gql_redis_up 1.0" in gateway.get("/metrics").text


@pytest.mark.parametrize(("causes", "cure", "word"), REFUSALS.values(), ids=REFUSALS)
def test_it_is_down_until_a_write_succeeds_and_its_answers_are_still_served(
    ring_store, private_redis, capfd, causes, cure, word
):
    with (
        Redis.from_url(private_redis.url) as redis,
        running_gateway([ring_store], redis=private_redis.url, cost_per_second=50_000) as gateway,
    ):
        gateway.data(PAGE, n=3)
        wait_until(lambda: [key for key in redis.keys("*answer*") if b"claim" not in key], "the answer to be stored")
        for command in causes:
            redis.execute_command(*command.split())
        gateway.data(PAGE, n=4)

        def connections():
            return redis.info("stats")["total_connections_received"]

        before = connections()
        wait_until(lambda: connections() >= before + 2 or is_up(gateway), "two probes")
        assert not is_up(gateway)
        assert gateway.post(PAGE, n=3).headers["x-cache"] == "HIT"
        [line] = (line for line in log_lines(capfd.readouterr().err) if line["event"].startswith("redis"))
        assert word in line["cause"]

        redis.execute_command(*cure.split())
        wait_until(lambda: is_up(gateway), "Redis to be back")
