"""A small synthetic connectome with every feature, as plain Python values from one seed."""

import random
import struct
from collections import defaultdict
from dataclasses import dataclass

import polars as pl

from gql_server.importing.model import POINT, Connectome
from gql_server.importing.names import SnapshotName

NAME = "api-sample:v1"
AWKWARD_ROI = 'Lobe `β`/"2" {a}'
PARENTS = {"CX": None, "EB": "CX", "EB-a": "EB", "EB-b": "EB", "FB": "CX", "a'L(R)": None, AWKWARD_ROI: None}
PRIMARY = {"EB", "FB", "a'L(R)", AWKWARD_ROI}
THRESHOLDS = {"WEIGHT": 0.5, "HIGH_PRECISION": 0.8, "HIGH_RECALL": 0}
META = {
    "description": "Synthetic.",
    "uuid": "0a1b",
    "latestMutationId": 2**40,
    "voxelSize": [8.0, 8.0, 40.0],
    "voxelUnits": "nanometers",
    "preHPThreshold": 0.1,
    "postHighAccuracyThreshold": THRESHOLDS["WEIGHT"],
    "postHPThreshold": THRESHOLDS["HIGH_PRECISION"],
}


@dataclass(frozen=True)
class Site:
    """A synapse or an organelle. Few places are possible, so that some sites share one."""

    serial: int
    body: int
    type: str
    place: tuple[float, float, float]
    rois: frozenset[str]
    confidence: float


def float32(value):
    return struct.unpack("f", struct.pack("f", value))[0]


def lineage(roi):
    return frozenset({roi, *lineage(PARENTS[roi])}) if roi else frozenset()


_random = random.Random(7)
_pick = _random.choice


def _body(body_id):
    kind = _pick(["KC", "KC", "KCab", "MBON01", "aMe1", "Épi", "=SUM(A1)", None])
    stored = {
        "bodyId": body_id,
        "type": kind,
        "instance": _pick([f"{kind}_L", f"{kind}_R", "(kc?)", None]),
        "status": _pick(["Traced", "Traced", "Orphan", None]),
        "statusLabel": _pick(["Roughly traced", None]),
        "cropped": _pick([True, False, None]),
        "size": _pick([100, 100, 7, 2**33, None]),
        "somaLocation": _pick([{"x": 1.0, "y": 2.5, "z": float(body_id % 3)}, None]),
        "somaRadius": _pick([0.7, 12.0, None]),
        "consensusNt": _pick(["gaba", None, None]),
        "predictedNt": _pick(["acetylcholine", "glutamate", None]),
        "group id": _pick([1, 2, 2**60 + 1, None]),
        "tracts": _pick([["mALT"], ["mALT", "lALT"], None]),
        "supervoxels": _pick([[5, 2**60 + 3], None]),
    }
    return {name: value for name, value in stored.items() if value is not None}


NEURONS = [*range(5, 31), 100, 2**31, 2**60 + 1, 2**60 + 2]
FRAGMENTS = [1, 2, 50, 51, 52, 2**60]
HUB, LONER = NEURONS[3], NEURONS[-4]
BODIES = {body_id: _body(body_id) for body_id in sorted(NEURONS + FRAGMENTS)}
SITES = []


def _site(body, kind):
    place = tuple(float(_random.randrange(-2, 8)) for _ in "xyz")
    rois = lineage(_pick(["EB-a", "EB-b", "EB", "FB", "FB", *sorted(PRIMARY)[: body % 5], None]) if body % 7 else "FB")
    SITES.append(Site(len(SITES), body, kind, place, rois, _pick([0.3, 0.5, 0.7, 0.9])))
    return SITES[-1]


def _links():
    wired = [body for body in BODIES if body != LONER]
    links = defaultdict(list)
    for source in wired:
        for _ in range(40 if source == HUB else _pick([1, 6, 16, 20])):
            pre = _site(source, "pre")
            for target in _random.choices([*wired, HUB, HUB], k=_pick([1, 2, 4])):
                links[source, target].append((pre, _site(target, "post")))
    return dict(links)


LINKS = _links()
"""For each source and target, their pairs of a presynapse and a postsynapse."""
SYNAPSES = list(SITES)
ELEMENTS = [_site(body, _pick(["mitochondrion", "vesicle"])) for body in [HUB] * 12 + NEURONS[:3]]
NEARBY = {
    (synapse, element): _random.random()
    for synapse in SYNAPSES
    if synapse.body == HUB
    for element in _random.sample(ELEMENTS[:12], _pick([0, 1, 3]))
}
GAP_JUNCTIONS = {(HUB, HUB): 2} | {
    tuple(sorted(_random.sample([HUB, *list(BODIES)[:16]], 2))): _pick([1, 2, 3]) for _ in range(50)
}
ANNOTATED = {name: set(_random.sample(list(BODIES), 16)) for name in ("left", "paper's set")}
SKELETON = [(1, -1, 0.0, 0.0, 0.0, 1.0), (2, 1, 3.0, 4.0, 0.0, 0.5)]
"""The hub's: id, parent, x, y, z and radius."""
MESH = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


def table(columns, rows):
    return pl.DataFrame(list(rows), schema=columns.split(), orient="row", infer_schema_length=None)


def connectome():
    bodies = [body | {"isNeuron": body["bodyId"] in NEURONS} for body in BODIES.values()]

    def row(site):
        return site.serial, site.serial, site.body, site.type, *site.place, sorted(site.rois)

    return Connectome(
        SnapshotName.parse(NAME),
        bodies=pl.DataFrame(bodies, schema_overrides={"somaLocation": POINT}, infer_schema_length=None),
        # neuPrint's exporter stores confidences in 32 bits.
        synapses=table(
            "synapseId serial bodyId type x y z rois confidence",
            ((*row(site), float32(site.confidence)) for site in SYNAPSES),
        ),
        links=table("pre post", ((pre.serial, post.serial) for links in LINKS.values() for pre, post in links)),
        gap_junctions=table("source target weight", ((*ends, weight) for ends, weight in GAP_JUNCTIONS.items())),
        rois=table(
            "name parent isPrimary description",
            ((roi, parent, roi in PRIMARY, f"All of {roi}") for roi, parent in PARENTS.items()),
        ),
        elements=table("elementId serial bodyId type x y z rois", map(row, ELEMENTS)),
        close_to=table(
            "synapseId elementId distance", ((one.serial, other.serial, gap) for (one, other), gap in NEARBY.items())
        ),
        annotations=table("annotation bodyId", ((name, body) for name, ids in ANNOTATED.items() for body in ids)),
        skeleton_nodes=table("bodyId nodeId parentId x y z radius", ((HUB, *node) for node in SKELETON)),
        meshes={AWKWARD_ROI: MESH},
        meta=META,
    )
