"""Page through the connections among some cell types, into a polars data frame.

python circuit.py witvliet_2020_8 'AV[ABDE]|RIM' > circuit.csv
"""

import argparse
import os
import sys
import warnings
from collections.abc import Iterator
from time import sleep
from typing import Any

import httpx
import polars as pl

QUERY = """
query Circuit($snapshot: String!, $cells: NeuronFilter!, $first: Int!, $after: String) {
  snapshot(name: $snapshot) {
    name
    connections(source: $cells, target: $cells, first: $first, after: $after) {
      nodes { source { bodyId instance type } target { bodyId instance type } weight }
      pageInfo { hasNextPage endCursor }
    }
  }
}
"""
NEURON = pl.Struct({"bodyId": pl.String, "instance": pl.String, "type": pl.String})
CONNECTION = pl.Schema({"source": NEURON, "target": NEURON, "weight": pl.Int64()})
ATTEMPTS = 10


class QueryError(Exception):
    """The gateway refused a query, or could not answer all of it."""


class QueryWarning(UserWarning):
    """The gateway answered, but the query is probably not what was meant."""


def connect(url: str, key: str | None = None) -> httpx.Client:
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    return httpx.Client(base_url=url, headers=headers, timeout=60)  # Longer than the gateway's own deadline.


def ask(client: httpx.Client, query: str, variables: dict[str, Any]) -> Any:
    """The answer's data. A spent budget (429) or a full queue (503) is waited out."""
    for attempt in range(1, ATTEMPTS + 1):
        response = client.post("/graphql", json={"query": query, "variables": variables})
        if "Retry-After" not in response.headers or attempt == ATTEMPTS:
            break
        sleep(int(response.headers["Retry-After"]))
    if "json" not in response.headers.get("Content-Type", ""):  # A proxy's own error page.
        raise QueryError(f"{response.url} answered {response.status_code}, and not in JSON")
    answer = response.json()
    for warning in answer.get("extensions", {}).get("warnings", []):
        warnings.warn(warning["message"], QueryWarning, stacklevel=2)
    if errors := answer.get("errors"):  # These can come with the status 200, beside part of the data.
        raise QueryError("; ".join(f"{error['extensions']['code']}: {error['message']}" for error in errors))
    return answer["data"]


def connections(client: httpx.Client, snapshot: str, types: str, page_size: int) -> Iterator[dict[str, Any]]:
    variables = {"snapshot": snapshot, "cells": {"type": {"regex": types}}, "first": page_size}
    while True:
        found = ask(client, QUERY, variables)["snapshot"]
        page = found["connections"]
        yield from page["nodes"]
        if not page["pageInfo"]["hasNextPage"]:
            return
        # Go on by the full name: a dataset's name alone means its newest version, which can change between pages.
        variables |= {"snapshot": found["name"], "after": page["pageInfo"]["endCursor"]}


def circuit(client: httpx.Client, snapshot: str, types: str, page_size: int = 2000) -> pl.DataFrame:
    """A row for each connection between neurons whose types match the regex, heaviest first."""
    nested = pl.DataFrame(list(connections(client, snapshot, types, page_size)), schema=CONNECTION)
    flat = nested.unnest("source", "target", separator="_")
    return flat.cast({"source_bodyId": pl.Int64, "target_bodyId": pl.Int64})


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the connections among some cell types, as CSV.")
    parser.add_argument("snapshot", help="such as witvliet_2020_8")
    parser.add_argument("types", help="a regex for the whole type, such as 'AV[ABDE]|RIM'")
    arguments = parser.parse_args()
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    url = os.environ.get("GATEWAY_URL", "http://127.0.0.1:8000")
    try:
        with connect(url, os.environ.get("GATEWAY_KEY")) as client:
            print(circuit(client, arguments.snapshot, arguments.types).write_csv(), end="")
    except QueryError as error:
        sys.exit(f"error: {error}")
    except httpx.TransportError as error:
        sys.exit(f"error: no answer from {url}: {error}")


if __name__ == "__main__":
    main()
