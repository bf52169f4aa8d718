"""The two ways into a statement: a value becomes a parameter, and a name is quoted."""

from typing import Any

from gql_server.errors import bad_input, shown


def quoted(name: str) -> str:
    """A label or property name, safe to place in a statement."""
    # Cypher reads \u0060 as a backtick even between backticks, and its versions disagree on how to escape that.
    if not name or "\\u" in name or "\0" in name:
        raise bad_input(f"The name {shown(name)} cannot be used in Neo4j.")
    return "`" + name.replace("`", "``") + "`"


class Parameters(dict[str, Any]):
    """A statement's values. They are numbered in order, so equal questions give equal text and share a plan."""

    def add(self, value: object) -> str:
        name = f"p{len(self)}"
        self[name] = value
        return f"${name}"


def where(*conditions: str) -> str:
    return "WHERE " + " AND ".join(conditions) if conditions else ""


def any_of(conditions: list[str]) -> str:
    return "(" + " OR ".join(conditions) + ")" if conditions else "false"


def all_of(conditions: list[str]) -> str:
    return "(" + " AND ".join(conditions) + ")" if conditions else "true"


def list_of(expressions: list[str]) -> str:
    return "[" + ", ".join(expressions) + "]"


def lines(*clauses: str) -> str:
    return "\n".join(clause for clause in clauses if clause)
