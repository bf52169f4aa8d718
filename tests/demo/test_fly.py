"""The synthetic fly keeps the promises that the demo, the other tests and the benchmark rely on."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations
from statistics import mean

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from gql_server.demo.fly import generate, to_connectome
from gql_server.importing.derive import complete
from gql_server.importing.summary import digest


@pytest.fixture(scope="module")
def fly():
    return generate("tiny")


@pytest.fixture(scope="module")
def connectome(fly):
    return complete(to_connectome(fly))


def weights(fly):
    return Counter((link["source"], link["target"]) for link in fly.links.to_dicts() if link["postConfidence"] >= 0.5)


def test_a_seed_always_gives_the_same_fly_and_another_seed_another(connectome):
    assert digest(complete(to_connectome(generate("tiny")))) == digest(connectome)
    assert digest(complete(to_connectome(generate("tiny", seed=2)))) != digest(connectome)


def test_it_says_that_it_is_synthetic(connectome):
    assert str(connectome.name) == "synthetic-fly:v1.0"
    assert connectome.meta["description"].startswith("SYNTHETIC")


def test_an_unknown_size_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="tiny, demo, tenth, hemibrain"):
        generate("huge")


def test_even_the_tiny_fly_has_the_awkward_cases(fly):
    bodies, links, counted = fly.bodies.to_dicts(), fly.links.to_dicts(), weights(fly)
    long_ids = [body["bodyId"] for body in bodies if body["bodyId"] > 2**53]
    assert len(set(map(float, long_ids))) < len(long_ids)
    assert any(body["isNeuron"] and body["type"] is None for body in bodies)
    assert {body["isNeuron"] for body in bodies} == {True, False}
    assert any(body["isNeuron"] and body["somaLocation"] is None for body in bodies)
    assert any(source == target for source, target in counted)
    assert any((link["source"], link["target"]) not in counted for link in links)
    assert {0.49, 0.5, 0.69, 0.7} <= {link["postConfidence"] for link in links}
    assert max(Counter(link["preId"] for link in links).values()) > 3
    assert 0 < sum(not link["postRois"] for link in links) < len(links) / 20
    assert any(link["preRois"] != link["postRois"] for link in links)
    assert ["MB(R)", "a'L(R)", "a'L1(R)"] in [link["postRois"] for link in links]


@pytest.mark.slow
@given(seed=st.integers(0, 2**32), version=st.sampled_from(["v1.0", "v1.1"]))
@settings(max_examples=6, derandomize=True, deadline=None)
def test_any_seed_gives_a_sound_connectome(seed, version):
    fly = generate("tiny", version, seed)
    connectome = complete(to_connectome(fly))
    assert set(connectome.bodies["bodyId"]) == set(fly.bodies["bodyId"])
    assert fly.links.select("preId", "source", "preX").n_unique() == fly.links["preId"].n_unique()
    stored = {(source, target): n for source, target, n in connectome.connections["source", "target", "weight"].rows()}
    assert +Counter(stored) == weights(fly)


def test_a_synapse_has_a_primary_roi_exactly_when_it_lies_inside_it():
    fly = generate("demo")
    brain = fly.brain
    blobs = [
        (brain.primary_roi(n), brain.centres[n].tolist(), brain.radii[n].tolist()) for n in range(len(brain.radii))
    ]
    primary = {name for name, _, _ in blobs}
    for *point, rois in fly.links.select("postX", "postY", "postZ", "postRois").gather_every(7).rows():
        around = {
            name
            for name, centre, radii in blobs
            if math.hypot(*((p - c) / r for p, c, r in zip(point, centre, radii, strict=True))) <= 1
        }
        assert around == primary.intersection(rois)


def test_every_roi_has_a_mesh_around_its_synapses(connectome):
    assert set(connectome.meshes) == set(connectome.rois["name"])
    for (roi,), synapses in connectome.synapses.explode("rois").drop_nulls("rois").group_by("rois"):
        vertices = [line.split()[1:] for line in connectome.meshes[roi].splitlines() if line.startswith("v ")]
        for axis, values in zip("xyz", zip(*vertices, strict=True), strict=True):
            low, high = min(map(float, values)), max(map(float, values))
            facets = (high - low) / 20
            assert synapses[axis].is_between(low - facets, high + facets).all()


def test_members_of_a_type_are_wired_more_alike_than_other_neurons(fly):
    types = dict(fly.bodies.drop_nulls("type").select("bodyId", "type").rows())
    outputs = defaultdict(Counter)
    for (source, target), weight in weights(fly).items():
        if source in types and target in types:
            outputs[source][types[target]] += weight
    cosines = defaultdict(list)
    for (a, first), (b, second) in combinations(outputs.items(), 2):
        product = sum(weight * second[kind] for kind, weight in first.items())
        cosines[types[a] == types[b]].append(product / math.hypot(*first.values()) / math.hypot(*second.values()))
    assert mean(cosines[True]) > 0.7 > 0.4 > mean(cosines[False])


def test_skeletons_grow_from_the_soma_and_only_some_are_complete(fly, connectome):
    somas = dict(fly.bodies.select("bodyId", "somaLocation").rows())
    verdicts = Counter()
    for (body,), table in connectome.skeleton_nodes.group_by("bodyId"):
        nodes, tags = table.to_dicts(), connectome.skeleton_tags[body]
        [root] = [node for node in nodes if node["parentId"] < 0]
        assert somas[body] in (None, {axis: root[axis] for axis in "xyz"})
        ends = {node["nodeId"] for node in nodes} - {node["parentId"] for node in nodes} | {root["nodeId"]}
        assert len(ends) > 2
        open_ends = ends.difference(*tags.values())
        verdicts["soma" in tags, len(nodes) >= 500, len(open_ends) / len(ends) < 0.03] += 1
    assert verdicts.total() == 60
    assert verdicts[True, True, True] >= 20
    assert verdicts[True, True, False]
    assert verdicts[True, False, True]


def test_a_pair_annotation_joins_a_left_and_a_right_neuron_of_one_lineage(connectome):
    carried = connectome.annotations.join(connectome.meta_annotations, on="annotation")
    lineages = dict(carried.filter(metaAnnotation="lineages").select("bodyId", "annotation").rows())
    pairs = carried.filter(metaAnnotation="pairs").group_by("annotation").agg("bodyId")["bodyId"].to_list()
    assert 10 < len(pairs) < 29
    for pair in pairs:
        left, right = sorted(lineages[body] for body in pair)
        assert (left[-2:], right[-2:], left[:-2]) == ("_l", "_r", right[:-2])


def test_the_second_version_is_the_first_after_proofreading(fly):
    later = generate("tiny", "v1.1")
    before, after = (dict(each.bodies.select("bodyId", "type").rows()) for each in (fly, later))
    assert before.keys() - after.keys()
    assert after.keys() - before.keys()
    assert 0 < sum(before[body] != after[body] for body in before.keys() & after.keys()) < 10
    old, new = weights(fly), weights(later)
    assert len(old) / 2 < sum(new[pair] == weight for pair, weight in old.items()) < len(old)


def test_a_fly_with_few_synapse_nodes_has_the_counts_of_one_with_all(fly, connectome):
    sparse = complete(to_connectome(replace(fly, size=replace(fly.size, detailed=2))))
    assert 0 < len(sparse.synapses) < len(connectome.synapses) / 2
    assert sparse.meta == connectome.meta
    for table in ("bodies", "connections", "connection_rois", "body_rois"):
        mine, full = (getattr(each, table) for each in (sparse, connectome))
        if table == "body_rois":
            mine, full = (each.with_columns(pl.col(pl.Int64).fill_null(0)) for each in (mine, full))
        assert_frame_equal(mine, full, check_row_order=False, check_column_order=False)
