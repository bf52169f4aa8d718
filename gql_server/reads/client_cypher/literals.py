"""Turns the values in a statement's conditions into parameters.

The clients write every id into the text. Neo4j takes tens of milliseconds to read a text that is new to it, and does
so twice, since the plan is checked first. With parameters it knows the next statement of the same kind.
"""

from gql_server.database.values import parse_int64
from gql_server.reads.client_cypher.draft import Draft


def lift_literals(draft: Draft) -> None:
    """Only where a parameter means just the same: after a comparison, in a pattern's map, or as a whole list."""
    for clause in draft.clauses:
        if clause.word in ("MATCH", "WHERE"):
            for at in range(clause.start + 1, clause.end):
                if draft.words[at - 1] == "IN":
                    _lift_list(draft, at)
                elif draft.words[at - 1] in ("=", "<", ">", ":") and draft.word(at + 1) != ".":
                    _lift(draft, at, at + 1, _plain_value(draft, at))
        for item in clause.items if clause.word == "WITH" else ():
            if draft.words[item.start] == "[" and draft.closer(item.start) + 1 == item.end:
                _lift_list(draft, item.start)


def _lift_list(draft: Draft, opener: int) -> None:
    if draft.word(opener) != "[" or draft.word(opener + 2) not in (",", "]"):
        return
    values, end = [], draft.closer(opener)
    for at in range(opener + 1, end, 2):
        if (value := _plain_value(draft, at)) is None or draft.words[at + 1] != ("]" if at + 1 == end else ","):
            return
        values.append(value)
    _lift(draft, opener, end + 1, values)


def _lift(draft: Draft, start: int, end: int, value: object) -> None:
    if value is not None and not draft.is_replaced(start):
        draft.replace(start, end, draft.param(value))


def _plain_value(draft: Draft, at: int) -> int | str | None:
    """Not a string with an escape, nor a number that may be octal: only Neo4j knows what those mean."""
    text = draft.tokens[at][0]
    if draft.tokens[at].lastgroup == "text":
        return None if "\\" in text else text[1:-1]
    return None if text.startswith("0") else parse_int64(text)
