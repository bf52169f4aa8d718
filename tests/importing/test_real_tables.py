"""Published tables import unedited, and the API gives the figures that were counted in them."""

import csv
import json
from collections import Counter

import pytest

from tests.importing.table_files import dry_run
from tests.support.gateway import running_gateway
from tests.support.needs import shared_data
from tests.support.processes import run_command
from tests.support.stores import uri_with_password

KENYON_CELL = "5813078552"


@pytest.fixture(scope="module")
def gateway(store):
    with running_gateway([store]) as running:
        yield running


@pytest.fixture
def imported(store, gateway):
    """Imports the files, and gives a function that asks about their snapshot."""

    def run(name, *flags, **files):
        options = [
            word
            for option, paths in files.items()
            for path in paths.split("|")
            for word in (f"--{option}", shared_data(path))
        ]
        result = run_command("import", "tables", name, *options, *flags, "--neo4j", uri_with_password(store))
        assert json.loads(result.stdout)["name"] == name
        gateway.wait_for(name)
        return lambda selection: gateway.data(f'{{ snapshot(name: "{name}") {{ {selection} }} }}')["snapshot"]

    return run


def records(path, **dialect):
    with shared_data(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, **dialect))


def test_the_larva(imported):
    ask = imported(
        "tables-larva:2023", neurons="larva-pedigo2023/meta_data.csv", connections="larva-pedigo2023/G_edgelist.txt"
    )
    assert ask(
        """
        neurons { totalCount }
        paired: neurons(where: {properties: [{name: "pair", min: 0}]}) { totalCount }
        connections { totalCount totalWeight }
        neuron(bodyId: 29) { instance pre post properties(names: ["lineage", "axon_output", "right"]) }
        """
    ) == {
        "neurons": {"totalCount": 3591},
        "paired": {"totalCount": 3278},
        "connections": {"totalCount": 119_010, "totalWeight": 376_091},
        "neuron": {
            "instance": "KC #0",
            "pre": None,
            "post": None,
            "properties": {"lineage": "MBNB A", "axon_output": 190, "right": True},
        },
    }


def test_a_hemibrain_table_with_counts_and_somas(imported):
    ask = imported("tables-hemibrain:v1.2.1", neurons="hemibrain/v1.2.1/Supplemental_file5_hemibrain_meta.csv")
    assert ask("neurons { totalCount } neuron(bodyId: 200326126) { type pre post cropped somaLocation { x y z } }") == {
        "neurons": {"totalCount": 25_397},
        "neuron": {
            "type": "CL141",
            "pre": 395,
            "post": 1068,
            "cropped": False,
            "somaLocation": {"x": 3844, "y": 14565, "z": 15568},
        },
    }


@pytest.mark.parametrize(
    ("path", "rows"), [("v1.0/traced-neurons.csv", 21_663), ("v1.1/traced-neurons-v1.1.csv", 21_733)]
)
def test_the_earlier_hemibrain_tables(path, rows):
    assert dry_run("--neurons", shared_data(f"hemibrain/{path}"))["neurons"] == rows


def test_the_kenyon_cells_links_and_skeleton_in_the_hemibrains_rois(imported):
    ask = imported(
        "tables-kc:v1.1",
        *("--skeletons", f"{KENYON_CELL}={shared_data('hemibrain/v1.1/KCskel1847.csv')}"),
        synapses="hemibrain/v1.1/KCinputs1847.csv|hemibrain/v1.1/KCoutputs1847.csv",
        rois="neuprint-repo/hemibrain-meta/np_roiHierarchy.json",
    )
    cell = ask(
        f"""neuron(bodyId: {KENYON_CELL}) {{
          pre post inputs {{ totalWeight }} outputs {{ totalWeight }} skeleton {{ nodeCount }}
          inLobes: inputs(where: {{rois: ["MB(R)"]}}) {{ totalWeight }}
        }}"""
    )["neuron"]
    inputs, outputs = records("hemibrain/v1.1/KCinputs1847.csv"), records("hemibrain/v1.1/KCoutputs1847.csv")
    assert cell == {
        "pre": len({(link["ux"], link["uy"], link["uz"]) for link in outputs}),
        "post": 504,
        "inputs": {"totalWeight": 504},
        "outputs": {"totalWeight": 620},
        "skeleton": {"nodeCount": len(records("hemibrain/v1.1/KCskel1847.csv"))},
        "inLobes": {"totalWeight": sum(link["downstream_roi"] not in ("", "SIP(R)") for link in inputs)},
    }


def test_a_nemanode_download_equals_its_rows(imported):
    path = "nemanode/download-exports/white_1986_jsh.csv"
    ask = imported("tables-jsh", connections=path)
    served = set()
    for kind in ("chemical", "electrical"):
        page = ask(
            f"connections(where: {{kind: {kind.upper()}}}, first: 2000) "
            "{ nodes { weight source { instance } target { instance } } }"
        )
        served |= {
            (edge["source"]["instance"], edge["target"]["instance"], kind, edge["weight"])
            for edge in page["connections"]["nodes"]
        }
    listed = {(row["pre"], row["post"], row["type"], int(row["synapses"])) for row in records(path, delimiter="\t")}

    def undirected(edges):
        return {(*(sorted((a, b)) if kind == "electrical" else (a, b)), kind, weight) for a, b, kind, weight in edges}

    assert undirected(served) == undirected(listed)


@pytest.mark.parametrize(
    ("name", "figures"),
    [("witvliet_2020_1 L1", [775, 1296, 83, 104]), ("witvliet_2020_8 adult", [2186, 7970, 310, 430])],
)
@pytest.mark.slow
def test_nemanodes_workbooks(name, figures):
    summary = dry_run("--connections", shared_data(f"nemanode/download-exports/{name}.xlsx"))
    assert [summary[figure] for figure in ("connections", "weight", "gapJunctions", "gapJunctionWeight")] == figures


def test_navis_skeletons_synapses_and_meshes(imported, gateway):
    ask = imported(
        "tables-navis",
        skeletons="navis-hemibrain/swc",
        synapses="navis-hemibrain/synapses",
        meshes="navis-hemibrain/volumes",
    )
    answer = ask(
        """
        neurons {
          nodes { skeleton { nodeCount rootCount } synapses { totalCount } roiCounts { roi { name } pre post } }
        }
        roi(name: "lh") { meshUrl }
        """
    )
    neurons = answer["neurons"]["nodes"]
    assert sum(neuron["skeleton"]["nodeCount"] for neuron in neurons) == 23_221
    assert sorted(neuron["skeleton"]["rootCount"] for neuron in neurons) == [1, 1, 1, 1, 2]
    assert sum(neuron["synapses"]["totalCount"] for neuron in neurons) == 14_836
    outside = [count for neuron in neurons for count in neuron["roiCounts"] if count["roi"] is None]
    assert sum(count["pre"] + count["post"] for count in outside) == 83
    assert gateway.get(answer["roi"]["meshUrl"]).text == shared_data("navis-hemibrain/volumes/lh.obj").read_text()


def test_the_antennal_lobe(imported):
    path = "hemibrain/antennal-lobe/LN_to_LN_full_report_with_metadata.csv"
    ask = imported("tables-al:v1", "--column", "weight=ln_synaptic_weight", connections=path)
    left = sum(int(row["ln_synaptic_weight"]) for row in records(path) if row["roi"] == "AL(L)")
    assert ask(
        "neurons { totalCount } connections { totalCount totalWeight } "
        'left: connections(where: {rois: ["AL(L)"]}) { totalWeight }'
    ) == {
        "neurons": {"totalCount": 197},
        "connections": {"totalCount": 13_754, "totalWeight": 246_432},
        "left": {"totalWeight": left},
    }


def test_flywire_keeps_every_digit_of_its_ids(imported):
    path = "flywire/pn_partner_counts_by_hemisphere.csv"
    ask = imported("tables-flywire:783", "--column", "target=root_id", connections=path)
    answer = ask("connections { totalWeight } neurons(first: 2000) { nodes { bodyId upstream } }")
    received = Counter()
    for row in records(path):
        received.update({row["root_id"]: int(row["n_synapses"]), row["source_root_id"]: 0})
    assert answer["connections"]["totalWeight"] == 388_160
    assert {neuron["bodyId"]: neuron["upstream"] for neuron in answer["neurons"]["nodes"]} == dict(received)
