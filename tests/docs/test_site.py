"""The pages that the site's hooks generate. scripts/test builds the whole site, which checks every link."""

import re
from html import unescape

import pytest
from graphql import GraphQLEnumType
from mkdocs.config import load_config
from mkdocs.structure.files import File, Files, get_files

from gql_server.schema.root import graphql_schema
from tests.support.needs import CHECKOUT

pytestmark = pytest.mark.slow  # A folder's page asks git for its files.


@pytest.fixture(scope="module")
def config():
    return load_config(str(CHECKOUT / "mkdocs.yml"))


def pages_of(files, config):
    files = config.plugins.on_files(files, config=config)
    return {file.src_uri: file.content_string for file in files.documentation_pages()}


@pytest.fixture(scope="module")
def pages(config):
    return pages_of(get_files(config), config)


def test_the_reference_has_every_type_field_argument_and_description(pages):
    for name, named in graphql_schema.type_map.items():
        if name.startswith("__"):
            continue
        assert f"({name}.md)" in pages["schema/index.md"]
        page = unescape(pages[f"schema/{name}.md"])
        members = named.values if isinstance(named, GraphQLEnumType) else getattr(named, "fields", {})
        for member, part in members.items():
            section = re.search(rf"^## `{member}`\n.*?(?=^## |\Z)|^\| `{member}` [^\n]*", page, re.M | re.DOTALL)[0]
            assert " ".join((part.description or "").split()) in section
            for argument, taken in getattr(part, "args", {}).items():
                assert f"| `{argument}` | [`{taken.type}`]" in section


def test_the_reference_has_every_price(pages):
    weights = re.findall(r"@cost\(weight: (\d+)", (CHECKOUT / "schema.graphql").read_text())
    reference = "".join(page for name, page in pages.items() if name.startswith("schema/"))
    assert sorted(re.findall(r"\*\* (\d+) for each parent", reference.replace(",", ""))) == sorted(weights)
    assert "** 5 for each parent" in pages["schema/Snapshot.md"].split("## `neuronsById`")[1].split("##")[0]


def test_a_link_out_of_docs_leads_to_a_page_with_that_file(config, tmp_path):
    written = "[a](../deploy/nginx.conf) [b](../schema.graphql) [c](../README.md#limits) `[d](../LICENSE)` [e](../gone)"
    (tmp_path / "page.md").write_text(written)
    pages = pages_of(Files([File("page.md", str(tmp_path), config.site_dir, True)]), config)
    assert pages["page.md"] == (
        "[a](repository/deploy/nginx.conf.md) [b](schema/index.md) [c](index.md#limits) `[d](../LICENSE)` [e](../gone)"
    )
    assert (CHECKOUT / "deploy/nginx.conf").read_text() in pages["repository/deploy/nginx.conf.md"]
    assert "](tutorial.md)" in pages["index.md"]


def test_each_path_that_the_manual_names_exists():
    path_in_repository = re.compile(r"(?<![\w/.-])(?:gql_server|tests|benchmarks|scripts|examples)/[\w/.-]*\w")
    named = {
        (page.name, path)
        for page in [CHECKOUT / "README.md", *(CHECKOUT / "docs").glob("*.md")]
        for path in path_in_repository.findall(page.read_text())
    }
    assert named
    assert {(page, path) for page, path in named if not (CHECKOUT / path).exists()} == set()
