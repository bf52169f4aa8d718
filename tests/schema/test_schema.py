"""The published schema."""

import pytest
from graphql import build_schema, find_breaking_changes, find_dangerous_changes, is_input_object_type, print_ast

from gql_server.schema.root import sdl
from tests.support import needs


@pytest.fixture(scope="module")
def schema():
    return build_schema(sdl())


def test_the_committed_schema_is_current():
    committed = (needs.CHECKOUT / "schema.graphql").read_text()
    assert committed == sdl(), "run `connectome-gql schema > schema.graphql`"


def test_every_type_field_and_enum_value_has_a_description(schema):
    types = {name: named for name, named in schema.type_map.items() if not name.startswith("__")}
    members = {
        f"{name}.{member}": definition
        for name, named in types.items()
        for member, definition in (getattr(named, "fields", {}) | getattr(named, "values", {})).items()
    }
    assert [name for name, definition in (types | members).items() if not definition.description] == []


def test_nothing_that_the_design_promises_is_broken_and_no_default_has_changed(schema):
    design = build_schema(needs.shared_design("schema.graphql").read_text())
    assert find_breaking_changes(design, schema) == []
    assert [each for each in find_dangerous_changes(design, schema) if "DEFAULT" in each.type.name] == []
    assert input_defaults(design).items() <= input_defaults(schema).items()


def input_defaults(schema):
    """graphql-core compares only the defaults of arguments."""
    return {
        (name, field_name): field.ast_node.default_value and print_ast(field.ast_node.default_value)
        for name, named in schema.type_map.items()
        if is_input_object_type(named)
        for field_name, field in named.fields.items()
    }
