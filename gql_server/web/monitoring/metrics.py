"""Prometheus metrics. Every label comes from a fixed set or from the settings, never from a caller."""

import asyncio
import os
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector

from gql_server.catalog.catalog import Catalog
from gql_server.errors import Code
from gql_server.execution.job import Usage
from gql_server.execution.shared_redis import SharedRedis
from gql_server.matrix.registry import Matrices

# prometheus_client reads this on import. Where it is set, each worker keeps its figures in files there.
SHARED_FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"
SAMPLE_SECONDS = 1
SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
COSTS = (10, 30, 100, 300, 1_000, 3_000, 10_000, 30_000, 100_000)


class Metrics:
    """One worker's counters, histograms and gauges."""

    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(name, meaning, labels, "connectome_gql", registry=registry)

        def histogram(name: str, meaning: str, label: str, buckets: tuple[float, ...]) -> Histogram:
            return Histogram(name, meaning, [label], "connectome_gql", registry=registry, buckets=buckets)

        def level(name: str, meaning: str) -> Gauge:
            return Gauge(name, meaning, ["server"], "connectome_gql", registry=registry, multiprocess_mode="livesum")

        def flag(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(name, meaning, labels, "connectome_gql", registry=registry, multiprocess_mode="livemin")

        # Looking up a labelled series is slower than counting in it.
        self._requests = cache(counter("requests", "HTTP requests.", "route", "status").labels)
        self._seconds = cache(histogram("request_seconds", "Time to answer.", "route", SECONDS).labels)
        self._answers = cache(counter("answers", "GraphQL answers, by X-Cache.", "cache").labels)
        self._errors = cache(counter("errors", "Responses that hold an error code.", "code").labels)
        self._costs = cache(histogram("cost", "The cost of operations that ran.", "kind", COSTS).labels)
        self._fallbacks = counter("executor_fallbacks", "Fields that the fast executor failed on and handed back.")
        self._statements = counter("statements", "Cypher statements run, apart from health checks.", "server")
        self._in_flight = level("statements_in_flight", "Statements running.")
        self._queued = level("statements_queued", "Statements waiting.")
        self._server_up = flag("server_up", "Whether every worker reaches the server.", "server")
        self._redis_up = flag("redis_up", "Whether every worker reaches Redis.")
        self._statements_counted: dict[str, int] = {}

        def most(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(name, meaning, labels, "connectome_gql", registry=registry, multiprocess_mode="livemax")

        self.matrices: Matrices | None = None
        """The worker's, once it has started."""
        self._layers = most("matrix_layers", "Layers of connection matrices that are ready, or on their way.", "state")
        self._matrix_bytes = most("matrix_bytes", "The size of the layers that are ready.")
        self._matrix_progress = flag("matrix_progress", "The share that is done of the least advanced build, or 1.")
        self._layer_loads = counter("matrix_loads", "Layers that were built, opened from a file, or failed.", "outcome")

    def count(
        self, route: str, status: int, seconds: float, cache: str | None, codes: frozenset[Code], usage: Usage | None
    ) -> None:
        self._requests(route, status).inc()
        self._seconds(route).observe(seconds)
        if cache:
            self._answers(cache).inc()
        for code in codes:
            self._errors(code.value).inc()
        if usage:
            self._costs("requested").observe(usage.requested)
            self._costs("actual").observe(usage.actual)
            if usage.fallbacks:
                self._fallbacks.inc(usage.fallbacks)

    def sample(self, catalog: Catalog, redis: SharedRedis) -> None:
        self._redis_up.set(redis.available)
        if self.matrices:
            self._sample_matrices(self.matrices)
        servers = {server.name: server for server in catalog.servers}
        for name in self._statements_counted.keys() - servers.keys():
            del self._statements_counted[name]
            for gauge in (self._server_up, self._in_flight, self._queued):
                gauge.labels(name).set(0)
        for name, server in servers.items():
            self._server_up.labels(name).set(server.available)
            self._in_flight.labels(name).set(server.in_flight)
            self._queued.labels(name).set(server.queued)
            self._statements.labels(name).inc(max(0, server.statements_run - self._statements_counted.get(name, 0)))
            self._statements_counted[name] = server.statements_run

    def _sample_matrices(self, matrices: Matrices) -> None:
        self._layers.labels("ready").set(len(matrices.ready))
        self._layers.labels("pending").set(len(matrices.pending))
        self._matrix_bytes.set(sum(layer.nbytes for layer in matrices.ready))
        self._matrix_progress.set(min((each.progress for each in matrices.pending), default=1))
        while matrices.outcomes:
            outcome, count = matrices.outcomes.popitem()
            self._layer_loads.labels(outcome).inc(count)

    async def watch(self, catalog: Catalog, redis: SharedRedis) -> None:
        """Run until cancelled. A scrape reaches one worker, so the others must have written their levels down."""
        while True:
            self.sample(catalog, redis)
            await asyncio.sleep(SAMPLE_SECONDS)

    def render(self) -> bytes:
        if SHARED_FOLDER_VARIABLE not in os.environ:
            return generate_latest(self._registry)
        every_worker = CollectorRegistry()
        MultiProcessCollector(every_worker)  # type: ignore[no-untyped-call]
        return generate_latest(every_worker)
