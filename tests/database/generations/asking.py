"""Asks a gateway about one snapshot, and checks the plan of every statement behind each answer."""

import json
import re
from contextlib import contextmanager
from unittest.mock import patch

from neo4j.spatial import CartesianPoint

from gql_server.database.server import Server
from tests.database.generations import plans


class Asker:
    def __init__(self, gateway, session, snapshot):
        self.gateway, self.session, self.snapshot = gateway, session, snapshot

    def __call__(self, selection, starting_from=plans.lookups):
        """The fields of the snapshot. Its statements may start only where the rule `starting_from` allows."""
        return self.root(f'snapshot(name: "{self.snapshot}") {{ {selection} }}', starting_from)["snapshot"]

    def root(self, selection, starting_from):
        body = self.gateway.with_headers({"X-Show-Cypher": "true"}).ask(f"{{ {selection} }}")
        assert "errors" not in body, body["errors"]
        if ran := {each["statement"]: _revived(each["parameters"]) for each in body["extensions"]["cypher"]}:
            plans.check(self.session, ran, starting_from)
        return body["data"]

    def every_page(self, selection, starting_from=plans.lookups):
        """The nodes of the list that has the alias `page` and the argument AFTER. It must take several pages."""
        pages = []
        while not pages or pages[-1]["pageInfo"]["hasNextPage"]:
            after = json.dumps(pages[-1]["pageInfo"]["endCursor"] if pages else None)
            paged = selection.replace("AFTER) {", f"after: {after}) {{ pageInfo {{ hasNextPage endCursor }}")
            found = self(paged, starting_from)
            while "page" not in found:
                [found] = found.values()
            pages.append(found["page"])
        assert len(pages) > 1
        return [node for page in pages for node in page["nodes"]]

    def error(self, selection):
        return self.gateway.error(f'{{ snapshot(name: "{self.snapshot}") {{ {selection} }} }}')


@contextmanager
def recorded_statements():
    """For start-up and downloads, where X-Show-Cypher cannot reach. Gives each statement's parameters."""
    statements, run = {}, Server.run

    def recording(server, text, parameters, *rest):
        statements[text] = parameters
        return run(server, text, parameters, *rest)

    with patch.object(Server, "run", recording):
        yield statements


def _revived(value):
    """JSON has no points and no 64-bit integers. A plan depends on the types of its parameters."""
    if isinstance(value, list):
        return list(map(_revived, value))
    if isinstance(value, dict):
        return CartesianPoint(value.values()) if "x" in value else {key: _revived(each) for key, each in value.items()}
    return int(value) if isinstance(value, str) and re.fullmatch(r"-?\d{16,19}", value) else value
