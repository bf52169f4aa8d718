"""SWC files outside the database, with values that scripts/fuzz found, and their like."""

import pytest

from gql_server.errors import GatewayError
from gql_server.reads.shapes.skeletons import _from_swc


def test_a_radius_or_a_type_that_is_no_number_is_unmeasured():
    skeleton = _from_swc(1, b"1 nan 0 0 0 nan -1\n2 3 1 0 0 inf 1\n3 3 2 0 0 0.5 2")
    assert skeleton.radii.tolist() == [-1, -1, 0.5]
    assert skeleton.swc_types.tolist() == [0, 3, 3]
    assert skeleton.to_swc().splitlines()[1] == "1 0 0.0 0.0 0.0 0.0 -1"


@pytest.mark.parametrize("swc", [b"1 1e19 0 0 0 1 -1", b"1 inf 0 0 0 1 -1", b"1 0 0 0 0 1 -1\n1 0 9 0 0 1 1"])
def test_an_impossible_type_or_a_repeated_id_is_refused(swc):
    with pytest.raises(GatewayError, match="not valid SWC"):
        _from_swc(1, swc)
