"""The manual covers every setting, error code and metric, and its figures are the product's."""

import json
import re
import tomllib

import pytest
from pydantic_core import PydanticUndefined

from gql_server.errors import Code, CommandError
from gql_server.settings import KeySettings, ServerSettings, Settings, load_settings
from tests.support.needs import CHECKOUT


def page(name):
    return (CHECKOUT / "docs" / name).read_text(encoding="utf-8")


def table_rows(text):
    """From the first cell of each row that starts with a name in code, to its second."""
    return dict(re.findall(r"^\| `(\w+)` \| ([^|]*?) ?\|", text, re.MULTILINE))


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize(
    ("heading", "model"), [("Settings", Settings), ("Servers", ServerSettings), ("Keys", KeySettings)]
)
def test_every_setting_is_documented_with_its_default(heading, model):
    sections = dict(re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", page("configuration.md"), re.MULTILINE | re.DOTALL))
    documented = table_rows(sections[heading])
    assert documented.keys() == model.model_fields.keys()
    for name, field in model.model_fields.items():
        assert field.description
        if field.default not in (None, "", PydanticUndefined):
            assert json.loads(documented[name].strip("`")) == json.loads(json.dumps(field.default)), name


def test_the_table_of_limits_gives_the_defaults():
    documented = {name: value for name, value in table_rows(page("limits.md")).items() if name in Settings.model_fields}
    assert {name for name in Settings.model_fields if name.startswith("max_")} - {
        "max_cached_bytes"
    } <= documented.keys()
    for name, value in documented.items():
        assert float(value.replace(",", "")) == Settings.model_fields[name].default, name


def test_every_error_code_is_documented():
    assert table_rows(page("errors.md")).keys() == set(Code)


def test_every_metric_is_documented(plain):
    served = set(re.findall(r"^# TYPE connectome_gql_(\w+) ", plain.get("/metrics").text, re.MULTILINE))
    assert served
    assert {name for name in served if not name.endswith("_created")} <= table_rows(page("operations.md")).keys()


@pytest.mark.parametrize("name", ["configuration.md", "keys.md"])
def test_the_settings_files_in_the_manual_load(name, tmp_path, monkeypatch):
    monkeypatch.setenv("HEMIBRAIN_PASSWORD", "unused")
    text = blocks(page(name), "toml")[0]
    (tmp_path / "settings.toml").write_text(text)
    assert load_settings(tmp_path / "settings.toml").model_fields_set >= tomllib.loads(text).keys()


def test_the_worked_example_has_the_products_figures(plain):
    text = page("limits.md")
    query = blocks(text, "graphql")[0].replace("synthetic-fly", "ring")
    stated = json.loads(blocks(text, "json")[0])["extensions"]["cost"]
    assert plain.ask(query)["extensions"]["cost"]["requested"] == stated["requested"]


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"redis": "http://:swordfish@cache"}, "not a Redis address"),
        ({"redis": "redis://:sword/fish@cache"}, "not a Redis address"),
        ({"trusted_proxies": ["balancer"]}, "balancer"),
        ({"keys": [{"name": "lab", "sha256": "a" * 64}, {"name": "lab", "sha256": "b" * 64}]}, "same name"),
        ({"keys": [{"name": "lab", "sha256": "a" * 64}, {"name": "other", "sha256": "A" * 64}]}, "same sha256"),
    ],
)
def test_a_bad_setting_is_named_at_start_up_without_its_password(setting, cause):
    with pytest.raises(CommandError, match=f"{next(iter(setting))}: .*{cause}") as refusal:
        load_settings(**setting)
    assert "sword" not in str(refusal.value)
