"""A statement that is being rewritten: its tokens, its outline, and the changes made so far."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gql_server.database.quoting import quoted
from gql_server.errors import bad_input
from gql_server.reads.cypher_text import name_of, tokens_of

CLAUSE_WORDS = frozenset(
    {"MATCH", "OPTIONAL", "WHERE", "WITH", "RETURN", "UNWIND", "CALL", "UNION", "ORDER", "SKIP", "OFFSET", "LIMIT", ";"}
)
_OPENERS = {")": "(", "]": "[", "}": "{"}
_ESCAPES = {"\\": "\\", "'": "'", '"': '"', "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}


@dataclass(frozen=True, slots=True)
class Item:
    """One expression of a WITH or a RETURN, from the token `start` to just before `end`."""

    start: int
    end: int
    alias: str | None


@dataclass(frozen=True, slots=True)
class Clause:
    """A clause outside all brackets, from its keyword to just before `end`."""

    word: str
    start: int
    end: int
    items: tuple[Item, ...]


class Draft:
    """Changes replace whole tokens. All else is copied, so no change can reach into a string or a comment."""

    def __init__(self, query: str) -> None:
        self.query = query
        self.tokens = tokens_of(query)
        self.words = [token[0].upper() for token in self.tokens]
        self.parameters: dict[str, Any] = {}
        self._replaced: dict[int, str] = {}
        self._closers = self._pair_brackets()

    def word(self, at: int) -> str:
        """In capitals. Empty beyond either end."""
        return self.words[at] if 0 <= at < len(self.words) else ""

    def name(self, at: int) -> str | None:
        return name_of(self.tokens[at]) if 0 <= at < len(self.tokens) else None

    def string(self, at: int) -> str | None:
        """The value of a string literal. Like Neo4j, this keeps the backslash of an escape that it does not know."""
        if not 0 <= at < len(self.tokens) or self.tokens[at].lastgroup != "text":
            return None
        return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[0]), self.tokens[at][0][1:-1])

    def reads(self, at: int, *words: str) -> bool:
        return at >= 0 and tuple(self.words[at : at + len(words)]) == words

    def call(self, at: int, function: str) -> int | None:
        """The place of the opening bracket, if a call of this function begins here."""
        if not function.upper().startswith(self.word(at) or " ") or self.word(at - 1) in (".", "$"):
            return None
        words = [*re.split(r"(\.)", function.upper()), "("]
        return at + len(words) - 1 if self.reads(at, *words) else None

    def closer(self, opener: int) -> int:
        return self._closers[opener]

    def outermost(self, start: int, end: int) -> Iterator[int]:
        """The tokens of a stretch, without what its brackets hold or the brackets that close them."""
        while start < end:
            yield start
            start = self._closers.get(start, start) + 1

    def source(self, start: int, end: int) -> str:
        """A stretch as the caller wrote it."""
        return self.query[self.tokens[start].start() : self.tokens[end - 1].end()]

    def replace(self, start: int, end: int, text: str) -> None:
        self._replaced.update(dict.fromkeys(range(start, end), ""))
        self._replaced[start] = text

    def is_replaced(self, at: int) -> bool:
        return at in self._replaced

    def param(self, value: object) -> str:
        name = f"rewritten{len(self.parameters)}"
        self.parameters[name] = value
        return f"${name}"

    @cached_property
    def clauses(self) -> list[Clause]:
        starts = [at for at in self.outermost(0, len(self.words)) if self._begins_clause(at)]
        return [
            Clause(self.words[start], start, end, tuple(self._items(start, end)))
            for start, end in zip(starts, [*starts[1:], len(self.words)], strict=False)
        ]

    def text(self) -> str:
        """The statement as it now stands. Neo4j names a column by its expression, so a changed one gets an alias."""
        if not self._replaced:
            return self.query
        replaced = dict(self._replaced)
        for item in (item for clause in self.clauses if clause.word == "RETURN" for item in clause.items):
            if item.alias is None and not self._replaced.keys().isdisjoint(range(item.start, item.end)):
                last = replaced.get(item.end - 1, self.tokens[item.end - 1][0])
                replaced[item.end - 1] = f"{last} AS {quoted(self.source(item.start, item.end))}"
        pieces, copied = [], 0
        for at in sorted(replaced):
            between = self.query[copied : self.tokens[at].start()]
            # New text has blanks of its own, which keep it from joining its neighbours in one token.
            pieces.append("" if at - 1 in replaced and between.isspace() else between)
            pieces.append(f" {replaced[at]} " if replaced[at] else "")
            copied = self.tokens[at].end()
        return "".join([*pieces, self.query[copied:]])

    def _pair_brackets(self) -> dict[int, int]:
        closers, opened = {}, []
        for at, word in enumerate(self.words):
            if word in ("(", "[", "{"):
                opened.append(at)
            elif word in _OPENERS:
                if not opened or self.words[opened[-1]] != _OPENERS[word]:
                    raise bad_input(f"The Cypher has a {word} that closes nothing.")
                closers[opened.pop()] = at
        if opened:
            raise bad_input(f"The Cypher has a {self.words[opened[-1]]} that is never closed.")
        return closers

    def _begins_clause(self, at: int) -> bool:
        return self.words[at] in CLAUSE_WORDS and self.word(at - 1) not in (".", ":", "$", "AS", "STARTS", "ENDS")

    def _items(self, start: int, end: int) -> Iterator[Item]:
        if self.words[start] not in ("WITH", "RETURN"):
            return
        first = start + 1 + (self.word(start + 1) == "DISTINCT")
        for stop in [*(at for at in self.outermost(first, end) if self.words[at] == ","), end]:
            if stop - first > 2 and self.words[stop - 2] == "AS":
                yield Item(first, stop - 2, self.name(stop - 1))
            elif stop > first:
                yield Item(first, stop, None)
            first = stop + 1
