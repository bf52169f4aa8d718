"""Warnings cost a correct request nothing, and a test that nothing could pass is refused."""

import pytest

from gql_server.schema.plumbing.warnings import MAX_WARNINGS
from tests.support import expected
from tests.support.asking import EVERYONE, Asker
from tests.support.gateway import running_gateway, wait_until
from tests.support.sample import BODIES, FRAGMENTS, HUB, NAME, NEURONS

COUNT = "neurons(where: $where) { totalCount }"


def having(name, **tests):
    return {"properties": [{"name": name, **tests}]}


def test_a_name_that_the_answer_shows_to_exist_takes_no_statement_and_a_list_takes_one_for_the_revision(sample_store):
    with running_gateway([sample_store], refresh_seconds=600) as gateway:
        ask = Asker(gateway, NAME)
        for where in ({"type": {"eq": "KC"}, "status": {"startsWith": "T"}}, {"bodyIds": [HUB]}, {"search": "kc"}):
            assert len(ask.statements(COUNT, where=where)) == 1
        assert [len(ask.statements(COUNT, where={"type": {"in": ["KC", "aMe1"]}})) for _ in range(2)] == [2, 1]
        assert len(ask.statements(COUNT, where={"bodyIds": NEURONS[:2]})) == 2
        wait_until(lambda: len(ask.statements(COUNT, where={"bodyIds": NEURONS[2:4]})) == 1, "the neurons' ids")


@pytest.mark.parametrize(
    ("where", "advice"),
    [
        ({"type": {"in": ["KC", "kcab"]}}, "the type 'kcab'. Near names: KCab"),
        ({"bodyIds": [str(HUB), str(FRAGMENTS[0]), "404"]}, "with the id 404."),
        (having("predictedNt", text={"in": ["glutamate", "Glutamate"]}), "the predictedNt 'Glutamate'"),
    ],
    ids=str,
)
def test_one_wrong_name_in_a_list_is_found_though_the_others_match(ask, where, advice):
    data, [warning] = ask.warned(COUNT, where=where)
    assert data["neurons"]["totalCount"] == len(expected.bodies(where)) > 0
    assert advice in warning["message"]


@pytest.mark.parametrize(
    ("where", "advice"),
    [
        ({"instance": {"regex": "(kc?)"}}, "As plain text it is one"),
        ({"type": {"regex": "MBON"}}, "Try 'MBON.*'"),
        ({"instance": {"eq": "KC"}}, "It is a type"),
        ({"type": {"eq": "KC", "startsWith": "MB"}}, "all of these tests at once"),
        ({"annotations": ["left", "Left"]}, "Near names: left"),
        (having("somaRadius", min=700), "run from 0.7 to 12"),
        (having("predictedNt", eq="Glutamate"), "Near names: glutamate"),
    ],
    ids=str,
)
def test_an_empty_answer_says_why(ask, where, advice):
    data, [warning] = ask.warned(COUNT, where=where)
    assert data["neurons"]["totalCount"] == 0
    assert advice in warning["message"]


def test_names_that_exist_get_no_warning_though_nothing_has_them_all(ask):
    assert ask.warned(COUNT, where={"type": {"eq": "KC"}, "instance": {"startsWith": "MBON"}})[1] == []
    of_neurons = {BODIES[body].get("instance") for body in NEURONS}
    [only_of_fragments, *_] = {BODIES[body].get("instance") for body in FRAGMENTS} - of_neurons
    assert ask.warned(COUNT, where=EVERYONE | {"instance": {"in": [only_of_fragments, "(kc?)"]}})[1] == []


def test_a_path_of_one_hop_does_not_vouch_for_via(ask):
    source, target = next(ends for _, *ends in expected.connections() if ends[0] != ends[1])
    data, [warning] = ask.warned(
        f'paths(source: {source}, target: {target}, via: {{type: {{eq: "kc"}}}}) {{ totalCount }}'
    )
    assert data["paths"]["totalCount"] == 1
    assert warning["nearNames"][0] == "KC"


def test_there_are_only_so_many(ask):
    assert len(ask.warned(COUNT, where={"type": {"in": [f"type {n}" for n in range(500)]}})[1]) == MAX_WARNINGS


def test_a_snapshot_without_gap_junctions_says_so(v2):
    [warning] = v2.warned("connections(where: {kind: ELECTRICAL}) { totalCount }")[1]
    assert warning == {"message": "There are no gap junctions in optic-lobe:v2.", "path": ["snapshot", "connections"]}


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ({"minRoiOutputs": 2, "inputRois": ["EB"]}, "without `outputRois`"),
        ({"minRoiInputs": 2, "inputRois": []}, "without `inputRois`"),
        ({"roiMatch": "ANY"}, "without `rois` or"),
        ({"type": {"isNull": True, "eq": "KC"}}, "must stand alone"),
        (having("size", isNull=True, min=0), "must stand alone"),
        (having("size", min=8, max=7), "`min` is more than `max`"),
        (having("size", text={"eq": "7"}), "is a number"),
        (having("type", min=1), "is text"),
        (having("type", eq=7), "is text"),
        (having("cropped", eq="true"), "is true or false"),
        (having("tracts", eq="mALT"), "is a list"),
        (having("somaLocation", eq=[1, 2.5, 0]), "is a point"),
    ],
    ids=str,
)
def test_what_has_no_effect_or_could_match_nothing_is_refused(ask, where, cause):
    assert cause in ask.bad_input(COUNT, where=where)


def test_a_confidence_in_percent_is_refused(ask):
    assert "from 0 to 1" in ask.bad_input(
        f"neuron(bodyId: {HUB}) {{ synapses(where: {{minConfidence: 90}}) {{ totalCount }} }}"
    )
