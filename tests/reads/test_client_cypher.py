"""The rewriting of neuPrint's clients' statements, as a function of their text."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gql_server.catalog.rois import Regions
from gql_server.database.layout import Layout
from gql_server.errors import GatewayError
from gql_server.reads.client_cypher.literals import lift_literals
from gql_server.reads.client_cypher.rewriting import rewrite

BAIT = [
    "exists(n.type)",
    "n.type =~ 'a'",
    "apoc.convert.fromJsonMap(n.roiInfo)",
    "apoc.map.removeKeys(s, ['type'])",
    'CALL apoc.cypher.runTimeboxed("RETURN 1", {}, 5)',
    "keys(info)",
    "info['EB']['post']",
    "(n:other_Neuron)",
    "rand()",
    *["'", '"', "`", "\\", "//", "/*", "*/", "(", "]", "}", ",", "\n", " RETURN ", "$("],
]
contents = st.lists(st.sampled_from(BAIT) | st.text(max_size=3), max_size=6).map("".join)
contents = contents.filter(lambda text: "\\u" not in text)


def literal(text, quote):
    return quote + text.replace("\\", "\\\\").replace(quote, "\\" + quote) + quote


strings = st.builds(literal, contents, st.sampled_from("'\""))
comments = st.one_of(
    contents.map(lambda text: "//" + text.replace("\n", " ").replace("\r", " ") + "\n"),
    contents.map(lambda text: "/* " + text.replace("*/", "* /") + " */"),
)
# Every rewrite, with a string at each @ and a comment at each #.
TEMPLATE = """# MATCH (n:Neuron)-->(s) # WHERE exists # ( n.type # ) AND n.instance = @ AND n.type =~ 'KC.*' #
WITH s, apoc.convert.fromJsonMap(n.roiInfo) AS info, @ AS x # UNWIND keys(info) AS roi #
RETURN @, info[roi]['post'] AS post, # apoc.map.removeKeys(s, ['type']) AS rest, [@] AS y #"""


def rewritten(query):
    return rewrite(query, Layout("fly"), Regions({}))


def filled(text, pieces):
    pieces = iter(pieces)
    return "".join(next(pieces) if character in "@#" else character for character in text)


@given(st.tuples(*(strings if mark == "@" else comments for mark in TEMPLATE if mark in "@#")), st.booleans())
def test_strings_and_comments_are_left_alone_and_change_nothing_else(pieces, is_timeboxed):
    plain = [f"'@{n}'" if mark == "@" else f"/*#{n}*/" for n, mark in enumerate(m for m in TEMPLATE if m in "@#")]
    shape = rewritten(filled(TEMPLATE, plain)).draft.text()
    assert "apoc" not in shape and "exists" not in shape
    for placeholder in plain:
        assert shape.count(placeholder) == 1
        shape = shape.replace(placeholder, "@")

    query = filled(TEMPLATE, pieces)
    if is_timeboxed:
        query = f"CALL apoc.cypher.runTimeboxed({literal(query, chr(34))}, {{}}, 5) YIELD value RETURN value.y"
    found = rewritten(query)
    assert found.draft.text() == filled(shape, pieces)
    assert [test.pattern for test in found.regexes] == ["KC.*"]
    assert found.is_repeatable


@given(strings, comments)
def test_a_statement_with_nothing_to_rewrite_is_unchanged(string, comment):
    query = f"{comment}MATCH (n) WHERE exists((n)-->()) RETURN {string} {comment}"
    found = rewritten(query)
    assert (found.draft.text(), found.regexes, found.timebox, found.removed_keys) == (query, [], None, None)


@pytest.mark.parametrize(
    ("before", "kind"),
    [
        ("MATCH (n:Neuron)", "Neuron"),
        ("MATCH (n :`fly_Segment` {bodyId: 1})", "Segment"),
        ("MATCH (m:Synapse) WITH m AS n", "Synapse"),
        ("MATCH (n:Neuron) WITH *, 1 AS x MATCH (n)-->()", "Neuron"),
        ("MATCH (m:Neuron) OPTIONAL MATCH (m)-->(n:Neuron)", "Neuron"),
        ("MATCH (n)", None),
        ("MATCH (n:Neuron|Synapse)", None),
        ("MATCH (n) OPTIONAL MATCH (n:Neuron) WITH n", None),
        ("MATCH (n) WHERE (n:Neuron) OR true WITH n", None),
        ("MATCH (n:Neuron) WITH count(n) AS c MATCH (n)", None),
        ("MATCH (n:Neuron)-->(m) WITH m AS n", None),
        ("MATCH (n:Neuron) RETURN 1 UNION MATCH (n)", None),
        ("MATCH p = (n:Neuron)-->() WITH n, all(n IN nodes(p) WHERE true) AS x", None),
    ],
)
def test_a_regex_takes_its_values_from_a_label_only_where_that_is_certain(before, kind):
    [test] = rewritten(f"{before} WHERE n.type =~ 'a' RETURN 1").regexes
    assert test.kind == kind


@pytest.mark.parametrize(
    "test",
    [
        "'aaa' =~ '(a+)+b'",
        "toLower(n.type) =~ 'a'",
        "'x' + n.type =~ 'a'",
        "'x' || n.type =~ 'a'",
        "n.type =~ 'a' + 'b'",
        "n.type =~ 'a' || 'b'",
        "n.type =~ n.instance",
        "m.n.type =~ 'a'",
        "n.type =~ $pattern",
    ],
)
def test_no_regex_is_left_for_neo4j(test):
    with pytest.raises(GatewayError, match="A regex must test a node's property against a string"):
        rewritten(f"MATCH (n:Neuron) WHERE {test} RETURN 1")


@pytest.mark.parametrize(
    "use",
    [
        "WHERE info IS NULL RETURN 1",
        "RETURN collect(info)",
        "RETURN info.EB",
        "RETURN info.EB.description",
        "RETURN size(keys(info.EB))",
        "RETURN [1, info, 2]",
        "RETURN {a: info}",
        "WITH info AS other RETURN other.EB",
        "WITH * RETURN info = {}",
        "WITH 1 AS info, info AS other RETURN other.EB",
        "RETURN keys(apoc.convert.fromJsonMap(n.notes))",
        "MATCH (m:Meta) RETURN keys(apoc.convert.fromJsonMap(m.roiInfo))",
        "RETURN keys(apoc.map.removeKeys(n, ['type']))",
        "RETURN apoc.map.removeKeys(info, ['EB'])",
        "RETURN apoc.map.removeKeys(n, keys(n))",
        "RETURN apoc.map.removeKeys(n, ['a' + 'b'])",
    ],
)
def test_a_use_of_a_map_that_could_only_be_answered_wrongly_is_refused(use):
    with pytest.raises(GatewayError, match="This server has no APOC"):
        rewritten(f"MATCH (n:Neuron) WITH n, apoc.convert.fromJsonMap(n.roiInfo) AS info {use}")


def test_roi_info_is_not_cut_where_a_name_would_be_cut_too():
    regions = Regions({"roiInfo": json.dumps({"a}b": {}})})
    with pytest.raises(GatewayError, match="where an ROI is called 'a}b'"):
        rewrite("MATCH (n) RETURN keys(apoc.convert.fromJsonMap(n.roiInfo))", Layout("fly"), regions)


WORDS = """MATCH OPTIONAL WITH RETURN UNION WHERE AS DISTINCT CALL ; * , . : = ~ $ | n info roiInfo `` 'a' 1
    (n:Neuron) () [] {}
    exists(n.a) keys(info) ['post'] [roi] n.a=~'a' apoc.convert.fromJsonMap(n.roiInfo) apoc.convert.fromJsonMap()
    apoc.map.removeKeys(n,['a']) apoc.map.removeKeys() apoc.cypher.runTimeboxed('',{},1) YIELD value ( )"""


@given(st.lists(st.sampled_from(WORDS.split()), max_size=12))
def test_any_text_is_rewritten_or_refused_and_keeps_no_regex_unseen(words):
    with suppress(GatewayError):
        found = rewritten(" ".join(words))
        assert found.draft.text().count("~") >= len(found.regexes) == found.draft.words.count("~")


def lifted(query):
    draft = rewritten(query).draft
    lift_literals(draft)
    return draft.text(), list(draft.parameters.values())


@given(st.lists(st.integers(1, 2**63 - 1), min_size=1), contents.filter(lambda text: not {"\\", "'"} & set(text)))
def test_statements_that_differ_only_in_their_values_become_one_text(ids, name):
    query = "WITH {0} AS ids MATCH (n:Neuron {{bodyId: {1}}}) WHERE n.bodyId IN {0} AND n.type = '{2}' RETURN 1"
    text, values = lifted(query.format(ids, ids[0], name))
    assert (text, values) == (lifted(query.format([1], 1, "a"))[0], [ids, ids[0], ids, name])


def test_a_value_that_a_parameter_could_change_stays_in_the_text():
    query = r"""MATCH (a)-[:ConnectsTo*1..2]->(b) WHERE a.x > 1.5 AND a.y = 010 AND a.z < 1e3 AND a.type = 'a\tb'
        AND a.size = 9223372036854775808 AND b.x IN [1, -2] AND b.y IN [1, b.x] AND b.z IN [1 + 2] RETURN a.x = 1"""
    assert lifted(query) == (query, [])
