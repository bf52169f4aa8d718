"""The indexes that the gateway's statements rely on. It never creates one: `check` prints the statements."""

from gql_server.catalog.profile import SnapshotProfile
from gql_server.database.dialect import Dialect
from gql_server.database.quoting import quoted
from gql_server.errors import Code, GatewayError
from gql_server.statements.reader import Reader


def kind_to_index_by_location(survey: SnapshotProfile) -> str:
    return survey.box_index_kind or ("Element" if survey.synapses_are_elements else "Synapse")


def needs_index(reader: Reader, kind: str, name: str, rows: int, what: str) -> GatewayError:
    """The refusal of a scan that no narrower query would avoid."""
    is_checked = name == "location" or name in reader.survey.regions.primary
    advice = " `connectome-gql check` prints the statement." if is_checked else ""
    return GatewayError(
        Code.LIMIT_EXCEEDED,
        f"{reader.snapshot.name} has no usable index on {reader.survey.layout.label_name(kind)}.{name}, so this would "
        f"read all {rows:,} {what}, and the limit is {reader.max_scan_rows:,}. "
        f"Whoever runs the database can add the index.{advice}",
        requested=rows,
        limit=reader.max_scan_rows,
    )


def missing_indexes(survey: SnapshotProfile, dialect: Dialect) -> list[str]:
    """A statement for each index that is absent."""
    wanted = [("Segment", "bodyId"), ("Neuron", "bodyId"), ("Neuron", "status")]
    if survey.generation != "G1":
        wanted += [("Neuron", "type"), ("Neuron", "instance")]
    if survey.counts.annotations:
        wanted.append(("Annotation", "name"))
    if survey.counts.synapses:
        wanted.append((kind_to_index_by_location(survey), "location"))
    wanted += [("Segment", roi) for roi in survey.regions.primary]
    return [
        dialect.create_index(survey.layout.label(kind), quoted(name), points=name == "location")
        for kind, name in wanted
        if not survey.is_indexed(kind, name)
    ]
