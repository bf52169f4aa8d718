"""The two summaries of ROIs that neuPrint serves under /api/cached."""

from starlette.requests import Request
from starlette.responses import Response

from gql_server.analysis.regions import CompletenessArguments, roi_completeness, roi_connectivity
from gql_server.errors import bad_input
from gql_server.statements.filters import Side
from gql_server.statements.reader import Reader
from gql_server.web.neuprint.call import Call

SUMMARY_PRICE = 5000
FINISHED_STATUSES = (
    "Traced",
    "Roughly traced",
    "Prelim Roughly traced",
    "final",
    "final (irrelevant)",
    "Finalized",
    "Leaves",
)


async def completeness(request: Request) -> Response:
    call = Call.of(request)
    snapshot = call.snapshot(request.query_params.get("dataset"))
    rois = [name for name, region in snapshot.survey.regions.items() if region.totals]

    async def both_sides(reader: Reader) -> list[list[tuple[int, int] | None]]:
        sides = (CompletenessArguments(side, FINISHED_STATUSES) for side in (Side.PRE, Side.POST))
        return [await roi_completeness(reader, side, rois) for side in sides]

    rows = []
    for roi, *sides in zip(rois, *await call.read(snapshot, SUMMARY_PRICE, both_sides), strict=True):
        (pre, total_pre), (post, total_post) = (side or (None, None) for side in sides)
        rows.append([roi, pre, post, total_pre, total_post])
    return call.json({"columns": ["roi", "roipre", "roipost", "totalpre", "totalpost"], "data": rows})


async def connectivity(request: Request) -> Response:
    call = Call.of(request)
    snapshot = call.snapshot(request.query_params.get("dataset"))
    rois = snapshot.survey.regions.overview
    matrices = await call.read(snapshot, SUMMARY_PRICE, lambda reader: roi_connectivity(reader, rois))
    if matrices is None:
        raise bad_input(f"{snapshot.name} does not count presynapses by ROI, which this needs.")
    weights, counts = matrices
    pairs = {
        f"{rois[row]}=>{rois[column]}": {"count": count, "weight": weights[row][column]}
        for row, neurons in enumerate(counts)
        for column, count in enumerate(neurons)
        if count
    }
    return call.json({"roi_names": rois, "weights": pairs})
