"""Unwraps `apoc.cypher.runTimeboxed`, whose string would hide a statement from the checks."""

from dataclasses import dataclass

from gql_server.database.values import parse_int64
from gql_server.errors import GatewayError, bad_input
from gql_server.reads.client_cypher.draft import Draft


@dataclass(frozen=True, slots=True)
class Timebox:
    """The statement inside a `runTimeboxed`, how long it may run, and what is returned of it."""

    query: str
    seconds: float
    columns: dict[str, str]
    """From each column of the answer to the inner statement's."""


def timebox_of(draft: Draft) -> Timebox | None:
    """None unless the statement begins with the call."""
    opener = draft.call(1, "apoc.cypher.runTimeboxed") if draft.word(0) == "CALL" else None
    if opener is None:
        return None
    query, milliseconds = draft.string(opener + 1), parse_int64(draft.word(opener + 6))
    clauses = [clause for clause in draft.clauses if clause.word != ";" or clause.end > clause.start + 1]
    if (
        query is None
        or milliseconds is None
        or not draft.reads(opener + 2, ",", "{", "}", ",")
        or not draft.reads(opener + 7, ")", "YIELD", "VALUE", "RETURN", "VALUE")
        or len(clauses) != 2
    ):
        raise _other_form()
    columns = {}
    for item in clauses[1].items:
        inner = draft.name(item.start + 2)
        if inner is None or item.end != item.start + 3 or not draft.reads(item.start, "VALUE", "."):
            raise _other_form()
        columns[item.alias or draft.source(item.start, item.end)] = inner
    if len(columns) < len(clauses[1].items):
        raise bad_input("Two of the columns that the statement returns have the same name.")
    return Timebox(query, milliseconds / 1000, columns)


def _other_form() -> GatewayError:
    return bad_input(
        "This server has no APOC, and takes runTimeboxed only as the whole statement, in this form: "
        'CALL apoc.cypher.runTimeboxed("...", {}, 5000) YIELD value RETURN value.a AS a, value.b AS b'
    )
