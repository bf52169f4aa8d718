"""Callers' regexes run here, in RE2 and so in linear time. In Neo4j, not even a timeout can stop a bad one."""

import asyncio
from collections.abc import Sequence
from typing import Any

import re2

from gql_server.errors import bad_input, shown
from gql_server.statements.filters import TextFilter

MAX_PATTERN_BYTES = 1 << 20
RANGE_BYTES = 16


def compile_regex(pattern: str) -> Any:
    options = re2.Options()
    options.log_errors = False
    options.max_mem = MAX_PATTERN_BYTES
    try:
        return re2.compile(pattern, options)
    except re2.error as error:
        cause = error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else error.args[0]
        advice = "Use RE2 syntax, and put a backslash before a literal bracket."
        raise bad_input(f"The regex {shown(pattern)} is not valid: {cause[:120]}. {advice}") from None


async def matching_regex(pattern: str, values: Sequence[str]) -> list[str]:
    """The values that the regex matches from start to end."""
    regex = compile_regex(pattern)
    return await asyncio.to_thread(lambda: [value for value in _in_range(regex, values) if regex.fullmatch(value)])


def _in_range(regex: Any, values: Sequence[str]) -> Sequence[str]:
    """Most regexes begin with plain text. Comparing a value with that is many times quicker than a call to RE2."""
    try:
        least, most = regex.possiblematchrange(RANGE_BYTES)
    except re2.error:
        return values
    return [value for value in values if least <= value.encode() <= most]


async def passing_filter(text: TextFilter, values: Sequence[str]) -> list[str]:
    """The values that pass a whole text filter, for those that are held here rather than in Neo4j."""
    among = None if text.among is None else set(text.among)
    kept = [
        value
        for value in values
        if not text.is_null
        and text.eq in (None, value)
        and (among is None or value in among)
        and value.startswith(text.starts_with or "")
        and (text.contains or "") in value
    ]
    return kept if text.regex is None else await matching_regex(text.regex, kept)
