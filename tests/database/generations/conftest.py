"""Each test here runs on every line of Neo4j: with every generation on the newest, and one on each older line.

`--all-generations` runs every generation on every line.
"""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.database.generations import plans
from tests.database.generations.asking import Asker
from tests.database.generations.generations import GENERATIONS
from tests.support import stores
from tests.support.gateway import running_gateway
from tests.support.neo4j_lines import VERSIONS

ROOMY = {"max_cost": 10**9, "max_field_repeats": 100, "timeout_seconds": 60, "refresh_seconds": 3600}
USUAL_GENERATION = {"3.5.3": "G1", "4.4.16": "G3", "5.26.30": "G2"}


def pytest_collection_modifyitems(config, items):
    def is_extra(item):
        given = item.callspec.params if hasattr(item, "callspec") else {}
        if "lines" not in item.fixturenames or "generation" not in given:
            return False
        return USUAL_GENERATION.get(given.get("version")) not in (None, repr(given["generation"]))

    if not config.getoption("--all-generations"):
        config.hook.pytest_deselected(items=list(filter(is_extra, items)))
        items[:] = [item for item in items if not is_extra(item)]


@pytest.fixture(scope="session")
def lines(neo4j_line):
    """A server of each version that holds all three generations. They start and fill side by side."""

    def fill(version):
        server = neo4j_line(version)
        for generation in GENERATIONS:
            generation.graph().write(server, version)
        return server

    with ThreadPoolExecutor() as pool:
        return dict(zip(VERSIONS, pool.map(fill, VERSIONS), strict=True))


@pytest.fixture(scope="session", params=VERSIONS)
def version(request):
    return request.param


@pytest.fixture(scope="session")
def major(version):
    return int(version.partition(".")[0])


@pytest.fixture(scope="session")
def server(lines, version):
    return lines[version]


@pytest.fixture(scope="session")
def session(server):
    with stores.session(server) as opened:
        yield opened


@pytest.fixture(scope="session")
def gateway(server, session):
    with running_gateway([server], anonymous_cypher=True, **ROOMY) as running:
        # The statuses, and before G3 the names of properties, are read from the neurons, once. No later test should
        # meet those statements.
        once = 'meta { neuronProperties } neurons(where: {status: {regex: ".*"}}) { totalCount }'
        for generation in GENERATIONS:
            Asker(running, session, generation.name)(once, plans.neurons)
        yield running


@pytest.fixture(scope="session")
def strict_gateway(server):
    """To this one the databases are too large to scan, as real ones are."""
    with running_gateway([server], max_scan_rows=50, **ROOMY) as running:
        yield running


@pytest.fixture(params=GENERATIONS, ids=repr)
def generation(request):
    return request.param


@pytest.fixture
def ask(gateway, session, generation):
    return Asker(gateway, session, generation.name)


@pytest.fixture
def ask_strictly(strict_gateway, session, generation):
    return Asker(strict_gateway, session, generation.name)
