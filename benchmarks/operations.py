"""The GraphQL documents and Cypher statements in queries/, by name."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphql import parse, print_ast, separate_operations

FOLDER = Path(__file__).with_name("queries")

Variables = dict[str, Any]


@dataclass(frozen=True)
class Operation:
    text: str
    variable_names: frozenset[str]

    @classmethod
    def of(cls, text: str) -> "Operation":
        return cls(text, frozenset(re.findall(r"\$(\w+)", text)))

    def variables(self, offered: Variables) -> Variables:
        return {name: offered[name] for name in self.variable_names if name in offered}


def read_graphql(file: str) -> dict[str, Operation]:
    documents = separate_operations(parse((FOLDER / file).read_text()))
    return {name: Operation.of(print_ast(document)) for name, document in documents.items()}


def read_cypher(file: str, dataset: str) -> dict[str, Operation]:
    """Each statement follows a line `// name: Name`. Its labels get the dataset's prefix."""
    text = re.sub(r":(Neuron|Segment)\b", rf":`{dataset}_\1`", (FOLDER / file).read_text())
    return {name: Operation.of(statement) for name, statement in re.findall(r"(?ms)^// name: (\w+)\n(.*?);$", text)}
