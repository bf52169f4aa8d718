"""Two versions of a synthetic dataset whose every row is there for one awkward case."""

import polars as pl

from gql_server.importing.model import Connectome
from gql_server.importing.names import SnapshotName
from gql_server.importing.writing.writer import write
from tests.support.sample import table
from tests.support.stores import cypher

V1, V2 = "optic-lobe:v1", "optic-lobe:v2"
A, B, C, D, ALONE, SENDER, RECEIVER = 720575940602398473, 720575940602398500, 3, 100000, 5, 6, 7
X, Y = "apL(R)", "a'L(R)"
INSTANCES = {
    A: "MBON01(y5B'2a)_R",
    B: 'say "when" \\ now',
    D: "MBON14(a3)_R_2",
    ALONE: "DNp13(pMN1)_L",
    SENDER: "sender",
    RECEIVER: "receiver",
}
SOMA = {"x": 1.0, "y": 2.0, "z": 3.0}
UNPLACED = [30, 10, 20]
"""The connectors of RECEIVER's presynapses, which have no coordinates, in the order imported."""


def write_first(server):
    bodies = [
        {"bodyId": body, "instance": instance, "type": "old", "somaLocation": SOMA if body == A else None}
        for body, instance in INSTANCES.items()
    ]
    synapses = [(1, SENDER, "pre", [X], None), (2, RECEIVER, "post", [Y], None)]
    synapses += [(connector, RECEIVER, "pre", [], connector) for connector in UNPLACED]
    connectome = Connectome(
        SnapshotName.parse(V1),
        bodies=pl.DataFrame(bodies),
        connections=table("source target weight", [(B, A, 3), (C, A, 2), (A, B, 5), (A, D, 2), (D, B, 4)]),
        connection_rois=table("source target roi weight", [(A, B, X, 2), (A, B, Y, 1), (A, D, X, 2)]),
        synapses=table("synapseId bodyId type rois connector", synapses),
        links=table("pre post", [(1, 2)]),
    )
    write(connectome, server)
    # What real databases hold, and the importer would not write.
    edit = "MATCH (:`optic-lobe_Segment` {bodyId: $source})-[c:ConnectsTo]->({bodyId: $target}) SET c.roiInfo = $text"
    cypher(server, edit, source=A, target=D, text='{"apL(R)": {"post": 2}, "a\\u0027L(R)": {"pre": 9, "post": 1}}')
    cypher(server, edit, source=B, target=A, text='{"apL(R)": {"pre": 3}}')
    cypher(server, edit, source=C, target=A, text="{}")


def write_second(server):
    """A bare edge list."""
    bodies = table("bodyId type", [(B, "new"), (D, "new")])
    connections = table("source target weight", [(D, B, 9)])
    write(Connectome(SnapshotName.parse(V2), bodies=bodies, connections=connections), server)
