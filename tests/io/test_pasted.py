"""Whatever LaTeX or Markdown does to a number is understood by its own rule, or refused by name."""

import re

import numpy as np
import pytest

import gvmlib as gvm

from ..common import has_note, write

HEAD, A, B = r"lab & value & error \\", r"A & 50 & 4 \\", r"B & 80 & 9 \\"
OLD = r"C & 19.4 & 0.3 \\"
PER_CENT = [HEAD, r"A & 50 & 8 \\", r"B & 80 & 11.25 \\"]


def tabular(*rows, columns="lcc", before="", after=""):
    return "\n".join([before, rf"\begin{{tabular}}{{{columns}}}", *rows, r"\end{tabular}", after])


def inline(first, second=r"$80 \pm 9$", **others):
    return tabular(r"lab & value \\", rf"A & {first} \\", rf"B & {second}", **others)


def floating(before="", after="", kind="table"):
    return tabular(*PER_CENT, before=rf"\begin{{{kind}}}{before}", after=rf"{after}\end{{{kind}}}")


def load(folder, text, name="table.tex", **options):
    return gvm.load(write(folder, name, text), **options)


UNDERSTOOD = {
    "iffalse": tabular(HEAD, A, r"\iffalse", OLD, r"\ifx a b \fi", OLD, r"\fi", B),
    "else": tabular(HEAD, A, r"\iffalse", OLD, r"\else", B, r"\fi"),
    "iftrue": tabular(HEAD, A, r"\iftrue", B, r"\else", OLD, r"\fi"),
    "let": tabular(HEAD, A, r"\ifold", OLD, r"\fi", B, before=r"\let\ifold=\iffalse"),
    "a hidden table": tabular(HEAD, OLD, before=r"\iffalse", after=r"\fi") + tabular(HEAD, A, B),
    "comment": tabular(HEAD, A, r"\begin{comment}", OLD, r"\end{comment}", B),
    "after the end": tabular(HEAD, A, B, after=r"\end{document}") + tabular(HEAD, OLD),
    "kill": tabular(HEAD, r"C & 88.8 & 8.8 \kill", A, B),
    "a macro that hides": tabular(HEAD, A, rf"\old{{{OLD}}}", B, before=r"\newcommand{\old}[1]{}"),
    "a macro that shows": tabular(HEAD, A, rf"\new{{{B}}}", before=r"\def\new#1{#1}"),
    "a macro for a row": tabular(
        HEAD, r"\row{A}{50}", r"\row[9]{B}{80}", before=r"\newcommand*\row[3][4]{#2 & #3 & #1\\}"
    ),
    "a macro for a number": tabular(
        HEAD, r"A & \x & 4 \\", B, before=r"\newcommand{\x}{1}\renewcommand{\x}{50}"
    ),
    "a macro for a scale": tabular(
        r"lab & value & error \u \\", *PER_CENT[1:], before=r"\def\p{\%}\def\u{[\p]}"
    ),
    "a macro for a power": inline(r"(5 \pm 0.4)\e{1}", before=r"\def\e#1{\times10^{#1}}"),
    "a mere name": tabular(HEAD, r"\A & 50 & 4 \\", B, before=r"\newcommand{\A}{\textsc{Alpha}}"),
    "another environment": tabular(HEAD, A, B).replace("tabular", "tblr"),
    "a unit with a kern": tabular(
        r"lab & value [GeV] & error [\GeV] \\",
        A,
        B,
        before=r"\def\GeV{\ifmmode Ge\kern -.1em V\else GeV\fi}",
    ),
    "a row struck out": tabular(HEAD, A, r"\sout{C} & \sout{19.4} & \sout{0.3} \\", B),
    "a number struck out": tabular(HEAD, r"A & \sout{40} 50 & $\cancel{3}4$ \\", B),
    "phantom": tabular(HEAD, r"A & \phantom{\textbf{1}}50 & \phantom04\hphantom{.0} \\", B),
    "white zero": tabular(HEAD, r"A & 50 & \textcolor{white}{0}4 \\", B),
    "colours": tabular(
        HEAD, r"\rowcolor[rgb]{1,0,0} A & \textcolor[HTML]{00F}{50} & \cellcolor[gray]{.9}4 \\", B
    ),
    "rules": tabular(
        HEAD + r" [2\smallskipamount]",
        r"\cmidrule[1pt](l{2pt}r){2-3} \specialrule{1pt}{2pt}{3pt}",
        A,
        r"\Xhline{2pt}",
        B,
    ),
    "marks": tabular(HEAD, r"A\footnotemark[2] & 50\footnote{See 3} & 4\tnote1 \\", B),
    "boxes": tabular(HEAD, r"A & \makecell[r]{50} & \multicolumn1c4 \\", B),
    "an inner tabular": tabular(
        r"lab & \begin{tabular}[c]{@{}c@{}}measured\\ value\end{tabular} & error \\", A, B
    ),
    "% after": tabular(*PER_CENT, columns=r"lcr<{\,\%}"),
    "% between": tabular(*PER_CENT, columns=r"@{}l*{1}{c}p{2cm}!{\%}"),
    "% in a type": tabular(*PER_CENT, columns="lcP", before=r"\newcolumntype{P}{r<{\%}}"),
    "a power after": tabular(
        HEAD, r"A & 50 & .4 \\", r"B & 80 & .9", columns=r"lc>{$}c<{\times10^{1}$}"
    ),
    "digits before": tabular(
        HEAD, r"A & 0 & 4 \\", r"B & \multicolumn1c{80} & 9", columns="l@{5}lc"
    ),
    "harmless columns": tabular(
        HEAD, A, B, columns=r"l@{\extracolsep{\fill}}>{\bfseries}r@{$\,\pm\,$}D{.}{.}{2}!{\vrule}"
    ),
    "S": inline("5.0 +- 0.4e1", r"8.0 \pm 0.9 E+1", columns="lS[table-format=1.1(1)e1]"),
    "num": inline(r"\num[round-mode=places]{500 +- 40 d-1}", r"\tablenum{8.0(9)e1}"),
    "qty": inline(r"\qty{5 \pm .4e1}{\giga\electronvolt}", r"\SI[]{80(9)}{\GeV}"),
    "units": tabular(HEAD, r"A & \unit[50]{GeV} & \num{\phantom{1}4} \\", B),
    "per cent as a unit": inline(r"\SI{50 +- 4}{\percent}", r"\qty{80(9)}{\percent}"),
    "per cent of the value": tabular(HEAD, r"A & 50 & \SI{8}{\percent} \\", B),
    "a plain exponent": inline(r"$50 \pm 0.4e1$"),
    "names in two rows": tabular(
        r"exp & channel & value & error \\", r"\multirow{2}*{X} & A & 50 & 4 \\", "& " + B
    ),
    "a multirow that overshoots": tabular(HEAD, r"A & 50 & \multirow{2}{*}{4} \\", B),
}


@pytest.mark.parametrize("text", UNDERSTOOD.values(), ids=UNDERSTOOD)
def test_latex_that_is_understood(text, tmp_path):
    inputs = load(tmp_path, text)
    np.testing.assert_allclose([inputs.values, inputs.stat], [[50, 80], [4, 9]])
    assert [label.removeprefix("X ") for label in inputs.labels] == ["A", "B"]


REFUSED = [
    (r"\ifdraft", tabular(HEAD, A, r"\ifdraft", OLD, r"\fi", B, before=r"\newif\ifdraft")),
    (r"\ifthenelse", tabular(HEAD, A, rf"\ifthenelse{{1=2}}{{{OLD}}}{{}}", B)),
    (r"\hide", tabular(HEAD, A, rf"\hide{{{OLD}}}", B)),
    (r"\input", tabular(HEAD, A, r"\input{rows}")),
    (r"\rows", tabular(HEAD, A, r"\rows", B)),
    (r"\rows", tabular(HEAD, A, r"\rows")),
    ("some of its numbers", inline(r"$(5 \pm 1)\,10^{1}$")),
    (r"\row", tabular(HEAD, A, r"\row{C}{19.4}{0.3}", B)),
    (r"\begin", tabular(HEAD, A, r"\begin{draft}", OLD, r"\end{draft}", B)),
    (r"\red", tabular(HEAD, A, r"B & \red{80} & \red{9}")),
    (r"\hl", tabular(r"lab & value & stat & JES \\", r"A & 50 & 4 & \hl{3} \\")),
    (r"\scaled", tabular(HEAD, A, B, columns=r"lc>{\collectcell\scaled}c<{\endcollectcell}")),
    (r"\color{white}", tabular(HEAD, A, r"B & {\color{white}-}80 & 9")),
    (r"\myunit", tabular(r"lab & value & error (\myunit) \\", A, B)),
    (r"\myunit", tabular(r"lab & value & stat & JES [\myunit] \\", r"A & 50 & 4 & 3")),
    ("mevcc", tabular(r"lab & value [\gevcc] & error [\mevcc] \\", A, B)),
    ("no \\fi", HEAD + A + r"\iffalse " + B),
    ("MeV", floating(r"\caption{Values in GeV, and errors in MeV.}")),
    ("'.'", tabular(HEAD, A, B, columns="lr@{.}l")),
    ("MeV", tabular(HEAD, A, B, columns=r"lr@{\,GeV\quad}r@{\,MeV}")),
    ("%", tabular(HEAD, A, r"B & 80 & \multicolumn{1}{c}{9}", columns=r"lcr<{\%}")),
    ("drop-exponent", tabular(HEAD, A, B, columns="lSS[drop-exponent]")),
    ("exponent-base", tabular(HEAD, A, B, before=r"\sisetup{exponent-base=2}")),
    (r"D{,}{\pm", inline("50,4", "80,9", columns=r"lD{,}{\pm}{-1}")),
    ("textsuperscript", tabular(HEAD, r"A & 50\textsuperscript{1} & 4 \\", B)),
    ("50/400", tabular(HEAD, r"A & \makecell{50\\400} & 4 \\", B)),
    ("not a number", inline(r"$50^{+3+1}_{-3}$")),
    ("count twice", tabular(r"name & \multicolumn2c{A} \\ value & 50 & 4 \\ stat & 1 & 1")),
    ("count twice", tabular(HEAD, r"\multirow2*A & \multirow2*{50} & 4 \\", "& & 3")),
    (
        "count them twice",
        tabular(
            r"& A & B \\ value & 50 & 80 \\ stat & 3.0 & 5.0 \\ JES & 4.0 & 12.0 \\",
            r"\strong{Total} & 5.0 & 13.0",
        ),
    ),
    ("per cent", floating(r"\caption[Short]{Errors {in {\bf {per cent}}}.}")),
    ("per cent", floating(after=r"\caption*{Errors in per cent}", kind="sidewaystable")),
    ("per cent", floating(r"\caption{Results}\centering Errors in per cent.\par")),
    ("per cent", floating(r"\caption{" + "Long words. " * 120 + "Errors in per cent.}")),
    ("%", tabular(*PER_CENT, before=r"\captionof{table}{Uncertainties in \si{\percent}}")),
    ("%", tabular(*PER_CENT, before=r"All errors are in \%:")),
    ("%", tabular(r"lab & value & stat\footnote{Errors in \%.} & JES \\", r"A & 50 & 4 & 3")),
    ("%", tabular(r"\caption{Errors in \%} \\", *PER_CENT).replace("tabular", "longtable")),
    *[
        ("per cent", floating(after=r"\item[a] In per cent.").replace("error", f"error{mark}"))
        for mark in (r"\tnote{a}", "$^a$", r"\textsuperscript{a}", r"\footnotemark", "*")
    ],
    ("%", floating(after=r"$^a$ In \%.").replace("value", "value (GeV)")),
    ("per cent", floating(r"\caption{In per cent.}").replace("value", "value (GeV)")),
    (r"\foo", inline(r"$50 \pm 4\foo$")),
    (r"\foo", inline(r"$50 \pm 4\stat \pm 3\,\foo{2}$")),
    ("limit", r"\def\a{\a\a}" + tabular(HEAD, r"\a", before="x" * 400_000)),
]


@pytest.mark.parametrize(("named", "text"), REFUSED, ids=[named for named, _ in REFUSED])
def test_latex_that_is_refused_by_name(named, text, tmp_path):
    with pytest.raises(gvm.InputError) as caught:
        load(tmp_path, text)
    assert named in str(caught.value).partition("table.tex")[2]


@pytest.mark.parametrize(
    "cell",
    [
        r"$20^{+3+0.5}_{-1-0.3}$",
        r"$20_{-1\,-0.3}^{+3\,+0.5}$",
        r"$20^{+3}_{-1}{}^{+0.5}_{-0.3}$",
        "20 +3 +0.5 −1 −0.3",
        r"$(2.0^{+0.3+0.05}_{-0.1-0.03}) \times 10^{1}$",
    ],
)
def test_stacked_sides(cell, tmp_path):
    inputs = load(tmp_path, inline(cell), asymmetric="average", correlation={"syst": "full"})
    assert [inputs.stat[0], inputs.source("syst").shifts[0]] == pytest.approx([2, 0.4])


def test_a_macro_in_a_label_is_harmless(tmp_path):
    rows = [
        r"exp & beam & value [\gevcc] & stat [\gevcc] & JES (\ttbar) \\",
        r"\atlas~\cite[p.~3]{2019A&A} & \pp 7 TeV \citealt{2019A&A} & 50 & 4 & 3 \\",
        r"\pagebreak",
        r"\run{1}",
        r"& \pp 2012 & 80 & 9 & 12",
    ]
    inputs = load(tmp_path, tabular(*rows), correlation={"JES": "none"})
    assert inputs.labels == ("atlas", "run1")
    np.testing.assert_allclose(inputs.covariance, np.diag([25, 225]))


@pytest.mark.parametrize(
    ("after", "before"),
    [
        *[(macro, "") for macro in (r"\stat", r"\syst", r"\lumi", r"\GeV", r"_{\foo}", r"(\foo)")],
        (r"\foo", r"\def\foo{\mathrm{(beam)}}"),
    ],
)
def test_a_macro_that_labels_an_error(after, before, tmp_path):
    text = inline(rf"$50 \pm 4{after}$", rf"$80 \pm 9{after}$", before=before)
    inputs = load(tmp_path, text, correlation={"*": "none"})
    np.testing.assert_allclose(inputs.covariance, np.diag([16, 81]))


def test_latex_after_an_error_in_a_plain_table(tmp_path):
    with pytest.raises(gvm.InputError, match=r"line 2, column 2: .* has \\foo"):
        load(tmp_path, "lab,value\nA,10.2 ± 3\\foo", "a.csv")


def test_a_remark_that_says_only_per_cent(tmp_path):
    caption = load(tmp_path, floating(r"\caption{In per cent.}"))  # of the values too
    assert caption.stat.tolist() == [8, 11.25] and has_note(caption, "was not applied")
    footnote = floating(after="In per cent.")
    assert load(tmp_path, footnote).stat.tolist() == [8, 11.25]
    assert load(tmp_path, footnote.replace("value", r"value [\%]")).stat.tolist() == [8, 11.25]
    assert load(tmp_path, footnote, exclude=["# In per cent."]).stat.tolist() == [8, 11.25]
    assert load(tmp_path, footnote, heading={"error": "error (%)"}).stat == pytest.approx([4, 9])
    with pytest.raises(gvm.InputError, match=r"line 3, column 1: .*another scale"):
        load(tmp_path, "lab,value,error*\nA,50,8\n* In per cent.", "a.csv")
    assert load(tmp_path, "lab,value,error\nA,50,8\n* In per cent.", "a.csv").stat == 8


@pytest.mark.parametrize(
    ("value", "stat", "errors"),
    [
        ("value", "stat", [8, 3]),
        ("value (GeV)", r"stat\footnote{In per cent.}", [4, 3]),
        (r"value (\%)", "stat", [8, 6]),
        (r"value\footnote{In per cent.}", "stat", [8, 6]),
    ],
)
def test_a_footnote_in_a_heading_is_its_scale(value, stat, errors, tmp_path):
    text = tabular(rf"lab & {value} & {stat} & JES\footnote{{In per cent.}} \\", "A & 50 & 8 & 6")
    inputs = load(tmp_path, text)
    assert [*inputs.stat, *inputs.sources[0].shifts] == pytest.approx(errors)


def test_a_percent_sign_after_values_and_errors_is_their_unit(tmp_path):
    inputs = load(tmp_path, tabular(HEAD, A, B, columns=r"l*2{r<{\%}}"))
    assert (inputs.unit, inputs.stat.tolist()) == ("%", [4, 9])


def test_a_percent_sign_after_epsilon(tmp_path):
    text = tabular(r"lab & value & error & epsilon \\", r"A & 50 & 4 & 30", columns=r"lccr<{\%}")
    assert np.ravel(load(tmp_path, text).source("stat").epsilon).tolist() == [0.3]


def test_a_doubt_can_be_left_out(tmp_path):
    text = tabular(HEAD, A, r"C & \red{19} & 1 \\", B)
    assert load(tmp_path, text, exclude=["C"]).values.tolist() == [50, 80]
    text = tabular(HEAD, A, r"\ifdraft", OLD, r"\fi", B)
    assert load(tmp_path, text, rows="4,8").values.tolist() == [50, 80]
    with pytest.raises(gvm.InputError, match="ifdraft"):
        load(tmp_path, text, heading={"lab": "name"})
    assert load(tmp_path, text + tabular(HEAD, A), sheet="2").values.tolist() == [50]
    assert has_note(load(tmp_path, UNDERSTOOD["a row struck out"]), "struck out on line 5")


MARKDOWN = "| lab | value | error |\n|-|-|-|\n| A | 50 | 4 |\n{}| B | 80 | 9 |\n"


@pytest.mark.parametrize("hidden", ["<!-- | C | 1 | 1 | -->\n", "<!--\n| C | 1 | 1 |\n-->\n"])
def test_comments_and_tags_in_markdown(hidden, tmp_path):
    text = MARKDOWN.format(hidden).replace("80 | 9", '<span class="x">80</span> | <u>9</u>')
    assert load(tmp_path, text, "a.md").values.tolist() == [50, 80]


@pytest.mark.parametrize(
    ("row", "named"), [("\n", "line 5 is cut off"), ("| C | $\\red{1}$ | $\\red{1}$ |\n", r"\red")]
)
def test_markdown_loses_no_row(row, named, tmp_path):
    with pytest.raises(gvm.InputError, match=re.escape(named)):
        load(tmp_path, MARKDOWN.format(row), "a.md")
