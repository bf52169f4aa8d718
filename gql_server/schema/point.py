"""The `Point` type, and reading stored coordinates and numbers."""

import math
from typing import Any

from neo4j.spatial import Point as StoredPoint

from gql_server.schema.plumbing.declare import described, object_type


@object_type
class Point:
    """A place, in the snapshot's coordinates: voxels, in most."""

    x: float = described("The first coordinate.")
    y: float = described("The second.")
    z: float = described("The third.")

    def __init__(self, x: float, y: float, z: float) -> None:
        self.x, self.y, self.z = x, y, z


def point_of(stored: Any) -> Point | None:
    """From a Neo4j point or a list of three numbers."""
    is_point = isinstance(stored, StoredPoint | list) and len(stored) == 3
    return Point(*stored) if is_point and all(finite(each) is not None for each in stored) else None


def finite(stored: Any) -> float | None:
    """GraphQL has no NaN, which exporters write for a missing number."""
    return stored if isinstance(stored, int | float) and math.isfinite(stored) else None
