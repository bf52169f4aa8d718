from playwright.sync_api import expect

from tests.web.browser.circuits import BRAIN, HUB


def run_query(page):
    """The pane that holds the answer."""
    page.get_by_role("button", name="Execute query").click()
    return page.get_by_role("region", name="Result Window")


def test_the_first_example_runs(tab):
    tab.page.goto(f"{tab.gateway.url}/graphql")
    first_dataset = tab.gateway.data("{ datasets { name } }")["datasets"][0]["name"]
    expect(run_query(tab.page)).to_contain_text(f'"name": "{first_dataset}"')


def test_an_explorer_view_opens_its_query_with_its_variables(tab):
    tab.open("neuron", snapshot=BRAIN, id=HUB)
    with tab.page.context.expect_page() as opened:
        tab.page.get_by_role("link", name="Open in GraphiQL").first.click()
    answer = run_query(opened.value)
    expect(answer).to_contain_text('"bodyId": "9007199254740993"')
    expect(answer).to_contain_text('"instance": "Hub"')
