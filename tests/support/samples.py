"""A pytest plugin with one gateway over the sample and the cases."""

import pytest

from gql_server.importing.writing.writer import write
from tests.support import cases, sample
from tests.support.asking import Asker
from tests.support.gateway import running_gateway


@pytest.fixture(scope="session")
def sample_store(store):
    write(sample.connectome(), store)
    return store


@pytest.fixture(scope="session")
def api(sample_store, second_store):
    """A gateway over the sample and both versions of the cases."""
    cases.write_first(sample_store)
    cases.write_second(second_store)
    with running_gateway([sample_store, second_store], refresh_seconds=3600, max_cost=10**7) as gateway:
        yield gateway


@pytest.fixture(scope="session")
def ask(api):
    return Asker(api, sample.NAME)


@pytest.fixture(scope="session")
def v1(api):
    return Asker(api, cases.V1)


@pytest.fixture(scope="session")
def v2(api):
    return Asker(api, cases.V2)
