"""No number is taken from under its neighbour's heading, or from a row that is struck out."""

import random

import pytest

import gvmlib as gvm

from ..common import has_note, write

NAMED = {"columns": {"y": "value", "dy": "stat"}}


def numbered(value):
    return {"columns": {value: "value", value + 1: "stat"}}


def load(folder, name, text, options):
    return gvm.load(write(folder, name, text), **options)


def assert_is_pair(inputs):
    assert inputs.values.tolist() == [2.93, 2.91] and inputs.stat == pytest.approx([0.03, 0.02])


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        *[
            ("a.txt", f"{marker} E y dy z\n1.5 2.93 0.03 5.5\n2.5 2.91 0.02 4.4", NAMED)
            for marker in ("#", "##", "#:", "%", "//", "!")
        ],
        ("a.txt", '"n" "y" "dy"\n"a" 40 2.93 0.03\n"b" 50 2.91 0.02', NAMED),
        ("a.txt", '"y" "dy" \n"1" 2.93 0.03 \n"2" 2.91 0.02', NAMED),
        ("a.csv", '"y";"dy"\n"1";2,93;0,03\n"2";2,91;0,02', NAMED),
        ("a.csv", '"y","dy","z"\n"1",2.93,0.03,\n"2",2.91,0.02,', NAMED),
        ("a.csv", "#,lab,y,dy\n1,A,2.93,0.03\n2,B,2.91,0.02", NAMED),
        ("a.csv", "lab,y,dy\nA,2.93,0.03,\nB,2.91,0.02,", NAMED),
        ("a.csv", "lab,y,dy\nA,2.93,0.03,old\nB,2.91,0.02,see note 3", NAMED),
        ("a.csv", "lab,x,y,dy,z\nA,1.5,2.93,0.03,3.3\nB,1.7,2.91,0.02", NAMED),
        ("a.txt", 'A 2.93 0.03\n"De Bell" 2.91 0.02', numbered(2)),
        ("a.txt", "A 2.93 0.03 from fig 2\nB 2.91 0.02", numbered(2)),
        ("a.txt", "A 2.93 0.03\nB 2.91 0.02 # was 2.8 0.1", numbered(2)),
        ("a.txt", "A 2.93 0.03\nB 2.91 0.02 0.5", numbered(2)),
        ("a.txt", "lab y dy E (MeV)\nA 2.93 0.03 1.5\nB 2.91 0.02 2.5", NAMED),
    ],
    ids=lambda given: str(given)[:24],
)
def test_lines_that_line_up(name, text, options, tmp_path):
    assert_is_pair(load(tmp_path, name, text, options))


@pytest.mark.parametrize("remark", ["from fig 2", "# see 3", "old"])
def test_remarks_after_whole_numbers(remark, tmp_path):
    inputs = load(tmp_path, "a.txt", f"A 38 5 {remark}\nB 52 6\nC 81 2", numbered(2))
    assert inputs.values.tolist() == [38, 52, 81]


@pytest.mark.parametrize(
    ("line", "name", "text", "options"),
    [
        (1, "a.txt", "y dy\n1 2.93 0.03\n2 2.91 0.02", NAMED),
        (1, "a.txt", "value error\n1 2.93 0.03\n2 2.91 0.02", {}),
        (1, "a.tsv", "y\tdy\tn\n1\t2.93\t0.03\t40\n2\t2.91\t0.02\t50", NAMED),
        (1, "a.csv", "y,dy,kind\n1,2.93,0.03,RCT\n2,2.91,0.02,cohort", NAMED),
        (1, "a.csv", "##,E,y,dy,z\n1.5,2.93,0.03,5.5\n2.5,2.91,0.02,4.4", NAMED),
        (1, "a.txt", "#L E y dy z\n1.5 2.93 0.03 5.5\n2.5 2.91 0.02 4.4", NAMED),
        (1, "a.txt", "study y dy kind\nA 1971 2.93 0.03 RCT\nB 1984 2.91 0.02 RCT", NAMED),
        (1, "a.txt", "De Bell 2.91 0.02\nA 2.93 0.03\nC 2.95 0.04", numbered(2)),
        (2, "a.txt", "A 1971 2.93 0.03\nDe Bell 1984 2.91 0.02", numbered(3)),
        (2, "a.txt", "A 50 4\nRun 2 80 9", numbered(2)),
        (2, "a.txt", "A 2.93 0.03\nATLAS 13.6 2.91 0.02\nC 2.95 0.04", numbered(2)),
        (2, "a.txt", "A 1.5 2.93 0.03 ok\nDe Bell 1.7 2.91 0.02\nC 1.9 2.95 0.04 ok", numbered(3)),
        (2, "a.txt", "lab y dy ref\nF 2 4.25 0.08 [12]\nE 3.43 0.39 105\nC 2.01 0.24 x", NAMED),
        (3, "a.txt", "lab x y dy z\nA 1.5 2.93 0.03 3.3\nB 2.91 0.02 4.4", NAMED),
        (3, "a.csv", "lab,x,y,dy,z\nA,1.5,2.93,0.03,3.3\nB,2.91,0.02,4.4", NAMED),
        (3, "a.csv", "lab,x,y,dy\nA,1.5,2.93,0.03\nBell, J.,1.7,2.91,0.02", NAMED),
        (3, "a.csv", "lab,y,dy\nA,2.93,0.03\nB,1,002.91,0.02", NAMED),
        (3, "a.tsv", "lab\tx\ty\tdy\nA\t1.5\t2.93\t0.03\nB\t\t1.4\t2.91\t0.02", NAMED),
    ],
    ids=lambda given: str(given)[:24],
)
def test_lines_that_may_not(line, name, text, options, tmp_path):
    with pytest.raises(gvm.InputError, match=rf"{name}: line {line}\b.* may not "):
        load(tmp_path, name, text, options)


def damaged_table(draw):
    """Return a table's text, perhaps with one of the usual shifts, and its values and errors."""
    others = {"year": lambda: draw.randint(1960, 2020), "n": lambda: draw.randint(5, 99)}
    others |= {"kind": lambda: "exp", "E": lambda: round(draw.uniform(1, 20), 1)}
    header = ["lab", *draw.sample(sorted(others), draw.randint(0, 3))]
    at = draw.randint(1, len(header))
    rows = [[name, *(others[head]() for head in header[1:])] for name in "ABCD"]
    pairs = [[draw.randint(200, 900) / 100, draw.randint(2, 40) / 100] for _ in rows]
    for row, pair in zip([header, *rows], [["y", "dy"], *pairs], strict=True):
        row[at:at] = pair
    damage, one = draw.choice(["name", "row names", "marker", "gap", "remark"]), draw.choice(rows)
    if damage == "name":
        one.insert(1, draw.choice(["Jr", 2, 1984]))
    elif damage == "row names":
        rows = [[i, *row] for i, row in enumerate(rows, start=1)]
    elif damage == "marker":
        header.insert(0, draw.choice(["#", "##", "%"]))
    elif damage == "gap" and at > 1:
        del one[1]
    else:
        one += ["see", "note", 3]
    text = "\n".join(" ".join(map(str, row)) for row in [header, *rows])
    return text, pairs, damage in ("marker", "remark")


def test_a_damaged_table_is_read_rightly_or_refused(tmp_path):
    for seed in range(150):
        text, pairs, is_harmless = damaged_table(random.Random(seed))
        try:
            inputs = load(tmp_path, "a.txt", text, NAMED)
        except gvm.InputError as error:
            assert not is_harmless and "line " in str(error), text
        else:
            assert list(map(list, zip(inputs.values, inputs.stat, strict=True))) == pairs, text


MARKDOWN = "|lab|value|error|\n|-|-|-|\n|A|2.93|0.03|\n|B|~~3.5~~ 2.91|0.02|\n"


@pytest.mark.parametrize("options", [{}, numbered(2)], ids=["guessed", "picked"])
@pytest.mark.parametrize(
    "row", ["|~~C~~|1.0|0.1|", "|**~~C~~**|1|2|", "|<del>C</del>|1.0|0.1|", "|~~C|1.0|0.1~~|"]
)
def test_a_struck_row_does_not_count(row, options, tmp_path):
    inputs = load(tmp_path, "a.md", MARKDOWN + row, options)
    assert_is_pair(inputs)
    assert has_note(inputs, "Line 5 is struck out")


@pytest.mark.parametrize(
    "text",
    [
        MARKDOWN + "|C|~~1.0~~|0.1|",
        MARKDOWN + "|~~C~~ (withdrawn)|1.0|0.1|",
        "|kind|lab|value|error|\n|-|-|-|-|\n|x|A|2.93|0.03|\n|y|~~C~~|1.0|0.1|",
        "|name|A|~~C~~|\n|-|-|-|\n|value|2.93|1.0|\n|stat|0.03|0.1|",
    ],
    ids=["value", "part of a name", "second column", "heading"],
)
def test_what_is_partly_struck_is_refused(text, tmp_path):
    with pytest.raises(gvm.InputError, match="struck out with ~~"):
        load(tmp_path, "a.md", text, {})


@pytest.mark.parametrize("heading", ["2{}", "±2{}", "error (2{})", "2{} error", "error_2{}"])
@pytest.mark.parametrize("sigma", "sσ")
def test_2s_is_two_sigma(heading, sigma, tmp_path):
    text = f"lab,value,{heading.format(sigma)}\nA,2.93,0.06\nB,2.91,0.04"
    assert_is_pair(load(tmp_path, "a.csv", text, {}))


def test_the_state_of_an_atom_is_no_scale(tmp_path):
    text = "The 1s-2s transition\nlab,value,error\nA,2.93,0.03\nB,2.91,0.02"
    assert_is_pair(load(tmp_path, "a.csv", text, {}))
