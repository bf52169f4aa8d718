"""The synthetic fly's brain: ellipsoids named after real neuropils, and placed roughly where those lie."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

VOXEL_NANOMETERS = 8.0
VOXELS_PER_MICRON = 1000 / VOXEL_NANOMETERS
MIDLINE = 320 * VOXELS_PER_MICRON
SIDES = ("L", "R")
OUTSIDE = -1


@dataclass(frozen=True)
class Neuropil:
    """An ellipsoid, in microns: x from the midline, y downwards, z backwards. One off the midline has a twin."""

    name: str
    description: str
    group: str | None
    centre: tuple[int, int, int]
    radii: tuple[int, int, int]
    divided: bool = True

    @property
    def is_paired(self) -> bool:
        return self.centre[0] != 0


GROUPS = {"OL": "Optic lobe", "MB": "Mushroom body", "SNP": "Superior neuropils", "CX": "Central complex"}
NEUROPILS = (
    Neuropil("AL", "Antennal lobe", None, (48, 200, 40), (36, 36, 30)),
    Neuropil("LH", "Lateral horn", None, (142, 78, 160), (28, 28, 26)),
    Neuropil("CA", "Calyx", "MB", (72, 64, 190), (28, 20, 20)),
    Neuropil("FB", "Fan-shaped body", "CX", (0, 108, 125), (42, 18, 15)),
    Neuropil("a'L", "Alpha prime lobe", "MB", (80, 66, 46), (10, 30, 10)),
    Neuropil("LO", "Lobula", "OL", (190, 180, 150), (26, 60, 26)),
    Neuropil("EB", "Ellipsoid body", "CX", (0, 146, 88), (26, 14, 12)),
    Neuropil("SMP", "Superior medial protocerebrum", "SNP", (32, 46, 110), (27, 24, 34)),
    Neuropil("ME", "Medulla", "OL", (262, 175, 120), (36, 95, 45)),
    Neuropil("LAL", "Lateral accessory lobe", None, (58, 176, 104), (23, 21, 20), divided=False),
    Neuropil("gL", "Gamma lobe", "MB", (38, 124, 40), (31, 12, 12)),
    Neuropil("AVLP", "Anterior ventrolateral protocerebrum", None, (128, 160, 70), (32, 44, 30)),
    Neuropil("SLP", "Superior lateral protocerebrum", "SNP", (106, 40, 108), (32, 20, 27)),
    Neuropil("GNG", "Gnathal ganglia", None, (0, 278, 110), (76, 38, 50)),
    Neuropil("aL", "Alpha lobe", "MB", (54, 62, 44), (10, 34, 10)),
    Neuropil("PB", "Protocerebral bridge", "CX", (0, 78, 172), (36, 7, 8)),
    Neuropil("LOP", "Lobula plate", "OL", (198, 180, 206), (22, 55, 16)),
    Neuropil("PED", "Pedunculus", "MB", (66, 108, 116), (9, 12, 40), divided=False),
    Neuropil("PLP", "Posterior lateral protocerebrum", None, (116, 156, 168), (28, 36, 24)),
)


@dataclass(frozen=True)
class Region:
    """An ROI and its place in the hierarchy."""

    name: str
    description: str
    parent: str | None
    is_primary: bool


class Brain:
    """The ROIs in voxels. A *blob* is a primary ROI; it is cut across its longest axis into equal *slices*.

    A *place* numbers one slice of one blob, or is OUTSIDE. The slices of a divided neuropil are its sub-ROIs.
    """

    def __init__(self, neuropil_count: int, slices: int) -> None:
        self.neuropils = NEUROPILS[:neuropil_count]
        self.slices = slices
        blobs = [(neuropil, side) for neuropil in self.neuropils for side in (SIDES if neuropil.is_paired else ("",))]
        self._blobs = blobs
        self.centres: Floats = np.array([_centre(neuropil, side) for neuropil, side in blobs])
        self.radii: Floats = np.array([neuropil.radii for neuropil, _ in blobs]) * VOXELS_PER_MICRON
        self.long_axes: Integers = self.radii.argmax(axis=1)
        # So that twins are mirror images, slices across x count outwards from the midline.
        self._mirrors: Floats = np.array([(-1.0 if side == "R" else 1.0, 1.0, 1.0) for _, side in blobs])
        self.blob_of: Integers = np.array(
            [[blobs.index((each, side if each.is_paired else "")) for side in SIDES] for each in self.neuropils]
        )

    @property
    def place_count(self) -> int:
        return len(self._blobs) * self.slices

    def rois_at(self, place: int) -> list[str]:
        """Every ROI that holds a place, the largest first."""
        return [region.name for region in self._regions_at(place)]

    def primary_roi(self, blob: int) -> str:
        neuropil, side = self._blobs[blob]
        return _sided(neuropil.name, side)

    def regions(self) -> list[Region]:
        found = (region for place in range(self.place_count) for region in self._regions_at(place))
        return list(dict.fromkeys(found))

    def _regions_at(self, place: int) -> list[Region]:
        blob, part = divmod(place, self.slices)
        neuropil, side = self._blobs[blob]
        name = self.primary_roi(blob)
        line = []
        if neuropil.group:
            line.append(Region(_sided(neuropil.group, side), GROUPS[neuropil.group], None, is_primary=False))
        line.append(Region(name, neuropil.description, line[0].name if line else None, is_primary=True))
        if neuropil.divided:
            sub_roi = _sided(f"{neuropil.name}{part + 1}", side)
            line.append(Region(sub_roi, f"{neuropil.description}, part {part + 1}", name, is_primary=False))
        return line

    def slice_bounds(self, places: Integers) -> tuple[Floats, Floats]:
        """Where each place starts and ends along its blob's long axis, which runs from -1 to 1."""
        start = 2 * (places % self.slices) / self.slices - 1
        return start, start + 2 / self.slices

    def to_voxels(self, blobs: Integers, along: Floats, spread: Floats, angle: Floats) -> Floats:
        """Points from cylindrical coordinates about the long axis. A spread of 1 is on the surface."""
        ring = spread * np.sqrt(np.maximum(1 - along**2, 0))
        points = np.empty((len(blobs), 3))
        rows, axes = np.arange(len(blobs)), self.long_axes[blobs]
        for turn, coordinate in enumerate((along, ring * np.cos(angle), ring * np.sin(angle))):
            points[rows, (axes + turn) % 3] = coordinate
        points *= (self.radii * self._mirrors)[blobs]
        points += self.centres[blobs]
        return points

    def scatter(self, rng: np.random.Generator, places: Integers) -> Floats:
        """A random point in each place, but for about one in fifty that strays just outside its blob."""
        count = len(places)
        along = rng.uniform(*self.slice_bounds(places))
        spread = np.where(rng.random(count) < 0.02, 1.08, 0.92 * np.sqrt(rng.random(count)))
        return self.to_voxels(places // self.slices, 0.96 * along, spread, rng.uniform(0, 2 * np.pi, count))

    def locate(self, blobs: Integers, points: Floats) -> Integers:
        """The place of each point, which is in or near the given blob."""
        unit = (points - self.centres[blobs]) / (self.radii * self._mirrors)[blobs]
        along = unit[np.arange(len(blobs)), self.long_axes[blobs]]
        part = np.clip((along + 1) / 2 * self.slices, 0, self.slices - 1).astype(np.int64)
        return np.where(np.einsum("ij,ij->i", unit, unit) <= 1, blobs * self.slices + part, OUTSIDE)


def _sided(name: str, side: str) -> str:
    return f"{name}({side})" if side else name


def _centre(neuropil: Neuropil, side: str) -> Floats:
    """Seen from the front, the fly's right is at low x."""
    x, y, z = np.array(neuropil.centre) * VOXELS_PER_MICRON
    return np.array([MIDLINE - x if side == "R" else MIDLINE + x, y, z])
