import re
import socket

import pytest
from playwright.sync_api import Error, expect

from gql_server.settings import ServerSettings
from tests.support.gateway import running_gateway
from tests.support.guarded import key, secret
from tests.web.browser.circuits import BRAIN, HUB, MARKUP, NEXT_BRAIN, ODD, OLD_LARVA, RELAY, SINK, YOUNG_LARVA

EVERY_VIEW = {
    "": {},
    "search": {"snapshot": BRAIN, "q": "onerror"},
    "neuron": {"snapshot": BRAIN, "id": ODD},
    "paths": {"snapshot": BRAIN, "id": HUB, "to": SINK},
    "regions": {"snapshot": BRAIN},
    "compare": {"snapshot": BRAIN, "id": HUB},
}


def test_every_view_shows_markup_as_text_and_fits_a_phone(tab):
    tab.page.set_viewport_size({"width": 360, "height": 740})
    for view, params in EVERY_VIEW.items():
        tab.open(view, **params)
        expect(tab.page.locator("main .card, main h1").filter(has_text=MARKUP).first).to_be_visible()
        tab.page.locator("summary").last.click()
        expect(tab.page.locator(".sources")).to_be_visible()
        tab.settle()
        expect(tab.page.get_by_role("alert")).to_have_count(0)
        expect(tab.page.locator("main img")).to_have_count(0)
        assert tab.page.evaluate("document.documentElement.scrollWidth") == 360, view


def test_the_browser_is_told_to_refuse_markup_from_strings(tab):
    tab.open()
    with pytest.raises(Error, match="TrustedHTML"):
        tab.page.evaluate("document.body.innerHTML = '<b>text</b>'")
    tab.excuse("TrustedHTML")


def test_from_the_front_page_to_a_neuron_and_back(tab):
    page = tab.page
    tab.open()
    page.get_by_role("article").filter(has_text="browser-brain").get_by_role("link", name="v1").click()
    assert len(tab.rows("35 neurons")) == 25
    expect(page.get_by_text("Synthetic", exact=True)).to_be_visible()
    page.get_by_role("button", name="Show more").click()
    assert len({row[0] for row in tab.rows("35 neurons")}) == 35

    page.get_by_label("Search").fill("hu")
    tab.card("2 neurons").get_by_role("link", name="Hub", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Hub")
    expect(page.get_by_role("definition").filter(has_text="9007199254740993")).to_be_visible()
    assert page.url.endswith(f"#/neuron?snapshot={BRAIN}&id=9007199254740993")
    page.go_back()
    expect(page.get_by_label("Search")).to_have_value("hu")
    expect(tab.card("2 neurons")).to_be_visible()


def test_a_neuron_has_its_partners_and_regions(tab):
    tab.open("neuron", snapshot=BRAIN, id=HUB)
    assert tab.rows("Outputs") == [
        [MARKUP, MARKUP, "9", "56.3%"],
        ["Relay", "Relay", "6", "37.5%"],
        ["Sink", "Sink", "1", "6.3%"],
    ]
    expect(tab.page.locator(".wing.output li")).to_have_text([f"{MARKUP}9", "Relay6", "Sink1"])
    expect(tab.page.locator(".wing.input path")).to_have_count(10)
    tab.card("Inputs").get_by_role("button", name="Show more").click()
    assert [row[2] for row in tab.rows("Inputs")] == [str(weight) for weight in range(30, 0, -1)]
    tab.card("Regions").get_by_role("button", name="Show all").click()
    elsewhere, *in_regions = tab.rows("Regions")
    assert elsewhere[:2] == ["Elsewhere", str(sum(range(31)) - sum(range(2, 14)))]
    assert in_regions == [[f"R{n:03}", str(n), "0"] for n in range(13, 1, -1)]
    expect(tab.card("Skeleton")).to_contain_text("no skeleton")

    tab.page.get_by_label("Version").select_option("v2")
    assert tab.rows("Outputs") == [[MARKUP, MARKUP, "12", "100.0%"]]


def test_a_skeleton_is_drawn_and_turns_by_keyboard(tab):
    tab.open("neuron", snapshot=BRAIN, id=ODD)
    expect(tab.card("Skeleton")).to_contain_text("4 nodes")
    canvas = tab.card("Skeleton").get_by_role("img")

    def inked_width():
        return canvas.evaluate("""async (canvas) => {
            await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
            const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            const columns = new Set();
            data.forEach((value, index) => value && columns.add(Math.floor(index / 4) % canvas.width));
            return columns.size;
        }""")

    from_the_front = inked_width()
    assert from_the_front > 200
    for _ in range(10):  # Nearly a quarter turn, and this skeleton is flat.
        canvas.press("ArrowRight")
    assert 0 < inked_width() < from_the_front / 5


def test_a_worm_has_gap_junctions_but_no_anatomy(tab):
    tab.open("neuron", snapshot=OLD_LARVA, id=RELAY)
    expect(tab.page.get_by_role("term")).to_have_text(["Type", "Body id", "Input weight", "Output weight"])
    expect(tab.card("Skeleton").or_(tab.card("Regions"))).to_have_count(0)
    expect(tab.card("Inputs")).to_contain_text("No inputs")
    tab.page.get_by_label("Connections").select_option("Gap junctions")
    tab.page.reload()
    assert tab.rows("Gap junctions") == [[MARKUP, MARKUP, "40", "100.0%"]]
    tab.page.get_by_role("link", name="Regions").click()
    expect(tab.page.get_by_text(f"{OLD_LARVA} has no regions")).to_be_visible()


def test_paths_between_neurons_chosen_by_keyboard(tab):
    tab.open("paths", snapshot=BRAIN)
    tab.pick("From", "Hub")
    tab.pick("To", "Sink")
    assert tab.rows("3 paths") == [
        ["Hub1 →Sink", "1", "1"],
        ["Hub6 →Relay5 →Sink", "2", "5"],
        [f"Hub9 →{MARKUP}4 →Sink", "2", "4"],
    ]
    expect(tab.page.locator(".path-diagram a > title")).to_have_text(["Hub", "Relay", MARKUP, "Sink"])
    tab.page.get_by_label("Length").select_option("Fewest hops")
    assert tab.rows("1 path") == [["Hub1 →Sink", "1", "1"]]
    tab.page.get_by_label("Least weight").fill("5")
    tab.settle()
    tab.page.reload()
    assert tab.rows("1 path") == [["Hub6 →Relay5 →Sink", "2", "5"]]
    expect(tab.page.get_by_role("combobox", name="From")).to_have_value("Hub")


def test_a_heat_map_of_hundreds_of_regions_leads_to_its_neurons(tab):
    tab.open("regions", snapshot=BRAIN)
    assert tab.rows("Strongest routes") == [[f"{MARKUP} → R001", "4", "1"]]
    heat_map = tab.card("200 regions").get_by_role("application")
    heat_map.press("ArrowRight")
    heat_map.press("ArrowRight")
    expect(tab.card("200 regions").get_by_role("status")).to_have_text(f"{MARKUP} → R001 weight 4 through 1 neuron")
    heat_map.press("Enter")
    assert [row[0] for row in tab.rows("1 neuron")] == [MARKUP]


def test_comparing_versions_tells_a_lost_connection_from_a_lost_body(tab):
    tab.open("compare", snapshot=BRAIN, id=HUB)
    assert tab.rows("Outputs") == [[MARKUP, "9", "12"], ["Relay", "6", "\N{EN DASH}"], ["Sink", "1", "0"]]
    tab.page.get_by_label("Match by").select_option("Type")
    assert tab.rows("Inputs") == [["Feeder", str(sum(range(31))), "\N{EN DASH}"]]
    tab.page.get_by_role("checkbox", name=NEXT_BRAIN).uncheck()
    expect(tab.page.get_by_text("Choose at least two snapshots")).to_be_visible()


def test_animals_are_compared_in_order_of_age(tab):
    tab.open("compare", snapshot=OLD_LARVA)
    tab.pick("Neuron", "Relay")
    expect(tab.page.get_by_role("checkbox", name=YOUNG_LARVA)).to_be_checked()
    assert tab.rows("Outputs") == [["Sink", "5", "20"]]
    tab.page.get_by_label("Connections").select_option("Gap junctions")
    assert tab.rows("Gap junctions") == [[MARKUP, "10", "40"]]


def test_cypher_is_asked_for_only_when_its_panel_opens(tab):
    def asked():
        return sum("x-show-cypher" in request.headers for request in tab.requests)

    tab.open("neuron", snapshot=BRAIN, id=HUB)
    assert asked() == 0
    tab.page.locator("summary", has_text="Outputs").click()
    expect(tab.card("Behind this view")).to_contain_text(re.compile("MATCH.*ConnectsTo", re.DOTALL))
    assert asked() == 1


def test_empty_and_mistaken_addresses_say_what_is_wrong(tab):
    for view, params, message in [
        ("search", {"snapshot": BRAIN, "q": "nobody"}, "No neuron matches"),
        ("neuron", {"snapshot": BRAIN, "id": 404}, f"{BRAIN} has no body 404"),
        ("neuron", {"snapshot": BRAIN, "id": MARKUP}, "That did not work"),
        ("paths", {"snapshot": BRAIN, "id": SINK, "to": HUB}, "No path found"),
        ("search", {"snapshot": "browser-brian"}, "Near names: browser-brain"),
        ("constructor", {"snapshot": BRAIN}, "There is no such page"),
    ]:
        tab.open(view, **params)
        expect(tab.page.get_by_role("main")).to_contain_text(message)


def test_a_slow_request_shows_loading_and_a_lost_one_can_be_tried_again(tab):
    tab.open("paths", snapshot=BRAIN)
    with tab.page.expect_request("**/graphql"):
        held = []
        tab.page.route("**/graphql", lambda route: held.append(route), times=1)
        tab.page.get_by_role("link", name="Neurons").click()
    expect(tab.page.get_by_role("status")).to_have_text("Loading…")
    held[0].abort()
    expect(tab.page.get_by_role("alert")).to_contain_text("The gateway cannot be reached")
    tab.page.get_by_role("button", name="Try again").click()
    expect(tab.card("35 neurons")).to_be_visible()
    tab.excuse("ERR_FAILED")


def test_an_unavailable_snapshot_leaves_the_others_usable(tab, servers):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        down = ServerSettings(uri=f"bolt://127.0.0.1:{deaf.getsockname()[1]}", expect=["browser-down:v1"])
        with running_gateway([*servers, down]) as tab.gateway:
            tab.open()
            expect(tab.page.get_by_role("article").filter(has_text="browser-down")).to_contain_text("Unavailable")
            tab.page.get_by_role("link", name="browser-down").click()
            expect(tab.page.get_by_role("alert")).to_contain_text("This snapshot is unavailable")
            tab.page.get_by_label("Dataset").select_option(OLD_LARVA)
            assert len(tab.rows("3 neurons")) == 3


def test_a_key_opens_a_private_dataset_until_it_is_forgotten(tab, servers):
    page = tab.page

    def enter(text):
        page.get_by_role("button", name="Enter a key").click()
        page.get_by_label("Key", exact=True).fill(text)
        page.keyboard.press("Enter")

    private = ["browser-brain"]
    with running_gateway(servers, private_datasets=private, keys=[key("lab", datasets=private)]) as tab.gateway:
        tab.open("neuron", snapshot=BRAIN, id=HUB)
        expect(page.get_by_role("alert")).to_contain_text("Not found")
        enter("mistyped")
        expect(page.get_by_role("alert")).to_contain_text("A valid key is needed")
        tab.excuse("401")
        enter(secret("lab"))
        assert len(tab.rows("Outputs")) == 3
        assert secret("lab") not in page.url + page.content() + page.evaluate("JSON.stringify(localStorage)")
        page.get_by_role("button", name="API key").click()
        page.get_by_role("button", name="Forget key").click()
        expect(page.get_by_role("alert")).to_contain_text("Not found")
