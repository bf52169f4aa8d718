"""One small synthetic connectome, and its counts in plain Python. Every confidence passes every threshold."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

SLAB = 1000
SLABS = [("AL(L)",), ("AL(R)",), ("CA(R)", "MB(R)"), ("MB(R)", "a'L(R)"), ()]
"""The ROIs of each stretch of x. The last lies outside them all."""
ROIS = sorted({roi for slab in SLABS for roi in slab})
PRIMARY = [roi for roi in ROIS if roi != "MB(R)"]
IDLE_FRAGMENTS = 1200
"""More than one chunk of a download."""


@dataclass(frozen=True)
class Body:
    id: int
    size: int
    is_neuron: bool = False
    type: str | None = None
    instance: str | None = None
    status: str | None = None
    cropped: bool | None = None
    transmitter: str | None = None
    soma: tuple | None = None


class Site(NamedTuple):
    """These sort as the gateway lists them."""

    location: tuple
    type: str
    body: int
    confidence: float | None = None

    @property
    def rois(self):
        return SLABS[self.location[0] // SLAB]


class Link(NamedTuple):
    post: Site
    pre: Site


def _neurons(rng):
    cells = [
        ("MBON01", "MBON01(y5B'2a)_R", "Traced"),
        ("KC", 'KC "a\\b"_1', "Traced"),
        ("KC", "KC_2", "Traced"),
        ("KC", "KC_3", "Anchor"),
        ("PN", "PN_L", "Traced"),
        ("PN", "PN_R", "Traced"),
        ("MBON14", "MBON14(a3)_R_2", "Orphan"),
        (None, "unknown_R", None),
        (None, None, "Traced"),
        ("APL", "APL_R", "Traced"),
    ]
    ids = [720575940602398473, 5813070873, 720575940602398500, *rng.sample(range(100_000, 900_000), len(cells) - 3)]
    return [
        Body(
            body_id,
            rng.randrange(10**9, 10**10),
            True,
            *cell,
            cropped=(None, False, True)[place % 3],
            transmitter=(None, "gaba", "acetylcholine", "gaba")[place % 4],
            soma=None if place % 2 else (place, 20, 30),
        )
        for place, (body_id, cell) in enumerate(zip(ids, cells, strict=True))
    ]


def _links(rng, neurons, fragments):
    places = iter(rng.sample(range(10_000), 10_000))

    def site(x, side, body):
        return Site((x, *divmod(next(places), 100)), side, body.id, rng.randrange(48, 65) / 64)

    links = []
    # Each body sends from three slabs, and a presynapse at the edge of one has partners in the next.
    senders = [(neuron, step % 3) for neuron in neurons for step in range(24 if neuron is neurons[0] else 6)]
    # A fragment with two presynapses would be a neuron by the older generations' rule.
    for source, step in senders + [(fragment, 2) for fragment in fragments[:5]]:
        x = (source.size + step) % len(SLABS) * SLAB + rng.choice([100, 500 if step == 2 else SLAB - 2])
        pre = site(x, "pre", source)
        for target in rng.choices([*neurons[:3] * 6, *neurons * 3, *fragments], k=rng.randint(1, 4)):
            links.append(Link(site(min(x + rng.randrange(4), len(SLABS) * SLAB - 1), "post", target), pre))
    return sorted(links)


_rng = random.Random(5)
NEURONS = _neurons(_rng)
_fragments = [Body(1000 + 7 * number, _rng.randrange(100, 10**6)) for number in range(12 + IDLE_FRAGMENTS)]
BODIES = {body.id: body for body in sorted(NEURONS + _fragments, key=lambda body: body.id)}
HUB, SECOND, THIRD, *_, LONER = (neuron.id for neuron in NEURONS)
FRAGMENT = _fragments[0].id
LINKS = _links(_rng, NEURONS[:-1], _fragments[:12])
SYNAPSES = sorted({site for link in LINKS for site in link})

CONNECTIONS, SYNAPSES_OF = defaultdict(list), {body_id: [] for body_id in BODIES}
for _link in LINKS:
    CONNECTIONS[_link.pre.body, _link.post.body].append(_link)
CONNECTIONS = dict(CONNECTIONS)
for _site in SYNAPSES:
    SYNAPSES_OF[_site.body].append(_site)

MITOCHONDRIA = sorted(
    Site((x, 200 + place, 0), "mitochondrion", body_id)
    for place, body_id in enumerate([HUB, SECOND])
    for x in (50, 1500, 2500, 4500)
)
CLOSE_TO = {
    (synapse, mitochondrion): float(abs(synapse.location[0] - mitochondrion.location[0]))
    for mitochondrion in MITOCHONDRIA
    for synapse in SYNAPSES_OF[mitochondrion.body]
    if abs(synapse.location[0] - mitochondrion.location[0]) < 0.9 * SLAB
}

SKELETONS = {
    # Rows of an SWC file: id, type, x, y, z, radius, parent. The second skeleton is in two pieces.
    HUB: [(1, 1, 0, 0, 0, 5.0, -1), (2, 0, 3, 4, 0, 1.5, 1), (3, 6, 3, 4, 12, 1.0, 2), (4, 6, 9, 12, 0, 0.5, 2)],
    SECOND: [(1, 0, 0, 0, 0, 2.0, -1), (2, 0, 0, 7, 0, 2.0, 1), (3, 0, 50, 50, 50, 1.0, -1)],
}


def counts(body_id, roi=None):
    """A body's counts, in one ROI or in all. A link lies where its postsynapse does."""
    sides = Counter(site.type for site in SYNAPSES_OF[body_id] if roi in (None, *site.rois))
    sent = [link for link in LINKS if link.pre.body == body_id and roi in (None, *link.post.rois)]
    return {"pre": sides["pre"], "post": sides["post"], "upstream": sides["post"], "downstream": len(sent)}


def touches(body_id, roi):
    return any(roi in site.rois for site in SYNAPSES_OF[body_id])


def total(side, roi=None):
    return sum(site.type == side and roi in (None, *site.rois) for site in SYNAPSES)


def weight(source, target, rois=None):
    links = CONNECTIONS.get((source, target), [])
    return sum(rois is None or not set(rois).isdisjoint(link.post.rois) for link in links)


def cluster_name(body_id):
    def major(side):
        return ".".join(roi for roi in PRIMARY if 10 * counts(body_id, roi)[side] > counts(body_id)[side]) or "none"

    return f"{major('post')}-{major('pre')}"
