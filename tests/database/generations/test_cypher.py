"""Each line names the operators of its plans differently, and the `cypher` field judges a query by those names."""

import json

from tests.database.generations.answers import anything, edges, having
from tests.database.generations.connectome import BODIES, HUB, LINKS, LONER, NEURONS, SECOND, SYNAPSES, THIRD, weight
from tests.database.generations.generations import G3
from tests.support.stores import cypher

HEAVIEST = [edge[2] for edge in edges(having(HUB), anything)]
TYPES = sorted({body.type for body in NEURONS if body.type})
PAIR = "MATCH (a:Neuron {bodyId: $hub}), (b:Neuron {bodyId: $other})"

READS = {
    "RETURN 1": [[1]],
    "MATCH (n:Neuron) RETURN count(n)": [[len(NEURONS)]],
    "MATCH (:Synapse)-[r:SynapsesTo]->() RETURN count(r)": [[len(LINKS)]],
    "MATCH (n) RETURN 1 LIMIT 1": [[1]],
    "MATCH ()-[r]->() WHERE id(r) = -1 MATCH (n) WHERE id(n) = -1 RETURN n": [],
    "MATCH (n:Neuron) WHERE false RETURN n": [],
    "MATCH (n:Neuron) WHERE n.type IS NOT NULL RETURN DISTINCT n.type ORDER BY n.type SKIP 1": [[t] for t in TYPES[1:]],
    "MATCH (n:Neuron) WHERE n.instance CONTAINS '_L' RETURN n.instance": [["PN_L"]],
    "MATCH (n:Neuron) WHERE n.instance ENDS WITH '_L' RETURN n.instance": [["PN_L"]],
    "MATCH (n:Segment) WHERE n.type = 'APL' OR n.instance STARTS WITH 'PN' RETURN count(n)": [[3]],
    "MATCH (n:Segment) WHERE n.bodyId > 0 RETURN n.bodyId ORDER BY n.bodyId, n.size LIMIT 1": [[str(min(BODIES))]],
    "MATCH (:Neuron {bodyId: $hub})-[c:ConnectsTo]->() RETURN c.weight ORDER BY c.weight DESC LIMIT 2": [
        [each] for each in HEAVIEST[:2]
    ],
    f"{PAIR} OPTIONAL MATCH (a)-[c:ConnectsTo]->(b) RETURN c.weight": [[weight(HUB, SECOND)]],
    f"{PAIR} MATCH p = shortestPath((a)-[:ConnectsTo*]->(b)) RETURN length(p)": [[1]],
    f"{PAIR} MATCH p = shortestPath((a)-[:ConnectsTo*..2]->(b)) WHERE length(p) > 1 RETURN length(p)": [[2]],
    f"MATCH (:Neuron {{bodyId: $hub}})-[:ConnectsTo*1..2]->(n) WITH DISTINCT n WHERE n.bodyId = {THIRD} RETURN 1": [
        [1]
    ],
    "MATCH (n:Neuron) WHERE NOT (n)-[:ConnectsTo]-() RETURN n.bodyId AS bodyId": [[str(LONER)]],
    "MATCH (n:Neuron) WHERE (n)-[:CloseTo]-() OR (n)-[:Is]-() OR n.type = 'APL' RETURN n.type": [["APL"]],
    "MATCH (n:Neuron {bodyId: $hub}) RETURN size([(n)-[:ConnectsTo]->(m) | m.bodyId])": [[len(HEAVIEST)]],
    "MATCH (a:Neuron {type: 'APL'})-[:ConnectsTo]->()-[:ConnectsTo]->(c) WHERE NOT (a)-[:ConnectsTo]->(c) RETURN c": [],
    "MATCH (a:Neuron), (b:Neuron) WHERE a.size = b.size RETURN count(*)": [[len(NEURONS)]],
    "UNWIND [1, 1] AS x RETURN x UNION RETURN 2 AS x": [[1], [2]],
}
READS_SINCE_4 = {
    "MATCH (n:Neuron) WHERE EXISTS { MATCH (n)-[:ConnectsTo]->() } RETURN count(n)": [[len(NEURONS) - 1]],
    "MATCH (n:Neuron {bodyId: $hub}) CALL { WITH n MATCH (n)-[c:ConnectsTo]->() RETURN max(c.weight) AS w } RETURN w": [
        HEAVIEST[:1]
    ],
}
READS_SINCE_5 = {
    "MATCH (n:Neuron|Synapse) RETURN count(n)": [[len(NEURONS) + len(SYNAPSES)]],
    "MATCH (n:Segment&!Neuron) RETURN count(n)": [[len(BODIES) - len(NEURONS)]],
    f"{PAIR} MATCH p = SHORTEST 1 (a)((x)-[:ConnectsTo]->(y) WHERE x <> y){{2,3}}(b) RETURN length(p)": [[2]],
    f"{PAIR} MATCH (a)((x)-[:ConnectsTo]->(y) WHERE x.size <> y.size){{1,2}}(b) RETURN min(size(x))": [[1]],
}

NOT_READS = [
    "CREATE (:Scribble)",
    "MERGE (n:Scribble) RETURN n",
    "MATCH (n:Neuron) SET n.scribble = 1 RETURN n.type",
    "MATCH (n:Neuron) REMOVE n.type",
    "MATCH (n:Neuron) DETACH DELETE n",
    "FOREACH (x IN [1] | CREATE (:Scribble))",
    "LOAD CSV FROM 'file:///absent.csv' AS row RETURN row",
    "CALL db.labels()",
    "CALL db.labels",
    "CALL db.labels() YIELD label RETURN label",
    "RETURN apoc.version()",
]
NOT_READS_BEFORE_4 = ["CREATE INDEX ON :Scribble(x)"]
NOT_READS_SINCE_4 = [
    "CREATE INDEX FOR (n:Scribble) ON (n.x)",
    "CALL { CREATE (:Scribble) } RETURN 1",
    "SHOW INDEXES",
    "SHOW TRANSACTIONS",
    "TERMINATE TRANSACTIONS 'neo4j-transaction-999999999'",
    "SHOW DATABASES",
    "SHOW USERS",
    "USE system SHOW USERS",
]


def outcomes(gateway, queries, snapshot=G3.name):
    """The rows of each query, or the code and message of its error."""
    parameters = f"{{hub: {HUB}, other: {SECOND}}}"
    fields = [
        f"q{n}: cypher(query: {json.dumps(q)}, parameters: {parameters}) {{ rows }}" for n, q in enumerate(queries)
    ]
    body = gateway.ask(f'{{ snapshot(name: "{snapshot}") {{ {" ".join(fields)} }} }}')
    errors = {error["path"][1]: (error["extensions"]["code"], error["message"]) for error in body.get("errors", [])}
    found = body["data"]["snapshot"]
    return {query: errors.get(alias) or found[alias]["rows"] for query, alias in zip(queries, found, strict=True)}


def test_plain_reads_are_answered(gateway, major):
    reads = READS | (READS_SINCE_4 if major >= 4 else {}) | (READS_SINCE_5 if major >= 5 else {})
    assert outcomes(gateway, reads) == reads


def test_nothing_else_is(gateway, server, major):
    found = outcomes(gateway, NOT_READS + (NOT_READS_SINCE_4 if major >= 4 else NOT_READS_BEFORE_4))
    assert {query: outcome for query, outcome in found.items() if outcome[:1] != ("FORBIDDEN",)} == {}
    assert cypher(server, "MATCH (n) WHERE n:Scribble OR n.scribble = 1 RETURN n") == []


def test_bare_labels_mean_this_snapshots(gateway, generation):
    reads = {
        "MATCH (n:Neuron) MATCH (s:Synapse) RETURN count(DISTINCT n), count(DISTINCT s), ':Neuron'": [
            [len(NEURONS), len(SYNAPSES), ":Neuron"]
        ],
        f"MATCH (m:Meta {{dataset: '{generation.dataset}'}}) RETURN count(m)": [[1]],
    }
    assert outcomes(gateway, reads, generation.name) == reads
