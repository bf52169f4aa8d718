"""Skeletons, from the database or from SWC files outside it."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gql_server.database.values import json_object
from gql_server.errors import Code, GatewayError
from gql_server.reads.shapes.outside_files import place_of, raise_first, read_each_file
from gql_server.statements.reader import Reader, Statement

ROOT = -1
"""The parent of a node that has none."""
_SWC_COLUMNS = np.dtype([("id", "i8"), ("type", "f8"), ("xyz", "f8", 3), ("radius", "f8"), ("parent", "i8")])


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A skeleton's nodes as parallel arrays, by node id."""

    node_ids: NDArray[np.int64]
    parent_ids: NDArray[np.int64]
    points: NDArray[np.float64]
    radii: NDArray[np.float64]
    """Negative where unmeasured."""
    swc_types: NDArray[np.int64] | None
    tags: Mapping[str, list[int]] | None
    """None where the source has no tags at all."""

    def to_swc(self) -> str:
        types = np.zeros_like(self.node_ids) if self.swc_types is None else self.swc_types
        columns = (self.node_ids, types, *self.points.T, np.maximum(self.radii, 0), self.parent_ids)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return "# id type x y z radius parent\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)


async def skeletons_of_bodies(reader: Reader, _: None, ids: list[int]) -> list[Skeleton | None]:
    """Each body's skeleton, or None. Raises if any cannot be read, lest a figure over many take that one for absent."""
    return raise_first(await skeletons_or_errors(reader, ids))


async def skeletons_or_errors(reader: Reader, ids: list[int]) -> list[Skeleton | GatewayError | None]:
    """Each body's skeleton, None where it has none, or the error that kept it from being read."""
    found: dict[int, Skeleton | GatewayError | None] = {}
    if reader.survey.counts.skeletons:
        statement = Statement(reader)
        stored = await statement.value(
            statement.match_bodies("n", ids), statement.layout.skeleton("n"), "RETURN collect([n.bodyId, skeleton])"
        )
        found = await asyncio.to_thread(lambda: {body_id: _from_arrays(arrays) for body_id, arrays in stored})
    settings = reader.snapshot.server.settings
    if settings.skeletons and (missing := [body_id for body_id in ids if body_id not in found]):
        places = [place_of(settings.skeletons, "bodyId", str(body_id)) for body_id in missing]
        for body_id, file in zip(missing, await read_each_file(reader, places, settings.skeletons_token), strict=True):
            try:
                found[body_id] = await asyncio.to_thread(_from_swc, body_id, file) if isinstance(file, bytes) else file
            except GatewayError as error:
                found[body_id] = error
    return [found.get(body_id) for body_id in ids]


def _from_arrays(stored: Mapping[str, Any]) -> Skeleton:
    order = np.argsort(stored["nodeIds"])

    def column(name: str, kind: type[Any]) -> Any:
        return np.asarray(stored[name], kind)[order]

    return Skeleton(
        column("nodeIds", np.int64),
        column("parentIds", np.int64),
        np.column_stack([column(axis, np.float64) for axis in ("xs", "ys", "zs")]),
        column("radii", np.float64),
        column("swcTypes", np.int64) if "swcTypes" in stored else None,
        json_object(stored["tags"]) if "tags" in stored else None,
    )


def _from_swc(body_id: int, content: bytes) -> Skeleton | None:
    rows = [line for line in content.decode("utf-8-sig", errors="replace").splitlines() if line.split("#")[0].strip()]
    if not rows:
        return None
    invalid = GatewayError(Code.UNAVAILABLE, f"The stored skeleton of body {body_id} is not valid SWC.")
    try:
        nodes = np.sort(np.loadtxt(rows, _SWC_COLUMNS, usecols=range(7), ndmin=1), order="id")
    except ValueError:
        raise invalid from None
    ids, types = nodes["id"], np.nan_to_num(nodes["type"])
    if not np.isfinite(nodes["xyz"]).all() or (abs(types) >= 2**31).any() or (ids[1:] == ids[:-1]).any():
        raise invalid
    radii = np.where(np.isfinite(nodes["radius"]), nodes["radius"], -1.0)
    return Skeleton(ids, nodes["parent"], nodes["xyz"], radii, types.astype(np.int64), None)
