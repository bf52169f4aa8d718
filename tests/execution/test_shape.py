"""Each limit on a request's shape, from both sides."""

import pytest
from graphql import build_client_schema, get_introspection_query

from tests.support.gateway import codes, running_gateway
from tests.support.guarded import AWKWARD_INSTANCE

pytestmark = pytest.mark.usefixtures("patience")

BY_ID = 'query($ids: [BodyId!]!) { snapshot(name: "ring") { neuronsById(bodyIds: $ids) { type } } }'
LIMITS = {
    "max_depth": 6,
    "max_tokens": 400,
    "max_fields": 120,
    "max_fragments": 5,
    "max_aliases": 4,
    "max_field_repeats": 3,
    "max_list_length": 7,
}


def deep(levels):
    """A selection on a Snapshot that is this many levels deep."""
    path = ["neuron(bodyId: 1)", "snapshot"] * levels
    return "".join(f"{field} {{ " for field in path[: levels - 1]) + "id" + " }" * (levels - 1)


def on_ring(selection):
    return f'{{ snapshot(name: "ring") {{ {selection} }} }}'


def with_fragments(count):
    spreads = " ".join(f"...F{number}" for number in range(count))
    fields = ["name", "id", "dataset", "version", "features", "__typename"]
    return on_ring(spreads) + " ".join(
        f"fragment F{number} on Snapshot {{ {fields[number]} }}" for number in range(count)
    )


SHAPES = {
    "max_depth": lambda size: on_ring(deep(size - 1)),
    "max_fragments": with_fragments,
    "max_aliases": lambda size: on_ring(" ".join(f"a{number}: name" for number in range(size))),
    "max_field_repeats": lambda size: on_ring("name " * size),
    "max_list_length": lambda size: on_ring(f"neurons(where: {{bodyIds: {list(range(size))}}}) {{ totalCount }}"),
}


@pytest.fixture(scope="module")
def strict(ring_store):
    with running_gateway([ring_store], **LIMITS) as gateway:
        yield gateway


def exceeded(gateway, query, **variables):
    error = gateway.error(query, **variables)
    assert error["code"] == "LIMIT_EXCEEDED", error
    return error["extensions"].get("setting")


@pytest.mark.parametrize("setting", SHAPES)
def test_a_shape_passes_at_its_limit_and_is_refused_beyond_it_with_both_figures(strict, setting):
    limit = LIMITS[setting]
    strict.data(SHAPES[setting](limit))
    error = strict.error(SHAPES[setting](limit + 1))
    assert error["extensions"] == {"code": "LIMIT_EXCEEDED", "setting": setting, "limit": limit, "found": limit + 1}
    assert f"{limit + 1}" in error["message"]
    assert f"the limit is {limit}" in error["message"]


def test_tokens_are_limited(strict):
    def padded(count):
        return "{ __typename " + "...{} " * (count // 3) + "}"

    assert "max_tokens" not in str(strict.ask(padded(397)))
    assert exceeded(strict, padded(400)) == "max_tokens"
    assert exceeded(strict, "#\n" * 401 + "{ __typename }") == "max_tokens"


def test_a_list_in_a_variable_is_limited(strict):
    assert len(strict.data(BY_ID, ids=list(range(7)))["snapshot"]["neuronsById"]) == 7
    assert exceeded(strict, BY_ID, ids=list(range(8))) == "max_list_length"
    assert exceeded(strict, BY_ID, ids=[{"nested": list(range(8))}]) == "max_list_length"


def test_a_deeply_nested_variable_is_refused(plain):
    nested = []
    for _ in range(300):
        nested = [nested]
    exceeded(plain, BY_ID, ids=nested)


def test_a_fragment_named_like_introspection_earns_no_exemption(strict):
    query = on_ring("...__schema") + f" fragment __schema on Snapshot {{ {deep(6)} }}"
    assert exceeded(strict, query) == "max_depth"


def test_an_alias_named_like_introspection_earns_no_exemption(strict):
    assert exceeded(strict, f'{{ __schema: snapshot(name: "ring") {{ {deep(6)} }} }}') == "max_depth"


def test_the_deeper_use_of_a_fragment_sets_the_depth(strict):
    fragment = f" fragment F on Snapshot {{ {deep(4)} }}"
    strict.data(on_ring("...F") + fragment)
    assert exceeded(strict, on_ring("...F a: neuron(bodyId: 2) { snapshot { ...F } }") + fragment) == "max_depth"


def test_fragments_do_not_hide_aliases_or_repeats(strict):
    twice = on_ring("meta { id } ...F neuron(bodyId: 1) { snapshot { ...F } }")
    assert exceeded(strict, twice + " fragment F on Snapshot { a: name b: name c: name }") == "max_aliases"
    assert exceeded(strict, on_ring("meta { id id } ... { meta { id id } }")) == "max_field_repeats"


def test_an_unused_fragment_is_limited_too(strict):
    assert exceeded(strict, "{ __typename } fragment F on Snapshot { id id id id }") == "max_field_repeats"


def test_the_standard_introspection_query_passes_under_any_depth_limit(ring_store):
    query = get_introspection_query(specified_by_url=True, directive_is_repeatable=True, input_value_deprecation=True)
    with running_gateway([ring_store], max_depth=2, cost_per_second=50_000) as gateway:
        assert "Neuron" in build_client_schema(gateway.data(query)).type_map


def test_introspection_is_no_way_round_the_depth_limit(plain):
    assert exceeded(plain, '{ __type(name: "Neuron") { ' + "ofType { " * 25 + "name" + " }" * 27) == "max_depth"
    fanning_out = "{ __schema { types { " + "fields { type { " * 4 + "name" + " }" * 11
    assert codes(plain.ask(fanning_out)) == ["GRAPHQL_VALIDATION_FAILED"]


def test_introspection_is_no_way_round_the_cost_limit(plain):
    everything = "__schema { types { fields { args { name } type { fields { name args { name } } } } } }"
    query = "{ " + " ".join(f"a{number}: {everything}" for number in range(150)) + " }"
    assert codes(plain.ask(query)) == ["COST_LIMIT_EXCEEDED"]


@pytest.mark.parametrize("times", [249, 500, 2000])
def test_a_field_repeated_many_times_is_refused_before_validation(plain, times):
    # The field does not exist, so the refusal would be validation's if that had run.
    assert exceeded(plain, "{ " + "n{id} " * times + "}") in ("max_field_repeats", "max_fields")


def test_doubling_fragments_are_refused_without_being_written_out(plain):
    step = "neuron(bodyId: 1) {{ snapshot {{ ...F{0} }} }} neurons {{ nodes {{ snapshot {{ ...F{0} }} }} }}"
    fragments = " ".join(f"fragment F{number} on Snapshot {{ {step.format(number + 1)} }}" for number in range(40))
    exceeded(plain, on_ring("...F0") + fragments + " fragment F40 on Snapshot { id }")


def test_long_chains_and_deep_nesting_get_clean_errors(plain):
    chain = " ".join(f"fragment F{number} on Query {{ ...F{number + 1} }}" for number in range(1200))
    assert exceeded(plain, "{ ...F0 } " + chain + " fragment F1200 on Query { __typename }") == "max_fragments"
    for nested in ("{ a " * 200 + "}" * 200, "{ a(b: " + "[" * 3000 + "]" * 3000 + ") }"):
        error = plain.error(nested)
        assert error["code"] in ("GRAPHQL_PARSE_FAILED", "LIMIT_EXCEEDED")
        assert "recursion" not in error["message"]


@pytest.mark.parametrize("selection", ["...F", "neuron(bodyId: 1) { snapshot { ...F } }"])
def test_a_fragment_cycle_is_named_as_such(plain, selection):
    error = plain.error(on_ring("...F") + f" fragment F on Snapshot {{ {selection} }}")
    assert error["code"] == "GRAPHQL_VALIDATION_FAILED"
    assert "within itself" in error["message"]


def test_a_regex_that_would_backtrack_for_minutes_never_reaches_the_database(plain):
    query = """query($regex: String!) {
      snapshot(name: "ring") { neurons(where: {instance: {regex: $regex}}) { nodes { instance } } }
    }"""
    assert plain.data(query, regex="(.*a){14}")["snapshot"]["neurons"]["nodes"] == []
    assert plain.data(query, regex="(.*a){14}!")["snapshot"]["neurons"]["nodes"] == [{"instance": AWKWARD_INSTANCE}]
    sent = str(plain.statements(query, regex="(.*a){14}!"))
    assert "=~" not in sent
    assert "{14}" not in sent
