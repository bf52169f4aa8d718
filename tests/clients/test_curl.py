"""examples/clients/curl, run as it is."""

import csv
import json

from tests.clients import ring
from tests.support import needs

TOUR = needs.CHECKOUT / "examples/clients/curl/tour.sh"


def test_every_step_of_the_tour_gets_its_answer(run_example):
    needs.program("curl")
    needs.program("openssl")
    steps = run_example(TOUR, ring.OLD).stdout.split("\n\n# ")[1:]
    post, get, unchanged, by_hash, with_cypher, table = (step.partition("\n")[2] for step in steps)

    nodes = [{"bodyId": str(body), "type": ring.OLD_TYPES[body]} for body in ring.IDS[:3]]
    for answer in (post, get, by_hash, with_cypher):
        assert json.loads(answer)["data"] == {"snapshot": {"neurons": {"totalCount": len(ring.IDS), "nodes": nodes}}}
    assert unchanged == "304"
    assert "MATCH" in json.loads(with_cypher)["extensions"]["cypher"][0]["statement"]
    rows = list(csv.DictReader(table.splitlines()))
    assert [row["type"] for row in rows] == [ring.OLD_TYPES[int(row["bodyId"])] for row in rows]
    assert len(rows) == 3
