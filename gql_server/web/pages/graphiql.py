"""GraphiQL, served from installed files so that it works offline, with a tab for each example."""

from pathlib import Path

import orjson
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

PACKAGE = Path(__file__).parents[2]
OWN_FILES = Path(__file__).parent / "static" / "graphiql"
LIBRARY = "graphene_django_graphiql_static"

HEADERS = {
    "cache-control": "no-cache",
    "vary": "Accept",
    "content-security-policy": "default-src 'self' data:; script-src 'self'; style-src 'self' 'unsafe-inline'",
}


def graphiql_files() -> Mount:
    return Mount("/graphiql", StaticFiles(directory=OWN_FILES, packages=[(LIBRARY, f"static/{LIBRARY}")]))


def graphiql_page() -> Response:
    tabs = [{"query": path.read_text(encoding="utf-8")} for path in sorted(_examples().glob("*.graphql"))]
    tabs_json = orjson.dumps(tabs).decode().replace("<", "\\u003c")
    page = (OWN_FILES / "page.html").read_text(encoding="utf-8")
    return HTMLResponse(page.replace("EXAMPLE_TABS", tabs_json), headers=HEADERS)


def _examples() -> Path:
    """A wheel carries its own copy. A checkout has the live folder beside the package."""
    carried = PACKAGE / "examples"
    return carried if carried.is_dir() else PACKAGE.parent / "examples" / "queries"
