"""Rules for text and ids that are meant to match something in the snapshot."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from functools import partial
from typing import Any

from gql_server.checks.argument import Answered, Argument, Finding, Rule
from gql_server.checks.vocabularies import Vocabulary, advice_on_name, advice_on_regex, names_in, of_property
from gql_server.database.values import parse_int64
from gql_server.errors import near_names, shown, with_near_names
from gql_server.reads.bodies import bodies_by_id
from gql_server.reads.neuron_ids import start_reading_ids
from gql_server.statements.filters import TextFilter
from gql_server.statements.projection import Projection
from gql_server.statements.properties import sampled_keys
from gql_server.statements.regexes import passing_filter

IDS_SHOWN = 5


def any_of(vocabulary: Vocabulary) -> Rule:
    """For a name, or a list of names of which an item needs one."""

    def rule(argument: Argument) -> None:
        names = argument.value if isinstance(argument.value, list) else [argument.value]
        argument.afterwards(partial(check_text, vocabulary, TextFilter(among=tuple(names))))

    return rule


def all_of(vocabulary: Vocabulary) -> Rule:
    """For a list of names of which an item needs every one."""

    def rule(argument: Argument) -> None:
        argument.afterwards(partial(_check_all, vocabulary, argument.value))

    return rule


def text_tests(vocabulary: Vocabulary) -> Rule:
    """For a StringFilter."""
    return lambda argument: argument.afterwards(partial(check_text, vocabulary, text_filter_of(argument.value)))


def text_filter_of(parts: Mapping[str, Any]) -> TextFilter:
    among = None if parts.get("in") is None else tuple(parts["in"])
    return TextFilter(parts.get("eq"), among, parts.get("startsWith"), parts.get("contains"), parts.get("regex"))


def search(argument: Argument) -> None:
    if argument.value:
        argument.afterwards(partial(_check_search, argument.value))


def body_ids(argument: Argument) -> None:
    ids = argument.value if isinstance(argument.value, list) else [argument.value]
    argument.afterwards(partial(_check_ids, list(dict.fromkeys(ids))))


def stored_keys(holder: str) -> Rule:
    """For `properties(names:)` on what has no list of its properties."""
    return lambda argument: argument.afterwards(partial(_check_keys, holder, argument.value))


async def check_text(vocabulary: Vocabulary, text: TextFilter, answered: Answered) -> AsyncIterator[Finding]:
    several = len(set(text.among or ())) > 1
    if text in (TextFilter(), TextFilter(among=())) or (answered.matched and not several):
        return
    if (known := await names_in(answered, vocabulary.read)) is None:
        return
    lacks = f"No {vocabulary.holder} in {answered.place} has"
    given = dict.fromkeys(name for name in (text.eq, *(text.among or ())) if name is not None)
    missing = given.keys() - known
    failing = [] if answered.matched else await _failing_patterns(text, known)
    more = await names_in(answered, vocabulary.read_more) if vocabulary.read_more and (missing or failing) else None
    if more:
        missing -= set(more)
        failing = [each for each in failing if each[0].regex is not None or not await passing_filter(each[0], more)]
    for name in given:
        if name in missing:
            near = await asyncio.to_thread(near_names, name, known)
            advice = await advice_on_name(answered, vocabulary, name, known) or _or_none_at_all(known)
            yield Finding(with_near_names(f"{lacks} the {vocabulary.noun} {shown(name)}.{advice}", near), near)
    for test, verb, pattern in failing:
        near = await asyncio.to_thread(near_names, pattern, known)
        advice = _or_none_at_all(known) or (await advice_on_regex(pattern, known) if test.regex is not None else "")
        message = f"{lacks} any {vocabulary.noun} that {verb} {shown(pattern)}.{advice}"
        yield Finding(with_near_names(message, near), near)
    if not (answered.matched or missing or failing or more or await passing_filter(text, known)):
        yield Finding(f"{lacks} any {vocabulary.noun} that passes all of these tests at once.")


async def _failing_patterns(text: TextFilter, known: Sequence[str]) -> list[tuple[TextFilter, str, str]]:
    """Each inexact test that no name passes, with a verb for it and its text."""
    tests = (
        (TextFilter(starts_with=text.starts_with), "starts with", text.starts_with),
        (TextFilter(contains=text.contains), "contains", text.contains),
        (TextFilter(regex=text.regex), "matches", text.regex),
    )
    return [
        (test, verb, given)
        for test, verb, given in tests
        if given is not None and not await passing_filter(test, known)
    ]


def _or_none_at_all(known: Sequence[str]) -> str:
    return "" if known else " It records none."


async def _check_all(vocabulary: Vocabulary, names: list[str], answered: Answered) -> AsyncIterator[Finding]:
    if not answered.matched:
        async for finding in check_text(vocabulary, TextFilter(among=tuple(names)), answered):
            yield finding


async def _check_search(text: str, answered: Answered) -> AsyncIterator[Finding]:
    if answered.matched:
        return
    if (body_id := parse_int64(text.strip())) is not None and not await _unknown_ids([body_id], answered):
        return
    known = [name for each in ("type", "instance") for name in await names_in(answered, of_property(each).read) or ()]
    part = text.lower()
    if not await asyncio.to_thread(lambda: any(part in name.lower() for name in known)):
        near = await asyncio.to_thread(near_names, text, known)
        message = f"No neuron in {answered.place} has {shown(text)} in its type or instance, or as its id."
        yield Finding(with_near_names(message, near), near)


async def _check_ids(ids: list[int], answered: Answered) -> AsyncIterator[Finding]:
    if (answered.matched and len(ids) == 1) or not (unknown := await _unknown_ids(ids, answered)):
        return
    listed = ", ".join(map(str, unknown[:IDS_SHOWN]))
    more = f", and {len(unknown) - IDS_SHOWN:,} more" if len(unknown) > IDS_SHOWN else ""
    yield Finding(f"There is no body in {answered.place} with the id {listed}{more}. Ids can change between versions.")


async def _unknown_ids(ids: list[int], answered: Answered) -> list[int]:
    for reader in answered.readers:
        if ids:
            start_reading_ids(reader)  # So that later requests need no lookup.
            found = await bodies_by_id(reader, Projection(), ids)
            ids = [body_id for body_id, body in zip(ids, found, strict=True) if body is None]
    return ids


async def _check_keys(holder: str, names: list[str], answered: Answered) -> AsyncIterator[Finding]:
    absent = [name for name in names if all(each[name] is None for each in answered.values if each)]
    if not absent:
        return
    known = await names_in(answered, partial(sampled_keys, holder=holder)) or []
    for name in absent:
        if name not in known:
            near = near_names(name, known)
            message = f"No {holder} here has the property {shown(name)}, nor does any in a sample of {answered.place}."
            yield Finding(with_near_names(message, near), near)
