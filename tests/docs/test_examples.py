"""Every example query, and every query in the docs, runs on the demo with its default limits."""

import json
import re

import pytest
from graphql import NonNullTypeNode, OperationDefinitionNode, parse, validate

from gql_server.schema.root import graphql_schema
from tests.support.example_answers import STANDARD_QUERIES, right_answer
from tests.support.needs import CHECKOUT

BLOCKS = re.compile(r"^```graphql\n(?P<query>.*?)^```$(?:\s*^```json\n(?P<answer>.*?)^```$)?", re.MULTILINE | re.DOTALL)
WHOLE_DOCUMENT = re.compile(r"(?:\s|#.*\n)*(?:\{|query\b|fragment\b)")


def examples():
    for path in sorted((CHECKOUT / "examples/queries").rglob("*.graphql")):
        yield pytest.param(path.read_text(), None, id=path.name)
    for path in [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]:
        if path.name == "tutorial.md":  # Its queries need its commands: see test_tutorial.py.
            continue
        text = path.read_text()
        for block in BLOCKS.finditer(text):
            if WHOLE_DOCUMENT.match(block["query"]):
                line = text.count("\n", 0, block.start()) + 1
                yield pytest.param(block["query"], block["answer"], id=f"{path.name}:{line}")


def needs_variables(operation):
    variables = operation.variable_definitions or ()
    return any(isinstance(each.type, NonNullTypeNode) and not each.default_value for each in variables)


@pytest.mark.parametrize(("query", "answer"), list(examples()))
def test_it_runs_and_gives_the_answer_shown(demo, query, answer):
    document = parse(query)
    assert validate(graphql_schema, document) == []
    for operation in document.definitions:
        if isinstance(operation, OperationDefinitionNode) and not needs_variables(operation):
            body = demo.send({"query": query, "operationName": operation.name and operation.name.value}).json()
            shown = json.loads(answer or "{}")
            warnings = shown.get("extensions", {}).pop("warnings", None)
            assert body["extensions"].get("warnings") == warnings
            if warnings:
                del shown["extensions"]
            if {"data", "errors"} & shown.keys():
                assert {part: body.get(part) for part in ("errors", *shown)} == {"errors": None} | shown
            else:
                assert "errors" not in body, body["errors"]
                assert not shown or body["data"] == shown


@pytest.mark.parametrize("example", STANDARD_QUERIES, ids=lambda path: path.stem)
def test_neuprints_standard_questions_get_the_right_answers(demo, example):
    body = demo.ask(example.read_text())
    assert ("errors" in body, "warnings" in body["extensions"]) == (False, False), body
    assert body["data"]["snapshot"] == right_answer(example)
