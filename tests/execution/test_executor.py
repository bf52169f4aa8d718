"""The fast path for plain rows must give the stock executor's bytes, errors and all. The data is synthetic."""

import graphql
import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gql_server.execution import executor
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.writing.writer import write
from tests.support.gateway import codes, running_gateway
from tests.support.stores import cypher

BODIES = range(1, 13)

# Values that no import would write. Bodies 1 to 6 are sound.
DAMAGE = """
MATCH (n:damaged_Segment)
SET n += CASE n.bodyId
  WHEN 7 THEN {pre: 3000000000} WHEN 8 THEN {cropped: 'yes', type: 7} WHEN 9 THEN {type: ['a', 'b'], post: 2.0}
  WHEN 10 THEN {size: 'large', somaRadius: 0.0 / 0.0} WHEN 11 THEN {roiInfo: '{"A": {"post": 0.5}}', type: true}
  ELSE {} END
WITH n MATCH (n {bodyId: 12})-[c:ConnectsTo]->() SET c.weight = 3000000000
"""

# A field that has a selection maps to its type. None of these waits for the database.
FIELDS = {
    "Neuron": {
        **dict.fromkeys(["id", "bodyId", "type", "cropped", "size", "pre", "post", "somaRadius", "annotations"]),
        "snapshot": "Snapshot",
        "roiCounts": "RoiCount",
        "roiCounts(primaryOnly: false)": "RoiCount",
        'properties(names: ["type"])': None,
    },
    "Connection": {
        **dict.fromkeys(["weight", "kind", "inputFraction", 'weightIn(rois: ["A"])', 'weightIn(rois: ["nowhere"])']),
        "source": "Neuron",
        "target": "Neuron",
    },
    # `available` needs `info`, and so sends everything above it to the stock executor.
    "Snapshot": {"name": None, "features": None, "available": None, 'roi(name: "nowhere")': "ROI", "rois": "ROI"},
    "RoiCount": {"pre": None, "post": None, "roi": "ROI"},
    "ROI": {"name": None, "isPrimary": None, "parent": "ROI", "children": "ROI"},
    "NeuronPage": {"totalCount": None, "nodes": "Neuron", "pageInfo": "PageInfo"},
    "ConnectionPage": {"nodes": "Connection", "edges": "ConnectionEdge"},
    "ConnectionEdge": {"cursor": None, "weight": None, "node": "Connection"},
    "PageInfo": {"hasNextPage": None, "endCursor": None},
}
ROOTS = [
    ("neurons(first: SIZE) { nodes { bodyId } ...Drawn }", "NeuronPage"),
    (
        "neuron(bodyId: SIZE) { inputs(first: 2000) { nodes { weight target { roiCounts { pre } } } ...Drawn } }",
        "ConnectionPage",
    ),
    ("neuronsById(bodyIds: [SIZE, 99, 2]) { ...Drawn }", "Neuron"),
    ("neuron(bodyId: SIZE) { outputs { nodes { weight } ...Drawn } }", "ConnectionPage"),
]


@st.composite
def selections(draw, type_name, depth=3):
    offered = [field for field, below in FIELDS[type_name].items() if depth or below is None]
    fields = []
    for place, field in enumerate(draw(st.lists(st.sampled_from([*offered, "__typename"]), min_size=1, max_size=4))):
        below = FIELDS[type_name].get(field)
        directive = draw(st.sampled_from(["", "", "", "@skip(if: true)"]))
        fields.append(f"f{place}: {field} {directive} {draw(selections(below, depth - 1)) if below else ''}")
    return f"{{ {' '.join(fields)} }}"


@st.composite
def queries(draw):
    root, type_name = draw(st.sampled_from(ROOTS))
    root = root.replace("SIZE", str(draw(st.sampled_from(BODIES))))
    beside = draw(st.sampled_from(["", "__typename", "a: __typename b: __typename"]))
    fragment = f"fragment Drawn on {type_name} {draw(selections(type_name))}"
    return f'{{ {beside} snapshot(name: "damaged") {{ {root} }} }} {fragment}'


@pytest.fixture(scope="module")
def gateway(store):
    pairs = [(body, (body + step) % 12 + 1, step + 1) for body in BODIES for step in range(3)]
    connectome = Connectome(
        SnapshotName.parse("damaged"),
        bodies=pl.DataFrame({"bodyId": BODIES, "type": [None if body % 3 else f"T{body}" for body in BODIES]}),
        rois=pl.DataFrame({"name": ["all", "A"], "parent": [None, "all"], "isPrimary": [False, True]}),
        body_rois=pl.DataFrame({"bodyId": BODIES[::2], "roi": "A", "pre": 2, "post": 3}),
        connections=pl.DataFrame(pairs, schema=["source", "target", "weight"], orient="row"),
    )
    write(connectome, store)
    cypher(store, DAMAGE)
    with running_gateway([store], refresh_seconds=600, max_cost=10**9) as running:
        yield running


def answer_bytes(gateway, query):
    response = gateway.post(query)
    return response.content.replace(response.headers["x-request-id"].encode(), b"ID"), codes(response.json())


def test_the_fast_path_and_the_stock_executor_give_the_same_bytes(gateway):
    seen = []

    @settings(max_examples=150, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
    @given(queries())
    def check(query):
        quick, quick_codes = answer_bytes(gateway, query)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(executor, "RowExecutor", graphql.Executor)
            assert quick == answer_bytes(gateway, query)[0]
        seen.append(quick_codes[0] if quick_codes else None)

    check()
    assert set(seen) == {None, "BAD_USER_INPUT", "INTERNAL"}
    assert seen.count(None) > len(seen) / 3


def test_plain_rows_do_not_pass_through_the_stock_executor(gateway, monkeypatch):
    executed = []
    stock = graphql.Executor.execute_field

    def counting(self, parent_type, source, details, *rest):
        executed.append(details[0].node.name.value)
        return stock(self, parent_type, source, details, *rest)

    monkeypatch.setattr(graphql.Executor, "execute_field", counting)
    query = '{ snapshot(name: "damaged") { neurons(first: 6) { nodes { type roiCounts { roi { name } post } } } } }'
    assert len(gateway.data(query)["snapshot"]["neurons"]["nodes"]) == 6
    assert executed == ["snapshot"]
