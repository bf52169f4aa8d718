"""What the gateway reads when it meets a server, and what `check` says of it."""

import re

from neo4j.spatial import CartesianPoint

from gql_server.local.launcher import free_port
from tests.database.generations import plans
from tests.database.generations.asking import Asker, recorded_statements
from tests.database.generations.connectome import BODIES, CONNECTIONS, NEURONS, ROIS, SYNAPSES
from tests.database.generations.generations import GENERATIONS
from tests.database.generations.loader import Graph
from tests.support.gateway import running_gateway
from tests.support.processes import run_command
from tests.support.stores import uri_with_password


def section(report, snapshot):
    return [
        line.strip() for line in re.search(rf"^  {snapshot}\n((?:    .*\n)+)", report, re.MULTILINE)[1].splitlines()
    ]


def test_the_survey_reads_only_stored_counts_and_samples(server, session):
    with recorded_statements() as statements, running_gateway([server]):
        ours = {text: given for text, given in statements.items() if any(g.dataset in text for g in GENERATIONS)}
    assert len(ours) >= len(GENERATIONS)
    plans.check(session, ours, plans.samples)


def test_check_reports_a_healthy_server(lines):
    server = lines["3.5.3"]
    result = run_command("check", "--neo4j", uri_with_password(server))
    assert f"{server.uri[0]}: Neo4j 3.5.3\n" in result.stdout
    assert server.auth[1] not in result.stdout + result.stderr
    features = ["SKELETONS, WEIGHT_HP", "WEIGHT_HP", "ELEMENTS, WEIGHT_HP, WEIGHT_HR"]
    for generation, more in zip(GENERATIONS, features, strict=True):
        assert section(result.stdout, generation.name) == [
            f"layout: {generation!r}, with labels such as `{generation.dataset}{generation.separator}Neuron`",
            f"holds: {len(NEURONS)} neurons, {len(BODIES) - len(NEURONS):,} fragments, {len(CONNECTIONS)} connections, "
            f"{len(SYNAPSES)} synapses, {len(ROIS)} ROIs",
            f"features: SYNAPSES, ROIS, {more}",
            "indexes: all there",
        ]


def test_check_fails_for_a_server_that_is_down_and_still_reports_the_rest(lines):
    down, locked = f"bolt://127.0.0.1:{free_port()}", lines["5.26.30"].uri[0]
    uris = [down, locked.replace("//", "//neo4j:mistyped@"), uri_with_password(lines["4.4.16"])]
    result = run_command("check", *(word for uri in uris for word in ("--neo4j", uri)), check=False)
    assert result.returncode == 1
    assert f"{down}: unavailable: " in result.stdout
    assert f"{locked}: unavailable: it refused the user and password" in result.stdout
    assert all(section(result.stdout, each.name)[-1] == "indexes: all there" for each in GENERATIONS)
    assert "mistyped" not in result.stdout + result.stderr and "Traceback" not in result.stderr


def test_check_prints_statements_that_add_the_missing_indexes(server, session, version, major):
    graph = Graph("few-indexes", "_")
    graph.node("meta", ["Meta"], {"dataset": "few-indexes", "primaryRois": ["a'L(R)"]})
    for number in range(50):
        graph.node(number, ["Segment", "Neuron"], {"bodyId": number})
        graph.node(("site", number), ["Synapse"], {"location": CartesianPoint((number, 0, 0))})
    graph.index("plain", ["Neuron"], ["bodyId", "type", "instance", "status"])
    graph.write(server, version)
    if major >= 4:  # Each line has a kind of index that it accepts for points, but will not use for a box.
        kind = "POINT" if major == 4 else "RANGE"
        session.run(f"CREATE {kind} INDEX FOR (n:`few-indexes_Synapse`) ON (n.location)").consume()
        session.run("CALL db.awaitIndexes(300)").consume()

    def report():
        return section(run_command("check", "--neo4j", uri_with_password(server), check=False).stdout, "few-indexes")

    heading, *statements = report()[3:]
    assert heading == "indexes: 3 missing. To add them, run:"
    for statement in statements:
        session.run(statement).consume()
    session.run("CALL db.awaitIndexes(300)").consume()
    assert report()[3:] == ["indexes: all there"]

    with running_gateway([server]) as gateway:
        box = "synapses(within: {min: {x: 1, y: 0, z: 0}, max: {x: 3, y: 0, z: 0}}) { totalCount }"
        found = Asker(gateway, session, "few-indexes")(f"{box} neuron(bodyId: 7) {{ isNeuron }}", plans.indexes)
    assert found == {"synapses": {"totalCount": 3}, "neuron": {"isNeuron": True}}
