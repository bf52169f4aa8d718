"""The manual covers every setting, error code and metric, and its figures are the product's."""

import json
import re
import tomllib

import pytest
from pydantic_core import PydanticUndefined

from gql_server.analysis import pair_groups, path_listing, paths
from gql_server.analysis.circuits import influence, motifs
from gql_server.errors import Code, CommandError
from gql_server.execution import pipeline, shape
from gql_server.pricing import estimate, introspection
from gql_server.reads import callers_cypher
from gql_server.reads.shapes import outside_files
from gql_server.schema import filters
from gql_server.settings import GrantSettings, KeySettings, ServerSettings, Settings, SignInSettings, load_settings
from gql_server.statements import reader, regexes
from gql_server.web.files import downloads
from tests.support.needs import CHECKOUT

pytestmark = pytest.mark.usefixtures("patience")


def page(name):
    return (CHECKOUT / "docs" / name).read_text(encoding="utf-8")


def table_rows(text):
    """From the first cell of each row that starts with a name in code, to its second."""
    return dict(re.findall(r"^\| `(\w+)` \| ([^|]*?) ?\|", text, re.MULTILINE))


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize(
    ("heading", "model"),
    [
        ("Settings", Settings),
        ("Servers", ServerSettings),
        ("Keys", KeySettings),
        ("Sign-in", SignInSettings),
        ("Grants", GrantSettings),
    ],
)
def test_every_setting_is_documented_with_its_default(heading, model):
    sections = dict(re.findall(r"^## ([\w-]+)\n(.*?)(?=^## |\Z)", page("configuration.md"), re.MULTILINE | re.DOTALL))
    documented = table_rows(sections[heading])
    assert documented.keys() == model.model_fields.keys()
    for name, field in model.model_fields.items():
        assert field.description
        if field.default not in (None, "", PydanticUndefined):
            assert json.loads(documented[name].strip("`")) == json.loads(json.dumps(field.default)), name


def test_the_table_of_limits_gives_the_defaults():
    documented = {name: value for name, value in table_rows(page("limits.md")).items() if name in Settings.model_fields}
    limits = {name for name in Settings.model_fields if name.startswith(("max_", "cost_", "timeout_", "send_"))}
    assert documented.keys() == limits - {"max_cached_bytes"}
    for name, value in documented.items():
        assert float(value.replace(",", "")) == Settings.model_fields[name].default, name


def test_every_error_code_is_documented():
    assert table_rows(page("errors.md")).keys() == set(Code)


def test_every_metric_is_documented(plain):
    served = set(re.findall(r"^# TYPE connectome_gql_(\w+) ", plain.get("/metrics").text, re.MULTILINE))
    assert served
    assert {name for name in served if not name.endswith("_created")} <= table_rows(page("operations.md")).keys()


@pytest.mark.parametrize("name", ["configuration.md", "keys.md", "sign-in.md"])
def test_the_settings_files_in_the_manual_load(name, tmp_path, monkeypatch):
    for variable in ("HEMIBRAIN_PASSWORD", "OIDC_CLIENT_SECRET", "TOKEN_SECRET"):
        monkeypatch.setenv(variable, 6 * "unused")
    text = blocks(page(name), "toml")[0]
    (tmp_path / "settings.toml").write_text(text)
    assert load_settings(tmp_path / "settings.toml").model_fields_set >= tomllib.loads(text).keys()


def test_the_worked_example_has_the_products_figures(plain):
    text = page("limits.md")
    [query] = (block for block in blocks(text, "graphql") if "Priced" in block)
    for theirs, ours in (("synthetic-fly:v1.0", "ring"), ("211705004", "1"), ("218889218", "2")):
        query = query.replace(theirs, ours)
    [stated] = (json.loads(block)["extensions"] for block in blocks(text, "json"))
    assert plain.ask(query)["extensions"] == stated
    *parts, total = (tuple(map(int, row)) for row in re.findall(r"\| (\d+) \| (\d+) \|$", text, re.MULTILINE))
    assert tuple(map(sum, zip(*parts, strict=True))) == total == (stated["cost"]["requested"], stated["cost"]["actual"])


def test_the_fixed_figures_in_the_manual_are_the_products():
    text = " ".join((page("limits.md") + page("circuits.md")).split())
    phrases = [
        f"for every {estimate.FIELDS_PER_POINT} fields",
        f"for every {introspection.VALUES_PER_POINT} values",
        f"| A cached answer | {pipeline.HIT_PRICE} |",
        f"| A download | {downloads.FILE_PRICE}, and for a table 1 more for every {downloads.VALUES_PER_POINT} values",
        f"{shape.INTROSPECTION_DEPTH} levels",
        f"| Nesting in a variable or an argument | {shape.MAX_VARIABLE_DEPTH} levels",
        f"| {filters.MAX_NESTED_FILTERS} other filters, and {filters.MAX_PARTNER_TESTS} `connectedTo` tests",
        f"nested at most {filters.MAX_PARTNER_DEPTH} deep",
        f"| Keys in `sortBy` | {filters.MAX_SORT_KEYS} |",
        f"| {motifs.MAX_MOTIF_STEPS:,} steps",
        f"| {motifs.MAX_CONNECTIONS} `connections`, and {motifs.MAX_HELD_CONNECTIONS:,} stored ones",
        f"| `influence` | {influence.MAX_INFLUENCE_HOPS} hops |",
        f"| {reader.MAX_WORKING_ROWS:,},",
        f"| `maxHops` | {paths.MAX_HOPS} |",
        f"{path_listing.MAX_STEPS:,} steps",
        f"| Subgroups in a group | {pair_groups.MAX_SUBGROUPS} |",
        f"| A regex, compiled | {regexes.MAX_PATTERN_BYTES >> 20} MiB",
        f"| The rows of `cypher` | {callers_cypher.MAX_RESULT_BYTES >> 20} MiB",
        f"outside Neo4j | {outside_files.MAX_FILE_BYTES >> 20} MiB",
    ]
    assert [phrase for phrase in phrases if phrase not in text] == []


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"redis": "http://:swordfish@cache"}, "not a Redis address"),
        ({"redis": "redis://:sword/fish@cache"}, "not a Redis address"),
        ({"servers": 2 * ["bolt://neo4j:swordfish@db.example"]}, "both called bolt://db.example"),
        ({"trusted_proxies": ["balancer"]}, "balancer"),
        ({"keys": [{"name": "lab", "sha256": "a" * 64}, {"name": "lab", "sha256": "b" * 64}]}, "same name"),
        ({"keys": [{"name": "lab", "sha256": "a" * 64}, {"name": "other", "sha256": "A" * 64}]}, "same sha256"),
    ],
)
def test_a_bad_setting_is_named_at_start_up_without_its_password(setting, cause):
    with pytest.raises(CommandError, match=f"{next(iter(setting))}: .*{cause}") as refusal:
        load_settings(**setting)
    assert not re.search(r"\bsword|fish", str(refusal.value))
