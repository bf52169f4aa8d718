"""Findings, and the Markdown that shows them."""

import os
import platform
import re
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks import peer
from gql_server.local.launcher import NEO4J_VERSION


@dataclass(frozen=True)
class Finding:
    work: str
    figures: dict[str, float | str]
    """By the heading of their column."""
    target: str = ""
    met: bool | None = None
    """None where there is no target."""

    def cells(self) -> dict[str, str]:
        return {"Work": self.work} | {heading: shown(figure) for heading, figure in self.figures.items()}


def table(findings: list[Finding]) -> str:
    rows = [finding.cells() for finding in findings]
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    for row, finding in zip(rows, findings, strict=True):
        if finding.met is not None:
            row |= {"Target": finding.target, "Result": "met" if finding.met else "**missed**"}
    if any("Target" in row for row in rows):
        headings += ["Target", "Result"]
    lines = [headings, ["---"] * len(headings), *([row.get(heading, "") for heading in headings] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def shown(figure: float | str) -> str:
    if isinstance(figure, str):
        return figure
    decimals = 0 if isinstance(figure, int) or abs(figure) >= 100 else 1 if abs(figure) >= 10 else 2
    return f"{figure:,.{decimals}f}"


def hardware() -> str:
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    processor = model[1] if model else platform.machine()
    memory = psutil.virtual_memory().total / 2**30
    return f"{os.cpu_count()} cores ({processor}), {memory:.0f} GB of memory, {platform.system()}"


def versions() -> str:
    found = {
        "connectome-gql": version("connectome-gql"),
        "Python": platform.python_version(),
        "Neo4j": NEO4J_VERSION,
        "its Python driver": version("neo4j"),
        "@neo4j/graphql": peer.VERSION,
        "Node.js": peer.node_version(),
    }
    return ", ".join(f"{name} {number}" for name, number in found.items())
