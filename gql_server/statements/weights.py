"""Cypher for a filter on connections: the weight that it counts, and its tests. `c` goes from `s` to `t`."""

from collections.abc import Sequence

from gql_server.catalog.profile import Feature
from gql_server.database.quoting import lines, where
from gql_server.errors import bad_input
from gql_server.statements import roi_counts
from gql_server.statements.filters import ConnectionFilter, Direction, Kind, Measure, Side
from gql_server.statements.reader import Statement

_MEASURE_NEEDS = {Measure.HIGH_PRECISION: Feature.WEIGHT_HP, Measure.HIGH_RECALL: Feature.WEIGHT_HR}
_FORWARDS, _BACKWARDS = ("s", "c", "t"), ("t", "back", "s")


def pattern(kind: Kind, source: str = "s", connection: str = "c", target: str = "t") -> str:
    """A gap junction is stored once, and matches either way round."""
    return f"({source})-[{connection}:{kind.value}]-{'>' if kind is Kind.CHEMICAL else ''}({target})"


def degree(statement: Statement, kind: Kind, end: str) -> str:
    """How many connections the end "s" or "t" has, by Neo4j's stored count."""
    return statement.dialect.degree(pattern(kind, "s", "", "") if end == "s" else pattern(kind, "", "", "t"))


def connection_roi_info(statement: Statement, kind: Kind, variables: tuple[str, str, str] = _FORWARDS) -> str:
    if kind is Kind.ELECTRICAL:
        return f"{variables[1]}.roiInfo"
    return statement.layout.connection_roi_info(statement.dialect, *variables)


def counted_weight(statement: Statement, wanted: ConnectionFilter) -> str:
    """A clause that binds `counted`, the weight that this filter counts."""
    needed = _MEASURE_NEEDS.get(wanted.measure)
    if needed and wanted.rois is not None:
        raise bad_input("`rois` goes only with the measure WEIGHT: the others are not recorded for each ROI.")
    if needed and (needed not in statement.survey.features or wanted.kind is Kind.ELECTRICAL):
        holder = "A gap junction" if wanted.kind is Kind.ELECTRICAL else statement.reader.snapshot.name
        raise bad_input(f"{holder} has no {wanted.measure.name} weights. Use the measure WEIGHT.")
    return _counted(statement, wanted, _FORWARDS, "")


def weighed(statement: Statement, wanted: ConnectionFilter) -> str:
    """Clauses that bind `counted`, and keep the connections that pass."""
    enough = f"WHERE counted >= {statement.param(wanted.least_weight)}"
    return lines(counted_weight(statement, wanted), enough, further_tests(statement, wanted))


def further_tests(statement: Statement, wanted: ConnectionFilter) -> str:
    """Clauses for all the tests but that of the weight itself. `counted` must be bound."""
    conditions = [] if wanted.autapses is None else ["s = t" if wanted.autapses else "s <> t"]
    for end, direction, least in (
        ("t", Direction.INPUTS, wanted.min_input_fraction),
        ("s", Direction.OUTPUTS, wanted.min_output_fraction),
    ):
        if least is not None:
            total = body_total(statement, end, direction, wanted.rois) if wanted.kind is Kind.CHEMICAL else "0"
            share = f"toFloat(counted) / head([whole IN [{total}] WHERE whole > 0])"
            conditions.append(f"{share} >= {statement.param(least)}")
    back = ""
    if wanted.min_reverse_weight is not None:
        conditions.append("s <> t")
        if wanted.min_reverse_weight > 0:
            back = lines(
                f"MATCH {pattern(wanted.kind, *_BACKWARDS)}",
                _counted(statement, wanted, _BACKWARDS, "Back"),
                f"WHERE countedBack >= {statement.param(wanted.min_reverse_weight)}",
            )
    return lines(f"WITH * {where(*conditions)}", back) if conditions else ""


def body_total(statement: Statement, body: str, direction: Direction, rois: Sequence[str] | None) -> str:
    """The expression for a body's input total or output total, which its connections are shares of. It may be null."""
    is_input = direction is Direction.INPUTS
    whole = f"coalesce({body}.post, {body}.upstream)" if is_input else f"{body}.downstream"
    if rois is None:
        return whole
    names = roi_counts.known_rois(statement, rois)
    kind = roi_counts.count_for(statement.survey, Side.POST) if is_input else "downstream"
    inside = roi_counts.summed(statement, f"{body}.roiInfo", names, kind)
    return f"head([inside IN [{inside}] | CASE WHEN inside > {whole} THEN {whole} ELSE inside END])"


def _counted(statement: Statement, wanted: ConnectionFilter, variables: tuple[str, str, str], suffix: str) -> str:
    connection = variables[1]
    counted, roi_info, in_rois = (name + suffix for name in ("counted", "roiInfo", "inRois"))
    if wanted.rois is None:
        return f"WITH *, coalesce({connection}.{wanted.measure.value}, 0) AS {counted}"
    rois = roi_counts.known_rois(statement, wanted.rois)
    return lines(
        f"WITH *, {connection_roi_info(statement, wanted.kind, variables)} AS {roi_info}",
        f"WITH *, {roi_counts.summed(statement, roi_info, rois, Side.POST)} AS {in_rois}",
        # ROIs can intersect, as a layer and a column do.
        f"WITH *, CASE WHEN {in_rois} > {connection}.weight THEN {connection}.weight ELSE {in_rois} END AS {counted}",
    )
