"""Narrowing the values by a regex's range loses none that it matches."""

import asyncio
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from gql_server.statements.regexes import RANGE_BYTES, compile_regex, matching_regex

LONG = "a" * RANGE_BYTES
TAILS = ["".join(letters) for length in range(3) for letters in product("aAkK\u212aéÉ1 \n\0\U0010ffff", repeat=length)]
VALUES = [head + tail for head in ("", LONG[1:], LONG) for tail in TAILS]
PARTS = ["a", "K", "é", LONG, ".", ".*", "a*", "(a|K)+", "[^a]", "1?", "|", "^", "$", r"\b", r"\B", r"\pL", r"\C"]


@settings(max_examples=300, derandomize=True, database=None, deadline=None)
@given(flags=st.sampled_from(["", "(?i)", "(?s)", "(?m)", "(?i)^"]), parts=st.lists(st.sampled_from(PARTS), max_size=4))
def test_the_matches_are_those_of_trying_every_value(flags, parts):
    pattern = flags + "".join(parts)
    assert asyncio.run(matching_regex(pattern, VALUES)) == list(filter(compile_regex(pattern).fullmatch, VALUES))
