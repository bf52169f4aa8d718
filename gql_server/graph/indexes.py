"""The indexes that the gateway's statements rely on. It never creates one: `check` prints the statements."""

from gql_server.graph.cypher import quoted
from gql_server.graph.dialect import Dialect
from gql_server.graph.survey import Survey


def missing_indexes(survey: Survey, dialect: Dialect) -> list[str]:
    """A statement for each index that is absent."""
    wanted = [("Segment", "bodyId"), ("Neuron", "bodyId"), ("Neuron", "status")]
    if survey.generation != "G1":
        wanted += [("Neuron", "type"), ("Neuron", "instance")]
    if survey.counts.annotations:
        wanted.append(("Annotation", "name"))
    if survey.counts.synapses:
        located = survey.synapses_are_elements and not survey.is_indexed("Synapse", "location")
        wanted.append(("Element" if located else "Synapse", "location"))
    wanted += [("Segment", roi) for roi in survey.regions.primary]
    return [
        dialect.create_index(survey.layout.label(kind), quoted(name), points=name == "location")
        for kind, name in wanted
        if not survey.is_indexed(kind, name)
    ]
