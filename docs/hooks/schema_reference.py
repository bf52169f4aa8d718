"""An MkDocs hook that writes the schema reference from schema.graphql: an index, and a page for each type."""

import html
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import graphql as gql
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

SCHEMA_FILE = Path(__file__).resolve().parents[2] / "schema.graphql"
KINDS = {
    gql.GraphQLObjectType: "Objects",
    gql.GraphQLInterfaceType: "Interfaces",
    gql.GraphQLUnionType: "Unions",
    gql.GraphQLInputObjectType: "Inputs",
    gql.GraphQLEnumType: "Enums",
    gql.GraphQLScalarType: "Scalars",
}
INTRODUCTION = """# Schema reference

Look up a type, a field or an argument here. A query starts at [Query](Query.md), and most go on to
[Snapshot](Snapshot.md) and [Neuron](Neuron.md). A `!` marks what cannot be null, and brackets mark a list.
Prices are in [points](../limits.md#cost). A gateway serves the same schema as text, at `/schema.graphql`.
"""

Input = gql.GraphQLArgument | gql.GraphQLInputField


def on_files(files: Files, config: MkDocsConfig) -> Files:
    schema = gql.build_schema(SCHEMA_FILE.read_text(encoding="utf-8"))
    types = [each for name, each in sorted(schema.type_map.items()) if not name.startswith("__")]
    pages = {"index": _index(types)} | {each.name: _type_page(each, types, schema) for each in types}
    for name, paragraphs in pages.items():
        files.append(File.generated(config, f"schema/{name}.md", content="\n\n".join(paragraphs) + "\n"))
    return files


def _index(types: list[gql.GraphQLNamedType]) -> Iterator[str]:
    yield INTRODUCTION
    for kind, heading in KINDS.items():
        if rows := [(_link(each), _prose(each.description)) for each in types if isinstance(each, kind)]:
            yield f"## {heading}"
            yield _table(("Type", "Is"), rows)


def _type_page(
    named: gql.GraphQLNamedType, types: list[gql.GraphQLNamedType], schema: gql.GraphQLSchema
) -> Iterator[str]:
    yield f"# {named.name}"
    yield _prose(named.description)
    if isinstance(named, gql.GraphQLObjectType) and named.interfaces:
        yield f"Implements {', '.join(map(_link, named.interfaces))}."
    if isinstance(named, gql.GraphQLInterfaceType | gql.GraphQLUnionType):
        yield f"One of {', '.join(map(_link, schema.get_possible_types(named)))}."
    if isinstance(named, gql.GraphQLObjectType | gql.GraphQLInterfaceType):
        for name, field in named.fields.items():
            yield from (f"## `{name}`", _link(field.type), _described(field))
            if field.args:
                yield _inputs("Argument", field.args)
            yield _price(field, schema)
    elif isinstance(named, gql.GraphQLInputObjectType):
        yield _inputs("Field", named.fields)
    elif isinstance(named, gql.GraphQLEnumType):
        yield _table(("Value", "Meaning"), ((f"`{name}`", _described(each)) for name, each in named.values.items()))
    if not gql.is_specified_scalar_type(named) and (uses := list(_uses(named, types))):
        yield from ("## Used by", ", ".join(uses))


def _uses(named: gql.GraphQLNamedType, types: list[gql.GraphQLNamedType]) -> Iterator[str]:
    """Links to the fields that give or take this type."""
    for owner in types:
        for name, field in getattr(owner, "fields", {}).items():
            if any(gql.get_named_type(each.type) is named for each in (field, *getattr(field, "args", {}).values())):
                anchor = f"#{name.lower()}" if isinstance(field, gql.GraphQLField) else ""
                yield f"[{owner.name}.{name}]({owner.name}.md{anchor})"


def _inputs(noun: str, inputs: Mapping[str, Input]) -> str:
    def default(each: Input) -> str:
        value = each.ast_node.default_value if each.ast_node else None
        return f"`{gql.print_ast(value)}`" if value else ""

    header = (noun, "Type", "Default", "Meaning")
    rows = [(f"`{name}`", _link(each.type), default(each), _described(each)) for name, each in inputs.items()]
    filled = [place for place in range(len(header)) if any(row[place] for row in rows)]
    return _table([header[place] for place in filled], ([row[place] for place in filled] for row in rows))


def _price(field: gql.GraphQLField, schema: gql.GraphQLSchema) -> str:
    cost, size = (_directive(name, field, schema) for name in ("cost", "listSize"))
    sentences = []
    if cost:
        work = f", and [work](../limits.md#work) for {cost['work']}" if cost.get("work") else ""
        sentences.append(f"{cost['weight']:,} for each parent{work}.")
    if slicing := size.get("slicingArguments"):
        sentences.append(f"The list is bounded by {' and '.join(f'`{name}`' for name in slicing)}.")
    if size.get("bound"):
        sentences.append(f"The list is bounded by {size['bound']}.")
    if size.get("flat"):
        sentences.append("It is a [flat list](../limits.md#flat-lists).")
    return f"**[Price in points](../limits.md#cost):** {' '.join(sentences)}" if sentences else ""


def _directive(name: str, field: gql.GraphQLField, schema: gql.GraphQLSchema) -> dict[str, Any]:
    directive = schema.get_directive(name)
    assert directive and field.ast_node
    return gql.get_directive_values(directive, field.ast_node) or {}


def _link(wrapped: gql.GraphQLType) -> str:
    return f"[`{wrapped}`]({gql.get_named_type(wrapped)}.md)"


def _described(part: gql.GraphQLField | gql.GraphQLEnumValue | Input) -> str:
    deprecation = f" **Deprecated:** {_prose(part.deprecation_reason)}" if part.deprecation_reason else ""
    return _prose(part.description) + deprecation


def _prose(description: str | None) -> str:
    """On one line. A description is Markdown, but a `<` outside code is meant as text."""
    parts = re.split("(`[^`]*`)", " ".join((description or "").split()))
    return "".join(part if part.startswith("`") else html.escape(part, quote=False) for part in parts)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join("| " + " | ".join(cell.replace("|", "&#124;") for cell in line) + " |" for line in lines)
