"""A database that our writer had no part in: another generator's CSV set, loaded by Neo4j's bulk importer."""

import csv
import json
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import polars as pl
import pytest

from gql_server.local.data_directory import DataDirectory
from tests.support.gateway import running_gateway
from tests.support.needs import shared_tool
from tests.support.processes import run_command

EVERYONE = "{includeFragments: true}"


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    files, data_dir = tmp_path_factory.mktemp("csv"), tmp_path_factory.mktemp("data")
    subprocess.run([sys.executable, shared_tool("make_fly.py"), files], check=True, capture_output=True)
    summary = json.loads(run_command("import", "neuprint", files, "--data-dir", data_dir).stdout)
    links = pl.read_parquet(files / "links.parquet").to_dicts()
    with (files / "Neuprint_Neurons.csv").open() as table:
        neurons = {int(row["bodyId:long"]) for row in csv.DictReader(table) if "toyfly_Neuron" in row[":LABEL"]}
    with (files / "Neuprint_Meta.csv").open() as table:
        primary = set(next(csv.DictReader(table))["primaryRois:string[]"].split(";"))
    [store] = DataDirectory(data_dir).stores()
    with store.running() as server, running_gateway([server], max_cost=1_000_000) as gateway:
        gateway.wait_for("toyfly:v1.0")
        yield SimpleNamespace(
            ask=lambda fields: gateway.data(f'{{ snapshot(name: "toyfly") {{ {fields} }} }}')["snapshot"],
            summary=summary,
            links=links,
            counted=[link for link in links if link["confidence"] >= 0.5],
            neurons=neurons,
            primary=primary,
            hub=Counter(link["target"] for link in links).most_common(1)[0][0],
        )


@pytest.fixture(scope="module")
def roi_lists(toy):
    """A sub-ROI, its ancestors, two unrelated ROIs, and an ROI with its own ancestor."""
    lines = [line for line, _ in Counter(tuple(link["postRois"]) for link in toy.links).most_common() if line]
    nested = max(lines, key=len)
    other = next(line for line in lines if not set(line) & set(nested))
    assert len(nested) > 1
    return [*([roi] for roi in nested), [nested[0], other[0]], list(nested)]


def weights(links):
    return Counter((link["source"], link["target"]) for link in links)


def ends(connection):
    return int(connection["source"]["bodyId"]), int(connection["target"]["bodyId"])


def place(node):
    """Where that generator puts a synapse."""
    return {"x": node % 4001, "y": node // 4001, "z": node * 7 % 9973}


def test_the_summary_has_the_figures_of_the_link_table(toy):
    figures = [toy.summary[name] for name in ("name", "neurons", "connections", "weight", "synapses")]
    synapses = len(toy.links) + len({link["pre"] for link in toy.links})
    assert figures == ["toyfly:v1.0", 400, len(weights(toy.links)), len(toy.counted), synapses]


def test_every_weight_equals_a_count_of_links(toy):
    arguments = f"source: {EVERYONE}, target: {EVERYONE}, where: {{minWeight: 0}}, first: 10000"
    page = toy.ask(
        f"connections({arguments}) {{ nodes {{ source {{ bodyId }} target {{ bodyId }} weight weightHP weightHR }} }}"
    )
    served = [(ends(row), row["weight"], row["weightHP"], row["weightHR"]) for row in page["connections"]["nodes"]]
    counted, precise = weights(toy.counted), weights(link for link in toy.links if link["confidence"] >= 0.7)
    expected = [(pair, counted[pair], precise[pair], count) for pair, count in weights(toy.links).items()]
    assert served == sorted(expected, key=lambda row: (-row[1], row[0]))


def test_by_default_fragments_and_weights_of_zero_are_left_out(toy):
    expected = weights(link for link in toy.counted if {link["source"], link["target"]} <= toy.neurons)
    page = toy.ask("connections { totalCount totalWeight }")["connections"]
    assert page == {"totalCount": len(expected), "totalWeight": expected.total()}


def test_a_connection_filter_counts_the_links_whose_postsynapse_is_in_any_of_the_rois(toy, roi_lists):
    for rois in roi_lists:
        inside = weights(link for link in toy.counted if set(rois) & set(link["postRois"]))
        where = f"where: {{rois: {json.dumps(rois)}, minWeight: 2}}"
        edges = "totalWeight edges { weight node { source { bodyId } target { bodyId } } }"
        found = toy.ask(
            f"connections(source: {EVERYONE}, target: {EVERYONE}, {where}, first: 5000) {{ {edges} }}"
            f'neuron(bodyId: "{toy.hub}") {{ inputs(partner: {EVERYONE}, {where}, first: 500) {{ {edges} }} }}'
        )
        expected = {pair: weight for pair, weight in inside.items() if weight >= 2}
        onto_hub = {pair: weight for pair, weight in expected.items() if pair[1] == toy.hub}
        assert onto_hub
        for page, wanted in ((found["connections"], expected), (found["neuron"]["inputs"], onto_hub)):
            assert {ends(edge["node"]): edge["weight"] for edge in page["edges"]} == wanted
            assert page["totalWeight"] == sum(wanted.values())


@pytest.mark.parametrize(("match", "combine"), [("ALL", all), ("ANY", any)])
def test_a_neuron_filter_counts_synapses_in_each_roi(toy, roi_lists, match, combine):
    inputs = Counter((link["target"], roi) for link in toy.links for roi in link["postRois"])
    presynapses = {(link["pre"], link["source"], roi) for link in toy.links for roi in link["preRois"]}
    outputs = Counter((body, roi) for _, body, roi in presynapses)
    # A body is also flagged where the postsynapses of its outputs are.
    flags = inputs + outputs + Counter((link["source"], roi) for link in toy.counted for roi in link["postRois"])
    filters = {
        "rois:": (flags, 1),
        "minRoiInputs: 12, inputRois:": (inputs, 12),
        "minRoiOutputs: 3, outputRois:": (outputs, 3),
    }
    for rois in roi_lists:
        for field, (counts, least) in filters.items():
            where = f"{{{field} {json.dumps(rois)}, roiMatch: {match}}}"
            page = toy.ask(f"neurons(where: {where}, first: 500) {{ totalCount nodes {{ bodyId }} }}")["neurons"]
            expected = sorted(body for body in toy.neurons if combine(counts[body, roi] >= least for roi in rois))
            assert expected or len(rois) > 1
            assert ([int(each["bodyId"]) for each in page["nodes"]], page["totalCount"]) == (expected, len(expected))


def test_a_bodys_synapses_come_once_each_with_their_places(toy, roi_lists):
    own = {("PRE", link["pre"]): link["preRois"] for link in toy.links if link["source"] == toy.hub}
    own |= {("POST", link["post"]): link["postRois"] for link in toy.links if link["target"] == toy.hub}
    for rois in (None, *roi_lists[-2:]):
        wanted = "totalCount nodes { type location { x y z } }"
        synapses = f"synapses(where: {{rois: {json.dumps(rois)}}}, first: 9000) {{ {wanted} }}"
        page = toy.ask(f'neuron(bodyId: "{toy.hub}") {{ {synapses} }}')["neuron"]["synapses"]
        expected = [
            (*place(node).values(), side) for (side, node), held in own.items() if not rois or set(rois) & set(held)
        ]
        assert [(*each["location"].values(), each["type"]) for each in page["nodes"]] == sorted(expected)
        assert page["totalCount"] == len(expected) > 0


def test_roi_counts_add_up_with_what_lies_outside_every_primary_roi(toy):
    counts = toy.ask(f'neuron(bodyId: "{toy.hub}") {{ roiCounts {{ roi {{ name }} post }} }}')["neuron"]["roiCounts"]
    inputs = [link["postRois"] for link in toy.links if link["target"] == toy.hub]
    expected = Counter(next(iter(toy.primary & set(rois)), None) for rois in inputs)
    assert expected[None]
    assert {row["roi"] and row["roi"]["name"]: row["post"] for row in counts if row["post"]} == expected


def test_the_links_of_a_connection_are_its_rows_of_the_table(toy):
    for (source, target), weight in weights(toy.counted).most_common(3):
        rows = [link for link in toy.links if (link["source"], link["target"]) == (source, target)]
        roi = next(link["postRois"][-1] for link in rows if link["postRois"])
        cases = {
            "": [link for link in rows if link["confidence"] >= 0.5],
            "minConfidence: 0": rows,
            f"minConfidence: 0.8, rois: {json.dumps([roi])}": [
                link for link in rows if link["confidence"] >= 0.8 and roi in link["postRois"]
            ],
        }
        assert len(cases[""]) == weight < len(rows)
        for arguments, expected in cases.items():
            wanted = "totalCount nodes { pre { location { x y z } } post { location { x y z } } }"
            links = f"synapseLinks(first: 2000 {arguments}) {{ {wanted} }}"
            page = toy.ask(f'connection(source: "{source}", target: "{target}") {{ {links} }}')["connection"][
                "synapseLinks"
            ]
            served = [[tuple(link[side]["location"].values()) for side in ("post", "pre")] for link in page["nodes"]]
            assert served == sorted(
                [tuple(place(link[side]).values()) for side in ("post", "pre")] for link in expected
            )
            assert page["totalCount"] == len(expected)
