"""Two releases of the hemibrain's neuron table, as two versions."""

import csv

from tests.support.gateway import running_gateway
from tests.support.needs import shared_data
from tests.support.processes import run_command
from tests.support.stores import uri_with_password

TABLES = {
    "compared-hemibrain:v1.0": "hemibrain/v1.0/traced-neurons.csv",
    "compared-hemibrain:v1.1": "hemibrain/v1.1/traced-neurons-v1.1.csv",
}
RETYPED = """query($snapshots: [String!]!) { compare(snapshots: $snapshots) {
  every: neurons { totalCount }
  retyped: neurons(changed: ["type"], first: 100) { totalCount nodes { key neurons { type } } }
} }"""


def types_in(path):
    with shared_data(path).open(newline="", encoding="utf-8") as file:
        return {int(row["bodyId"]): row["type"] or None for row in csv.DictReader(file)}


def test_14765_bodies_changed_type_from_v1_0_to_v1_1(store, second_store):
    before, after = map(types_in, TABLES.values())
    for (name, path), server in zip(TABLES.items(), (store, second_store), strict=True):
        run_command("import", "tables", name, "--neurons", shared_data(path), "--neo4j", uri_with_password(server))
    with running_gateway([store, second_store]) as gateway:
        for name in TABLES:
            gateway.wait_for(name)
        answer = gateway.data(RETYPED, snapshots=list(TABLES))["compare"]

    retyped = sorted(body for body in before.keys() & after.keys() if before[body] != after[body])
    assert answer["retyped"]["totalCount"] == len(retyped) == 14_765
    assert answer["retyped"]["nodes"] == [
        {"key": str(body), "neurons": [{"type": before[body]}, {"type": after[body]}]} for body in retyped[:100]
    ]
    assert answer["every"]["totalCount"] == 21_663 + 21_733 - 21_576
