"""Reading tables as people save and type them."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

import gvmlib as gvm

from ..common import PAIR, TABLE, has_note, write

ROWS = [line.split(",") for line in TABLE.splitlines()]
TURNED = "".join(",".join(column) + "\n" for column in zip(*ROWS, strict=True))
EUROPEAN = TABLE.replace(",", ";").replace(".", ",")
THREE = "name,A,B,C,correlation\nvalue,1,2,3\nstat,1,1,1\ns,1,2,3,rho.csv\n"
RHO = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]


def load(folder, content, **options):
    return gvm.load(write(folder, "table.csv", content), **options)


def assert_is_pair(inputs):
    assert inputs.labels == PAIR.labels
    assert [(s.name, s.epsilon) for s in inputs.sources] == [("JES", 0.3), ("method", 0)]
    np.testing.assert_allclose(inputs.values, PAIR.values)
    np.testing.assert_allclose(inputs.covariance, PAIR.covariance, rtol=1e-6)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


SAME = {
    "clean": TABLE,
    "turned": TURNED,
    "tabs": TABLE.replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "sep line": "sep=;\n" + EUROPEAN,
    "utf-8 mark": TABLE.encode("utf-8-sig"),
    "utf-16": TABLE.encode("utf-16"),
    "utf-16 unmarked": TABLE.encode("utf-16-le"),
    "cp1252": TABLE.replace("0.25", "±0.25").replace("-", "–").encode("cp1252"),
    "colours": TABLE.replace("correlation", "\x1b[1;32mcorrelation\x1b[0m"),
    "crlf": TABLE.replace("\n", "\r\n"),
    "cr": TABLE.replace("\n", "\r"),
    "spaces": TABLE.replace(",", " ,\u00a0 "),
    "case": TABLE.replace("value", "VALUE")
    .replace("stat", "Stat.")
    .replace("none", "None")
    .replace("corr", "Corr"),
    "words": TABLE.replace("stat", "Statistical uncertainty")
    .replace("epsilon", "ε")
    .replace("name", ""),
    "empty rows": "\n,,,,\n" + TABLE.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in TABLE.splitlines()),
    "title": "Top mass, in GeV, 2024\n\n" + TABLE,
    "title, turned": "Top mass, in GeV\n" + TURNED,
    "title that is a keyword": "Result\n" + TABLE,
    "remarks": TABLE + "Remarks,checked,preliminary\n",
    "footnote": TABLE + "Taken from the paper\n",
    "footnote, turned": TURNED + "Taken from the paper\n",
    "signs": TABLE.replace("-0.20", "−0.20").replace("0.30", "± 0.30").replace("0.14", "+/-0.14"),
    "opposite signs": TABLE.replace("-0.20", "∓0.20").replace("0.30", "+0.3/-0.3"),
    "percentages": TABLE.replace("0.30", "0.1737016%").replace("0.5,0.3", "50%,30 %"),
    "short rows": TABLE.replace(",,\n", "\n").replace("none,", "none"),
    "names last": "".join(",".join(row[1:] + row[:1]) + "\n" for row in ROWS),
    "names last, turned": "".join(",".join(c[1:] + c[:1]) + "\n" for c in zip(*ROWS, strict=True)),
    "value last": "\n".join(",".join(ROWS[i]) for i in (0, 3, 4, 2, 1)),
    "totals": TABLE + "Total syst.,0.32,0.22\ntotal,0.40,0.26,,\n",
    "a sum in quadrature": TABLE + "Sum in quadrature,0.40,0.26,none\n",
    "a sum of the sources": TABLE + "Quadratic sum,0.32,0.22\n",
    "percent in a heading": TABLE.replace("epsilon", "epsilon (%)").replace("0.5,0.3", "0.5,30"),
    "spaces alone": TABLE.replace(",", "  "),
    "a bare syst": TABLE + "syst,0.32,0.22\n",
    "a total with a correlation": TABLE + "Total uncertainty,0.40,0.26,none,\n",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_table(content, tmp_path):
    assert_is_pair(load(tmp_path, content))


@pytest.mark.parametrize("blank", ["", "-", "–", "—"])
def test_no_shift(blank, tmp_path):
    assert load(tmp_path, TABLE.replace("-0.20", blank)).source("JES").shifts.tolist() == [0.3, 0]


@pytest.mark.parametrize("turn", [False, True])
def test_every_heading(turn, tmp_path):
    rows = [
        [
            "name",
            "2012",
            "no",
            "1e3",
            "correlation",
            "epsilon",
            "variance",
            "relative",
            "title",
            "comment",
        ],
        ["observable", "X", "X", "Y", *[""] * 6],
        ["value [pb]", "10", "20", "30", *[""] * 6],
        ["stat", "1", "2", "3", "", "0.2", "independent", "", "", ""],
        ["lumi (%)", "10", "10", "5", "full", "", "", "yes", "Luminosity", "any text"],
    ]
    text = "\n".join(map(",".join, zip(*rows, strict=True) if turn else rows))
    sources = [gvm.Source("stat", [1, 2, 3], "none", 0.2, "independent")]
    sources += [gvm.Source("lumi (%)", [1, 2, 1.5], "full", relative=True, title="Luminosity")]
    labels, observables = rows[0][1:4], list("XXY")
    assert load(tmp_path, text) == gvm.Combination(
        [10, 20, 30], [0] * 3, sources, labels, "pb", observables=observables
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("172.52", "", "line 2, column 3: the value of 'CMS': the number is missing"),
        ("172.52", "NaN", "line 2, column 3: .*'NaN' is not a number"),
        ("172.52", "172.52 ± 0.5", "'error' of 'CMS' is 0.5, but its parts"),
        ("172.52", "=1+1", "formulas are never run"),
        ("172.52", '"172,520"', "'172,520' is ambiguous.*172520 or 172.5200"),
        ("172.71,172.52", "172,71,172,52", "'172' is a value under 'correlation'"),
        ("0.14", "", "line 3, column 3: 'stat' of 'CMS': the number is missing"),
        ("0.14", "-0.14", "line 3, column 3: .*negative"),
        (
            "0.5,0.3",
            ",0.3",
            "line 4, column 1: source 'JES': the correlation is missing; give 'full'",
        ),
        ("0.5,0.3", "1.5,0.3", "line 4.*source 'JES': the correlation is 1.5"),
        ("0.5,0.3", "0.5,-0.3", "line 4.*epsilon is negative"),
        ("0.5,0.3", "0.5,0.3,7", "line 4, column 6: '7' belongs to no measurement"),
        ("0.5,0.3", "rho.txt,", "unknown correlation 'rho.txt'.*No such file. Looked for"),
        ("correlation", "corelation", "did you mean 'correlation'"),
        ("CMS", "Combined", "looks like a result"),
        ("method", "JES", "source 'JES' is repeated"),
        ("method", "Stat.", "line 5, column 1: 'stat' is repeated"),
        ("method", "", "line 5, column 1: these entries have no name"),
        ("JES", '"JES', "line 4: a quotation mark is not closed"),
        ("JES,0.30,-0.20,0.5,0.3", "JES;0.30;-0.20;0.5;0.3", "line 4.*not split as the rest"),
        ("value", "mass", "no row or column is headed 'value'"),
        ("none,\n", "none,\ntotal,0.40,0.36\n", "line 6.*'total' of 'CMS' is 0.36.*0.2638"),
        ("none,\n", "none,\nsyst,0.32,0.22,none\n", "count them twice"),
        ("0.30", "+0.3/-0.1", r"asymmetric errors: 'JES' of 'ATLAS' \(\+0.3/-0.1\).*asymmetric="),
    ],
)
def test_bad_tables(old, new, message, tmp_path):
    assert old in TABLE
    with pytest.raises(gvm.InputError, match=f"table.csv: .*{message}"):
        load(tmp_path, TABLE.replace(old, new, 1))


def test_ambiguities_are_named(tmp_path):
    with pytest.raises(gvm.InputError, match=r"correlation={'JES': 'full'}"):
        load(tmp_path, "name,A,B\nvalue,1,2\nstat,1,1\nJES,1,1\n")
    with pytest.raises(gvm.InputError, match=r"'172\.520' is ambiguous"):
        load(tmp_path, EUROPEAN.replace("172,52", "172.520"))
    assert load(tmp_path, EUROPEAN.replace("172,52", "172,520")).values[1] == 172.52


@pytest.mark.parametrize("text", ["+0.3/-0.1", "+0.3 −0.1", "^{+0.3}_{-0.1}"])
@pytest.mark.parametrize(("option", "shift"), [("average", 0.2), ("larger", 0.3)])
def test_asymmetric_errors_on_request(text, option, shift, tmp_path):
    inputs = load(tmp_path, TABLE.replace("0.30", text), asymmetric=option)
    assert inputs.source("JES").shifts[0] == pytest.approx(shift) and has_note(
        inputs, "'JES' of 'ATLAS'"
    )


@pytest.mark.parametrize(
    ("name", "shift"),
    [(f"s {unit}", 0.02) for unit in ("%", "in %", "(in %)", "/ %", "[percent]", "(rel. %)")]
    + [
        ("s (ppm)", 2e-6),
        ("s (‰)", 2e-3),
        ("s (flavour)", None),
        ("s 5%", None),
        ("Stat (MC)", None),
    ],
)
def test_a_scale_in_a_heading(name, shift, tmp_path):
    inputs = load(tmp_path, f"name,A,B,correlation\nvalue,50,-10\nstat,1,1\n{name},2,2,full\n")
    assert inputs.source(name).shifts == pytest.approx(
        [50 * shift, -10 * shift] if shift else [2, 2]
    )


@pytest.mark.parametrize("headings", [("(GeV)", "/ MeV"), ("(1e-9)", "(1e-10)"), ("in pb", "[fb]")])
def test_errors_in_another_unit(headings, tmp_path):
    with pytest.raises(gvm.InputError, match=r"line 3, column 1: .* is not in"):
        load(tmp_path, "name,A\nvalue {},1\nstat {},1\n".format(*headings))


def test_a_scale_error_on_values_of_either_sign(tmp_path):
    text = "name,A,B,correlation,relative\nvalue,-0.2,2.2\nstat,1,1\nlumi,30%,30%,full,yes\n"
    assert gvm.blue(load(tmp_path, text)).syst == pytest.approx(0.3)


def test_what_may_be_a_total_or_a_result(tmp_path):
    start = "name,A,B,correlation\nvalue,1,2\nstat,1,1\n"
    assert len(load(tmp_path, start + "syst,5,7,0\nlumi,4,6,1\nbeam,1,2,1\n").sources) == 3
    assert has_note(load(tmp_path, start.replace("B", "LHC comb.")), "they count twice")
    assert load(tmp_path, start + "Total syst,1,1,full\n").covariance.tolist() == [[2, 1], [1, 2]]


def test_a_source_named_like_a_comment_is_kept(tmp_path):
    inputs = load(tmp_path, TABLE.replace("method", "Reference"))
    np.testing.assert_allclose(inputs.covariance, PAIR.covariance)


def test_merged_and_formatted_cells(tmp_path):
    rows = [["A title"], *ROWS[:4], ["method", 0.1, None, "none"]]
    book = openpyxl.load_workbook(path := workbook(tmp_path, data=rows))
    book["data"].merge_cells("A1:E1")
    book["data"].merge_cells("B6:C6")
    book["data"]["E5"].value, book["data"]["E5"].number_format = 30, '0"%"'
    book.save(path)
    assert_is_pair(gvm.load(path))


def test_another_code_page(tmp_path):
    content = TABLE.replace("CMS", "Дубна").encode("cp1251")
    assert has_note(load(tmp_path, content), "Windows-1252")
    assert load(tmp_path, content, encoding="cp1251").labels[1] == "Дубна"


@pytest.mark.parametrize(
    "matrix",
    [
        "1 0.1 0.2\n0.1 1 0.3\n0.2 0.3 1",
        "1\n0.1  1\n0.2\t0.3 1",
        "1 0.1 0.2\n1 0.3\n1",
        "1,0.1,0.2\n,1,0.3\n-,-,1",
        "Correlations\n1;0,1;0,2\n0,1;1;0,3\n0,2;0,3;1",
        ",C,A,B\nC,1\nA,0.2,1\nB,0.3,0.1,1",
        "rho,B,C,A\n a ,0.1,0.2,1\nB,1,0.3,0.1\nC,0.3,1,0.2",
        "C A B\n1 0.2 0.3\n0.2 1 0.1\n0.3 0.1 1",
        "C 1\nA 0.2 1\nB 0.3 0.1 1",
    ],
)
def test_matrix_files(matrix, tmp_path):
    write(tmp_path, "rho.csv", matrix)
    assert load(tmp_path, THREE).source("s").correlation.tolist() == RHO


def test_a_matrix_whose_labels_are_numbers(tmp_path):
    write(tmp_path, "rho.csv", ",3,1,2\n3,1\n1,0.2,1\n2,0.3,0.1,1")
    assert load(tmp_path, THREE.replace("A,B,C", "1,2,3")).source("s").correlation.tolist() == RHO


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ("1 0\n0 1", "2 rows, but there are 3"),
        (",A,B,D\nA,1\nB,0,1\nD,0,0,1", "line 4, column 1: unknown measurement 'D'"),
        ("X,Y,Z\n1\n0,1\n0,0,1", "unknown measurement 'X'"),
        (",A,B,C\nA,1\nA,0,1\nC,0,0,1", "'A' is repeated"),
        ("1,,\n,1,\n0,0,1", "'A' and 'B' is missing"),
        ("1 0 0\n0 1 x\n0 0 1", "line 2, column 3: 'x' is not a number"),
    ],
)
def test_bad_matrices(matrix, message, tmp_path):
    write(tmp_path, "rho.csv", matrix)
    with pytest.raises(gvm.InputError, match=f"matrix file 'rho.csv': .*{message}"):
        load(tmp_path, THREE)


def test_a_workbook(tmp_path):
    rows = [
        ROWS[0],
        ["value", 172.71, "172,52"],
        [],
        ROWS[2],
        ["JES", 0.3, -0.2, "Rho", 0.3],
        ROWS[4],
    ]
    path = workbook(
        tmp_path, rho=[[None, "CMS", "ATLAS"], ["CMS", 1], ["ATLAS", 0.5, 1]], data=rows
    )
    assert_is_pair(gvm.load(path))
    book = openpyxl.load_workbook(path)
    book["data"]["B5"].value, book["data"]["B5"].number_format = 0.3 / 172.71, "0.00%"
    book.save(path)
    assert_is_pair(gvm.load(path))


def test_an_encoding_with_no_text_to_act_on(tmp_path):
    inputs = gvm.load(workbook(tmp_path, data=ROWS), encoding="cp1251")
    assert_is_pair(inputs)
    assert [note.kind.name for note in inputs.notes if "encoding=" in note] == ["READING"]


def test_a_struck_name_in_a_workbook(tmp_path):
    path = workbook(tmp_path, data=[["lab", "value", "error"], ["A", 50, 4], ["B", 80, 9]])
    book = openpyxl.load_workbook(path)
    book["data"]["A3"].font = Font(strike=True)
    book.save(path)
    with pytest.raises(gvm.InputError, match="its name is struck out"):
        gvm.load(path)
    assert gvm.load(path, exclude=["B"]).labels == ("A",)


def test_bad_workbooks(tmp_path):
    with pytest.raises(gvm.InputError, match=r"sheet 'data', cell C4: .*no saved result"):
        gvm.load(workbook(tmp_path, data=[*ROWS[:3], ["JES", 0.3, "=B4*2", 0.5]]))
    path = workbook(tmp_path, old=ROWS[:3], new=ROWS)
    with pytest.raises(gvm.InputError, match="several sheets"):
        gvm.load(path)
    assert_is_pair(gvm.load(path, sheet="new"))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(60_000_000))
    with pytest.raises(gvm.InputError, match="unpacks to over the limit"):
        gvm.load(path)
    with pytest.raises(gvm.InputError, match="not a readable xlsx"):
        gvm.load(write(tmp_path, "text.xlsx", TABLE))


def rewritten(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(old, new, parts[part])
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def test_a_formulas_zero_counts_only_if_it_was_calculated(tmp_path):
    path = workbook(tmp_path, data=[*ROWS[:3], ["JES", 0.3, "=B4*0", 0.5]])
    rewritten(path, "xl/worksheets/sheet1.xml", rb"<v ?/>|<v></v>", b"<v>0</v>")
    with pytest.raises(gvm.InputError, match=r"cell C4: .*no saved result"):
        gvm.load(path)
    rewritten(path, "xl/workbook.xml", rb'fullCalcOnLoad="1"', b"")
    assert gvm.load(path).source("JES").shifts.tolist() == [0.3, 0]


@pytest.mark.parametrize(
    "style", ["0.00_%", '0.00"%"', r"0.00\%", '0.00" (68% CL)"', "0.00*%", "[$%-409]0.00"]
)
def test_a_percent_sign_that_is_only_text(style, tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path, data=ROWS))
    for place, number in (("B2", 172.71), ("B4", 0.3), ("D4", 0.5), ("E4", 0.3)):
        book["data"][place].value, book["data"][place].number_format = number, style
    book.save(path)
    assert_is_pair(gvm.load(path))


def test_what_lies_far_from_the_table(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path, log=[["value"]], data=ROWS))
    for place in ("XFD2", "A200000"):
        book["data"][place].number_format = "0.0"
    book.save(path)
    rows = b"<row><c><v>1</v></c></row>" * 13_000
    rewritten(path, "xl/worksheets/sheet1.xml", b"</sheetData>", rows + b"</sheetData>")
    assert_is_pair(gvm.load(path))
    with pytest.raises(gvm.InputError, match=r"sheet 'log': .*larger than the limit"):
        gvm.load(path, sheet="log")


def test_a_merged_heading_covers_its_columns_only(tmp_path):
    rows = [[None, None, "Errors [%]"], ["lab", "value", "stat", "a", "b"], ["A", 200, 1, 2, 3]]
    book = openpyxl.load_workbook(path := workbook(tmp_path, data=rows))
    book["data"].merge_cells("C1:D1")
    book.save(path)
    assert gvm.load(path).covariance.item() == pytest.approx(2**2 + 4**2 + 3**2)


def formatted(folder, value="General", error="General", **cells):
    rows = [["lab", "value (GeV)", "error"], ["A", 50, 4], ["B", 80, 9]]
    book = openpyxl.load_workbook(path := workbook(folder, data=rows))
    for row in book["data"].iter_rows(min_row=2):
        row[1].number_format, row[2].number_format = value, error
    for place, entry in cells.items():
        setattr(book["data"][place], "font" if isinstance(entry, Font) else "value", entry)
    book.save(path)
    return path


def script(before, text, kind="superscript"):
    return CellRichText(before, TextBlock(InlineFont(vertAlign=kind), text))


@pytest.mark.parametrize(
    ("given", "errors"),
    [
        ({"value": '0.0" GeV"', "error": r'"± "0.0\ \G\e\V'}, [4, 9]),
        ({"value": "#,##0.00_);[Red](#,##0.00)", "error": r"\(0.00E+00\)"}, [4, 9]),
        ({"value": '0.0,"k"', "error": '"+/-"0;"-"0;"–"'}, [4, 9]),
        ({"error": '0.0"%"'}, [2, 7.2]),
        ({"error": '0" ‰"'}, [0.2, 0.72]),
        ({"C2": script("40×10", "-1"), "A2": script("A", "1"), "C1": script("error", "")}, [4, 9]),
    ],
    ids=str,
)
def test_formats_that_are_understood(given, errors, tmp_path):
    inputs = gvm.load(formatted(tmp_path, **given))
    np.testing.assert_allclose([inputs.values, inputs.stat], [[50, 80], errors])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"error": '0" MeV"'}, "not in GeV"),
        ({"error": r'"±"0\ \M\e\V'}, "not in GeV"),
        ({"value": '0" keV"'}, "units differ"),
        ({"error": '0" (k=2)"'}, "k=2"),
        ({"error": '0"×10⁻³"'}, "10⁻³"),
        ({"value": '0"E-3"'}, "E-3"),
        ({"value": '0"000"'}, "000"),
        ({"value": '"-"0'}, "prints '-'"),
        ({"error": "0.000,"}, "0.000,"),
        ({"error": '"<"0'}, "shows something else"),
        ({"value": ";;;"}, "line 2, line 3"),
        ({"error": '[>5]0" MeV";0'}, "shows something else"),
        ({"value": "d-mmm"}, "not a number"),
        ({"B2": script("5", "0")}, "cell B2: .*footnote"),
        ({"B2": script("5", "0", "subscript")}, "cell B2"),
        ({"B3": Font(strike=True)}, "cell B3: .*struck out"),
    ],
    ids=str,
)
def test_formats_that_are_refused(given, message, tmp_path):
    with pytest.raises(gvm.InputError, match=message):
        gvm.load(formatted(tmp_path, **given))


def test_merged_cells_in_the_first_column(tmp_path):
    rows = [[None, "name", "A", "B"], [None, "value", 50, 80], ["[%]", "stat", 2, 5]]
    book = openpyxl.load_workbook(path := workbook(tmp_path, data=[*rows, [None, "s", 4, 5]]))
    book["data"].merge_cells("A3:A4")
    book.save(path)
    inputs = gvm.load(path, correlation={"*": "none"})
    np.testing.assert_allclose(inputs.covariance, np.diag([5, 32]))


def test_an_option_is_not_spent_on_another_sheet(tmp_path):
    path = workbook(tmp_path, notes=[["mass"]], data=ROWS)
    with pytest.raises(gvm.InputError, match=r"heading=...: unknown name 'mass'"):
        gvm.load(path, heading={"mass": "other"})
    assert gvm.load(path, columns="name=name, CMS=X, correlation=corr").labels == ("X",)
