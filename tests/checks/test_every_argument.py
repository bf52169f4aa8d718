"""Over the whole schema: a value that cannot mean anything is refused, and a name that matches nothing is warned of."""

import pytest
from graphql import get_named_type, is_input_object_type, is_leaf_type, is_object_type, is_required_argument
from graphql import is_required_input_field as is_required_part
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gql_server.checks.rules import RULES, rules_for
from gql_server.schema.root import graphql_schema
from tests.support.gateway import codes, running_gateway

NAME, HUB, OTHER = "analysed-fly", "3292738440", "4863966928"
FLY = f'snapshot(name: "{NAME}")'
NEURON = f'{FLY} > neuron(bodyId: "{HUB}")'
PAIRS = f'{FLY} > pairStatistics(pairingMetaAnnotation: "pairs")'

# The way to an object of each type that has a field with arguments. ">" goes one level down.
ROUTES = {
    "Query": "",
    "Snapshot": FLY,
    "Meta": f"{FLY} > meta",
    "Neuron": NEURON,
    "NeuronPage": f"{FLY} > neurons",
    "ConnectionPage": f"{FLY} > connections",
    "Paths": f'{FLY} > paths(source: "{HUB}", target: "{OTHER}")',
    "Connection": f'{FLY} > connection(source: "{HUB}", target: "{OTHER}")',
    "Synapse": f"{NEURON} > synapses(first: 2) > nodes",
    "Element": f"{NEURON} > elements(first: 2) > nodes",
    "Skeleton": f"{NEURON} > skeleton",
    "ROI": f'{FLY} > roi(name: "FB")',
    "Annotation": f"{FLY} > annotations(first: 1) > nodes",
    "Comparison": f'compare(snapshots: ["{NAME}", "ring"])',
    "PairStatistics": PAIRS,
    "Subgroup": f"{PAIRS} > groups(first: 1) > nodes > subgroups",
}
# What is required, by "Owner.name" or by the name alone.
SOUND = {
    **dict.fromkeys(["Query.dataset.name", "Query.snapshot.name", "Neuron.inSnapshot.name"], NAME),
    **dict.fromkeys(["bodyId", "source"], HUB),
    **dict.fromkeys(["by", "bySource"], "type"),
    **dict.fromkeys(["ROI.completeness.type", "ROI.coverage.type"], "PRE"),
    **dict.fromkeys(["ExtraGroup.name", "ExtraSubgroup.name", "subgroup"], "l"),
    **dict.fromkeys("xyz", 0),
    "target": OTHER,
    "bodyIds": [HUB],
    "snapshots": [NAME, "ring"],
    "id": f"Snapshot/{NAME}:v1.0",
    "rois": ["FB"],
    "direction": "INPUTS",
    "kind": "MATCHED",
    "within": {"min": dict.fromkeys("xyz", 0), "max": dict.fromkeys("xyz", 1e6)},
    **{f"Snapshot.{end}": {} for end in ("pathsBetween.source", "pathsBetween.target", "influence.source")},
    "roles": [{}, {}],
    "connections": [{"source": 0, "target": 1}],
    "MotifConnection.source": 0,
    "MotifConnection.target": 1,
    "property": "size",
    "min": dict.fromkeys("xyz", 0),
    "max": dict.fromkeys("xyz", 1e6),
    "Snapshot.roi.name": "FB",
    "Snapshot.typeConsistency.type": "Giant",
    "PropertyFilter.name": "side",
    "pairingMetaAnnotation": "pairs",
    "subgroups": [{"name": "l", "annotation": "lineage01_l"}],
    "annotation": "lineage01_l",
    "landmarkGroup": "left",
    "query": "RETURN 1",
}
FREE = {"ExtraGroup.name", "ExtraSubgroup.name", "PointInput.x", "PointInput.y", "PointInput.z"}
"""The caller's own labels, and coordinates, can be anything."""
NULL_SAYS_IT = {"Query.node.id", "Snapshot.neuron.bodyId", "Snapshot.neuronsById.bodyIds", "Meta.properties.names"}

WORDS = st.text("qjzQJZ _é", max_size=8).map("qjz{}".format)
SENSELESS = {
    **dict.fromkeys(["String", "ID", "JSON"], WORDS),
    "Int": st.integers(-(2**31), -1),
    "Float": st.floats(-1e9, -1e-3),
    "BodyId": st.integers(404, 999).map(str),
}
FIELDS = [
    (f"{type_name}.{name}", field)
    for type_name, named in graphql_schema.type_map.items()
    if is_object_type(named) and not type_name.startswith("__")
    for name, field in named.fields.items()
    if field.args
]


def leaves(owner, members, within=()):
    """The way down to each text, number or id among these arguments or parts, as (owner, name, definition)."""
    for name, member in members.items():
        named, step = get_named_type(member.type), (owner, name, member)
        if is_input_object_type(named) and named not in within:
            yield from ((step, *rest) for rest in leaves(named.name, named.fields, (*within, named)))
        elif named.name in SENSELESS:
            yield (step,)


def sound(owner, members):
    required = [name for name, member in members.items() if is_required_argument(member) or is_required_part(member)]
    return {name: SOUND.get(f"{owner}.{name}", SOUND.get(name)) for name in required} | (
        {"bySource": "type"} if "bySource" in members else {}
    )


def filled(way, members, value):
    """Sound arguments or parts, but for the value at the end of the way."""
    (owner, name, member), *rest = way
    inner = filled(rest, get_named_type(member.type).fields, value) if rest else value
    given = sound(owner, members)
    if name == "snapshots":
        return given | {name: [NAME, inner]}
    if name == "roles":
        return given | {name: [{}, inner]}
    return given | {name: [inner] if "[" in str(member.type) else inner}


def request(owner, field, arguments):
    type_name, name = owner.split(".")
    named = get_named_type(field.type)
    shown = next(
        each for each in ("totalCount", "count", "__typename") if each in (*getattr(named, "fields", ()), "__typename")
    )
    if named.name == "Comparison":
        shown = "neurons { totalCount }"
    call = f"it: {name}({', '.join(f'{each}: ${each}' for each in arguments)})".removesuffix("()")
    steps = [*filter(None, ROUTES[type_name].split(" > ")), call + ("" if is_leaf_type(named) else f" {{ {shown} }}")]
    declared = ", ".join(f"${each}: {field.args[each].type}" for each in arguments)
    text = f"query{f'({declared})' if declared else ''} {{ {' { '.join(steps)} {'}' * len(steps)}"
    return {"query": text, "variables": arguments}


@pytest.fixture(scope="module")
def gateway(ring_store, analysed_fly):
    with running_gateway([ring_store], refresh_seconds=600, anonymous_cypher=True) as running:
        yield running


def test_every_argument_has_a_rule_and_every_rule_an_argument():
    ways = [way for owner, field in FIELDS for way in leaves(owner, field.args)]
    deciding = {step[:2] for way in ways for step in way if step is way[-1] or "StringFilter" in str(step[2].type)}
    assert sorted(each for each in deciding if rules_for(*each) is None) == [], "add these to checks/rules.py"
    members = [(owner, field.args) for owner, field in FIELDS]
    members += [(name, named.fields) for name, named in graphql_schema.type_map.items() if is_input_object_type(named)]
    assert RULES.keys() <= {key for owner, names in members for name in names for key in (name, f"{owner}.{name}")}


@pytest.mark.parametrize(("owner", "field"), FIELDS, ids=dict(FIELDS))
def test_sound_arguments_get_no_warning_and_a_senseless_one_never_passes_in_silence(gateway, owner, field):
    body = gateway.send(request(owner, field, sound(owner, field.args))).json()
    assert (codes(body), body["extensions"].get("warnings")) == ([], None), body

    @settings(max_examples=2, derandomize=True, database=None, deadline=None, phases=[Phase.generate])
    @given(st.fixed_dictionaries(SENSELESS))
    def check(values):
        for way in leaves(owner, field.args):
            leaf = ".".join(way[-1][:2])
            value = values[get_named_type(way[-1][2].type).name]
            if leaf in FREE:
                continue
            sent = request(owner, field, filled(way, field.args, value))
            body = gateway.send(sent).json()
            if leaf in NULL_SAYS_IT:
                assert "None" in str(body["data"]), (sent, body)
            elif "errors" in body:
                assert set(codes(body)) <= {"BAD_USER_INPUT", "NOT_FOUND"}, (sent, body)
            else:
                assert [each["path"][-1] for each in body["extensions"].get("warnings", ())][:1] == ["it"], (sent, body)

    check()
