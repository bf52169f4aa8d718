"""Invariants over queries drawn from the schema itself, so that a new field is covered as soon as it exists."""

import pytest
from graphql import get_named_type, is_leaf_type, is_object_type, is_required_argument
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gql_server.demo.fly import generate, to_connectome
from gql_server.importing.writing.writer import write
from gql_server.schema.root import graphql_schema
from tests.support.gateway import codes, running_gateway

pytestmark = pytest.mark.usefixtures("patience")

DATASET = "sampled-fly"
FLY = generate("tiny", "v1.0")
BODIES = [f'"{body}"' for body in (FLY.hub, *FLY.bodies["bodyId"][[3, 20, 70]])]
NEURON_FILTERS = ["{}", "{includeFragments: true}", '{rois: ["FB"]}', '{type: {startsWith: "AL"}}', "{bodyIds: []}"]
NEURON_FILTERS += ['{anyOf: [{hasSoma: false}, {not: {rois: ["FB"]}}], connectedTo: {direction: INPUTS}}']

# Values by an argument's name, else by its type. A field that requires anything else is not drawn.
VALUES = {
    "first": ["0", "1", "3", "$few"],
    "maxHops": ["1", "2"],
    "by": ['"type"', '"status"'],
    "bySource": ['"type"'],
    "byTarget": ['"status"'],
    "rois": ['["FB"]', '["AL(R)", "LH(R)"]'],
    "bodyIds": [f"[{BODIES[0]}]", f"[{', '.join(BODIES)}, 5]"],
    "Snapshot.roi.name": ['"FB"', '"MB(R)"'],
    "Snapshot.typeConsistency.type": ['"Giant"'],
    "Snapshot.pairStatistics.pairingMetaAnnotation": ['"pairs"'],
    "Snapshot.pairStatistics.poolMetaAnnotation": ['"lineages"'],
    "Neuron.inSnapshot.name": [f'"{DATASET}"', '"ring"'],
    "roles": ['[{}, {type: {eq: "Giant"}}]', '[{rois: ["FB"]}, {}]'],
    "connections": ["[{source: 0, target: 1}]", "[{source: 1, target: 0}, {source: 0, target: 1, absent: true}]"],
    "NeuronSort": ['{property: "size", descending: true}'],
    "BodyId": BODIES,
    "Boolean": ["true", "false"],
    "Direction": ["INPUTS", "OUTPUTS"],
    "SynapseType": ["PRE", "POST"],
    "PairKind": ["MATCHED", "UNMATCHED"],
    "NeuronOrder": ["TYPE", "POST"],
    "NeuronFilter": NEURON_FILTERS,
    "ConnectionFilter": ["{minWeight: 3}", "{kind: ELECTRICAL}", '{rois: ["FB"]}', "{minReverseWeight: 1}"],
    "Box": ["{min: {x: 0, y: 0, z: 0}, max: {x: 1e6, y: 1e6, z: 1e6}}"],
}
ALWAYS_GIVEN = {"first", "bySource", "poolMetaAnnotation"}

# Every query starts at one of these.
ROOTS = {
    "Snapshot": f'snapshot(name: "{DATASET}") BODY',
    "Neuron": f'snapshot(name: "{DATASET}") {{ neuron(bodyId: {BODIES[0]}) BODY }}',
    "ConnectionPage": f'snapshot(name: "{DATASET}") {{ connections(first: 3) BODY }}',
    "ROI": f'snapshot(name: "{DATASET}") {{ rois BODY }}',
    "Dataset": f'dataset(name: "{DATASET}") BODY',
    "Comparison": f'compare(snapshots: ["{DATASET}", "ring"], by: "type") BODY',
}


def values_for(parent, field_name, name, argument):
    names = (f"{parent.name}.{field_name}.{name}", name, get_named_type(argument.type).name)
    return next((VALUES[each] for each in names if each in VALUES), None)


def drawable(parent, leaves):
    return [
        name
        for name, field in parent.fields.items()
        if (is_leaf_type if leaves else is_object_type)(get_named_type(field.type))
        and all(values_for(parent, name, *item) for item in field.args.items() if is_required_argument(item[1]))
    ]


def draw_field(draw, parent, name, depth, fragments):
    field, given_arguments = parent.fields[name], []
    for argument_name, argument in field.args.items():
        values = values_for(parent, name, argument_name, argument)
        if values and (is_required_argument(argument) or argument_name in ALWAYS_GIVEN or draw(st.booleans())):
            given_arguments.append(f"{argument_name}: {draw(st.sampled_from(values))}")
    text = f"{name}({', '.join(given_arguments)})" if given_arguments else name
    text += draw(st.sampled_from([""] * 6 + [" @include(if: $flag)", " @skip(if: $flag)"]))
    below = get_named_type(field.type)
    return text if is_leaf_type(below) else f"{text} {draw_selection(draw, below, depth - 1, fragments)}"


def draw_selection(draw, parent, depth, fragments):
    names = draw(st.lists(st.sampled_from([*drawable(parent, leaves=True), "__typename"]), min_size=1, max_size=2))
    if depth and (branches := drawable(parent, leaves=False)):
        names += draw(st.lists(st.sampled_from(branches), min_size=int(depth > 1), max_size=2))
    fields = [
        name if name == "__typename" else f"f{place}: {draw_field(draw, parent, name, depth, fragments)}"
        for place, name in enumerate(names)
    ]
    selection = f"{{ {' '.join(fields)} }}"
    match draw(st.sampled_from(["inline"] * 3 + ["typed", "named"])):
        case "typed":
            return f"{{ ... on {parent.name} {selection} }}"
        case "named":
            fragments.append(f"fragment F{len(fragments)} on {parent.name} {selection}")
            return f"{{ ...F{len(fragments) - 1} }}"
    return selection


@st.composite
def requests(draw):
    fragments = []
    root = draw(st.sampled_from([name for name in ROOTS if name in graphql_schema.type_map]))
    selection = draw_selection(draw, graphql_schema.type_map[root], draw(st.integers(1, 4)), fragments)
    text = f"{{ {ROOTS[root].replace('BODY', selection)} }} {' '.join(fragments)}"
    declared = ", ".join(each for each in ("$few: Int! = 2", "$flag: Boolean! = false") if each[:4] in text)
    variables = draw(st.fixed_dictionaries({}, optional={"few": st.integers(0, 4), "flag": st.booleans()}))
    return {"query": f"query({declared}) {text}" if declared else text, "variables": variables}


@pytest.fixture(scope="module")
def gateways(ring_store, redis_url):
    write(to_connectome(FLY, dataset=DATASET), ring_store)
    with (
        running_gateway([ring_store], refresh_seconds=600) as uncached,
        running_gateway([ring_store], refresh_seconds=600, redis=redis_url) as cached,
    ):
        yield uncached, cached


def test_actual_cost_never_passes_requested_and_the_cache_changes_no_answer(gateways):
    uncached, cached = gateways
    hits = []

    @settings(max_examples=120, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
    @given(requests())
    def check(request):
        body = uncached.send(request).json()
        assert set(codes(body)) <= {"BAD_USER_INPUT", "NOT_FOUND", "COST_LIMIT_EXCEEDED"}, body["errors"]
        assert body["extensions"]["cost"]["actual"] <= body["extensions"]["cost"]["requested"]
        first, repeat = cached.send(request), cached.send(request)
        assert first.json().get("data") == repeat.json().get("data") == body.get("data")
        if "errors" not in body:
            assert first.json() == repeat.json() == body
        hits.append(repeat.headers["x-cache"] == "HIT")

    check()
    assert sum(hits) > len(hits) / 2, "most of the queries should be answered and cached"
