"""A small file cannot take much memory, whatever it declares."""

import datetime
import io
import re
import time
from functools import partial
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlsxwriter

from gql_server.importing.formats.sheets.bounded import ChildDiedError, run_bounded
from gql_server.importing.formats.sheets.sparse_sheets import closed_up
from gql_server.importing.formats.sheets.workbook import read_sheets
from tests.importing.table_files import digest, refusal

pytestmark = pytest.mark.slow  # A workbook is read in a child process.

TABLE = [["pre", "post", "weight"], ["A", "B", 3], ["B", "C", 5]]
CSV = "pre,post,weight\nA,B,3\nB,C,5\n"
SHEET = "xl/worksheets/sheet1.xml"


def book(**cells):
    """The table at B3, more cells, and a hidden sheet with a far cell."""
    with xlsxwriter.Workbook(content := io.BytesIO(), {"default_date_format": "yyyy-mm-dd"}) as sheets:
        sheet, hidden = sheets.add_worksheet("Table"), sheets.add_worksheet()
        for number, row in enumerate(TABLE, 2):
            sheet.write_row(number, 1, row)
        for place, value in cells.items():
            sheet.write(place.replace("1048576", "999"), value)
        hidden.write_row(0, 0, TABLE[0])
        hidden.write("XFD999", "x")
        hidden.hide()

    def moved_down(sheet):  # The writer itself is slow to reach the last row.
        return sheet.replace(b'999"', b'1048576"')

    return edited(edited(content.getvalue(), moved_down), moved_down, "xl/worksheets/sheet2.xml")


def zipped(members):
    with ZipFile(content := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def edited(content, change, path=SHEET):
    archive = ZipFile(io.BytesIO(content))
    return zipped({name: archive.read(name) for name in archive.namelist()} | {path: change(archive.read(path))})


def test_a_space_in_the_last_cell_changes_nothing():
    assert digest(connections=book(XFD1048576=" ")) == digest(connections=CSV)


def test_cells_keep_their_values_lines_and_columns_when_gaps_are_closed():
    content = book(G9=datetime.date(2020, 1, 2), B700=5813078552, C700=True, XFD1048576=" ")
    [grid] = read_sheets(content, "book", None).values()
    assert grid.lines.to_list() == [3, 4, 5, 9, 700]
    assert grid.row(1) == ["A", "B", "3", None, None, None]
    assert grid.row(3) == [None] * 5 + ["2020-01-02"]
    assert grid.row(4) == ["5813078552", "true"] + [None] * 4


def test_the_empty_columns_of_a_short_sheet_are_not_read():
    _, positions = closed_up(ZipFile(io.BytesIO(book(XFD2=" "))))
    assert positions["Table"] == ([2, 3, 4, 5], [2, 3, 4, 16384])


def test_a_far_cell_with_text_is_refused_by_its_line():
    assert "1048576" in refusal(connections=book(XFD1048576="note")).replace(",", "")


def test_a_far_cell_that_states_no_position_and_a_huge_declared_size_change_nothing():
    far = b'<row r="1048576">' + b"<c/>" * 16000 + b'<c t="str"><v> </v></c></row></sheetData>'

    def change(sheet):
        return re.sub(b'<dimension ref="[^"]*"', b'<dimension ref="A1:XFD1048576"', sheet).replace(b"</sheetData>", far)

    [grid] = read_sheets(edited(book(), change), "book", None).values()
    assert [grid.row(index) for index in range(3)] == [list(map(str, row)) for row in TABLE]


def test_a_zip_bomb_is_refused_unopened():
    assert "unpacks to" in refusal(connections=edited(book(), lambda sheet: sheet + b" " * 34_000_000))


def test_a_workbook_that_aborts_the_library_is_an_error():
    # The library passes over what follows the cells, but here the gaps cannot be closed.
    content = edited(book(XFD1048576=" "), lambda sheet: sheet + b"<")
    assert "far from its table" in refusal(connections=content)


def test_a_child_that_passes_its_memory_is_ended():
    with pytest.raises(ChildDiedError):
        run_bounded(partial(time.sleep, 600), most_bytes=1_000_000)


def test_one_very_long_line_of_text_does_not_widen_the_others():
    rows = CSV + "".join(f"A,N{number},1\n" for number in range(300))
    assert digest(connections=rows + "," * 16383 + " \n") == digest(connections=rows)
    assert "line 304: it has 16,384 cells" in refusal(connections=rows + "," * 16383 + "x\n")
