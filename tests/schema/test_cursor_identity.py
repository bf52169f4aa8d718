"""A cursor's checksum outlives changes to our classes, and a key of the wrong shape is no cursor."""

from dataclasses import dataclass

import pytest

from gql_server.reads.bodies import Among, BodyList
from gql_server.reads.connections import Between
from gql_server.schema.plumbing import cursor_identity
from gql_server.schema.plumbing.cursors import Cursors
from gql_server.statements.filters import ALL_NEURONS, BodyFilter, BodyOrder, ConnectionFilter, SynapseFilter
from tests.support.sample import HUB, NAME


def test_a_new_field_counts_only_when_it_is_set_and_a_new_class_name_never(monkeypatch):
    @dataclass(frozen=True, slots=True)
    class Renamed(BodyFilter):
        hemisphere: str | None = None

    monkeypatch.setitem(cursor_identity._WRITTEN_AS, Renamed, cursor_identity._WRITTEN_AS[BodyFilter])
    cursor = Cursors(("neurons", BodyFilter(search="KC"))).write((7,))
    assert Cursors(("neurons", Renamed(search="KC"))).write((7,)) == cursor
    assert Cursors(("neurons", Renamed(search="KC", hemisphere="L"))).write((7,)) != cursor


EVERYTHING = ("neurons", NAME, (), BodyList(Among.EVERYTHING, ALL_NEURONS))
BY_TYPE = ("neurons", NAME, (), BodyList(Among.EVERYTHING, ALL_NEURONS, BodyOrder.TYPE))
LISTS = [
    ("neurons(after: $after) { nodes { type } }", EVERYTHING, [5]),
    ("neurons(orderBy: TYPE, after: $after) { nodes { type } }", BY_TYPE, [None, 5]),
    ('neurons { groups(by: "type", after: $after) { totalCount } }', ("groups", *EVERYTHING, "type"), [0]),
    (
        "connections(after: $after) { nodes { weight } }",
        ("connections", NAME, (), Between(ALL_NEURONS, ALL_NEURONS, ConnectionFilter())),
        [2, 5, 6],
    ),
    (
        f"neuron(bodyId: {HUB}) {{ synapses(after: $after) {{ nodes {{ type }} }} }}",
        ("synapses", NAME, HUB, SynapseFilter()),
        [0.5, 0, 0, "pre", 1],
    ),
]


@pytest.mark.parametrize(("fields", "identity", "key"), LISTS, ids=lambda each: str(each)[:12])
def test_a_forged_cursor_of_the_wrong_shape_is_bad_input(ask, fields, identity, key):
    forge = Cursors(identity).write
    assert ask(fields, after=forge(key))
    for wrong in ([], [*key, 1], [*key[:-1], "1"], [*key[:-1], 2**63], [[1], *key[1:]], [*key[:-1], None]):
        assert "not a cursor of this list" in ask.bad_input(fields, after=forge(wrong))
