"""The explorer: one page and its static files. It is a client of /graphql like any other."""

from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

FILES = Path(__file__).parent / "static" / "explorer"

POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",  # The browser then refuses to parse any string as HTML.
)
# Without no-cache, a browser could mix the modules of two releases.
HEADERS = {"cache-control": "no-cache", "content-security-policy": "; ".join(POLICY)}


def explorer_routes() -> list[BaseRoute]:
    return [Route("/", _page), Mount("/explorer", _Files(directory=FILES))]


async def _page(request: Request) -> Response:
    return FileResponse(FILES / "page.html", headers=HEADERS)


class _Files(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(HEADERS)
        return response
