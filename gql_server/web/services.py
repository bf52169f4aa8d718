"""What one worker's routes share."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass

from starlette.requests import Request

from gql_server.catalog.catalog import Catalog
from gql_server.catalog.view import CatalogView
from gql_server.execution.caller import Caller
from gql_server.execution.pipeline import Pipeline
from gql_server.execution.rate_limit.budgets import Budgets
from gql_server.execution.shared_redis import SharedRedis
from gql_server.matrix.provider import ConnectionProvider
from gql_server.matrix.registry import Matrices
from gql_server.settings import ServerSettings, Settings
from gql_server.web.callers import Callers
from gql_server.web.monitoring.metrics import Metrics
from gql_server.web.monitoring.request_log import entry_of
from gql_server.web.reloading import Reloader
from gql_server.web.responses import budget_headers


@dataclass(frozen=True)
class Services:
    """The long-lived objects that one worker's routes share.

    A route that serves data begins like this, and may let any GatewayError escape:

    services = services_of(request)
    caller, view = services.admit(request)
    headers = await services.charge(caller, price)
    """

    settings: Settings
    catalog: Catalog
    redis: SharedRedis
    callers: Callers
    budgets: Budgets
    pipeline: Pipeline
    metrics: Metrics

    def identify(self, request: Request) -> Caller:
        caller = self.callers.identify(request)
        entry_of(request).caller = caller.id
        return caller

    def admit(self, request: Request) -> tuple[Caller, CatalogView]:
        caller = self.identify(request)
        return caller, self.catalog.view(caller.datasets)

    async def charge(self, caller: Caller, price: int) -> dict[str, str]:
        """Gives the headers that tell the caller what is left."""
        return budget_headers(await self.budgets.charge(caller, price))


def services_of(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


@asynccontextmanager
async def open_services(
    settings: Settings, servers: Callable[[], Sequence[ServerSettings]], metrics: Metrics
) -> AsyncIterator[Services]:
    async with SharedRedis(settings.redis) as redis, Catalog(settings, servers) as catalog:
        budgets = Budgets(redis)
        matrices = metrics.matrices = Matrices(settings)
        pipeline = Pipeline(settings, catalog, redis, budgets, ConnectionProvider(matrices))
        callers = Callers(settings)

        def reload() -> None:
            catalog.reload()
            callers.reload()

        chores = (pipeline.cache.judge_trials(), metrics.watch(catalog, redis), matrices.watch(catalog))
        background_tasks = [asyncio.create_task(task) for task in (*chores, Reloader(settings).follow(reload))]
        try:
            yield Services(settings, catalog, redis, callers, budgets, pipeline, metrics)
        finally:
            for task in background_tasks:
                task.cancel()
            await asyncio.wait(background_tasks)
