"""However a table was saved, it gives the digest of the clean file."""

import csv
import gzip
import io
import unicodedata
from hashlib import sha256

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from tests.importing.table_files import digest, dry_run, read, refusal, rows, seeded

CLEAN = {
    "neurons": [
        ["bodyId", "type", "instance", "somaRadius", "cropped", "side", "score"],
        ["720575940602398473", "NA", "007", "12.5", "true", "côté gauche", "0.25"],
        ["720575940602398501", "KC", "KC(a'b)_R", "300", "false", "", "1200.5"],
        ["9", "MBON", 'say "hi"; twice, please', "", "false", "right", "3"],
    ],
    "connections": [
        ["source", "target", "weight", "roi"],
        ["720575940602398473", "9", "9", "Région A"],
        ["720575940602398473", "9", "1200", "B"],
        ["9", "720575940602398501", "2", "B"],
    ],
    "synapses": [
        ["bodyId_pre", "bodyId_post", "x_pre", "y_pre", "z_pre", "x_post", "y_post", "z_post", "confidence"],
        ["1", "2", "1.5", "2", "3", "4", "5", "6", "0.9"],
        ["1", "3", "1.5", "2", "3", "7", "8", "9", "0.875"],
    ],
    "annotations": [["bodyId", "annotation", "metaAnnotation"], ["1", "é_l", "lineage"], ["2", "NA", ""]],
    "rois": [["roi", "parent", "isPrimary"], ["Région A", "top", "true"], ["top", "", "false"]],
}


def text(table, separator=",", end="\n", **dialect):
    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator=end, **dialect).writerows(table)
    return output.getvalue()


def changed(table, change):
    return [table[0], *([change(cell) for cell in row] for row in table[1:])]


def is_number(cell):
    return cell.replace(".", "", 1).isdigit() and not cell.startswith("00")


def workbook(**sheets):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
    return output.getvalue()


def typed_file(table, write):
    frame = pl.read_csv(
        text(table).encode(), schema_overrides={"instance": pl.String} if "instance" in table[0] else {}
    )
    output = io.BytesIO()
    write(frame, output)
    return output.getvalue()


FORMS = {
    "byte-order mark": lambda table: text(table).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda table: text(table, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda table: text(table).encode("utf-16-be"),
    "Windows code page": lambda table: text(table).encode("cp1252"),
    "accents apart": lambda table: unicodedata.normalize("NFD", text(table)),
    "old Mac line ends": lambda table: text(table, end="\r"),
    "gzip": lambda table: gzip.compress(text(table).encode()),
    "spaces": lambda table: text(table, " ", quoting=csv.QUOTE_ALL),
    "decimal commas": lambda table: text(changed(table, lambda cell: cell.replace(".", ",")), ";"),
    "declared separator": lambda table: "sep=|\n" + text(table, "|"),
    "capitals": lambda table: text([[name.upper() for name in table[0]], *table[1:]]),
    "stray spaces": lambda table: text([[f" {cell}  " for cell in row] for row in table]),
    "9.0 for 9": lambda table: text(changed(table, lambda c: c + ".0" if is_number(c) and "." not in c else c)),
    "empty rows": lambda table: text([[], *table[:2], [""] * 4, ["  "], *table[2:], []]),
    "a title": lambda table: text([["Table 2: source and target"], ["Exported", "2024"], [], *table]),
    "a comment": lambda table: "# made by a script, today\n" + text(table),
    "a pandas index": lambda table: text([["", *table[0]], *([n, *row] for n, row in enumerate(table[1:]))]),
    "another order": lambda table: text([row[::-1] for row in (table[0], *table[:0:-1])]),
    "xlsx": lambda table: workbook(
        Notes=[["Read me"]],
        Data=[["Title"], [], *changed(table, lambda c: float(c) if is_number(c) and len(c) < 9 else c)],
    ),
    "Parquet": lambda table: typed_file(table, pl.DataFrame.write_parquet),
    "Feather": lambda table: typed_file(table, pl.DataFrame.write_ipc),
}


@pytest.fixture(scope="module")
def clean_digest():
    return digest(**{kind: text(table) for kind, table in CLEAN.items()})


@pytest.mark.parametrize("form", [pytest.param(form, marks=[pytest.mark.slow] * (form == "xlsx")) for form in FORMS])
def test_a_file_as_people_save_it_gives_the_digest_of_the_clean_one(form, clean_digest):
    assert digest(**{kind: FORMS[form](table) for kind, table in CLEAN.items()}) == clean_digest


@pytest.mark.parametrize("column", range(1, 7))
def test_the_digest_changes_with_any_cell(column):
    edited = [list(row) for row in CLEAN["neurons"]]
    edited[1][column] = "false" if column == 4 else "7"
    assert digest(neurons=text(edited)) != digest(neurons=text(CLEAN["neurons"]))


def test_values_keep_their_meaning():
    bodies = read(neurons=text(CLEAN["neurons"])).bodies
    assert bodies.select(CLEAN["neurons"][0]).rows() == [
        (9, "MBON", 'say "hi"; twice, please', None, False, "right", 3.0),
        (720575940602398473, "NA", "007", 12.5, True, "côté gauche", 0.25),
        (720575940602398501, "KC", "KC(a'b)_R", 300.0, False, None, 1200.5),
    ]


@pytest.mark.parametrize(
    "edges",
    [
        "1 2 9.0\n2 3 4.0\n",
        "  1\t 2   9\n  2\t 3   4\n",
        "1 2 9,0\n2 3 4,0\n",
        "1;2;9,0\n2;3;4,0\n",
        "# source target weight\n1 2 9\n2 3 4\n",
        "Weights of the left side\n1,2,9\n2,3,4\n",
        "1,2\n" * 9 + "2,3\n" * 4,
        "bodyId_pre,bodyId_post,weight\n1,2,9\n2,3,4\n",
        "body_pre,body_post,weight\n1,2,9\n2,3,4\n",
        "Pre Root ID,Post Root ID,Syn Count\n1,2,9\n2,3,4\n",
        "pre,post,type,synapses\n1,2,Chemical,5\n1,2,chemical,4\n2,3,chemical,4\n",
        ",1,2,3\n1,0,9,0\n2,,0.0,4\n3,0,0,0\n",
        "bodyId_pre,2,3\n1,9,0\n2,0,4\n",
        '"from" "to" "weight"\n"1" 1 2 9\n"2" 2 3 4\n',
        "from to count\n1 2 9\n2 3 4\n",
    ],
)
def test_edge_lists_and_matrices_say_the_same(edges):
    assert rows(read(connections=edges).connections, "source", "target", "weight") == [(1, 2, 9), (2, 3, 4)]


def test_a_matrix_keeps_a_cell_without_connections_and_can_be_turned():
    matrix = ",A,B,C\nA,0,2,0\nB,0,0,0\nC,0,0,0\n"
    assert dry_run(connections=matrix)["neurons"] == 3
    assert digest("--column", "source=columns", connections=matrix) == digest(
        connections=",A,B,C\nA,0,0,0\nB,2,0,0\nC,0,0,0\n"
    )


def test_names_need_no_header():
    bare = digest(connections="AVAL AVAR 3\nNA 007 2\n", neurons="AVAL\nNA\n")
    assert bare == digest(connections="pre,post,weight\nAVAL,AVAR,3\nNA,007,2\n", neurons="name\nAVAL\nNA\n")


def test_names_that_differ_only_in_case_are_kept_apart_with_a_warning():
    result = dry_run(connections="pre,post,weight\nAVAL,AVAR,3\naval,AVAR,2\n")
    assert result["neurons"] == 3
    assert "kept apart: 'AVAL', 'aval'" in result["said"]


def test_cells_called_na_and_007_keep_their_names_and_get_ids_from_them():
    bodies = read(connections="pre,post,weight\nNA,007,1\n7,null,2\n").bodies
    expected = {name: int(sha256(name.encode()).hexdigest()[:12], 16) for name in ("NA", "007", "7", "null")}
    assert dict(bodies.select("instance", "bodyId").rows()) == expected


@pytest.mark.parametrize(
    ("name", "encoding"), [("Дапа Номоти", "cp1251"), ("神经元", "gbk"), ("ニューロン", "cp932"), ("49 µm", "latin-1")]
)
def test_a_code_page_that_alone_fits_is_taken_with_a_warning(name, encoding):
    table = f"bodyId,instance\n1,{name}\n"
    result = dry_run(neurons=table.encode(encoding))
    assert result["digest"] == digest(neurons=table)
    assert name in result["said"]


def test_a_code_page_that_is_unclear_must_be_named():
    table = "bodyId,instance\n1,뉴런\n"
    assert "--encoding" in refusal(neurons=table.encode("cp949"))
    assert digest("--encoding", "cp949", neurons=table.encode("cp949")) == digest(neurons=table)


@pytest.mark.slow
def test_a_sheet_is_chosen_by_its_name_or_by_the_person(tmp_path):
    (book := tmp_path / "all.xlsx").write_bytes(
        workbook(Neurons=CLEAN["neurons"], a=CLEAN["connections"], b=[["pre", "post"]])
    )
    assert "#SHEET" in refusal("--connections", book)
    expected = digest(neurons=text(CLEAN["neurons"]), connections=text(CLEAN["connections"]))
    assert digest("--neurons", book, "--connections", f"{book}#a") == expected


@pytest.mark.slow
def test_a_number_in_a_workbook_keeps_all_its_digits():
    book = workbook(Sheet=[["bodyId", "score"], [5813078552, 0.12345678901234], [2, 1e-12]])
    assert rows(read(neurons=book).bodies, "bodyId", "score") == [(2, 1e-12), (5813078552, 0.12345678901234)]


ids = st.integers(0, 2**63 - 1).filter(lambda number: number % 10)
names = st.text("abNA07é神 ,;|\"'\t\n#", min_size=1, max_size=8).map(str.strip).filter(bool)


@seeded
@given(
    st.dictionaries(ids, names, min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_any_ids_and_names_survive_any_dialect(neurons, separator, end, quoting, encoding):
    content = text([["bodyId", "instance"], *neurons.items()], separator, end, quoting=quoting).encode(encoding)
    assert dict(read(neurons=content).bodies.select("bodyId", "instance").rows()) == neurons


@pytest.mark.slow
@seeded
@given(
    st.lists(st.decimals(-(10**7), 10**7, places=2), min_size=1, max_size=5),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]),
)
def test_numbers_survive_any_decimal_and_thousands_mark(values, marks):
    written = [f"{value:,}".translate({ord("."): marks[0], ord(","): marks[1]}) for value in values]
    table = text([["bodyId", "somaRadius", "score"], *((n, cell, cell) for n, cell in enumerate(written))], ";")
    bodies = read(neurons=table).bodies
    assert bodies["somaRadius"].to_list() == bodies["score"].to_list() == [float(value) for value in values]


@pytest.mark.slow
@seeded
@given(st.lists(st.integers(0, 50), min_size=1, max_size=12), st.sampled_from([" ", "\t", ", ", ","]), st.randoms())
def test_any_forest_survives_as_swc_in_any_order(choices, separator, random):
    nodes = [(n + 1, choice % (n + 1) or -1, n / 4) for n, choice in enumerate(choices)]
    lines = [separator.join(map(str, (node, 3, x, 0, -1.5, 2, parent))) for node, parent, x in nodes]
    random.shuffle(lines)
    skeleton = read(skeletons={"5.swc": "# a comment\n" + "\r\n".join(lines)}).skeleton_nodes
    assert skeleton.select("nodeId", "parentId", "x").rows() == nodes
