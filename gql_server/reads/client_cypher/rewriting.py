"""All the rewriting of one statement. What comes out is a caller's Cypher like any other, and is checked as such."""

import re
from dataclasses import dataclass

from gql_server.catalog.rois import Regions
from gql_server.database.layout import Layout
from gql_server.errors import Code, GatewayError, shown
from gql_server.reads.client_cypher.apoc_maps import ApocMaps
from gql_server.reads.client_cypher.draft import Draft
from gql_server.reads.client_cypher.regex_tests import RegexTest, regex_tests
from gql_server.reads.client_cypher.timebox import Timebox, timebox_of
from gql_server.reads.cypher_text import LABELS, label_tokens, name_of

_PREFIXED_LABEL = re.compile(rf"(.+)[_-](?:{'|'.join(LABELS)})", re.DOTALL)
_VOLATILE = frozenset({"RAND", "RANDOMUUID", "TIMESTAMP", "DATE", "DATETIME", "LOCALDATETIME", "TIME", "LOCALTIME"})


@dataclass(frozen=True, slots=True)
class Rewritten:
    """A statement without APOC and `exists`. Its regexes are still to be replaced, which takes the database."""

    draft: Draft
    regexes: list[RegexTest]
    timebox: Timebox | None
    removed_keys: list[list[str]] | None
    """None if no value in the result is marked."""
    is_repeatable: bool
    """False if its answer may depend on chance or on the clock."""


def rewrite(query: str, layout: Layout, regions: Regions) -> Rewritten:
    draft = Draft(query)
    if timebox := timebox_of(draft):
        draft = Draft(timebox.query)
    _check_labels(draft, layout)
    _replace_exists(draft)
    removed_keys = None
    if "APOC" in draft.words:
        maps = ApocMaps(draft, regions)
        maps.rewrite()
        removed_keys = maps.removed_keys if maps.has_marks else None
    is_repeatable = not any(
        word.strip("`") in _VOLATILE and draft.word(at + 1) in ("(", ".") for at, word in enumerate(draft.words)
    )
    return Rewritten(draft, regex_tests(draft, layout), timebox, removed_keys, is_repeatable)


def _check_labels(draft: Draft, layout: Layout) -> None:
    """By its form alone, so that the refusal does not tell which datasets exist."""
    for token in label_tokens(draft.tokens):
        if (label := _PREFIXED_LABEL.fullmatch(name_of(token) or "")) and label[1] != layout.dataset:
            message = f"{shown(label[0])} is not a label of {layout.dataset}. Name one dataset in each request."
            raise GatewayError(Code.FORBIDDEN, message)
    for at, word in enumerate(draft.words):
        if word == "$" and "(" in (draft.word(at + 1), draft.word(at + 2)):
            raise GatewayError(Code.FORBIDDEN, "A label that is computed, as in $(...), is not allowed. Write it out.")


def _replace_exists(draft: Draft) -> None:
    """Neo4j 5 dropped `exists(n.property)`, and kept `exists(pattern)`."""
    for at, word in enumerate(draft.words):
        opener = draft.call(at, "exists") if word == "EXISTS" else None
        if opener and draft.name(opener + 1) and draft.word(opener + 2) in (".", "["):
            draft.replace(at, opener, "")
            draft.replace(draft.closer(opener), draft.closer(opener) + 1, "IS NOT NULL)")
