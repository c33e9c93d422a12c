"""Whatever a table's headings say is applied with a note, or refused by name."""

import json
import re
import shlex

import numpy as np
import pytest

import gvmlib as gvm
from gvmlib._kit.cli import main

from ..common import ROOT, SHARED, has_note, write

SAMPLES = ROOT / "tests" / "tables"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text("utf-8"))
VALUES, ERRORS = np.array([50.0, 80.0]), np.array([4.0, 9.0])


def load(folder, text, name="table.csv", **options):
    return gvm.load(write(folder, name, text), **options)


def combine(capsys, path, *options):
    """Return the command's JSON, or its message."""
    status = main(["combine", str(path), "--json", *options])
    out, err = capsys.readouterr()
    return json.loads(out) if status == 0 else err


def assert_result(found, value, half_width):
    assert isinstance(found, dict), found
    assert found["value"] == pytest.approx(value, abs=1e-3 * half_width)
    assert (found["upper"] - found["lower"]) / 2 == pytest.approx(half_width, rel=1e-3)


def errors_of(inputs):
    return np.sqrt(inputs.covariance.diagonal())


@pytest.mark.parametrize("name", EXPECTED)
def test_the_samples(name, capsys):
    wanted = EXPECTED[name]
    found = combine(capsys, SAMPLES / name, *wanted.get("options", []))
    if isinstance(found, str) and "or_refuse_naming" in wanted:
        assert wanted["or_refuse_naming"] in found.partition(name)[2]
    else:
        assert_result(found, wanted["value"], wanted["half_width"])
        assert found["unit"] == wanted.get("unit", found["unit"])


@pytest.mark.skipif(not SHARED.is_dir(), reason="other people's files are not part of the project")
def test_tables_from_public_projects(capsys):
    folder = SHARED / "formats" / "real-tables"
    assert_result(combine(capsys, folder / "nist_decision_tree.csv"), -0.892954, 0.038193)
    assert_result(combine(capsys, folder / "charge_asym7.csv"), 0.0052849, 0.0092206)
    for name in ("hepdata.yaml", "hepdata.csv"):
        assert "a HEPData table" in combine(capsys, folder / name)
    assert "a BlueFin file" in combine(capsys, folder / "xsePaper3.bfin")


def cases(factor, headings):
    return [(heading, factor) for heading in headings.split("|")]


PLAIN = cases(
    1,
    "u|σ|sigma|error|Err.|uncertainty|StdUnc|std_err|SE|sd|u(x)|u_c|dx|yerr|±|Standard uncertainty|"
    "total|total error|Error (stat)|stat_err|σ_stat|value error|stat (1σ)|stat (68% CL)|u (k=1)|"
    "stat [GeV]|stat (GeV/c²)|stat_GeV|Abs. error|Combined standard uncertainty|sei|error (GEV)",
)
SCALED = [
    *cases(
        VALUES / 100,
        r"stat%|stat %|%stat|% error|stat_pct|statPct|stat_percent|stat (per cent)|stat [\%]|"
        r"stat ($\%$)|stat in percent|stat/%|Rel. unc. (%)|u_rel / %|stat (% of value)|stat ％|"
        "Percentage error|stat (±%)|RSD%",
    ),
    *cases(VALUES / 1000, "stat ‰|stat (per mille)|stat_permil"),
    *cases(VALUES / 1e6, "u (ppm)|u_ppm"),
    *cases(VALUES, "stat (fraction)|fractional error"),
    *cases(
        1 / 2,
        "stat (k=2)|U (k = 2)|U(k=2)|stat k=2|U_k2|2σ|error (2 sigma)|2-sigma error|2 SD|2u|"
        "Expanded uncertainty (k=2; 95%)|stat (coverage factor 2)|error (±2σ)|stat_2sigma",
    ),
    *cases(
        1 / 1.959964,
        "stat (95% CL)|U95|U_95|error (95%)|95% CI|stat [95 % C.L.]|stat at 95% confidence|"
        "stat (CL=95%)|ci95|err95|stat (0.95 CL)",
    ),
    *cases(1 / 1.644854, "stat (90% CL)"),
    *cases(VALUES / 200, "U (%; k=2)|stat % (k=2)"),
    *cases(
        ERRORS**-0.5,
        "variance|var|vi|σ²|sigma^2|stat (variance)|stat^2|error squared|u²|stat [GeV^2]",
    ),
    *cases(1e-3, "stat (times 0.001)|stat (in units of 1e-3)"),
]


def plain_list(heading, turned):
    rows = [["lab", "value (GeV)", heading], ["A", "50", "4"], ["B", "80", "9"]]
    return "\n".join(map(",".join, rows if turned else zip(*rows, strict=True)))


@pytest.mark.parametrize(("heading", "factor"), PLAIN + SCALED, ids=[h for h, _ in PLAIN + SCALED])
def test_a_lone_error(heading, factor, tmp_path):
    for turned in (False, True):
        inputs = load(tmp_path, plain_list(heading, turned))
        np.testing.assert_allclose(inputs.stat, ERRORS * factor, rtol=1e-6)
        assert not inputs.sources and has_note(inputs, "was read") == np.any(factor != 1)


@pytest.mark.parametrize(
    "heading",
    [
        "U",
        "expanded uncertainty",
        "stat (MeV)",
        "stat MeV",
        "stat_keV",
        "stat/MeV",
        "stat (rel.)",
        "relative error",
        "u_rel",
        "stat x1000",
        "stat (×10^-3)",
        "stat [1e-3]",
        "stat (10⁻³ GeV)",
        "FWHM",
        "stat (ppt)",
        "stat (% of syst)",
        "variance (%)",
        "stat (s)",
        "stat (k=0)",
        "stat (k=2; 3σ)",
        "stat/value",
    ],
)
def test_a_scale_that_is_refused(heading, tmp_path):
    with pytest.raises(gvm.InputError, match=f"{re.escape(repr(heading))}.*heading="):
        load(tmp_path, plain_list(heading, True))


SOURCE = "name,A,B,correlation\nvalue (GeV),50,80\nstat,1,1\n{},4,9,full\n"


@pytest.mark.parametrize(
    ("heading", "factor"),
    cases(VALUES / 100, "JES%|JES_pct|JES1 %|Relative JES (%)|JES (flavour; %)")
    + cases(1 / 2, "JES (k=2)|JES (2σ)")
    + cases(ERRORS**-0.5, "JES (variance)|JES (GeV²)|syst variance")
    + cases(
        1,
        "u|x|sigma|N|nu|k|eps|rho|#mu reco|Q^2 scale|scale var|Pile-up|JES 8 TeV|Relative JES|"
        "Overall|Error (sys)|Total syst|k factor|Event selection|cosmic variance|PS|top pT|"
        "b-tag (c)|ψ(2S) mass|Run 2|StatErr|Mean|Counts|CL",
    ),
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_source(heading, factor, tmp_path):
    inputs = load(tmp_path, SOURCE.format(heading))
    np.testing.assert_allclose(inputs.source(heading).shifts, ERRORS * factor)


@pytest.mark.parametrize("heading", ["JES (MeV)", "JES MeV", "lumi (rel)", "JES variance", "JES^2"])
def test_a_source_whose_scale_is_in_doubt(heading, tmp_path):
    with pytest.raises(gvm.InputError, match=re.escape(repr(heading))):
        load(tmp_path, SOURCE.format(heading))


def test_what_is_not_understood_is_named(tmp_path):
    assert not load(tmp_path, SOURCE.format("JES (flavour)")).notes
    assert has_note(load(tmp_path, SOURCE.format("JES (furlongs)")), "'furlongs'")
    assert has_note(load(tmp_path, plain_list("error (half-range)", True)), "'half-range'")


@pytest.mark.parametrize(
    "text",
    [
        "name,A,B,correlation\nvalue,50,80\nErrors in per cent\nstat,2,5\nDetector\ns,4,5,none",
        "name,A,B,correlation\nvalue,50,80\n,[%],[%]\nstat,2,5\ns,4,5,none",
        "name,A,B,correlation\nvalue,50,80\nstat,1,4\nSystematics (%)\ns,4,5,none",
        "name,A,B,correlation\nvalue,50,80\nExpanded (k=2)\nstat,2,8\ns (%),8,10,none",
        "name,A,B,correlation\nvalue,50,80\nErrors (%)\nstat (abs),1,4\ns,4%,5,none",
        "Uncertainty [%],A,B,correlation\nvalue,50,80\nstat,2,5\ns,4,5,none",
        "name,unit,A,B,correlation\nvalue,pb,50,80\nstat,pb,1,4\ns,%,4,5,none",
        "name,value,stat,s\n,pb,pb,%\nA,50,1,4\nB,80,4,5\ncorr,,,none",
        ",,Uncertainties [%],\nname,value,stat,s\nA,50,2,4\nB,80,5,5\ncorr,,,none",
        ",,,[%]\nname,value,stat,s\nA,50,1,4\nB,80,4,5\ncorr,,,none",
        "name,value,Uncertainty (%),\n,,stat,s\nA,50,2,4\nB,80,5,5\ncorr,,,none",
        "# errors in %\nname,A,B,correlation\nvalue,50,80\nstat,2%,5%\ns (%),4,5,none",
    ],
)
def test_a_scale_above_the_errors(text, tmp_path):
    np.testing.assert_allclose(load(tmp_path, text).covariance, np.diag([5, 32]))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("All errors in %\nlab,value,error\nA,50,2", "All errors in %"),
        ("# uncertainties are expanded (k=2)\nlab,value,error\nA,50,2", "k=2"),
        ("lab,value,error\nA,50,2\nErrors at 95% CL", "95% CL"),
        ("lab,value (GeV),error\nA,50,2\nErrors are in MeV.", "MeV"),
        ("lab,value,error,comment\nA,50,2,k=2\nB,51,1,", "k=2"),
        ("name,A\nvalue (GeV),5\nUncertainties [MeV]\nstat,2", "MeV"),
        ("name,A\nvalue,5\nDetector [%]\ns,2\nTheory\nt,1", "Detector"),
        ("name,A [GeV],B [MeV]\nvalue,5,5000\nstat,1,1000", "units differ"),
        ("lab,value,error\nA,5 GeV,1\nB,5000 MeV,1000", "units differ"),
        ("lab,mean,sd,n\nA,5,1,10\nB,6,1,20", "spread of a sample"),
        ("lab,value,U95,dof\nA,5,1,3", "degrees of freedom"),
        ("lab,value,stat,syst,dof\nA,5,1,1,3", "heading={'dof': 'dof (stat)'}"),
        ("lab,value", "the values are missing"),
        ("lab,value\nA,5", "the errors are missing"),
        ("lab,value,s\nA,5,1\nB,6,2", "heading={'s': 'stat'}"),
        ("lab,value,stat (GeV),s (MeV)\nA,5,1,1", "values' unit is not given"),
        ("lab,value (%),stat\nA,5,1%", "as the values are in %"),
        ("lab,value,variance\nA,5,-1", "a variance cannot be"),
        ("lab,value,u,dof,eps\nA,5,1,3,0.1", "a second time"),
        ("lab,value,stat,s+,s-\nA,5,1,1,1\ncorr,,,1,0", "correlation differs"),
        ("lab,value,u,dof\nA,5,1,0", "must be above 0"),
        ("Coverage factor,2\nlab,value,error\nA,50,8\nB,80,9", "Coverage factor"),
        ("k,2\nlab,value,error\nA,50,8\nB,80,9", "another scale"),
        ("lab,value,unit,error,error unit\nA,50,g,5000,mg", "in mg"),
        ("lab,value,error,type\nA,50,8,2σ\nB,80,9,1σ", "some measurements only"),
        ("lab,value,error,CL\nA,50,8,95%\nB,80,9,68%", "some measurements only"),
        ("name,A\nvalue,50\nΔσ/σ\nstat,0.06", "fractions or per cent"),
        ("name,A\nvalue,50\nstat,3\nJES,4\nof which flavour,2", "not an error of its own"),
        ("lab,value,u,Pile-up events\nA,50,4,0.5", "its numbers are not whole"),
        ("lab,value,stat,total\nA,1,0.3,0.4", "An error of 0.265 is missing"),
        ("lab,x ± U\nA,50 ± 8", "expanded"),
        ("lab,value\nA,50 ± 5 (2019)", "not a number"),
        ("lab,value,u,flux\nA,50,4,12\nB,80,9,30", "exclude=['flux']"),
        ("lab,value,u,T\nA,5,1,~20\nB,5,1,~21", "exclude=['T']"),
        ("lab,value,u,lumi\nA,5,1,=B2\nB,5,1,=B3", "formula"),
        ("lab,x,y,error\nA,1,5,1", "both 'x' and 'y'"),
        ("lab,value,stat,syst,corr\nA,5,1,1,0.5\nB,5,1,1,0.5", "correlation={"),
        ("name,A,B,corr\nvalue,1,2\nstat,3,3\ns,4,4,1\ntotal,5,5,full", "count them twice"),
        ("lab,value,stat\n" + "".join(f"m{i},1,1\n" for i in range(3001)), "limit of 3,000"),
    ],
    ids=lambda text: text[:24],
)
def test_doubt_is_refused_by_name(text, named, tmp_path):
    with pytest.raises(gvm.InputError, match=re.escape(named)):
        load(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "value,error\n50,4\n80,9",
        "value,50,80\nerror,4,9",
        "error,value\n4,50\n9,80",
        "value,error,lab\n50,4,A\n80,9,B",
        "# x u\n50 4\n80 9",
        "# name,value,error\nA,50,4\nB,80,9",
        "lab value error\n# a remark\nA 50 4\nB 80 9",
        "Lab,Year,Value,Error,N,Method,Ref\nA,1999,50,4,12,IDMS,[1]\nB,2004,80,9,7,ICP,[2]",
        "year,estimate,se\n2004,50,4\n2004,80,9",
        "lab,value,error,published\nA,50,4,1999\nB,80,9,2004",
        "Unnamed: 0,study,yi,vi,n\n0,A,50,16,10\n1,B,80,81,20",
        "lab,x,u,k,U\nA,50,4,2,8\nB,80,9,2.1,18.9",
        "lab,x,U,k\nA,50,8,2\nB,80,27,3",
        "lab,value,se,lower,upper\nA,50,4,42,58\nB,80,9,62,98",
        "lab,value,err+,err-\nA,50,4,4\nB,80,9,9",
        "lab,value,err_low,err_high\nA,50,-4,4\nB,80,-9,9",
        "lab,value,up,down\nA,50,4,4\nB,80,9,9",
        "name,value,stat\n#1,50,4\n#2,80,9",
        "exp,channel,value,error\nX,ee,50,4\nX,mumu,80,9",
        "value\n50 ± 4\n80 ± 9",
        "lab,value\nA,50 +/- 4 GeV\nB,80+-9 GeV",
        "lab;value\nA;50,0 ± 4,0\nB;80,0(90)",
        "lab value\nA 50 ± 4\nB 80 ± 9",
        "lab,value\nA,5.0(4)e1\nB,(0.80 ± 0.09) × 10^2",
        "lab,value\nA,50.00(4.00)\nB,80 ± 11.25%",
        "lab,value (k=2)\nA,50 ± 8\nB,80 ± 18",
        "lab,value,error\nA,5.0×10^1,4\nB,8e1,0.9 × 10¹",
        "lab,value,error\nA,50,4\nB,80,9\n# Values from A, B and others",
        "lab,value,errp,errm\nA,50,4,4\nB,80,9,9",
        "lab,value,eyl,eyh\nA,50,4,4\nB,80,9,9",
        "lab value error\nA 50 8 %\nB 80 11.25 %",
        "lab,value,error,type\nA,50,8,2σ\nB,80,18,2σ",
        "lab,value,error,CL\nA,50,4,68%\nB,80,9,68%",
        "lab,value,s²\nA,50,16\nB,80,81",
        "lab,value,s.e.m.,No. of measurements,EVTS\nA,50,4,3,1200\nB,80,9,5,300",
        "lab,value,CV (%)\nA,50,8\nB,80,11.25",
        "lab,value,se,2.5%,97.5%,conf.low,conf.high\nA,50,4,42,58,42,58\nB,80,9,62,98,62,98",
        "lab,value (GeV),error,√s [TeV]\nA,50,4,7\nB,80,9,8",
        "lab,value ± error\nA,50 ± 4\nB,80 ± 9",
        "lab,x ± U (k=2)\nA,50 ± 8\nB,80 ± 18",
        "lab value\nA 50 +- 4\nB 80 +- 9",
        "lab,value\nA,50.000 00(4.000 00)\nB,80.000 0(90000)",
    ],
    ids=lambda text: text[:24],
)
def test_a_plain_list(text, tmp_path):
    inputs = load(tmp_path, text, correlation={"*": "none"})
    np.testing.assert_allclose([inputs.values, inputs.stat], [VALUES, ERRORS])
    assert not inputs.sources


@pytest.mark.parametrize(
    "cell",
    [
        "20.4 ± 0.3 (stat) ± 1.2 (syst)",
        "20.4 ± 1.2 (sys.) ± 0.3 (stat.) GeV",
        "20.4 ± 0.3 ± 1.2",
        "20.4(3)(12)",
        "20.4(3)stat(1.2)syst",
        r"$20.4 \pm 0.3_{\rm stat} \pm 1.2_{\rm syst}$",
        r"20.4^{+0.3}_{-0.3}\,(\text{stat})\,^{+1.2}_{-1.2}\,(\text{syst})",
        "20.4 +0.3 −0.3 ± 1.2",
        "(2.04 ± 0.03 ± 0.12)e1",
        "2.04e1(3)(12)",
    ],
)
def test_errors_in_the_cell(cell, tmp_path):
    inputs = load(tmp_path, f"lab\tvalue\nA\t{cell}\nB\t{cell}", correlation={"syst": "full"})
    found = [inputs.values[0], inputs.stat[0], inputs.source("syst").shifts[0]]
    assert found == pytest.approx([20.4, 0.3, 1.2])


@pytest.mark.parametrize(
    "cell",
    ["20.4 ± 0.3 (stat) ± 0.2 (stat)", "20 ± 3 or so", "2.0 ± 0.3 × 10^1", "<20", "2 GeV ± 3 MeV"],
)
def test_a_cell_that_is_refused(cell, tmp_path):
    with pytest.raises(gvm.InputError, match="line 2, column 2"):
        load(tmp_path, f"lab,value\nA,{cell}")


@pytest.mark.parametrize(
    "names",
    [
        "s +,s -",
        "s up,s down",
        "s_up,s_dn",
        "sUp,sDown",
        "s (+),s (−)",
        "+s,-s",
        "s hi,s lo",
        "s__1up,s__1down",
        "s↑,s↓",
        "s_p,s_m",
        "s max,s min",
        "s +ve,s -ve",
    ],
)
@pytest.mark.parametrize("numbers", ["2,-2", "2,2"])
def test_two_sides_are_one_source(names, numbers, tmp_path):
    text = f"lab,value,stat,{names}\nA,1,1,{numbers}\nB,2,1,{numbers}"
    inputs = load(tmp_path, text, correlation={"s": "full"})
    assert inputs.covariance.tolist() == [[5, 4], [4, 5]] and has_note(inputs, "two sides")


def test_unequal_sides_and_unlike_rows(tmp_path):
    text = "lab,value,stat,s up,s down\nA,1,1,-3,1\ncorr,,,1,1"
    with pytest.raises(gvm.InputError, match="asymmetric errors"):
        load(tmp_path, text)
    assert load(tmp_path, text, asymmetric="average").source("s").shifts.tolist() == [-2]
    bins = load(tmp_path, "lab,value,stat,JES high,JES low\nA,1,1,3,1\ncorr,,,1,1")
    assert len(bins.sources) == 2 and has_note(bins, "read as two sources")


@pytest.mark.parametrize(
    "heading", ["dof", "DegreesOfFreedom", "ν", "nu_eff", "d.o.f.", "df", "ndf"]
)
def test_degrees_of_freedom(heading, tmp_path):
    text = f"lab,x,u,{heading}\nA,1,1,2\nB,2,1,12.5\nC,9,1,Inf"
    (source,) = load(tmp_path, text, correlation={"*": "none"}).sources
    assert (source.name, source.variance) == ("stat", "independent")
    assert source.epsilon.tolist() == pytest.approx([0.5, 0.2, 0])
    assert load(tmp_path, "lab,x,u,eps\nA,1,1,.5\nB,2,1,20%\nC,9,1,").sources[0] == source


def test_counts_are_never_errors(tmp_path):
    text = "lab,value,stat,dof,year,events\nA,1,1,2,1999,50\nB,2,1,2,2004,60\ncorr,,,none,none,none"
    inputs = load(tmp_path, text)
    assert errors_of(inputs).tolist() == [1, 1] and has_note(inputs, "'year', 'events'")


def test_type_a_and_type_b(tmp_path):
    text = "lab,x,uA,uB,uc\nA,50,3,4,5\nB,80,5,12,13"
    assert errors_of(load(tmp_path, text, correlation={"uB": "none"})).tolist() == [5, 13]


def test_a_relative_error_with_a_power_of_ten(tmp_path):
    text, heading = "lab,x,u_rel (10^-6)\nA,50,4", {"u_rel (10^-6)": "error (times 1e-6)"}
    assert load(tmp_path, text, heading=heading).stat == pytest.approx([2e-4])


def test_rows_that_mirror_or_sum_others_are_flagged(tmp_path):
    start, options = "name,A,B\nvalue,50,80\nstat,3,5\nlumi,4,12\n", {"correlation": {"*": 0}}
    assert has_note(load(tmp_path, start + "other,-4,-12", **options), "mirror each other")
    assert has_note(load(tmp_path, start + "Gesamt,5,13", **options), "equals the sum")
    assert has_note(load(tmp_path, start + "PDF,negl.,1", **options), "as 0: 'A' has 'negl.'")


def test_a_result_among_the_measurements(tmp_path):
    start = "lab,value,stat\nA,10.0,1\nB,11.0,2\nC,12.5,2\n"
    assert has_note(load(tmp_path, start + "X,10.58,0.82"), "'X' equals the others' average")
    assert has_note(load(tmp_path, start + "X,11.17,0.73"), "'X' equals the others' average")
    assert has_note(load(tmp_path, start + "PDG 2020,14,2"), "named like a result")
    assert not load(tmp_path, start + "X,11.5,0.82").notes
    with pytest.raises(gvm.InputError, match=r"exclude=\['KCRV'\]"):
        load(tmp_path, start + "KCRV,10.6,0.8")


def test_ordinary_lists_are_not_taken_for_results(tmp_path):
    rng, alarms, caught = np.random.default_rng(1), 0, 0
    for _ in range(100):
        errors = rng.uniform(0.2, 1, 3).round(2)
        values = rng.normal(10, errors).round(2)
        rows = [f"{name},{x},{u}" for name, x, u in zip("ABC", values, errors, strict=True)]
        alarms += has_note(load(tmp_path, "\n".join(["lab,x,u", *rows])), "average")
        mean, weight = np.average(values[:2], weights=errors[:2] ** -2, returned=True)
        rows[2] = f"C,{mean:.3f},{weight**-0.5:.3f}"
        caught += has_note(load(tmp_path, "\n".join(["lab,x,u", *rows])), "average")
    assert alarms < 4 and caught == 100  # asking for the value alone gives 11% of alarms


def test_repeated_names_and_numbers(tmp_path):
    text = "lab,value,u\nA,50,4\nA,80,9\nB,50,4"
    inputs = load(tmp_path, text)
    assert inputs.labels == ("A (1)", "A (2)", "B") and has_note(inputs, "were numbered")
    assert has_note(inputs, "same in every number, and each was counted: 'A (1)' = 'B'")
    assert load(tmp_path, text, exclude=["A (1)"]).labels == ("A (2)", "B")
    assert load(tmp_path, text, exclude=["A"]).labels == ("B",)


PARTS = "name,A,B,correlation\nvalue,50,80\nstat,1.0,1.0\na,3.0,5.0,1\nb,4.0,12.0,1\n"


@pytest.mark.parametrize(
    ("text", "counted", "note"),
    [
        (PARTS + "syst,9,20", ["a", "b", "syst"], "they count twice"),
        (PARTS + "syst,5.0,13.0", ["a", "b"], "so it was not counted"),
        (PARTS + "error,1,1,none", ["a", "b", "error"], ""),
        (PARTS + "error,5.1,13.0", ["a", "b"], "was taken for the total"),
        (PARTS + "error,9,20,none", ["a", "b", "error"], "they count twice"),
        (PARTS + "Error (beam),1,1", ["a", "b", "Error (beam)"], "'beam'"),
        (PARTS + "total,5.1,13.0,none", ["a", "b"], "correlation was ignored"),
        (PARTS + "c,[0.3],[0.2]", ["a", "b"], "stand among other text"),
        (PARTS.replace("tion", "tion,epsilon") + "total,5.1,13.0,,0.3", ["a", "b"], "was not used"),
        (PARTS + "Other total,1,1", ["a", "b", "Other total"], "named like a total"),
        (PARTS + "Dark counts,2,3,none", ["a", "b", "Dark counts"], "not as a count"),
        (PARTS + "Dark counts,2,3", ["a", "b"], "If it is a source"),
        (PARTS + "Signal events,200,300,none", ["a", "b"], "correlation was ignored"),
    ],
    ids=lambda given: str(given)[-20:],
)
def test_what_is_counted(text, counted, note, tmp_path):
    inputs = load(tmp_path, text, correlation={"*": "none"})
    assert [source.name for source in inputs.sources] == counted
    assert has_note(inputs, note) if note else not inputs.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PARTS + "total,9,20,none", "is named like a total"),
        (PARTS + "total,5.1,13.0,full", "equals the sum of the other errors"),
        (PARTS + "total,4,4", "likewise for 'B'. Is an entry mistyped"),
        (PARTS + "Detector total,5.0,13.0,1", "equals the sum of the sources beside it"),
        ("name,A\nvalue,50\nstat,1\na,3\nb,4\nsyst,5", "could be the sum"),
        ("name,A\nvalue,50\nerror,3\nsyst,3", "may include 'syst'"),
        ("name,A\nvalue,50\nerror,3\nsyst,1", "heading={'error': 'stat'}"),
    ],
    ids=lambda text: text[-20:],
)
def test_nothing_counts_twice(text, message, tmp_path):
    with pytest.raises(gvm.InputError, match=message):
        load(tmp_path, text)


def test_an_option_makes_a_source_of_a_count(tmp_path):
    inputs = load(tmp_path, "lab,value,stat,events\nA,1,3,4", correlation={"events": "none"})
    assert errors_of(inputs).tolist() == [5]


@pytest.mark.parametrize("heading", ["u", "u_c", "u(x)", "uc", "se", "s.e.m.", "SD", "σ", "StdUnc"])
def test_a_standard_error_is_never_divided(heading, tmp_path):
    inputs = load(tmp_path, f"lab,value,{heading},k\nA,50,4,2\nB,80,9,2")
    assert inputs.stat.tolist() == [4, 9] and has_note(inputs, "'k' divides no error")


@pytest.mark.parametrize(("names", "cells"), [("s+,s-", "4%,4%"), ("s+ (%),s- (%)", "4,4")])
def test_equal_sides_of_values_with_either_sign(names, cells, tmp_path):
    text = f"lab,value,stat,{names}\nA,-50,1,{cells}\nB,25,1,{cells}"
    assert load(tmp_path, text, correlation={"s": 1}).sources[0].shifts.tolist() == [-2, 1]


@pytest.mark.parametrize("heading", ["error", "u", "σ", "total", "Stat."])
def test_epsilon_by_the_errors_own_heading(heading, tmp_path, capsys):
    path = write(tmp_path, "a.csv", f"lab,value,{heading}\nA,50,4\nB,80,9\nC,52,3")
    wanted = gvm.fit(gvm.load(path).with_uncertain_stat(0.25)).value
    assert combine(capsys, path, "--epsilon", f"{heading}=0.25")["value"] == wanted
    assert "repeated" in combine(capsys, path, "--epsilon", f"{heading}=0.25", "stat=0.1")
    assert "unknown source" in combine(capsys, "top_mass_lhc", "--epsilon", "error=0.25")


@pytest.mark.parametrize("heading", ["value [%] (rescaled)", "value (2012) (%)", "value (%) (new)"])
def test_the_unit_among_several_brackets(heading, tmp_path):
    inputs = load(tmp_path, f"lab,{heading},error (%)\nA,50,4")
    assert (inputs.unit, inputs.stat[0]) == ("%", 4)


def test_a_subtotal_under_any_name(tmp_path):
    text = "name,A,B\nvalue,1,2\nstat,.5,.5\nJets,.361,.224\nJES,.300,.200\nJER,.200,.100"
    assert has_note(load(tmp_path, text, correlation={"*": 1}), "'Jets' equals the sum of 'JES'")


@pytest.mark.parametrize(
    ("text", "errors"),
    [
        ("lab,value (GeV),stat (MeV)\nA,1,200\nB,2,300", [0.2, 0.3]),
        ("lab,value (ppm),stat (ppb)\nA,1,200\nB,2,300", [0.2, 0.3]),
        ("lab,value,U\nA,1,2\nB,2,4", [1, 2]),
        ("lab,value,U (%)\nA,50,16\nB,80,22.5", [4, 9]),
        ("lab,value (GeV),U (MeV; k=2)\nA,50,8000\nB,80,18000", [4, 9]),
        ("lab,value,error (%)\nA,50,16\nB,80,22.5\nNote: k = 2", [4, 9]),
        ("lab,value,Rel. U (k=2)\nA,50,.16\nB,80,.225", [4, 9]),
        ("lab,value,U (k=2)\nA,50,16\nB,80,22.5\nAll uncertainties in %", [4, 9]),
        ("lab,value,stat\nA,1,2\nB,2,4\n#C,9,1", [2, 4]),
        ("lab,value,stat\nA,1,2\nB,2,4\nWeighted mean,1.2,1.8", [2, 4]),
        ("lab,value,stat,s\nA,1,3,4\nB,2,3,4", [5, 5]),
        ("Errors in %\nlab,value,stat\nA,100,2\nB,200,2", [2, 4]),
        ("lab,value,u,lumi\nA,1,3,4\nB,2,3,4\ncorr,,,1", [5, 5]),
    ],
    ids=lambda given: str(given)[:24],
)
def test_a_refusal_shows_the_option_that_settles_it(text, errors, tmp_path, capsys):
    path = write(tmp_path, "table.csv", text)
    option = re.search(r"(--\w+) ('[^']+'|[^\s,;]+?)(?=[,.;]?(\s|$))", combine(capsys, path))
    saved = str(tmp_path / "saved.yaml")
    assert main(["show", str(path), option[1], *shlex.split(option[2]), "--save", saved]) == 0
    assert errors_of(gvm.load(saved)) == pytest.approx(errors)


@pytest.mark.parametrize(
    "text",
    [
        "lab,value,stat,total\nA,1,3,5",
        "lab,value,stat\nA,1.5,0.3,7",
        "name,A,B,correlation\nvalue,1.5,2.5,3.5\nstat,1,1",
    ],
)
def test_a_message_gives_no_bad_advice(text, tmp_path):
    with pytest.raises(gvm.InputError) as caught:
        load(tmp_path, text)
    assert not re.search("(?i)remove|exclude|decimal comma", str(caught.value).partition(".csv")[2])


def test_the_options(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "rho.txt", "1 .1 .2\n.1 1 .3\n.2 .3 1")
    text = "lab,mass [GeV],stat,a (%),b,c\nA,100,1,1,1,1\nB,150,1,1,1,1\nC,200,1,1,1,1\ncorr,,,,.5,"
    path = write(tmp_path, "in/table.csv", text)
    options = {"heading": {"mass": "value"}, "exclude": ["B"]}
    inputs = gvm.load(path, correlation={"a": "rho.txt", "*": "full"}, **options)
    assert (inputs.unit, inputs.labels) == ("GeV", ("A", "C"))
    np.testing.assert_allclose(inputs.covariance, [[4, 0.4 + 0.5 + 1], [1.9, 7]])
    with pytest.raises(
        gvm.InputError, match=r"correlation=...: unknown source 'cc'; did you mean 'c'"
    ):
        gvm.load(path, correlation={"cc": "full"}, **options)
    with pytest.raises(gvm.InputError, match=r"exclude=...: unknown name 'Z'"):
        gvm.load(path, correlation={"*": 0}, heading={"mass": "value"}, exclude=["Z"])
    with pytest.raises(gvm.InputError, match=r"heading=...: unknown name 'mas'"):
        gvm.load(path, heading={"mas": "value"})

    flags = ["--heading", "mass=value", "--correlation", "*=0", "--exclude", "B", "c"]
    flags += ["--epsilon", "a=0.5", "*=0.2", "stat=0.3", "--save", "out.json"]
    assert main(["show", str(path), *flags]) == 0
    shown = capsys.readouterr().out
    assert "as per cent of each value" in shown and shown.count("left out: as asked") == 2
    epsilons = {source.name: source.epsilon for source in gvm.load("out.json").sources}
    assert epsilons == {"stat": 0.3, "a (%)": 0.5, "b": 0.2}
    assert main(["show", "peelle_puzzle", "--save", "out.json"]) == 2  # it would lose the first


def test_epsilon_on_a_bundled_list(capsys):
    wanted = gvm.fit(gvm.example("kaon_mass_pdg2026").with_uncertain_stat(0.3))
    assert combine(capsys, "kaon_mass_pdg2026", "--epsilon", "stat=0.3")["value"] == wanted.value
    assert "stat=0.3" in combine(capsys, "kaon_mass_pdg2026", "--epsilon", "*=0.3")


LATEX = r"""
\begin{table}\caption{Masses, 50\% done}
\begin{tabular}{@{}l*{2}{c}@{}} \hline\hline
 & \multicolumn{2}{c}{\textbf{ATLAS}} \\ \cmidrule(lr){2-3}
Source & $e\mu$~\cite{a} & $\ell$+jets \\[2pt] \hline
Value [\si{\GeV}] & $\phantom{0}50.0$ & \num{80} \\
\multicolumn{3}{l}{\emph{Uncertainties} [\%]} \\
Stat. & $\pm\,2$ & 5 \\
% Old & 1 & 2 \\
$b$-tag \& more & \multicolumn{2}{c}{10} \\
PDF & $<0.1$ & $\cdots$
\end{tabular}\end{table}
"""
MARKDOWN = """# Masses, 50% done

Some words.

Source | **eμ** | [ℓ+jets](paper.html)
:--|--:|--:
Value [GeV] | 50.0 | `80`
*Uncertainties* [%] | |
Stat. | &plusmn;2 | 5
$b$-tag &amp; more | 10 | 10
PDF | <0.1 | –
"""


@pytest.mark.parametrize(
    ("name", "text"), [("a.tex", LATEX), ("a.txt", LATEX), ("a.md", MARKDOWN), ("a.txt", MARKDOWN)]
)
def test_pasted_tables(name, text, tmp_path):
    inputs = load(tmp_path, text, name, correlation={"*": "full"})
    assert (inputs.name, inputs.unit) == ("Masses, 50% done", "GeV")
    assert inputs.labels == ("eμ", "ℓ+jets") and has_note(inputs, "as 0: 'eμ' has '<0.1'")
    assert [source.name for source in inputs.sources] == ["b-tag & more", "PDF"]
    np.testing.assert_allclose(inputs.covariance, [[26, 40], [40, 80]])
    with pytest.raises(gvm.InputError, match="sheet="):
        load(tmp_path, text * 2, name)
    assert load(tmp_path, text * 2, name, sheet="2", correlation={"*": 1}).values[1] == 80


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "a.tex",
            r"\begin{tabular}{l}" + "a & 1 \\\\\n" * 13_000 + r"\end{tabular}",
            "limit of 12,000",
        ),
        ("a.tex", r"\begin{tabular}{l}" + "{" * 100_000 + r"\end{tabular}", "brace is not closed"),
        (
            "a.tex",
            r"\begin{tabular}{l}" + r"\multicolumn{9999}{c}{1} &" * 9 + r"\end{tabular}",
            "limit",
        ),
        ("a.tex", r"\begin{tabular}{l} value & 1", "not closed"),
        (
            "a.tex",
            LATEX.replace(r"[\%]", "").replace(r"\end{table}", r"Errors in \%.\end{table}"),
            "another scale",
        ),
        ("a.tex", r"value [GeV] & 50 \\ JES\mev & 4000", "not in GeV"),
        ("a.md", "a|b\n-|-\n" + "1|2\n" * 13_000, "limit of 12,000"),
        ("a.md", "a|b\n-|-\n1|" + "*a " * 100_000, "too long"),
        ("a.yaml", "dependent_variables:\n- header: {name: x}", "HEPData"),
        ("a.txt", "NOBS 1\nNMEA 2\n", "BlueFin"),
    ],
    ids=lambda text: text[:12],
)
def test_bad_pasted_tables(name, text, message, tmp_path):
    with pytest.raises(gvm.InputError, match=message):
        load(tmp_path, text, name)


def test_decimal_commas_are_named_where_they_could_be_the_cause(tmp_path):
    with pytest.raises(gvm.InputError, match="decimal commas"):
        load(tmp_path, "name,A,B,correlation\nvalue,1,5,2,5\nstat,1,1")
