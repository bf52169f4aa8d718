"""Ordinary mistakes on the demo. None gives a plausible wrong answer in silence.

The figures are from plain Python over NemaNode's files, and from Cypher on the synthetic fly.
"""

import pytest

from tests.support.asking import Asker

WORM, FLY = "witvliet_2020_8", "synthetic-fly:v1.1"
COUNT = "neurons(where: $where) { totalCount }"


@pytest.fixture(scope="module")
def worm(demo):
    return Asker(demo, WORM)


@pytest.fixture(scope="module")
def fly(demo):
    return Asker(demo, FLY)


def test_gap_junctions_between_two_types_are_one_group(worm):
    groups = 'groups(bySource: "type", byTarget: "type", first: 2) { totalCount nodes { source target weight } }'
    found = worm.one(f"connections(where: {{kind: ELECTRICAL}}) {{ {groups} }}")["groups"]
    assert found["totalCount"] == 169
    assert [tuple(each.values()) for each in found["nodes"]] == [("AIZ", "AWC", 15), ("AIZ", "ASE", 12)]


def test_a_threshold_without_its_list_is_refused(fly):
    assert "`inputRois`" in fly.bad_input(COUNT, where={"rois": ["EB"], "minRoiInputs": 50})
    assert fly.one(COUNT, where={"inputRois": ["EB"], "minRoiInputs": 50}) == {"totalCount": 19}


def test_text_for_a_number_is_refused(fly):
    assert "'post' is a number" in fly.bad_input(COUNT, where={"properties": [{"name": "post", "eq": "1712"}]})
    assert fly.one(COUNT, where={"properties": [{"name": "post", "eq": 1712}]}) == {"totalCount": 1}


def test_an_unknown_status_is_warned_of(fly):
    fields = 'neuron(bodyId: "5223667190") { it: partnerCompleteness(direction: OUTPUTS, STATUSES) { count total } }'
    data, [warning] = fly.warned(fields.replace("STATUSES", 'statuses: ["traced"]'))
    assert data["neuron"]["it"] == {"count": 0, "total": 426}
    assert (warning["path"], warning["nearNames"][0]) == (["snapshot", "neuron", "it"], "Traced")
    right = fly.warned(fields.replace("STATUSES", 'statuses: ["Traced"]'))
    assert right == ({"neuron": {"it": {"count": 345, "total": 426}}}, [])


@pytest.mark.parametrize(
    ("test", "advice", "mended", "count"),
    [
        ({"eq": "aiy"}, "Near names: AIY", {"type": {"eq": "AIY"}}, 2),
        ({"eq": "AIYL"}, "It is an instance", {"instance": {"eq": "AIYL"}}, 1),
        ({"regex": "AV*"}, "no glob, and must match the whole value. Try 'AV.*'", {"type": {"regex": "AV.*"}}, 18),
        ({"eq": "AV*"}, "use `regex`, as in 'AV.*'", {"type": {"regex": "AV.*"}}, 18),
        ({"startsWith": "av"}, "Near names: AVA", {"type": {"startsWith": "AV"}}, 18),
    ],
    ids=str,
)
def test_a_misspelt_name_is_warned_of_with_what_was_meant(worm, test, advice, mended, count):
    data, [warning] = worm.warned(COUNT, where={"type": test})
    assert data == {"neurons": {"totalCount": 0}}
    assert advice in warning["message"]
    assert worm.warned(COUNT, where=mended) == ({"neurons": {"totalCount": count}}, [])


def test_a_variable_that_goes_astray_is_warned_of_and_a_cached_answer_keeps_that(demo):
    query = f"""query($type: String) {{
      snapshot(name: "{WORM}") {{ connections(source: {{type: {{eq: $type}}}}) {{ totalWeight }} }}
    }}"""

    def weight_and_warnings(query, **variables):
        body = demo.ask(query, **variables)
        return body["data"]["snapshot"]["connections"]["totalWeight"], body["extensions"].get("warnings")

    weight, (undeclared, dropped) = first = weight_and_warnings(query, cellType="AIY")
    assert weight == 7970
    assert "'cellType' was sent" in undeclared["message"]
    assert (undeclared["path"], undeclared["nearNames"]) == ([], ["type"])
    assert dropped["message"].startswith("$type has no value, so `eq` is left out")
    assert demo.post(query, cellType="AIY").headers["x-cache"] == "HIT"
    assert weight_and_warnings(query, cellType="AIY") == first
    assert weight_and_warnings(query, type=None) == (7970, [dropped])
    assert weight_and_warnings(query, type="AIY") == (61, None)
    assert weight_and_warnings(query.replace("String", "String = null")) == (7970, None)


def test_a_comparison_that_counts_more_bodies_than_were_asked_for_says_so(demo):
    def compared(by, source):
        fields = f'connections(source: {source}, target: {{type: {{eq: "AIZ"}}}}) {{ nodes {{ weights }} }}'
        body = demo.ask(f'{{ compare(snapshots: ["witvliet_2020_7", "{WORM}"], by: "{by}") {{ {fields} }} }}')
        weights = sum(each["weights"][1] for each in body["data"]["compare"]["connections"]["nodes"])
        return weights, [each["message"] for each in body["extensions"].get("warnings", [])]

    weight, [warning] = compared("type", '{instance: {eq: "AIYL"}}')
    assert weight == 23
    assert "do not pass the filter: every body whose type is 'AIY'" in warning
    assert compared("type", '{instance: {startsWith: "AIY"}}') == (23, [])
    assert compared("instance", '{instance: {eq: "AIYL"}}') == (11, [])


def test_a_snapshot_compared_with_itself_is_warned_of(demo):
    body = demo.ask(f'{{ compare(snapshots: ["{FLY}", "synthetic-fly"]) {{ snapshots {{ name }} }} }}')
    assert "is compared with itself" in body["extensions"]["warnings"][0]["message"]


def test_an_id_that_javascript_rounded_is_warned_of_and_an_exact_one_is_not(fly):
    fields = "neuron(bodyId: $id) { instance }"
    for rounded in (fly.warned(fields, id=720575940600000000), fly.warned(fields.replace("$id", "720575940600000000"))):
        data, [warning] = rounded
        assert data == {"neuron": None}
        assert "Send body ids as strings" in warning["message"]
    for exact in (720575940600000001, "720575940600000001"):
        assert fly.warned(fields, id=exact) == ({"neuron": {"instance": "AL-SMP01_L"}}, [])


def test_a_count_that_the_worm_lacks_has_a_stand_in_or_a_warning(worm):
    most = worm.one("neurons(orderBy: PRE, first: 2) { nodes { instance downstream } }")["nodes"]
    assert most == [{"instance": "RIAR", "downstream": 317}, {"instance": "RIAL", "downstream": 277}]
    assert worm.warned(COUNT, where={"minPre": 277}) == ({"neurons": {"totalCount": 2}}, [])
    for fields, lacking in (
        ("neurons(orderBy: SIZE) { totalCount }", "no sizes"),
        ("neurons(where: {hasSoma: true}) { totalCount }", "somaLocation"),
        ("neurons { nodes { synapses { totalCount } } }", "no single synapses"),
        (
            "neurons { nodes { partnerCompleteness(direction: INPUTS) { fraction } } }",
            "status 'Traced'. It records none",
        ),
    ):
        [warning] = worm.warned(fields)[1]
        assert lacking in warning["message"]


def test_null_for_a_number_with_a_default_is_refused_in_the_apis_words(demo):
    query = (
        f'query($n: Int) {{ snapshot(name: "{WORM}") {{ connections(where: {{minWeight: $n}}) {{ totalCount }} }} }}'
    )
    message = demo.error(query, n=None)["message"]
    assert "None" not in message
    assert "not to be null. Where there is a default, leave the variable" in message


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ("neurons { nodes { predictedNt } }", 'read with `properties(names: ["predictedNt"])`'),
        ("neurons { bodyId }", "Select it inside `nodes`"),
        ("connections { nodes { bodyId } }", "inside `source` and `target`"),
        ('neurons(where: {type: "AIY"}) { totalCount }', '`{eq: "AIY"}`'),
        ('neurons(where: {type: ["AIY"]}) { totalCount }', "`{in: ["),
        ('neurons(where: {predictedNt: "gaba"}) { totalCount }', 'properties: [{name: "predictedNt"'),
        ('neurons(type: "AIY") { totalCount }', "It goes inside `where`"),
        ("neurons(limit: 5) { totalCount }", "is `first`"),
        ("neurons(where: {isNull: false}) { totalCount }", "`type: {isNull: ...}`"),
        ('neurons(where: {type: {not: {eq: "AIY"}}}) { totalCount }', "`not: {type: {eq: ...}}`"),
        ("neurons(where: {not: [{}, {}]}) { totalCount }", "use `anyOf: [...]`"),
        ("neurons(where: {connectedTo: {direction: INPUTS, minWeight: 3}}) { totalCount }", "It goes inside `where`"),
        ('neurons(sortBy: {property: "pre"}) { totalCount }', "Sort by `downstream`"),
        ("pathsBetween(source: {}, target: {}, minHops: 4) { totalCount }", "maxHops, which is 3"),
    ],
)
def test_a_newcomers_mistake_gets_advice(worm, fields, advice):
    assert advice in worm.error(fields)["message"]


def test_so_do_those_at_the_root_and_in_a_variable(demo, worm):
    assert "inside `snapshot(name:)`" in demo.error("{ neurons { totalCount } }")["message"]
    assert "Known names: synthetic-fly:v1.0, " in demo.error('{ snapshot(name: "hemibrain") { name } }')["message"]
    assert '`{eq: "AIY"}`' in worm.error(COUNT, where={"type": "AIY"})["message"]
    ours = "'AIYL' is not a body id. To find a neuron by its name, use `neurons(where:)`."
    assert worm.bad_input('neuron(bodyId: "AIYL") { type }') == ours
    assert worm.bad_input("neuron(bodyId: $id) { type }", id="AIYL") == ours
