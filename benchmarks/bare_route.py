"""The yardstick for cached answers: a Starlette route that makes two Redis calls and returns a file's bytes.

python -m benchmarks.bare_route FILE
"""

import asyncio
import sys
from pathlib import Path

import uvicorn
import uvloop
from redis.asyncio import Redis
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from gql_server.commands.serve import ended_by_signals
from gql_server.local.embedded_redis import embedded_redis
from gql_server.web.serving.server import base_url, listen


async def serve(redis_url: str, answer: bytes) -> None:
    redis = Redis.from_url(redis_url, protocol=2, socket_timeout=None)
    await redis.set("answer", answer)

    async def graphql(request: Request) -> Response:
        await request.body()
        await redis.incr("requests")
        return Response(await redis.get("answer"), media_type="application/json")

    app = Starlette(routes=[Route("/graphql", graphql, methods=["POST"])])
    with listen("127.0.0.1", 0) as listener:
        print(f"{base_url(listener)}/graphql", flush=True)
        await uvicorn.Server(uvicorn.Config(app, access_log=False, proxy_headers=False)).serve([listener])


if __name__ == "__main__":
    with ended_by_signals(), embedded_redis() as url, asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
        runner.run(serve(url, Path(sys.argv[1]).read_bytes()))
