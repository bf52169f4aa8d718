"""What `import` stores beyond neuPrint's model, on each line: gap junctions, annotations, skeletons and the rest."""

import pytest
from neo4j.spatial import CartesianPoint

from tests.database.generations import plans
from tests.database.generations.answers import EDGES, edge_page, ids, page
from tests.database.generations.asking import Asker
from tests.database.generations.loader import Graph
from tests.support.gateway import running_gateway

NAME = "additions"
ANNOTATED = {"A_l": [1, 2], "A_r": [3], "first": [1, 3]}
CORNERS = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]


@pytest.fixture(scope="module")
def ask(server, session, version):
    graph = Graph(NAME, "_")
    graph.node("meta", ["Meta"], {"dataset": NAME, "primaryRois": ["X"]})
    graph.node("mesh", ["Mesh"], {"roi": "X", "obj": "v 0 0 0\n"})
    for body_id, cell_type in {1: "A", 2: "B", 3: "A"}.items():
        graph.node(body_id, ["Segment", "Neuron"], {"bodyId": body_id, "type": cell_type})
        arrays = {"nodeIds": [1, 2], "parentIds": [-1, 1], "ys": [0.0, 5.0], "zs": [0.0, 0.0], "radii": [1.0, 1.0]}
        graph.node(("skeleton", body_id), ["Skeleton"], arrays | {"xs": [50.0 * body_id] * 2, "tags": '{"soma":[1]}'})
        graph.relate(body_id, "HasSkeleton", ("skeleton", body_id))
    for source, target, weight in [(1, 2, 4), (2, 3, 2), (3, 3, 1)]:
        graph.relate(source, "GapJunction", target, weight=weight)
    for name, annotated in (ANNOTATED | {"pairing": ["first"]}).items():
        graph.node(name, ["Annotation"], {"name": name})
        for each in annotated:
            graph.relate(name, "Annotates", each)
    for group, shift in (("left", 0), ("right", 100)):
        for number, (x, y, z) in enumerate(CORNERS):
            mark = {"group": group, "name": f"mark {number}", "location": CartesianPoint((x + shift, y, z))}
            graph.node((group, number), ["Landmark"], mark)
    graph.index("unique", ["Segment", "Neuron"], ["bodyId"])
    graph.index("unique", ["Annotation"], ["name"])
    graph.index("unique", ["Mesh"], ["roi"])
    graph.write(server, version)
    with running_gateway([server], max_cost=10**9) as gateway:
        yield Asker(gateway, session, NAME)


def test_gap_junctions(ask):
    electrical = "where: {kind: ELECTRICAL}"
    assert ask(f"""
        neuronsById(bodyIds: [2, 3]) {{ outputs({electrical}) {{ {EDGES} }} }}
        connection(source: 3, target: 2, kind: ELECTRICAL) {{ weight }}
    """) == {
        "neuronsById": [{"outputs": edge_page([(2, 1, 4), (2, 3, 2)])}, {"outputs": edge_page([(3, 2, 2), (3, 3, 1)])}],
        "connection": {"weight": 2},
    }
    found = ask(f'connections(source: {{type: {{eq: "A"}}}}, {electrical}) {{ {EDGES} }}', plans.neurons)
    assert found["connections"] == edge_page([(1, 2, 4), (3, 2, 2), (3, 3, 1)])
    downloaded = ask.gateway.get(f"/download/{NAME}/connections.csv").text
    assert downloaded.split()[1:] == ["1,2,electrical,4", "2,3,electrical,2", "3,3,electrical,1"]


def test_annotations(ask):
    listed = "totalCount nodes { bodyId }"
    found = ask(
        f"""annotations {{ nodes {{ metaAnnotations neurons {{ {listed} }} }} }}
            neurons(where: {{annotations: ["A_l", "first"]}}) {{ nodes {{ annotations }} }}""",
        plans.neurons,
    )
    assert found["annotations"]["nodes"] == [
        {"metaAnnotations": ["pairing"] if name == "first" else [], "neurons": page(ids(ANNOTATED.get(name, [])))}
        for name in [*ANNOTATED, "pairing"]
    ]
    assert found["neurons"]["nodes"] == [{"annotations": ["A_l", "first"]}]


def test_pairs_with_their_skeletons_and_landmarks(ask):
    found = ask(
        """pairStatistics(
            pairingMetaAnnotation: "pairing"
            completeness: {minNodes: 2, maxOpenEnds: 1}
            landmarks: [{subgroup: "l", landmarkGroup: "left"}, {subgroup: "r", landmarkGroup: "right"}]
        ) {
            groups { nodes { subgroups { neurons { nodes { bodyId } } } } }
            pairs(kind: MATCHED) { nodes { a { bodyId } b { bodyId } skeletonDistance } }
        }""",
        plans.neurons,
    )["pairStatistics"]
    assert found["groups"]["nodes"] == [{"subgroups": [{"neurons": {"nodes": ids(each)}} for each in ([1, 2], [3])]}]
    assert found["pairs"]["nodes"] == [
        {"a": {"bodyId": "1"}, "b": {"bodyId": "3"}, "skeletonDistance": pytest.approx(0, abs=1e-6)}
    ]


def test_meshes(ask):
    assert ask.gateway.get(ask('roi(name: "X") { meshUrl }')["roi"]["meshUrl"]).text == "v 0 0 0\n"
