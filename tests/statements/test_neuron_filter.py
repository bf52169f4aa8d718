"""NeuronFilter, part by part and in seeded combinations."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gql_server.reads import roi_members
from tests.support import expected
from tests.support.asking import EDGES, Asker, rows
from tests.support.gateway import running_gateway, wait_until
from tests.support.sample import ANNOTATED, AWKWARD_ROI, BODIES, FRAGMENTS, HUB, NAME, NEURONS, PARENTS

COUNT = "neurons(where: $where) { totalCount }"


def having(name, **tests):
    return {"properties": [{"name": name, **tests}]}


NARROWING = [
    {"bodyIds": [str(FRAGMENTS[0]), str(HUB), str(HUB), "404"]},
    {"search": "kC"},
    {"search": "éPI"},
    {"search": str(HUB)},
    {"type": {"eq": "KC"}},
    {"type": {"in": ["aMe1", "KCab", "nothing"]}},
    {"type": {"startsWith": "KC", "contains": "a"}},
    {"type": {"regex": "KC|.pi"}},
    {"type": {"regex": "(?i)ame.*"}},
    {"instance": {"contains": "?"}},
    {"status": {"isNull": True}},
    {"status": {"isNull": False}},
    {"cropped": True},
    {"cropped": False},
    {"hasSoma": True},
    {"hasSoma": False},
    {"minPre": 16},
    {"minPost": 30},
    {"rois": ["EB-a", AWKWARD_ROI]},
    {"rois": ["EB-a", AWKWARD_ROI], "roiMatch": "ANY"},
    {"inputRois": ["EB", AWKWARD_ROI]},
    {"inputRois": ["EB-a", "a'L(R)"], "minRoiInputs": 5, "roiMatch": "ANY"},
    {"outputRois": ["CX", "EB"], "minRoiOutputs": 4},
    {"annotations": ["left", "paper's set", "left"]},
    having("neurotransmitter", text={"regex": "g.*"}),
    having("size", min=100, max=100),
    having("somaRadius", max=0.7),
    having("group id", isNull=True),
    having("group id", eq=2),
    having("group id", eq=str(2**60 + 1)),
    having("cropped", eq=False),
    having("tracts", eq=["mALT"]),
    having("supervoxels", eq=[5, str(2**60 + 3)]),
    having("somaLocation", eq={"x": 1, "y": 2.5, "z": 0}),
    {"properties": [{"name": "pre", "min": 6}, {"name": "statusLabel", "eq": "Roughly traced"}]},
]


@pytest.mark.parametrize("where", NARROWING, ids=str)
def test_each_part_keeps_some_bodies_and_not_others(ask, where):
    wanted = expected.bodies(where)
    assert 0 < len(wanted) < len(NEURONS)
    assert ask.matching(where) == wanted


@pytest.mark.parametrize(
    "where",
    [
        None,
        {},
        {"type": {}, "status": None, "instance": {"eq": None}, "bodyIds": None, "search": ""},
        {"rois": [], "inputRois": [], "outputRois": [], "annotations": [], "properties": []},
        having("size", text={}, eq={}),
    ],
    ids=str,
)
def test_null_and_empty_parts_are_no_constraint(ask, where):
    assert ask.matching(where) == NEURONS


@pytest.mark.parametrize(
    "where",
    [
        {"bodyIds": []},
        {"type": {"in": []}},
        {"rois": [], "roiMatch": "ANY"},
        {"inputRois": [], "roiMatch": "ANY"},
        {"annotations": ["left", "nothing"]},
        {"search": str(FRAGMENTS[-1])},
        {"type": {"eq": "kc"}},
        {"type": {"eq": "' OR true //"}},
    ],
    ids=str,
)
def test_these_match_nothing(ask, where):
    assert ask.matching(where) == []


def test_once_rois_are_often_asked_for_a_match_starts_from_their_neurons(api, monkeypatch):
    monkeypatch.setattr(roi_members, "FEW_BODIES", len(NEURONS) - 1)
    filters = [
        {part: rois, "roiMatch": match, **more}
        for part in ("rois", "inputRois", "outputRois")
        for rois in (["EB-a", AWKWARD_ROI], ["CX", "a'L(R)"], ["EB", "EB-a"])
        for match in ("ALL", "ANY")
        for more in ({}, {"minPre": 16}, {"includeFragments": True})
    ]
    filters.append({"inputRois": ["EB-a"], "outputRois": [AWKWARD_ROI], "minRoiInputs": 2})
    with running_gateway(api.settings.servers, refresh_seconds=600, cache=False) as gateway:
        ask = Asker(gateway, NAME)

        def starts_from_ids():
            return "n.bodyId IN" in str(gateway.statements(ask.document(COUNT), where=filters[0]))

        assert not starts_from_ids()
        wait_until(starts_from_ids, "the neurons of each ROI to be read")
        for where in filters:
            assert ask.matching(where) == expected.bodies(where), where


def test_fragments_match_when_asked_for(ask):
    assert ask.matching({"includeFragments": True}) == list(BODIES)


def test_a_regex_misses_a_value_that_only_fragments_have(ask):
    of_neurons = {BODIES[body].get("instance") for body in NEURONS}
    body = next(body for body in FRAGMENTS if BODIES[body].get("instance") not in of_neurons)
    assert body in ask.matching({"includeFragments": True, "instance": {"eq": BODIES[body]["instance"]}})
    assert body not in ask.matching({"includeFragments": True, "instance": {"regex": ".*"}})


@pytest.mark.parametrize(
    ("where", "near"),
    [({part: ["EB-c"]}, "EB-a") for part in ("rois", "inputRois", "outputRois")] + [(having("sizes", min=1), "size")],
    ids=str,
)
def test_an_unknown_name_lists_near_ones(ask, where, near):
    error = ask.error(COUNT, where=where)
    assert error["code"] == "BAD_USER_INPUT"
    assert near in error["extensions"]["nearNames"]


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ({"type": {"regex": r"(K)\1"}}, "RE2"),
        ({"inputRois": ["EB"], "minRoiInputs": 0}, "minRoiInputs"),
        (having("size", eq={"a": 1}), "`eq`"),
        (having("size", eq=2**63), "`eq`"),
        (having("size", eq=[[1]]), "`eq`"),
        (having("roiInfo", isNull=True), "Unknown property"),
        (having("type` IS NULL OR n.`type", isNull=True), "Unknown property"),
    ],
    ids=str,
)
def test_a_bad_part_is_named(ask, where, cause):
    assert cause in ask.bad_input(COUNT, where=where)


@pytest.mark.parametrize("arguments", ["first: null", "orderBy: null", "where: {includeFragments: null}"])
def test_null_for_a_default_is_refused_before_anything_runs(api, ask, arguments):
    body = api.ask(ask.document(f"neurons({arguments}) {{ totalCount }}"))
    assert "data" not in body
    assert "null" in body["errors"][0]["message"]


def test_a_callers_text_is_a_parameter_and_a_regex_is_never_sent(ask):
    where = {"search": "needle", "instance": {"contains": "needle"}, "type": {"regex": "K[C]"}}
    statements = ask.statements(COUNT, where=where)
    assert not any("needle" in each["statement"] or "K[C]" in str(each) for each in statements)
    assert any(["KC"] in each["parameters"].values() for each in statements)


def some(values, most=3):
    return st.lists(st.sampled_from(list(values)), max_size=most)


def few_of(most, **parts):
    """A few parts at a time, or hardly a filter would match anything."""
    names = st.lists(st.sampled_from(list(parts)), min_size=1, max_size=most, unique=True)
    return names.flatmap(lambda chosen: st.fixed_dictionaries({name: parts[name] for name in chosen}))


WORDS = st.sampled_from(["KC", "KC_L", "a", "Traced", "_R", "gaba", ""])
PATTERNS = st.sampled_from([".*", "K.*", "[^K]+", ".*_[LR]", "Traced|gaba"])
TEXTS = few_of(2, eq=WORDS, startsWith=WORDS, contains=WORDS, regex=PATTERNS, isNull=st.booleans())
PROPERTIES = st.fixed_dictionaries({"name": st.just("neurotransmitter"), "text": TEXTS}) | st.fixed_dictionaries(
    {"name": st.sampled_from(["size", "post", "somaRadius"])},
    optional={"min": st.integers(0, 40), "max": st.integers(10, 200), "isNull": st.booleans()},
)
FILTERS = st.builds(
    dict.__or__,
    few_of(
        3,
        bodyIds=some(map(str, BODIES), 20),
        search=WORDS,
        type=TEXTS,
        instance=TEXTS,
        status=TEXTS,
        cropped=st.booleans(),
        hasSoma=st.booleans(),
        minPre=st.integers(-1, 20),
        minPost=st.integers(-1, 40),
        rois=some(PARENTS),
        inputRois=some(PARENTS),
        outputRois=some(PARENTS),
        annotations=some(ANNOTATED),
        properties=st.lists(PROPERTIES, max_size=2),
    ),
    st.fixed_dictionaries(
        {
            "includeFragments": st.booleans(),
            "roiMatch": st.sampled_from(["ALL", "ANY"]),
            "minRoiInputs": st.integers(1, 8),
            "minRoiOutputs": st.integers(1, 4),
        }
    ),
)


def meaningful(where):
    """Without what is refused: a part that has no effect, and tests that contradict each other."""

    def consistent(tests):
        if tests.get("isNull"):
            return {name: value for name, value in tests.items() if name in ("name", "isNull")}
        crossed = tests.get("min", 0) > tests.get("max", 200)
        return tests | ({"min": tests["max"], "max": tests["min"]} if crossed else {}) | texts(tests, "text")

    def texts(tests, *names):
        return {name: consistent(tests[name]) for name in names if name in tests}

    idle = {"minRoiInputs": not where.get("inputRois"), "minRoiOutputs": not where.get("outputRois")}
    idle["roiMatch"] = where.keys().isdisjoint(["rois", "inputRois", "outputRois"])
    kept = {name: value for name, value in where.items() if not idle.get(name)}
    properties = list(map(consistent, where.get("properties", ())))
    return kept | texts(where, "type", "instance", "status") | {"properties": properties}


@settings(max_examples=40, derandomize=True, database=None, deadline=None, phases=[Phase.generate])
@given(where=FILTERS.map(meaningful))
def test_any_filter_agrees_with_plain_python_at_the_start_of_a_match_and_at_its_far_end(ask, where):
    assert ask.matching(where) == expected.bodies(where)
    page = ask.neuron(HUB, f"outputs(partner: $where, first: 100) {{ {EDGES} }}", where=where)["outputs"]
    assert rows(page) == expected.partners(HUB, "outputs", where)
