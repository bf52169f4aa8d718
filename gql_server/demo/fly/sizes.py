"""The sizes that the synthetic fly comes in."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Size:
    """The counts and strengths that the generator aims for."""

    neurons: int
    fragments: int
    members: float  # The mean number of neurons of a type on one side.
    partner_types: float  # How many types each type sends to, on average.
    strength: float  # The median number of links between two wired neurons.
    hub_inputs: int
    hub_strength: float
    neuropils: int = 19
    slices: int = 6  # Sub-ROIs in each primary ROI that is divided.
    detailed: int | None = None  # Synapse nodes for only so many bodies' connections, and no skeletons.


SIZES = {
    "tiny": Size(60, 40, 1.8, partner_types=5, strength=2.8, hub_inputs=50, hub_strength=4, neuropils=5, slices=2),
    "demo": Size(300, 300, 2.2, partner_types=6, strength=3, hub_inputs=200, hub_strength=5, slices=3),
    "tenth": Size(2_200, 20_000, 3, partner_types=80, strength=1.6, hub_inputs=400, hub_strength=20, detailed=4),
    "hemibrain": Size(22_000, 200_000, 3, partner_types=57, strength=1.6, hub_inputs=4000, hub_strength=20, detailed=8),
}
