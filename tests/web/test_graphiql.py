import json
import re

import pytest

from tests.support.needs import CHECKOUT

pytestmark = pytest.mark.usefixtures("patience")

BROWSER = {"Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}


def test_a_browser_gets_a_tab_for_each_example(plain):
    page = plain.with_headers(BROWSER).get("/graphql")
    assert page.headers["content-type"].startswith("text/html")
    tabs = json.loads(re.search(r'<script id="examples"[^>]*>(.*?)</script>', page.text, re.DOTALL)[1])
    examples = sorted((CHECKOUT / "examples" / "queries").glob("*.graphql"))
    assert examples
    assert [tab["query"] for tab in tabs] == [path.read_text(encoding="utf-8") for path in examples]


def test_everything_that_the_page_loads_comes_from_the_gateway(plain):
    page = plain.with_headers(BROWSER).get("/graphql")
    addresses = set(re.findall(r'(?:src|href)="([^"]+)"', page.text)) - {"data:,"}
    assert len(addresses) >= 4
    for address in addresses:
        assert "//" not in address
        assert plain.get(f"/{address}").status_code == 200


def test_a_linked_query_is_not_written_into_the_page(plain):
    assert "marker" not in plain.with_headers(BROWSER).get("/graphql", query="</script>marker").text
