"""Where a statement's plan starts from, by EXPLAIN."""

import re
from typing import NamedTuple


class Start(NamedTuple):
    """A place where a plan enters the graph."""

    operator: str
    details: str
    above: tuple[str, ...]
    """The operators that its rows pass through, nearest first."""

    @property
    def is_lookup(self):
        by_body_id = self.operator in ("NodeIndexSeek", "NodeUniqueIndexSeek") and "(bodyId)" in self.details
        return by_body_id or self.operator == "NodeByIdSeek"

    @property
    def is_indexed(self):
        return self.is_lookup or "IndexSeek" in self.operator or self.operator.endswith("FromCountStore")

    @property
    def stops_early(self):
        """Whether a LIMIT comes before any operator that needs all of its rows."""
        return next((name for name in self.above if re.search("Limit|Sort|Top|Eager", name)), None) == "Limit"

    def reads(self, *kinds):
        return bool(re.search(rf"[-_:]({'|'.join(kinds)})\b", self.details))


def check(session, statements, rule):
    """Every start of every plan must pass the rule. `statements` gives the parameters of each."""
    assert statements
    for statement, parameters in statements.items():
        starts = list(_starts(session.run(f"EXPLAIN {statement}", parameters).consume().plan, ()))
        assert all(map(rule, starts)), f"{statement}\nstarts from {starts}"


def _starts(plan, above):
    operator = re.split("[@(]", plan["operatorType"])[0]
    for child in plan.get("children", ()):
        yield from _starts(child, (operator, *above))
    if re.search("Scan|Seek|CountStore", operator):
        details = [plan["args"].get(name, "") for name in ("Details", "Index", "LabelName")]
        yield Start(operator, " ".join(details).strip(), above)


def lookups(start):
    """For a query about given bodies: it must start from them."""
    return start.is_lookup


def indexes(start):
    return start.is_indexed


def index_walks(start):
    """For a chunk of a long list: it must not read all that follows."""
    return start.reads("Meta") or (start.is_indexed and (start.stops_early or not start.operator.endswith("ByRange")))


def samples(start):
    """For the start-up survey."""
    return start.is_indexed or start.stops_early or start.reads("Meta", "Is")


def neurons(start):
    """For a search. Neurons are few, and may all be read."""
    return start.is_indexed or start.reads("Neuron", "Annotation", "Landmark")


def bodies(start):
    """For a search that includes fragments."""
    return neurons(start) or start.reads("Segment")
