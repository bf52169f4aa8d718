"""Reads a caller's Cypher just far enough to prefix its labels and to refuse what a plan would not show."""

import re

from gql_server.errors import Code, GatewayError, shown
from gql_server.graph.layout import Layout

LABELS = frozenset(
    {"Neuron", "Segment", "Cell", "Synapse", "SynapseSet", "PreSyn", "PostSyn", "ConnectionSet", "Element"}
    | {"ElementSet", "Meta", "Skeleton", "SkelNode", "Annotation", "Mesh", "Landmark"}
)
BUILT_IN_NAMESPACES = frozenset(
    {"point", "date", "datetime", "localdatetime", "localtime", "time", "duration", "vector"}
)

_TOKEN = re.compile(
    r"""
      (?P<blank>   \s+ | //[^\r\n]* | /\*.*?\*/ )
    | (?P<text>    '(?:[^'\\]|\\.)*' | "(?:[^"\\]|\\.)*" )
    | (?P<name>    (?:`[^`]*`)+ | \w+ )
    | (?P<open>    ['"`] | /\* )
    | (?P<symbol>  . )
    """,
    re.VERBOSE | re.DOTALL,
)


def prepare(query: str, layout: Layout, labels: frozenset[str]) -> str:
    """The query with each bare label as this snapshot's. `labels` are those that the server has."""
    if "\\u" in query:
        # Neo4j expands these before it reads the query, so one could end a string that seems to go on.
        raise _refusal("A \\u escape is not allowed. Write the character itself, or pass it as a parameter.")
    tokens = []
    for token in _TOKEN.finditer(query):
        if token.lastgroup == "open":
            raise GatewayError(Code.BAD_USER_INPUT, f"The Cypher has a {token[0]} that is never closed.")
        if token.lastgroup != "blank":
            tokens.append(token)
    _check_words(tokens)

    pieces, copied = [], 0
    expecting_label = after_label = False
    for token in tokens:
        name = _name(token)
        is_label = expecting_label and name is not None
        # G1 has no prefixed Meta.
        if is_label and name in LABELS and (name != "Meta" or layout.label_name(name) in labels):
            pieces += [query[copied : token.start()], layout.label(name)]
            copied = token.end()
        expecting_label = token[0] == ":" or token[0] in ("|&" if after_label else "!(" if expecting_label else ())
        after_label = is_label
    return "".join([*pieces, query[copied:]])


def _name(token: re.Match[str]) -> str | None:
    return token[0].strip("`") if token.lastgroup == "name" else None


def _check_words(tokens: list[re.Match[str]]) -> None:
    if tokens and tokens[0][0].upper() in ("CYPHER", "EXPLAIN", "PROFILE"):
        raise _refusal(f"{tokens[0][0].upper()} is not allowed. Send the query alone.")
    dotted = ""
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
        previous, following = before[0] if before else "", after[0] if after else ""
        if token[0].upper() == "USE" and previous not in (".", ":") and following != ":":
            raise _refusal("USE is not allowed: a query reads its own snapshot's database.")
        if (name := _name(token)) is not None:
            dotted = f"{dotted}.{name}" if previous == "." and dotted else name
        elif token[0] == "(" and previous != "." and "." in dotted and not _is_built_in(dotted):
            raise _refusal(f"{shown(dotted)} is a procedure or a plug-in function, and neither is allowed.")
        elif token[0] != "." or previous == ".":
            dotted = ""


def _is_built_in(function: str) -> bool:
    namespace = function.partition(".")[0]
    return namespace.lower() in BUILT_IN_NAMESPACES or namespace.isdigit()


def _refusal(message: str) -> GatewayError:
    return GatewayError(Code.FORBIDDEN, message)
