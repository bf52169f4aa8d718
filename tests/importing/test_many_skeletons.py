"""SWC files are parsed many at a time, and still each by its own rules and under its own name."""

import pytest

from gql_server.importing.formats.sheets.files import sources
from gql_server.importing.formats.sheets.options import Options
from gql_server.importing.formats.tables.skeletons import prepare_skeletons
from tests.importing.table_files import read, refusal, rows, saved

GOOD = "# made up\n1 1 0 0 0 1 -1\n2 0 1.250 0 0 1 1\n"


def test_plain_files_share_one_table(tmp_path):
    saved(tmp_path, {"skeletons": {f"{body}.swc": GOOD for body in range(1, 51)}})
    [mention] = prepare_skeletons(sources([str(tmp_path)], (".swc",)), Options())
    assert mention.distinct.len() == 50


def test_one_files_decimal_commas_do_not_change_anothers_points():
    nodes = read(skeletons={"1.swc": GOOD, "2.swc": "2 1 1,5 0 0 1 -1\n", "3.swc": GOOD}).skeleton_nodes
    assert rows(nodes.filter(nodeId=2), "bodyId", "x") == [(1, 1.25), (2, 1.5), (3, 1.25)]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (
            "3 0 x 0 0 1 1\n4 0 x 0 0 1 1\n",
            "2.swc, line 4: 'x' in column 'x' is not a number, as the x must be (2 rows",
        ),
        ("3 0 0 0 0 1 9\n", "2.swc, line 4: '9' in column 'parentId' is not a node of this skeleton"),
        ("3 0 0 0 0 1 4\n4 0 0 0 0 1 3\n", "2.swc, line 4: '4' in column 'parentId' leads into a loop"),
    ],
)
def test_an_error_names_its_own_file_and_counts_only_its_rows(lines, expected):
    files = {"1.swc": GOOD + "9 0 0 0 0 1 1\n", "2.swc": GOOD + lines, "3.swc": GOOD + lines}
    assert expected in refusal(skeletons=files)
