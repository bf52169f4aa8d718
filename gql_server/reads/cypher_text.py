"""Reads a caller's Cypher just far enough to prefix its labels and to refuse what a plan would not show."""

import re
from collections.abc import Iterator

from gql_server.database.layout import Layout
from gql_server.errors import Code, GatewayError, shown

LABELS = frozenset(
    {"Neuron", "Segment", "Cell", "Synapse", "SynapseSet", "PreSyn", "PostSyn", "ConnectionSet", "Element"}
    | {"ElementSet", "Meta", "Skeleton", "SkelNode", "Annotation", "Mesh", "Landmark"}
)
BUILT_IN_NAMESPACES = frozenset(
    {"point", "date", "datetime", "localdatetime", "localtime", "time", "duration", "vector"}
)

Token = re.Match[str]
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
    tokens = tokens_of(query)
    _check_words(tokens)
    pieces, copied = [], 0
    for token in label_tokens(tokens):
        name = name_of(token)
        # G1 has no prefixed Meta.
        if name in LABELS and (name != "Meta" or layout.label_name(name) in labels):
            pieces += [query[copied : token.start()], layout.label(name)]
            copied = token.end()
    return "".join([*pieces, query[copied:]])


def check_subqueries(query: str) -> None:
    """A subquery inside an expression can have a plan of its own, which EXPLAIN does not show."""
    tokens = tokens_of(query)
    for first, second, third in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if first[0].upper().endswith("LOAD") and second[0].upper() == "CSV":  # A number may run into the word.
            raise _refusal("LOAD CSV is not allowed.")
        if first[0].upper() == "CALL" and name_of(second) is not None and third[0] in ("(", "."):
            raise _refusal("A procedure is not allowed.")


def tokens_of(query: str) -> list[Token]:
    """Without blanks and comments. A string is one token."""
    if "\\u" in query:
        # Neo4j expands these before it reads the query, so one could end a string that seems to go on.
        raise _refusal("A \\u escape is not allowed. Write the character itself, or pass it as a parameter.")
    tokens = [token for token in _TOKEN.finditer(query) if token.lastgroup != "blank"]
    for token in tokens:
        if token.lastgroup == "open":
            raise GatewayError(Code.BAD_USER_INPUT, f"The Cypher has a {token[0]} that is never closed.")
        if token.lastgroup == "symbol" and not token[0].isprintable():
            # Neo4j may take it for a blank, and so read a call where we see none.
            raise _refusal(f"The invisible character U+{ord(token[0]):04X} is allowed only in a string.")
    return tokens


def label_tokens(tokens: list[Token]) -> Iterator[Token]:
    """The names that stand where a label or a relationship's type does."""
    words = [token[0].upper() for token in tokens]
    in_map = [False]
    for at, word in enumerate(words):
        if word in ("(", "[", "{"):
            in_map.append(word == "{" and _begins_map(words[at + 1 : at + 3]))
        elif word in (")", "]", "}"):
            in_map = in_map[:-1] or [False]
        elif word == "IS" or (word == ":" and not (in_map[-1] and words[at - 2] in ("{", ","))):
            yield from _label_expression(tokens[each] for each in range(at + 1, len(tokens)))


def _begins_map(words: list[str]) -> bool:
    """Braces also hold subqueries."""
    return len(words) == 2 and words[0] != "(" and (words[0] == "." or words[1] in (":", ","))


def _label_expression(tokens: Iterator[Token]) -> Iterator[Token]:
    """The names in the expression that these tokens begin with, such as `(A|B)&!C`."""
    depth, expecting = 0, True
    for token in tokens:
        if expecting and (token.lastgroup == "name" or token[0] == "%"):
            yield token
            expecting = False
        elif token[0] in (("!", "(") if expecting else ("|", "&")):
            depth += token[0] == "("
            expecting = True
        elif token[0] == ")" and depth:
            depth -= 1
        else:
            return


def name_of(token: Token) -> str | None:
    return token[0].strip("`") if token.lastgroup == "name" else None


def _check_words(tokens: list[Token]) -> None:
    if tokens and tokens[0][0].upper() in ("CYPHER", "EXPLAIN", "PROFILE"):
        raise _refusal(f"{tokens[0][0].upper()} is not allowed. Send the query alone.")
    dotted = ""
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
        previous, following = before[0] if before else "", after[0] if after else ""
        if token[0].upper() == "USE" and previous not in (".", ":") and following != ":":
            raise _refusal("USE is not allowed: a query reads its own snapshot's database.")
        if (name := name_of(token)) is not None:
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
