from collections import defaultdict

from tests.database.generations import answers, plans
from tests.database.generations.answers import NEURON, ids, named, null_last, only, page
from tests.database.generations.connectome import (
    BODIES,
    FRAGMENT,
    HUB,
    LONER,
    NEURONS,
    PRIMARY,
    ROIS,
    SECOND,
    counts,
    total,
    touches,
)

BY_ID = sorted(NEURONS, key=lambda body: body.id)
IDS = "totalCount nodes { bodyId }"

FILTERS = {
    'search: "kc_"': lambda body: "kc_" in (body.instance or "").lower(),
    f'search: "{SECOND}"': lambda body: body.id == SECOND,
    'type: {eq: "KC"}, status: {in: ["Anchor", "Orphan"]}': lambda body: (body.type, body.status) == ("KC", "Anchor"),
    "type: {isNull: false}": lambda body: body.type,
    "instance: {isNull: true}": lambda body: body.instance is None,
    r'instance: {eq: "KC \"a\\b\"_1"}': lambda body: body.id == SECOND,
    'instance: {startsWith: "MBON", contains: "B\'2a)"}': lambda body: body.id == HUB,
    'instance: {regex: "PN_[LR]"}': lambda body: body.type == "PN",
    "hasSoma: true, minPre: 7": lambda body: body.soma and counts(body.id)["pre"] >= 7,
    "hasSoma: false, minPost: 12": lambda body: not body.soma and counts(body.id)["post"] >= 12,
    'rois: ["a\'L(R)", "AL(L)"]': lambda body: touches(body.id, "a'L(R)") and touches(body.id, "AL(L)"),
    'rois: ["a\'L(R)", "AL(L)"], roiMatch: ANY': lambda body: touches(body.id, "a'L(R)") or touches(body.id, "AL(L)"),
    'inputRois: ["a\'L(R)"], minRoiInputs: 3, outputRois: ["MB(R)"], minRoiOutputs: 4': lambda body: (
        counts(body.id, "a'L(R)")["post"] >= 3 and counts(body.id, "MB(R)")["pre"] >= 4
    ),
    'properties: [{name: "size", min: 3e9, max: 8e9}]': lambda body: 3e9 <= body.size <= 8e9,
    'properties: [{name: "somaLocation", eq: {x: 2, y: 20, z: 30}}]': lambda body: body.soma == (2, 20, 30),
    f'properties: [{{name: "bodyId", eq: "{HUB}"}}]': lambda body: body.id == HUB,
}


def groups(bodies, by):
    members = defaultdict(list)
    for body in bodies:
        members[getattr(body, by)].append(counts(body.id))
    return [
        {"value": value, "count": len(found)} | {side: sum(each[side] for each in found) for side in ("pre", "post")}
        for value, found in sorted(members.items(), key=lambda item: (-len(item[1]), null_last(item[0])))
    ]


def test_a_snapshot_describes_itself_and_its_regions(ask, generation):
    found = ask("""
        version features
        meta { dataset lastDatabaseEdit latestMutationId dataModelVersion totalPreCount totalPostCount postHPThreshold
               postHighAccuracyThreshold voxelSize primaryRois superLevelRois neuronProperties }
        rois { name isPrimary totalPre totalPost meshUrl parent { name } }
        annotations { totalCount } landmarkGroups
    """)
    properties = set(found["meta"].pop("neuronProperties"))
    assert properties >= {"bodyId", "size", "somaLocation", "instance"} and properties.isdisjoint([*ROIS, "roiInfo"])
    extra = only(generation, "G1", ["SKELETONS"], []) + only(generation, "G3", ["ELEMENTS", "WEIGHT_HR"], [])
    assert sorted(found.pop("features")) == sorted(["SYNAPSES", "ROIS", "WEIGHT_HP", *extra])
    assert found["meta"].pop("lastDatabaseEdit").replace("T", " ").startswith("2019-03-04 05:06:07")
    assert found == {
        "version": only(generation, "G2 G3", "v1.0"),
        "meta": {
            "dataset": generation.dataset,
            "latestMutationId": 1_000_000_007,
            "dataModelVersion": only(generation, "G1", "1.0"),
            "totalPreCount": total("pre"),
            "totalPostCount": total("post"),
            "postHPThreshold": 0.7,
            "postHighAccuracyThreshold": only(generation, "G2 G3", 0.5),
            "voxelSize": only(generation, "G3", [8, 8, 8]),
            "primaryRois": PRIMARY,
            "superLevelRois": PRIMARY,
        },
        "rois": [
            {"name": roi, "isPrimary": roi in PRIMARY, "totalPre": total("pre", roi), "totalPost": total("post", roi)}
            | {
                "meshUrl": None,
                "parent": only(generation, "G2 G3", named("MB(R)")) if "A(R" in roi or "'" in roi else None,
            }
            for roi in ROIS
        ],
        "annotations": {"totalCount": 0},
        "landmarkGroups": [],
    }


def test_bodies_are_found_by_id(ask, generation):
    wanted = [*(body.id for body in NEURONS), FRAGMENT]
    found = ask(f"""
        neuronsById(bodyIds: {[*wanted, 7]}) {{ {NEURON} }}
        neuron(bodyId: {HUB}) {{ id properties inSnapshot(name: "csv-scripts") {{ instance }} }}
        neurons(where: {{bodyIds: {[HUB, FRAGMENT, LONER]}, minPost: 1, rois: ["MB(R)"]}}) {{ {IDS} }}
    """)
    assert found["neuronsById"] == [*(answers.neuron(generation, body_id) for body_id in wanted), None]
    assert found["neurons"] == page(ids(each for each in (FRAGMENT, HUB) if touches(each, "MB(R)")))

    hub = found["neuron"]
    assert hub["inSnapshot"] == {"instance": BODIES[HUB].instance}
    assert hub["properties"].keys().isdisjoint([*ROIS, "roiInfo"])
    assert hub["properties"]["somaLocation"] == {"x": 0, "y": 20, "z": 30}
    assert hub["properties"].get("timeStamp", "")[:19] == only(generation, "G1", "2019-03-04T05:06:07", "")
    again = ask.root(f'node(id: "{hub["id"]}") {{ ... on Neuron {{ bodyId }} }}', plans.lookups)
    assert again == {"node": {"bodyId": str(HUB)}}


def test_each_part_of_a_filter(ask, generation):
    filters = FILTERS | {
        "cropped: false": lambda body: not only(generation, "G2 G3", body.cropped),
        'properties: [{name: "neurotransmitter", text: {eq: "gaba"}}]': lambda body: (
            only(generation, "G1 G3", body.transmitter) == "gaba"
        ),
        'annotations: ["left"]': lambda body: False,
    }
    fields = [f"f{place}: neurons(where: {{{text}}}) {{ nodes {{ bodyId }} }}" for place, text in enumerate(filters)]
    found = ask(" ".join(fields), plans.neurons)
    expected = {text: ids(body.id for body in BY_ID if passes(body)) for text, passes in filters.items()}
    assert dict(zip(filters, (each["nodes"] for each in found.values()), strict=True)) == expected
    assert all(0 < len(expected[text]) < len(NEURONS) for text in FILTERS), "a filter that shows nothing"


def test_each_order_holds_across_pages(ask):
    for order, key in {
        "BODY_ID": lambda body: body.id,
        "INSTANCE": lambda body: null_last(body.instance),
        "TYPE": lambda body: null_last(body.type),
        "POST": lambda body: -counts(body.id)["post"],
    }.items():
        found = ask.every_page(
            f"page: neurons(orderBy: {order}, first: 3, AFTER) {{ nodes {{ bodyId }} }}", plans.neurons
        )
        assert found == ids(body.id for body in sorted(BY_ID, key=key))


def test_totals_and_groups(ask):
    selection = 'neurons { page: groups(by: "type", first: 4, AFTER) { nodes { value count pre post } } }'
    assert ask.every_page(selection, plans.neurons) == groups(NEURONS, "type")
    found = ask(
        'neurons(where: {includeFragments: true, outputRois: ["MB(R)"]}) '
        '{ totalCount groups(by: "instance") { totalCount } }',
        plans.bodies,
    )
    senders = [body for body in BODIES.values() if touches(body.id, "MB(R)") and counts(body.id, "MB(R)")["pre"]]
    assert found["neurons"] == {"totalCount": len(senders), "groups": {"totalCount": len(groups(senders, "instance"))}}


def test_the_neurons_of_one_region_and_of_several(ask):
    listed = f'neurons(orderBy: SIZE, first: 4) {{ {IDS} groups(by: "status") {{ nodes {{ value count pre post }} }} }}'

    def expected(roi):
        inside = sorted((body for body in NEURONS if touches(body.id, roi)), key=lambda body: -body.size)
        return page(ids(body.id for body in inside), 4) | {"groups": {"nodes": groups(inside, "status")}}

    assert ask(f'roi(name: "a\'L(R)") {{ {listed} }}', plans.neurons)["roi"]["neurons"] == expected("a'L(R)")
    assert [roi["neurons"] for roi in ask(f"rois {{ {listed} }}", plans.neurons)["rois"]] == list(map(expected, ROIS))


def test_too_many_fragments_to_scan_can_still_be_counted_and_walked(ask_strictly):
    everything = "neurons(where: {includeFragments: true}"
    assert ask_strictly(f"{everything}) {{ totalCount }}", plans.indexes)["neurons"] == {"totalCount": len(BODIES)}
    walked = ask_strictly.every_page(
        f"page: {everything}, first: 700, AFTER) {{ nodes {{ bodyId }} }}", plans.index_walks
    )
    assert walked == ids(BODIES)
    both = ask_strictly(f"{everything}, first: 700) {{ {IDS} }}", plans.index_walks)
    assert both["neurons"] == page(ids(BODIES), 700)
    assert ask_strictly.error(f"{everything}, orderBy: SIZE) {{ {IDS} }}")["code"] == "LIMIT_EXCEEDED"
