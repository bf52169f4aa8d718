"""The explorer says when an answer is doubtful, and uses the counts that a snapshot has."""

from playwright.sync_api import expect

from tests.web.browser.circuits import BRAIN, MARKUP


def test_warnings_stand_above_the_view_as_text_until_it_changes(tab):
    warnings = [
        {"message": f"No neuron has the type {MARKUP}.", "path": ["snapshot"], "nearNames": ["Hub", "Sink"]},
        {"message": "Unknown type. Near names: Hub.", "path": None, "nearNames": ["Hub"]},
    ]

    def add_warnings(route):
        route.fulfill(json=route.fetch().json() | {"extensions": {"warnings": warnings}})

    tab.open("paths", snapshot=BRAIN)
    tab.page.route("**/graphql", add_warnings, times=1)
    tab.page.get_by_role("link", name="Neurons").click()
    shown = tab.page.get_by_role("list", name="Warnings").get_by_role("listitem")
    expect(shown).to_have_text(
        [f"No neuron has the type {MARKUP}. Near names: Hub, Sink.", "Unknown type. Near names: Hub."]
    )
    assert shown.last.bounding_box()["y"] < tab.card("35 neurons").bounding_box()["y"]
    tab.page.get_by_label("Search").fill("Relay")
    expect(tab.card("1 neuron")).to_be_visible()
    expect(shown).to_have_count(0)


def test_an_edge_list_shows_its_weights_in_place_of_counts(tab):
    tab.open("search", snapshot=BRAIN, q="Relay")
    expect(tab.card("1 neuron").get_by_role("columnheader")).to_contain_text(["Input weight", "Output weight"])
    assert tab.rows("1 neuron")[0][-2:] == ["6", "5"]


def test_an_edge_list_is_sorted_by_its_weights(tab):
    tab.open("search", snapshot=BRAIN)
    expect(tab.page.get_by_label("Order")).to_have_value("post")
    assert [row[0] for row in tab.rows("35 neurons")[:4]] == ["Hub", "Sink", MARKUP, "Relay"]
    tab.page.get_by_label("Order").select_option("Most presynapses")
    assert [row[0] for row in tab.rows("35 neurons")[:2]] == ["Feeder130", "Feeder129"]


def test_a_misspelt_type_gets_the_gateways_warning(tab):
    tab.open("search", snapshot=BRAIN, type="relay")
    expect(tab.page.get_by_role("list", name="Warnings")).to_contain_text("Relay")
