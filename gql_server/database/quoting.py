"""Pieces of Cypher text. A name enters a statement only through `quoted`; a value never does."""

from collections.abc import Iterable

from gql_server.errors import bad_input, shown


def quoted(name: str) -> str:
    """A label or property name, safe to place in a statement."""
    # Cypher reads \u0060 as a backtick even between backticks, and its versions disagree on how to escape that.
    if not name or "\\u" in name or "\0" in name:
        raise bad_input(f"The name {shown(name)} cannot be used in Neo4j.")
    return "`" + name.replace("`", "``") + "`"


def where(*conditions: str) -> str:
    return "WHERE " + " AND ".join(conditions) if conditions else ""


def any_of(conditions: list[str]) -> str:
    return "(" + " OR ".join(conditions) + ")" if conditions else "false"


def all_of(conditions: list[str]) -> str:
    return "(" + " AND ".join(conditions) + ")" if conditions else "true"


def unindexed(conditions: list[str]) -> list[str]:
    """The same test, in a form that no index can answer, so that the planner cannot choose to start from it."""
    return [f"coalesce({all_of(conditions)}, false)"] if conditions else []


def list_of(expressions: Iterable[str]) -> str:
    return "[" + ", ".join(expressions) + "]"


def lines(*clauses: str) -> str:
    return "\n".join(clause for clause in clauses if clause)
