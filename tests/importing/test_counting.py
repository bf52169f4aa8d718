"""What is derived from synapses equals a plain count, and the digest follows the content alone."""

from collections import Counter
from dataclasses import replace

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gql_server.importing.derive import complete
from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.summary import digest
from tests.importing.table_files import seeded

INSIDE = {None: [], "AL": ["AL"], "PED": ["PED", "MB"], "a1": ["a1", "lobe", "MB"]}
ROIS = pl.DataFrame({"name": ["PED", "a1", "lobe"], "parent": ["MB", "lobe", "MB"]})
sites = st.tuples(st.integers(1, 4), st.sampled_from(list(INSIDE)), st.sampled_from([0.2, 0.5, 0.7, 0.9]))
polyads = st.lists(st.tuples(sites, st.lists(sites, min_size=1, max_size=3)), min_size=1, max_size=6)


def connectome_of(presynapses):
    synapses, links = [], []
    for pre, posts in presynapses:
        first = len(synapses)
        for number, (body, roi, confidence) in enumerate([pre, *posts], first):
            synapses.append((number, body, "post" if number > first else "pre", [roi] if roi else [], confidence))
        links += [(first, post) for post in range(first + 1, len(synapses))]
    columns = {"synapseId": int, "bodyId": int, "type": str, "rois": pl.List(pl.String), "confidence": float}
    return Connectome(
        SnapshotName("counted"),
        synapses=pl.DataFrame(synapses, schema=columns, orient="row"),
        links=pl.DataFrame(links, schema=["pre", "post"], orient="row"),
        rois=ROIS,
        meta={"postHighAccuracyThreshold": 0.5, "postHPThreshold": 0.7},
    )


def counter(table, *columns):
    return +Counter({row[:-1]: row[-1] or 0 for row in table.select(columns).rows()})


@seeded
@given(polyads)
def test_counts_follow_neuprints_rules(presynapses):
    completed = complete(connectome_of(presynapses))
    pres = [pre for pre, _ in presynapses]
    links = [(pre[0], *post) for pre, posts in presynapses for post in posts]
    for measure, threshold in (("weightHR", 0), ("weight", 0.5), ("weightHP", 0.7)):
        expected = Counter((source, target) for source, target, _, confidence in links if confidence >= threshold)
        assert counter(completed.connections, "source", "target", measure) == expected
    counted = [link for link in links if link[3] >= 0.5]
    assert counter(completed.connection_rois, "source", "target", "roi", "weight") == Counter(
        (source, target, name) for source, target, roi, _ in counted for name in INSIDE[roi]
    )
    places = {
        "pre": [(body, roi) for body, roi, _ in pres],
        "post": [(target, roi) for _, target, roi, _ in links],
        "upstream": [(target, roi) for _, target, roi, _ in links],
        "downstream": [(source, roi) for source, _, roi, _ in counted],
    }
    for count, found in places.items():
        assert counter(completed.bodies, "bodyId", count) == Counter((body,) for body, _ in found)
        in_rois = Counter((body, name) for body, roi in found for name in INSIDE[roi])
        assert counter(completed.body_rois, "bodyId", "roi", count) == in_rois
    assert (completed.meta["totalPreCount"], completed.meta["totalPostCount"]) == (len(pres), len(links))


@pytest.mark.slow
@seeded
@given(polyads, st.randoms())
def test_the_digest_ignores_order_and_the_name(presynapses, random):
    shuffled = [(pre, random.sample(posts, len(posts))) for pre, posts in random.sample(presynapses, len(presynapses))]
    other = connectome_of(shuffled)
    other = replace(other, name=SnapshotName("other"), synapses=other.synapses.select(reversed(other.synapses.columns)))
    assert digest(complete(other)) == digest(complete(connectome_of(presynapses)))


def test_the_digest_tells_which_synapses_are_linked():
    weak, strong, left, right = (1, "AL", 0.7), (1, "AL", 0.9), (2, "AL", 0.7), (2, "AL", 0.9)
    straight, crossed = [(weak, [left]), (strong, [right])], [(weak, [right]), (strong, [left])]
    assert digest(complete(connectome_of(straight))) != digest(complete(connectome_of(crossed)))
