"""Filters on the sample, and seeded draws from them."""

from random import Random

from tests.support.sample import AWKWARD_ROI, FRAGMENTS, HUB, NEURONS


def seeded(count, *choices):
    """Makes a function run on so many draws. A choice is a list, or a function of a random generator.

    Hypothesis would vary one example a little at a time, and a test over HTTP can afford only a few dozen.
    """

    def decorate(check):
        def run():
            random = Random(check.__qualname__)
            for _ in range(count):
                drawn = [each(random) if callable(each) else random.choice(each) for each in choices]
                print(drawn)  # pytest shows it if the check fails.
                check(*drawn)

        return run

    return decorate


def box(low, high):
    return {"min": dict(zip("xyz", low, strict=True)), "max": dict(zip("xyz", high, strict=True))}


KC = {"type": {"eq": "KC"}}
SETS = [
    KC,
    {},
    {"type": {"isNull": True}},
    {"status": {"eq": "Traced"}},
    {"not": {"type": {"startsWith": "KC"}}},
    {"bodyIds": list(map(str, NEURONS[-9:]))},
    {"bodyIds": [str(HUB)]},
    {"hasSoma": True},
    {"bodyIds": [str(HUB), *map(str, FRAGMENTS[:3])]},
    {"includeFragments": True},
    {"bodyIds": []},
]
COUNTINGS = [
    {"minWeight": 2},
    {},
    {"minWeight": 0},
    {"minWeight": 3},
    {"rois": ["FB"]},
    {"rois": ["EB-a", "CX", AWKWARD_ROI], "minWeight": 2},
    {"measure": "HIGH_PRECISION"},
    {"measure": "HIGH_RECALL", "minWeight": 3},
    {"autapses": False, "minWeight": 2},
    {"minInputFraction": 0.05},
    {"minOutputFraction": 0.1, "rois": ["EB"]},
    {"minReverseWeight": 2},
]
JUNCTIONS = [{"kind": "ELECTRICAL"}, {"kind": "ELECTRICAL", "minWeight": 2, "minReverseWeight": 1}]
BY = ["type", "status", "bodyId", "tracts"]
