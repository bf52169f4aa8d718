"""The surfaces of the synthetic fly's ROIs, as OBJ text."""

from collections import defaultdict

import numpy as np

from gql_server.demo.fly.anatomy import Brain

RINGS, SPOKES = 10, 16


def make_meshes(brain: Brain) -> dict[str, str]:
    """A mesh for every ROI. That of a group of neuropils has a shell for each."""
    spans: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    places = np.arange(brain.place_count)
    for place, start, end in zip(places.tolist(), *brain.slice_bounds(places), strict=True):
        for roi in brain.rois_at(place):
            spans[roi][place // brain.slices] += [start, end]
    return {roi: _obj(brain, blobs) for roi, blobs in spans.items()}


def _obj(brain: Brain, spans: dict[int, list[float]]) -> str:
    vertices: list[str] = []
    faces: list[str] = []
    for blob, cuts in spans.items():
        lowest, highest = np.arcsin(np.clip([min(cuts), max(cuts)], -1, 1))
        heights = np.sin(np.linspace(lowest, highest, RINGS))
        # A ring of no width at each end closes the shell.
        along = np.repeat([heights[0], *heights, heights[-1]], SPOKES)
        spread = np.repeat([0.0, *[1.0] * RINGS, 0.0], SPOKES)
        angle = np.tile(np.linspace(0, 2 * np.pi, SPOKES, endpoint=False), RINGS + 2)
        for ring in range(RINGS + 1):
            first = len(vertices) + ring * SPOKES + 1
            for spoke in range(SPOKES):
                here, beside = first + spoke, first + (spoke + 1) % SPOKES
                faces += [f"f {here} {beside} {beside + SPOKES}", f"f {here} {beside + SPOKES} {here + SPOKES}"]
        points = brain.to_voxels(np.full(len(along), blob), along, spread, angle)
        vertices += [f"v {x:.0f} {y:.0f} {z:.0f}" for x, y, z in points]
    return "\n".join(["# A synthetic ROI", *vertices, *faces, ""])
