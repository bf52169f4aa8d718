"""examples/clients/typescript: built from the project's schema.graphql, and run with Apollo Client."""

import json
import re
import shutil
import subprocess
from hashlib import sha256
from pathlib import Path

import pytest
from graphql import build_schema, get_nullable_type, is_object_type

from gql_server.local.downloads import cache_directory
from gql_server.locks import lock
from tests.clients import ring
from tests.support import needs
from tests.support.gateway import running_gateway

EXAMPLE = Path("examples/clients/typescript")
BY_HASH = {"method": "GET", "hasQuery": False, "codes": []}


def installed_modules():
    pins = [needs.CHECKOUT / EXAMPLE / name for name in ("package.json", ".npmrc")]
    digest = sha256(b"".join(map(Path.read_bytes, pins))).hexdigest()
    folder = cache_directory() / "npm" / f"typescript-example-{digest[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    with lock(folder / "lock", waiting_for="another test run's npm install"):
        if not (done := folder / "installed").exists():
            for file in pins:
                shutil.copy(file, folder)
            options = ["--no-audit", "--no-fund", "--ignore-scripts", "--include=dev"]
            subprocess.run([needs.program("npm"), "install", *options], cwd=folder, check=True)
            done.touch()
    return folder / "node_modules"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A copy of the example, so that nothing is generated in the checkout."""
    root = tmp_path_factory.mktemp("typescript")
    shutil.copy(needs.CHECKOUT / "schema.graphql", root)
    leftovers = shutil.ignore_patterns("node_modules", "dist", "generated")
    copy = shutil.copytree(needs.CHECKOUT / EXAMPLE, root / EXAMPLE, ignore=leftovers)
    (copy / "node_modules").symlink_to(installed_modules())
    subprocess.run([needs.program("npm"), "run", "build"], cwd=copy, check=True)
    return copy


@pytest.fixture
def observe(built, run_example):
    def run(*listings, **variables):
        script = Path(__file__).with_name("observe.mjs")
        return json.loads(run_example(needs.node(), script, built / "dist", json.dumps(listings), **variables).stdout)

    return run


def types_in(neurons):
    return [(int(neuron["bodyId"]), neuron["type"]) for neuron in neurons]


def test_the_program_lists_the_retyped_neurons(built, run_example):
    printed = run_example(needs.program("npm"), "start", "--silent", "--", ring.OLD, ring.NEW, cwd=built).stdout
    assert printed.splitlines() == [f"{body}: {ring.OLD_TYPES[body]} -> {new}" for body, new in ring.RETYPED.items()]


def test_a_mistake_ends_the_program_with_the_gateways_advice(built, run_example):
    printed = run_example(needs.node(), built / "dist/main.js", ring.OLD, "clients-ring:v3", status=1).stderr
    assert printed.startswith("error: ")
    assert ring.NEW in printed


def test_the_generated_types_refuse_a_body_id_as_a_number(built):
    (built / "src/wrong.ts").write_text(
        'import type { NeuronFilter } from "./generated/operations.js";\n'
        "export const where: NeuronFilter = { bodyIds: [1] };\n"
    )
    result = subprocess.run([built / "node_modules/.bin/tsc", "--noEmit"], cwd=built, capture_output=True, text=True)
    assert "Type 'number' is not assignable to type 'string'" in result.stdout


def test_pages_merge_into_one_list_for_each_filter(observe):
    everything = {"snapshot": ring.OLD, "first": 50}
    seen = observe(everything, everything | {"where": {"type": {"eq": "B"}}, "first": 20}, everything)
    whole, filtered, whole_again = map(types_in, seen["lists"])
    assert whole == whole_again == list(ring.OLD_TYPES.items())
    assert filtered == [(body, name) for body, name in whole if name == "B"]
    # Three pages of 130 neurons and three of 43. The last list came from the cache.
    assert len([request for request in seen["requests"] if not request["codes"]]) == 6


def test_a_query_is_sent_once_and_from_then_on_its_hash_goes_by_get(observe, ring_servers):
    listing = {"snapshot": ring.OLD, "first": 50}
    with running_gateway(ring_servers) as fresh:
        first_client, second_client = (
            observe(listing, GATEWAY_URL=fresh.url, GATEWAY_KEY="")["requests"] for _ in range(2)
        )
    unknown, in_full = (
        BY_HASH | {"codes": ["PERSISTED_QUERY_NOT_FOUND"]},
        BY_HASH | {"method": "POST", "hasQuery": True},
    )
    assert first_client == [unknown, in_full, BY_HASH, BY_HASH]
    assert second_client == [BY_HASH] * 3


def test_two_versions_of_one_body_stay_apart_in_the_cache(observe):
    old, new = ({"snapshot": name, "first": 100} for name in (ring.OLD, ring.NEW))
    seen = observe(old, new, old)
    assert [dict(types_in(neurons)) for neurons in seen["lists"]] == [ring.OLD_TYPES, ring.NEW_TYPES, ring.OLD_TYPES]
    entries = [entry for entry in seen["cache"].values() if entry.get("bodyId") == str(ring.IDS[0])]
    assert sorted(entry["type"] for entry in entries) == ["A", "A_split"]


def test_two_selections_of_an_object_without_an_id_both_stay_in_the_cache(built, run_example):
    neuron = f'snapshot(name: "{ring.OLD}") {{ id neuron(bodyId: "{ring.IDS[1]}") {{ id outputs {{ %s }} }} }}'
    queries = [
        f"{{ {neuron % 'totalCount pageInfo { hasNextPage }'} limits {{ maxCost }} }}",
        f"{{ {neuron % 'totalWeight pageInfo { endCursor }'} limits {{ maxDepth }} }}",
    ]
    script = Path(__file__).with_name("ask-in-turn.mjs")
    turns = json.loads(run_example(needs.node(), script, built / "dist", *queries, *queries).stdout)
    assert [turn["wasSent"] for turn in turns] == [True, True, False, False]
    count, weight = (turn["data"]["snapshot"]["neuron"]["outputs"] for turn in turns[2:])
    weights = [weight for (source, _), weight in ring.WEIGHTS.items() if source == ring.IDS[1]]
    assert (count["totalCount"], weight["totalWeight"]) == (len(weights), sum(weights))


def test_the_example_merges_every_type_of_the_schema_that_has_no_id():
    types = build_schema((needs.CHECKOUT / "schema.graphql").read_text()).type_map.values()
    fields = [field for each in types if is_object_type(each) for field in each.fields.values()]
    values = filter(is_object_type, (get_nullable_type(field.type) for field in fields))
    expected = {each.name for each in values if "id" not in each.fields and not each.name.startswith("__")}
    assert set(re.findall(r'"(\w+)"', (needs.CHECKOUT / EXAMPLE / "src/without-id.ts").read_text())) == expected
