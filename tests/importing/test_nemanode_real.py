"""NemaNode's real data folder, against its published figures and its own downloads."""

import csv
import json

import fastexcel
import pytest

from tests.support.gateway import running_gateway
from tests.support.needs import shared_data
from tests.support.processes import run_command
from tests.support.stores import uri_with_password

DOWNLOADED = [*(f"witvliet_2020_{n}" for n in range(1, 9)), "white_1986_jsh", "white_1986_n2u", "white_1986_whole"]
CONNECTIONS = """
query($name: String!, $kind: ConnectionKind!, $cells: NeuronFilter) {
  snapshot(name: $name) {
    connections(source: $cells, target: $cells, where: {kind: $kind}, first: 3000) {
      totalCount totalWeight nodes { source { instance } target { instance } weight }
    }
  }
}"""


@pytest.fixture(scope="module")
def gateway(store):
    result = run_command("import", "nemanode", shared_data("nemanode"), "--neo4j", uri_with_password(store))
    names = [json.loads(line)["name"] for line in result.stdout.splitlines()]
    assert sorted(names) == sorted([*DOWNLOADED, "white_1986_jse"])
    with running_gateway([store]) as running:
        for name in names:
            running.wait_for(name)
        yield running


def downloaded_rows(name):
    [path] = shared_data("nemanode/download-exports").glob(f"*{name}*")
    if path.suffix == ".xlsx":
        return fastexcel.read_excel(path).load_sheet(0).to_polars().rows()
    return list(csv.reader(path.read_text().splitlines(), delimiter="\t"))[1:]


def in_order(rows):
    """The order of a gap junction's two cells means nothing."""
    return sorted(
        (*(sorted([pre, post]) if kind == "electrical" else [pre, post]), kind, int(count))
        for pre, post, kind, count in rows
    )


@pytest.mark.parametrize(
    ("name", "kind", "figures"),
    [
        ("witvliet_2020_1", "CHEMICAL", (775, 1296)),
        ("witvliet_2020_1", "ELECTRICAL", (83, 104)),
        ("witvliet_2020_7", "CHEMICAL", (2202, 7467)),
        ("witvliet_2020_7", "ELECTRICAL", (294, 403)),
        ("witvliet_2020_8", "CHEMICAL", (2186, 7970)),
        ("witvliet_2020_8", "ELECTRICAL", (314, 434)),
        ("white_1986_jse", "CHEMICAL", (94, 261)),
    ],
)
def test_with_fragments_the_totals_are_those_of_the_files(gateway, name, kind, figures):
    page = gateway.data(CONNECTIONS, name=name, kind=kind, cells={"includeFragments": True})["snapshot"]["connections"]
    assert (page["totalCount"], page["totalWeight"]) == figures


@pytest.mark.parametrize("name", DOWNLOADED)
def test_the_default_filter_gives_nemanodes_own_download_row_for_row(gateway, name):
    served = [
        (row["source"]["instance"], row["target"]["instance"], kind.lower(), row["weight"])
        for kind in ("CHEMICAL", "ELECTRICAL")
        for row in gateway.data(CONNECTIONS, name=name, kind=kind)["snapshot"]["connections"]["nodes"]
    ]
    assert in_order(served) == in_order(downloaded_rows(name))


def test_every_contact_of_a_cell_keeps_its_connector_and_tree_nodes(gateway):
    query = """{ snapshot(name: "witvliet_2020_8") { connections(source: {instance: {eq: "RIAL"}}, first: 100) { nodes {
      target { instance } synapseLinks(first: 100) { nodes { pre { properties } post { properties } } } } } } }"""
    served = [
        (row["target"]["instance"], pre["connectorId"], pre["treenodeId"], post["treenodeId"])
        for row in gateway.data(query)["snapshot"]["connections"]["nodes"]
        for link in row["synapseLinks"]["nodes"]
        for pre, post in [(link["pre"]["properties"], link["post"]["properties"])]
    ]
    in_file = [
        (row["post"], *ids)
        for row in json.loads(shared_data("nemanode/connections/witvliet_2020_8.json").read_text())
        if (row["pre"], row["typ"]) == ("RIAL", 0)
        for ids in zip(row["ids"], row["pre_tid"], row["post_tid"], strict=True)
    ]
    assert len(served) > 100
    assert sorted(served) == sorted(in_file)


def test_classes_are_those_that_nemanodes_api_gives(gateway):
    classes = {
        cell["name"]: cell["class"]
        for cell in json.loads(shared_data("nemanode/api-expected/nematode-cells.json").read_text())
    }
    query = '{ snapshot(name: "white_1986_whole") { neurons(first: 500) { nodes { instance type } } } }'
    served = {cell["instance"]: cell["type"] for cell in gateway.data(query)["snapshot"]["neurons"]["nodes"]}
    assert len(served) > 300
    assert served == {name: classes[name] for name in served}
