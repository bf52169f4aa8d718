"""A pytest plugin with one gateway over the sample and the cases."""

import pytest

from gql_server.importing.writing.writer import write
from gql_server.matrix.whole import Whole
from tests.support import cases, sample
from tests.support.asking import Asker
from tests.support.gateway import running_gateway, wait_until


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
def with_matrix(api, sample_store, second_store, tmp_path_factory):
    """Another, on which every layer of the matrices is ready."""
    folder = tmp_path_factory.mktemp("matrices")
    options = {"matrix": True, "matrix_dir": folder, "refresh_seconds": 3600, "max_cost": 10**7}
    with running_gateway([sample_store, second_store], **options) as gateway:
        countings = [{"rois": [roi]} for roi in sample.PARENTS]
        countings += [{"measure": "HIGH_PRECISION"}, {"measure": "HIGH_RECALL"}]
        for name, counting in [(cases.V1, None), (cases.V2, None), *((sample.NAME, each) for each in countings)]:
            Asker(gateway, name)("connections(where: $counting) { totalCount }", counting=counting)
        wait_until(lambda: not gateway.services.metrics.matrices.pending, "the layers")
        assert len(list(folder.glob("*.matrix"))) == len(countings) + 3
        yield gateway


@pytest.fixture
def computed(monkeypatch):
    """An item for each operation on a matrix."""
    calls, compute = [], Whole.compute
    monkeypatch.setattr(Whole, "compute", lambda *given: calls.append(1) or compute(*given))
    return calls


@pytest.fixture(params=["cypher", "matrix"])
def either(request, api, with_matrix, computed):
    """Asks about the sample with the matrix off, and then on. There, the test must make use of it."""
    yield Asker(with_matrix if request.param == "matrix" else api, sample.NAME)
    assert bool(computed) == (request.param == "matrix")


@pytest.fixture(scope="session")
def ask(api):
    return Asker(api, sample.NAME)


@pytest.fixture(scope="session")
def v1(api):
    return Asker(api, cases.V1)


@pytest.fixture(scope="session")
def v2(api):
    return Asker(api, cases.V2)
