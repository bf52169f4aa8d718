"""Takes each `=~` out of a statement, as no timeout stops Neo4j's regexes.

The regex runs here, against the distinct values of the property, and Neo4j gets the list of those that match.
"""

from dataclasses import dataclass

from gql_server.catalog.derived_tables import Sized
from gql_server.database.layout import Layout
from gql_server.database.quoting import quoted
from gql_server.errors import GatewayError, bad_input
from gql_server.reads.client_cypher.draft import Clause, Draft
from gql_server.reads.cypher_text import LABELS
from gql_server.statements.reader import Reader, Statement
from gql_server.statements.regexes import matching_regex

MAX_REGEXES = 100
UNLABELLED = "a regex on a node of unknown kind"
"""Neo4j quotes this in its error, if a variable that was taken for a body's is not."""
_BEFORE_OPERAND = frozenset(
    {"WHERE", "AND", "OR", "XOR", "NOT", "WHEN", "THEN", "ELSE", "WITH", "RETURN", "DISTINCT", "(", "[", ",", ":"}
)


@dataclass(frozen=True, slots=True)
class RegexTest:
    """One `variable.name =~ pattern`, which takes six tokens from `start`."""

    start: int
    variable: str
    name: str
    pattern: str
    kind: str | None
    """The variable's label, where the statement leaves no doubt of it."""


def regex_tests(draft: Draft, layout: Layout) -> list[RegexTest]:
    """Raises for any `=~` of another form, so that none is left for Neo4j."""
    if (count := draft.words.count("~")) > MAX_REGEXES:
        raise bad_input(f"The statement has {count} regexes; the limit is {MAX_REGEXES}. Join them with |.")
    if not count:
        return []
    tests, shadowed = [], _shadowed(draft)
    kinds: dict[str, str] = {}
    seen: set[str | None] = set()
    for clause in draft.clauses:
        if clause.word == "MATCH":
            # An optional pattern says nothing of a variable that was bound before it.
            unchanged = seen if draft.word(clause.start - 1) == "OPTIONAL" else ()
            kinds |= {name: kind for name, kind in _labelled(draft, clause, layout).items() if name not in unchanged}
        braces = 0
        for at in range(clause.start, clause.end):
            seen.add(draft.name(at))
            braces += (draft.words[at] == "{") - (draft.words[at] == "}")
            if draft.words[at] == "~":
                tests.append(_test_at(draft, at - 4, {} if braces or draft.name(at - 4) in shadowed else kinds))
        kinds = _kinds_after(draft, clause, kinds)
    if len(tests) < count:
        raise _other_form()
    return tests


async def replace_regex(reader: Reader, draft: Draft, test: RegexTest) -> None:
    kind = test.kind or "Segment"
    texts, only_texts = await _values(reader, kind, test.name)
    matches = await matching_regex(test.pattern, texts)
    variable, value = draft.source(test.start, test.start + 1), f"{quoted(test.variable)}.{quoted(test.name)}"
    passes = f"{value} IN {draft.param(matches)}"
    if not (matches and only_texts):
        # `=~` gives null for whatever is not text, which matters under a NOT. This form does too, but uses no index.
        passes += f" OR NOT {value} STARTS WITH ''"
    if test.kind is None:
        # Cypher has no way to raise an error but to make one.
        failure = f"date({draft.param(UNLABELLED)} + size(labels({variable}))) IS NULL"
        is_body = f"{variable} IS NULL OR {variable}:{reader.survey.layout.label(kind)}"
        passes = f"CASE WHEN {is_body} THEN {passes} ELSE {failure} END"
    draft.replace(test.start, test.start + 6, f"({passes})")


def unlabelled_error() -> GatewayError:
    return bad_input("A regex met a node that is not a body. Give its variable a label in MATCH, as in (s:Synapse).")


def _test_at(draft: Draft, start: int, kinds: dict[str, str]) -> RegexTest:
    variable, name, pattern = draft.name(start), draft.name(start + 2), draft.string(start + 5)
    is_whole = draft.word(start - 1) in _BEFORE_OPERAND or (draft.word(start - 1) == "|" != draft.word(start - 2))
    goes_on = draft.word(start + 6) in ("+", "[", ".") or draft.reads(start + 6, "|", "|")
    is_property = draft.word(start + 1) == "." and draft.word(start + 3) == "="
    if not variable or not name or pattern is None or not is_property or not is_whole or goes_on:
        raise _other_form()
    return RegexTest(start, variable, name, pattern, kinds.get(variable))


def _other_form() -> GatewayError:
    return bad_input(
        "A regex must test a node's property against a string, as in n.type =~ 'KC.*'. "
        "Begin it with (?i) to ignore case, or use STARTS WITH or CONTAINS on other values."
    )


def _labelled(draft: Draft, clause: Clause, layout: Layout) -> dict[str, str]:
    """The variables of a MATCH that have one of the snapshot's labels."""
    kinds = {spelling: kind for kind in LABELS for spelling in (kind, layout.label_name(kind))}
    return {
        variable: kind
        for at in draft.outermost(clause.start, clause.end)
        if draft.words[at] == "(" and draft.word(at + 2) == ":" and draft.word(at + 4) in (")", "{", ":", "WHERE")
        if (variable := draft.name(at + 1)) and (kind := kinds.get(draft.name(at + 3) or ""))
    }


def _kinds_after(draft: Draft, clause: Clause, kinds: dict[str, str]) -> dict[str, str]:
    if clause.word not in ("WITH", "RETURN", "UNION"):
        return kinds
    passed = dict(kinds) if any(draft.words[item.start] == "*" for item in clause.items) else {}
    for item in clause.items:
        passed.pop(item.alias or "", None)
        if item.end == item.start + 1 and (name := draft.name(item.start)) in kinds:
            passed[item.alias or name] = kinds[name]
    return passed


def _shadowed(draft: Draft) -> set[str | None]:
    """The names that a comprehension or a `reduce` may bind anew."""
    return {
        draft.name(at - 1)
        for at, word in enumerate(draft.words)
        if word in ("IN", "=") and draft.word(at - 2) in ("(", "[", ",")
    }


async def _values(reader: Reader, kind: str, name: str) -> tuple[list[str], bool]:
    """The distinct texts in a property as it is stored, and whether it holds nothing else."""

    async def read(reader: Reader) -> Sized[tuple[list[str], bool]]:
        statement = Statement(reader)
        values = await statement.value(
            f"MATCH (n:{statement.label(kind)}) WHERE n.{quoted(name)} IS NOT NULL",
            f"WITH DISTINCT n.{quoted(name)} AS value LIMIT {statement.param(reader.max_working_rows + 1)}",
            "RETURN collect(value)",
        )
        reader.check_held(len(values), "distinct values to match a regex against")
        texts = [value for value in values if isinstance(value, str)]
        return (texts, len(texts) == len(values)), sum(len(text) + 64 for text in texts)

    return await reader.table(("stored texts", kind, name), read)
