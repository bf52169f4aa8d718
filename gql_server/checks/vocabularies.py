"""The names that a snapshot has of each kind, and advice for a name that is not among them."""

import re
from collections.abc import Awaitable, Callable, Collection, Sequence
from dataclasses import dataclass

from gql_server.checks.argument import Answered
from gql_server.errors import GatewayError, shown
from gql_server.reads.annotations import all_annotations
from gql_server.reads.sites.elements import element_types
from gql_server.statements.properties import distinct_texts
from gql_server.statements.reader import Reader
from gql_server.statements.regexes import matching_regex

Read = Callable[[Reader], Awaitable[Collection[str] | None]]
"""Gives None where finding out would read too many rows."""


@dataclass(frozen=True, slots=True)
class Vocabulary:
    """One kind of name. A warning reads "No `holder` in the snapshot has `noun` 'x'"."""

    holder: str
    noun: str
    read: Read
    read_more: Read | None = None
    """Rarer names, which are read only for one that is not among the others."""
    confused_with: tuple[str, ...] = ()
    """Properties whose values people give in its place."""


def of_property(name: str) -> Vocabulary:
    async def of_fragments(reader: Reader) -> list[str] | None:
        counts = reader.survey.counts
        is_readable = counts.neurons < counts.segments <= reader.max_scan_rows
        return await distinct_texts(reader, name, "Segment") if is_readable else None

    confused_with = {"type": ("instance",), "instance": ("type",)}.get(name, ())
    return Vocabulary("neuron", name[:80], lambda reader: distinct_texts(reader, name), of_fragments, confused_with)


ANNOTATIONS = Vocabulary("annotation", "name", all_annotations)
ELEMENT_TYPES = Vocabulary("element", "type", element_types)


async def names_in(answered: Answered, read: Read) -> list[str] | None:
    """Those of all the snapshots. None if those of any cannot be read."""
    found = [await read(reader) for reader in answered.readers]
    return None if None in found else [name for names in found for name in names or ()]


async def advice_on_name(answered: Answered, vocabulary: Vocabulary, name: str, known: Sequence[str]) -> str:
    for other in vocabulary.confused_with:
        if name in (await names_in(answered, of_property(other).read) or ()):
            return f" It is {'an' if other == 'instance' else 'a'} {other}: filter by `{other}`."
    if "*" in name and (pattern := await _working_regex(name, known)):
        return f" This test takes plain text: for a pattern, use `regex`, as in {shown(pattern)}."
    return ""


async def advice_on_regex(pattern: str, known: Sequence[str]) -> str:
    if pattern in known:
        return " As plain text it is one: use `eq`, or put a backslash before each bracket."
    better = await _working_regex(pattern, known)
    return " A regex is no glob, and must match the whole value." + (f" Try {shown(better)}." if better else "")


async def _working_regex(pattern: str, known: Sequence[str]) -> str | None:
    """The first likely repair that matches something."""
    unglobbed = re.sub(r"(?<![.\\\])])\*", ".*", pattern)
    for repair in dict.fromkeys((unglobbed, f"{pattern}.*", f".*{pattern}.*", f"(?i){unglobbed}")):
        try:
            if await matching_regex(repair, known):
                return repair
        except GatewayError:
            continue
    return None
