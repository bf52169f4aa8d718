"""Real Chromium in front of a real gateway. It can reach nothing else, and any console error fails the test."""

import pytest
from playwright.sync_api import expect, sync_playwright

from gql_server.importing.writing.writer import write
from tests.support import needs
from tests.support.gateway import PATIENCE_SECONDS, running_gateway
from tests.web.browser import circuits
from tests.web.browser.tab import Tab

NO_NETWORK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


# Playwright keeps an event loop running in this thread, which would break asyncio.run in later modules.
@pytest.fixture(scope="module")
def browser():
    program = needs.chromium()
    expect.set_options(timeout=1000 * PATIENCE_SECONDS / 2)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=[NO_NETWORK, "--no-proxy-server", "--disable-gpu"]
        )


@pytest.fixture(scope="session")
def servers(store, second_store):
    needs.chromium()
    write(circuits.brain(), store)
    for connectome in (
        circuits.next_brain(),
        circuits.larva(circuits.YOUNG_LARVA, age_hours=5),
        circuits.larva(circuits.OLD_LARVA, age_hours=20),
    ):
        write(connectome, second_store)
    return [store, second_store]


@pytest.fixture(scope="module")
def gateway(servers):
    with running_gateway(servers, refresh_seconds=60) as running:
        yield running


@pytest.fixture
def tab(browser, gateway):
    with browser.new_context(viewport={"width": 1280, "height": 900}, reduced_motion="reduce") as context:
        opened = Tab(context, gateway)
        yield opened
    assert opened.problems == []
