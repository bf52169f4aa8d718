"""How one snapshot is laid out. Every difference between neuPrint's generations is held here."""

from dataclasses import dataclass

from gql_server.database.dialect import Dialect
from gql_server.database.quoting import quoted

TRANSMITTER_PROPERTIES = ("consensusNt", "predictedNt", "neurotransmitter")


@dataclass(frozen=True)
class Layout:
    """G2 and G3: `D_Neuron`, two SynapseSets for each connection, and `roiInfo` on the connection itself."""

    dataset: str
    separator = "_"

    def label_name(self, kind: str) -> str:
        return f"{self.dataset}{self.separator}{kind}"

    def label(self, kind: str) -> str:
        """Bare labels have no index and mix datasets, so statements use only these."""
        return quoted(self.label_name(kind))

    def body_property(self, body: str, name: str) -> str:
        if name == "neurotransmitter":
            return f"coalesce({', '.join(f'{body}.{each}' for each in TRANSMITTER_PROPERTIES)})"
        return f"{body}.{quoted(name)}"

    def connection_roi_info(self, dialect: Dialect, source: str, connection: str, target: str) -> str:
        return f"{connection}.roiInfo"

    def connection_sets(self, source: str, target: str) -> str:
        """Clauses that go from a bound source to each target, binding the sets `sent` and `received` between them."""
        sets = self.label("SynapseSet")
        return f"MATCH ({source})-[:Contains]->(sent:{sets})-[:ConnectsTo]->(received)<-[:Contains]-({target})"

    def skeleton(self, body: str) -> str:
        """Clauses that bind `skeleton` to the arrays of a body's skeleton, in the stored format's names."""
        return f"MATCH ({body})-[:HasSkeleton]->(stored) WITH {body}, properties(stored) AS skeleton"


@dataclass(frozen=True)
class FirstLayout(Layout):
    """G1: `D-Neuron`, one SynapseSet for each body, ConnectionSets, `name`, and skeletons as SkelNodes."""

    separator = "-"

    def body_property(self, body: str, name: str) -> str:
        if name == "instance":
            return f"coalesce({body}.instance, {body}.name)"
        return super().body_property(body, name)

    def connection_roi_info(self, dialect: Dialect, source: str, connection: str, target: str) -> str:
        """From the end with fewer ConnectionSets. Left to itself, Neo4j reads all of a hub's for each one."""

        def from_end(near: str, towards: str, onwards: str, far: str) -> str:
            path = f"({near})<-[:{towards}]-(between)-[:{onwards}]->(other)"
            return f"head([{path} WHERE other.bodyId = {far}.bodyId | between.roiInfo])"

        sent, received = dialect.degree(f"({source})<-[:From]-()"), dialect.degree(f"({target})<-[:To]-()")
        forwards, backwards = from_end(source, "From", "To", target), from_end(target, "To", "From", source)
        return f"CASE WHEN {sent} <= {received} THEN {forwards} ELSE {backwards} END"

    def connection_sets(self, source: str, target: str) -> str:
        return f"MATCH ({source})<-[:From]-(sent)-[:To]->({target}) WITH *, sent AS received"

    def skeleton(self, body: str) -> str:
        return (
            f"MATCH ({body})-[:Contains]->(:{self.label('Skeleton')})-[:Contains]->(node)\n"
            "OPTIONAL MATCH (parent)-[:LinksTo]->(node)\n"
            f"WITH {body}, node, coalesce(min(parent.rowNumber), -1) AS parentId\n"
            f"WITH {body}, {{nodeIds: collect(node.rowNumber), parentIds: collect(parentId), "
            "xs: collect(node.location.x), ys: collect(node.location.y), zs: collect(node.location.z), "
            "radii: collect(coalesce(node.radius, -1.0)), swcTypes: collect(coalesce(node.type, 0))} AS skeleton"
        )


def layout_of(dataset: str, labels: frozenset[str]) -> Layout:
    first = FirstLayout(dataset)
    return first if first.label_name("Segment") in labels else Layout(dataset)
