"""A pytest plugin with the tiny synthetic fly, in the shared store."""

import pytest

from gql_server.demo.fly import generate, to_connectome
from gql_server.importing.writing.writer import write


@pytest.fixture(scope="session")
def analysed_fly(store):
    """The tiny synthetic fly, stored as analysed-fly:v1.0."""
    fly = generate("tiny", "v1.0")
    write(to_connectome(fly, "analysed-fly"), store)
    return fly
