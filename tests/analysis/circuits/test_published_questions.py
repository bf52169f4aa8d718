"""Common questions, in one request each on the demo. The values are from plain Python over its files."""

import pytest
from pytest import approx

from tests.support.asking import Asker

BOX = "{min: {x: 0, y: 0, z: 0}, max: {x: 20000, y: 20000, z: 30000}}"
TRIANGLE = ", ".join(f"{{source: {s}, target: {t}, where: {{minWeight: 10}}}}" for s, t in ((0, 1), (1, 2), (0, 2)))


def of_type(name):
    return f'{{type: {{eq: "{name}"}}}}'


def near(value):
    return approx(value, abs=5e-7)


WORM = {
    f"""connections(source: {of_type("RIM")}, target: {of_type("RMD")}) {{
      groups(bySource: "type", byTarget: "type") {{ nodes {{ inputFraction outputFraction targetCount }} }}
    }}""": [21 / 772, 21 / 179, 2],
    "connections(where: {minInputFraction: 0.25}) { totalCount }": [207],
    f"""influence(source: {of_type("AWC")}, target: {of_type("RIA")}, byTarget: "type", maxHops: 3) {{
      nodes {{ byHop }}
    }}""": [0, near(0.007834), near(0.012149)],
    f"""influence(
      source: {of_type("AWC")}, target: {of_type("RIA")}, byTarget: "type", maxHops: 3, inhibitory: {of_type("AIY")}
    ) {{ nodes {{ byHop }} }}""": [0, near(0.000981), near(-0.001079)],
    "connections(where: {minWeight: 5, minReverseWeight: 5}) { totalCount }": [88],
    """motifs(roles: [{}, {}], connections: [
      {source: 0, target: 1, where: {minWeight: 5}}, {source: 1, target: 0, where: {minWeight: 5}}
    ]) { totalCount }""": [44],
    f"motifs(roles: [{{}}, {{}}, {{}}], connections: [{TRIANGLE}]) {{ totalCount }}": [52],
    f"""motifs(roles: [{{}}, {{}}, {{}}], connections: [{TRIANGLE}, {{source: 2, target: 0, absent: true}}]) {{
      totalCount
    }}""": [31],
    """neurons(sortBy: {property: "downstream", descending: true}, first: 2) {
      nodes { instance downstream }
    }""": ["RIAR", 317, "RIAL", 277],
    f"""neurons(where: {{
      anyOf: [{{type: {{startsWith: "RM"}}}}, {{properties: {{name: "neurotransmitter", text: {{contains: "GABA"}}}}}}]
      not: {of_type("RMD")}
    }}) {{ totalCount }}""": [21],
    'neurons(where: {not: {properties: {name: "neurotransmitter", eq: "acetylcholine"}}}) { totalCount }': [141],
    f"""neurons(orderBy: INSTANCE, where: {{connectedTo: [
      {{direction: INPUTS, partner: {of_type("AWC")}, minTotalWeight: 3}}
      {{direction: OUTPUTS, partner: {of_type("RIA")}, minTotalWeight: 3}}
    ]}}) {{ nodes {{ instance }} }}""": ["AIYL", "AIYR"],
    """neurons(where: {instance: {eq: "AIYL"}}) {
      nodes { similarByConnectivity(first: 2) { nodes { neuron { instance } score } } }
    }""": ["AIYR", near(0.972886), "AIBR", near(0.397635)],
    "neurons(first: 1) { neuroglancerUrl nodes { neuroglancerUrl } }": [None, None],
}
FLY = {
    "connections(where: {autapses: true}) { totalCount totalWeight }": [21, 74],
    """connections(
      source: {properties: {name: "predictedNt", eq: "acetylcholine"}}, target: {status: {eq: "Traced"}}
      where: {rois: ["LH(R)"]}
    ) { totalCount synapseLinks { totalCount } }""": [73, 364],
    f"neurons(where: {{synapsesWithin: {BOX}}}) {{ totalCount }}": [46],
    f"neurons(where: {{somaWithin: {BOX}}}) {{ totalCount }}": [14],
    """neurons(sortBy: {property: "pre", descending: true, rois: ["LH(R)"]}, first: 2) {
      nodes { bodyId }
    }""": ["5612406872", "1546380964"],
}


def leaves(value):
    if not isinstance(value, dict | list):
        return [value]
    return [leaf for each in (value.values() if isinstance(value, dict) else value) for leaf in leaves(each)]


@pytest.mark.parametrize(
    ("name", "questions"), [("witvliet_2020_8", WORM), ("synthetic-fly:v1.1", FLY)], ids=["worm", "fly"]
)
def test_each_has_its_right_value_and_no_warning(demo, name, questions):
    for fields, right in questions.items():
        data, warnings = Asker(demo, name).warned(fields)
        assert (leaves(data), warnings) == (right, []), fields


def test_the_routes_from_one_type_to_another(demo):
    found = Asker(demo, "witvliet_2020_8").one(
        f"""pathsBetween(source: {of_type("ASH")}, target: {of_type("AVA")}, where: {{minWeight: 3}}) {{
          totalCount groups(by: "type") {{ values count weights influence }}
        }}"""
    )
    assert (found["totalCount"], len(found["groups"])) == (11, 6)
    second = {"values": ["ASH", "ADL", "AVA"], "count": 3, "weights": [7, 30], "influence": near(0.045132)}
    assert found["groups"][1] == second
