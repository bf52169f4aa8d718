"""A cursor that a release gave still works. `released_cursors.json` holds one of every list, after its first item.

Never write those again: if this fails, paging breaks for every program that is running across the upgrade.
"""

import json
from base64 import urlsafe_b64decode
from pathlib import Path

import pytest
from graphql import is_object_type

from gql_server.schema.root import graphql_schema
from tests.support.gateway import running_gateway

PINS = Path(__file__).with_name("released_cursors.json")
FLY = 'snapshot(name: "analysed-fly:v1.0")'
COMPARED = 'compare(snapshots: ["analysed-fly:v1.0", "analysed-fly"], by: "type")'
HUB = f'{FLY} > neuron(bodyId: "3292738440")'
EVERY_PART = """{
  bodyIds: ["4427999010", "1627844058", "720575940600000001", "1696669262"], includeFragments: true, search: "al-",
  type: {eq: "AL-FB02", in: ["AL-FB02", "Épi's \\"x\\""], startsWith: "A", contains: "-"
    regex: "A.*\\\\d", isNull: false}
  instance: {contains: "_"}, status: {eq: "Traced"}, cropped: false, hasSoma: true, minPre: 1, minPost: 1,
  rois: ["FB", "CX"], inputRois: ["AL(L)", "AL(R)"], outputRois: ["FB"], minRoiInputs: 2, minRoiOutputs: 2
  roiMatch: ANY, annotations: ["lineage01_l"]
  properties: [{name: "side", text: {eq: "L"}, eq: "L"}, {name: "somaRadius", min: 0.5, max: 1000, isNull: false}]
}"""
PAIRS = f'{FLY} > pairStatistics(pairingMetaAnnotation: "pairs", onlyComplete: false)'
EVERY_RULE = f"""{FLY} > pairStatistics(
  pairingMetaAnnotation: "pairs", pool: {{startsWith: "lineage"}}, poolMetaAnnotation: "lineages", minSubgroups: 1,
  extraGroups: [{{name: "extra", subgroups: [{{name: "l", annotation: "lineage01_l"}}]}}]
  completeness: {{minNodes: 100000}}, extraCompleteness: {{minCable: 0.5}}
  landmarks: [{{subgroup: "l", landmarkGroup: "left"}}]
)"""
BOX = "{min: {x: 0, y: 0, z: 0.5}, max: {x: 1e6, y: 1e6, z: 1e6}}"
NESTED = f"""{{
  anyOf: [{{somaWithin: {BOX}}}, {{synapsesWithin: {BOX}}}], not: {{cropped: true}}, connectedTo: {{direction: INPUTS}}
}}"""
EVERY_TEST = "{autapses: false, minInputFraction: 0.001, minOutputFraction: 0.001, minReverseWeight: 1}"

# By the field, with a word after it where there are several. ">" goes one level down, and PAGE is `first` and `after`.
LISTS = {
    "Snapshot.neurons": f"{FLY} > neurons(PAGE)",
    "Snapshot.neurons filtered": f"{FLY} > neurons(where: {EVERY_PART}, PAGE)",
    **{
        f"Snapshot.neurons {order}": f"{FLY} > neurons(orderBy: {order}, PAGE)"
        for order in ("TYPE", "INSTANCE", "PRE", "POST", "SIZE")
    },
    "Snapshot.connections": f"{FLY} > connections(PAGE)",
    "Snapshot.connections filtered": f'{FLY} > connections(source: {EVERY_PART}, where: {{rois: ["FB"]}}, PAGE)',
    "Snapshot.connections electrical": f"{FLY} > connections(where: {{kind: ELECTRICAL}}, PAGE)",
    "Snapshot.synapses": f"{FLY} > synapses(within: {BOX}, where: {{type: POST}}, PAGE)",
    "Snapshot.commonPartners": f'{FLY} > commonPartners(bodyIds: ["3292738440"], direction: INPUTS, PAGE)',
    "Snapshot.typeConsistency": f'{FLY} > typeConsistency(type: "AL-FB02", PAGE)',
    "Snapshot.annotations": f'{FLY} > annotations(name: {{contains: "_"}}, metaAnnotation: "lineages", PAGE)',
    "Annotation.neurons": f'{FLY} > annotations(name: {{eq: "lineage01_l"}}) > nodes > neurons(PAGE)',
    "ROI.neurons": f'{FLY} > roi(name: "FB") > neurons(PAGE)',
    "Neuron.inputs": f"{HUB} > inputs(where: {{measure: HIGH_PRECISION, minWeight: 2}}, PAGE)",
    "Neuron.outputs": f"{HUB} > outputs(partner: {{includeFragments: true}}, where: {{measure: HIGH_RECALL}}, PAGE)",
    "Neuron.synapses": f'{HUB} > synapses(where: {{type: PRE, rois: ["FB"], minConfidence: 0.5}}, PAGE)',
    "Neuron.elements": f'{HUB} > elements(type: "mitochondrion", rois: ["FB", "AL(R)", "LH(R)", "AL(L)"], PAGE)',
    "Neuron.similar": f"{HUB} > similar(PAGE)",
    "Skeleton.nodes": f"{HUB} > skeleton > nodes(PAGE)",
    "Connection.synapseLinks": f"{FLY} > connections(first: 1) > nodes > synapseLinks(minConfidence: 0.1, PAGE)",
    "NeuronPage.groups": f'{FLY} > neurons > groups(by: "type", PAGE)',
    "ConnectionPage.groups": f'{HUB} > outputs > groups(byTarget: "type", PAGE)',
    "Comparison.neurons": f"{COMPARED} > neurons(where: {{minPre: 1}}, PAGE)",
    "Comparison.connections": f'{COMPARED} > connections(involving: {{type: {{eq: "Giant"}}}}, PAGE)',
    "PairStatistics.groups": f"{EVERY_RULE} > groups(PAGE)",
    **{
        f"PairStatistics.pairs {kind}": f"{PAIRS} > pairs(kind: {kind}, PAGE)"
        for kind in ("MATCHED", "SAME_SUBGROUP", "UNMATCHED")
    },
    "Snapshot.neurons sorted": f'{FLY} > neurons(where: {NESTED}, sortBy: {{property: "pre", rois: "FB"}}, PAGE)',
    "Snapshot.connections tested": f"{FLY} > connections(where: {EVERY_TEST}, PAGE)",
    "Snapshot.influence": f'{FLY} > influence(source: {{type: {{eq: "Giant"}}}}, byTarget: "type", PAGE)',
    "Neuron.similarByConnectivity": f"{HUB} > similarByConnectivity(PAGE)",
    "ConnectionPage.synapseLinks": f"{HUB} > outputs > synapseLinks(within: {BOX}, PAGE)",
    "Subgroup.neurons": f"{PAIRS} > groups(first: 1) > nodes > subgroups > neurons(PAGE)",
    "Subgroup.incomplete": f"{EVERY_RULE} > groups > nodes > subgroups > incomplete(PAGE)",
}
# These end in Neo4j's node id, which differs from one import to the next.
OF_SITES = {
    "Snapshot.synapses",
    "Neuron.synapses",
    "Neuron.elements",
    "Connection.synapseLinks",
    "ConnectionPage.synapseLinks",
}


@pytest.fixture(scope="module")
def gateway(store, analysed_fly):
    with running_gateway([store], refresh_seconds=600, max_cost=10**7) as running:
        yield running


def cursors(gateway, path, first, after=None):
    """Those of a page's items. Of several parents, the first whose list has any."""
    fields = path.replace("PAGE", f"first: {first}, after: $after").replace(" > ", " { ")
    query = f"query($after: String) {{ {fields} {{ edges {{ cursor }} }} {'}' * path.count(' > ')} }}"

    def within(value):
        if isinstance(value, dict) and "edges" in value:
            return [edge["cursor"] for edge in value["edges"]]
        return next(filter(None, map(within, value.values() if isinstance(value, dict) else value or ())), [])

    return within(gateway.ask(query, after=after)["data"])  # The other parents refuse the cursor.


def without_node_ids(cursor):
    key = json.loads(urlsafe_b64decode(cursor + "==")[6:])
    return [value for place, value in enumerate(key) if place % 5 != 4]


def test_every_released_list_is_pinned():
    paged = {
        f"{name}.{field_name}"
        for name, named in graphql_schema.type_map.items()
        if is_object_type(named)
        for field_name, field in named.fields.items()
        if "after" in field.args
    }
    pins = json.loads(PINS.read_text())
    assert pins.keys() == LISTS.keys()
    assert {name.split()[0] for name in pins} == paged, "pin a cursor of each new list, before it is released"


@pytest.mark.parametrize("name", LISTS)
def test_it_goes_on_from_the_second_item(gateway, name):
    pinned = json.loads(PINS.read_text())[name]
    first, *rest = cursors(gateway, LISTS[name], 4)
    continued = cursors(gateway, LISTS[name], 4, pinned)
    if name in OF_SITES:
        assert without_node_ids(first) == without_node_ids(pinned)
        assert [cursor for cursor in continued if cursor != first][:3] == rest
    else:
        assert first == pinned
        assert continued[:3] == rest
