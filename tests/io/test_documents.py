"""Reading and saving YAML and JSON: gvmlib/1, and the format of the authors' toolkit."""

import os
from pathlib import Path

import numpy as np
import pytest

import gvmlib as gvm

from ..common import PAIR, ROOT, TOP, write

YAML = """\
format: gvmlib/1
measurements:
  - {label: ATLAS, value: 172.71, stat: 0.25}
  - {label: CMS, value: 172.52, stat: 14e-2}
sources:
  - name: JES
    shifts: [0.3, -0.2]
    correlation: 0.5
    epsilon: 0.3
  - {name: method, shifts: [0.1, 0.1], correlation: none}
"""
EVERYTHING = gvm.Combination(
    [1e-11, 2e-11, 1 / 3],
    [[1e-22, 1e-23, 0], [1e-23, 1e-22, 0], [0, 0, 0.01]],
    [
        gvm.Source("no", [1e-12, 0, -0.1], "none", [0.1, 0, 0.3], "independent", title="a: 'b' #c"),
        gvm.Source(
            "1e3", [1e-12, 2e-12, 0.1], [[1, 0.2, 0], [0.2, 1, -0.4], [0, -0.4, 1]], relative=True
        ),
        gvm.Source("χ", [1e-12, 0, 0.1], -0.25, 0.5),
    ],
    ["2012", "null", "true"],
    "%",
    name="Every field",
    reference="two\nlines",
    observables=["007", "007", "1.50"],
)
TOOLKIT = Path(
    os.environ.get("GVM_TOOLKIT_FILES", ROOT.parent / "shared" / "formats" / "gvm-toolkit")
)


@pytest.mark.parametrize("suffix", ["yaml", "json"])
@pytest.mark.parametrize("inputs", [TOP, EVERYTHING], ids=["top", "everything"])
def test_saving_loses_nothing(inputs, suffix, tmp_path):
    gvm.save(inputs, tmp_path / f"saved.{suffix}")
    assert gvm.load(tmp_path / f"saved.{suffix}") == inputs
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_files_saved_as_gvmlib_1_still_open(suffix):
    """These files are never regenerated: they stand for those that users have saved."""
    assert gvm.load(ROOT / "tests" / "saved" / f"gvmlib-1.{suffix}") == EVERYTHING


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_yaml(encoding, tmp_path):
    assert gvm.load(write(tmp_path, "a.yaml", YAML.replace("\n", "\r\n").encode(encoding))) == PAIR


def test_labels_stay_labels(tmp_path):
    text = YAML.replace("ATLAS", "no").replace("CMS", "1e3").replace("JES", "2012")
    inputs = gvm.load(write(tmp_path, "a.yaml", text))
    assert (*inputs.labels, inputs.sources[0].name) == ("no", "1e3", "2012")
    text = '{"format": "gvmlib/1", "measurements": [{"label": 1.50, "value": 1, "stat": 1}]}'
    assert gvm.load(write(tmp_path, "a.json", text)).labels == ("1.50",)


@pytest.mark.parametrize(
    "given", ["[[1], [0.5, 1]]", "[[1, 0.5], [1]]", "sub/rho.txt", "[[1, &r 0.5], [*r, 1]]"]
)
def test_ways_to_give_a_matrix(given, tmp_path):
    write(tmp_path, "sub/rho.txt", "1 0.5\n0.5 1\n")
    inputs = gvm.load(
        write(tmp_path, "a.yaml", YAML.replace("correlation: 0.5", f"correlation: {given}"))
    )
    np.testing.assert_allclose(inputs.covariance, PAIR.covariance)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "epsilon:",
            "epsilom:",
            "line 9: source 'JES': unknown key 'epsilom'; did you mean 'epsilon'",
        ),
        ("epsilon: 0.3", "shifts: [1, 1]", "line 9: the key 'shifts' is repeated"),
        ("value: 172.52, ", "", "line 4: measurement 'CMS': value: the number is missing"),
        ("172.52", ".nan", "line 4: .*'.nan' is not a number"),
        ("172.52", "1e999", "too large"),
        ("[0.3, -0.2]", "[0.3]", "line 7: source 'JES': there are 1 shifts for 2"),
        ("[0.3, -0.2]", "[0.3, +0.3/-0.1]", r"asymmetric errors: 'JES' of 'CMS' \(\+0.3/-0.1\)"),
        ("    correlation: 0.5\n", "", "source 'JES': the correlation is missing; give 'full'"),
        ("correlation: 0.5", "correlation: ful", "line 8: .*did you mean 'full'"),
        ("correlation: 0.5", "correlation: 1.5", "source 'JES': the correlation is 1.5"),
        ("correlation: 0.5", "correlation: [[1, 0], [0, 1, 0]]", "3 entries in row 2"),
        ("correlation: 0.5", "correlation: .", "not a file"),
        ("gvmlib/1", "gvmlib/2", "the format is 'gvmlib/2'"),
        ("format: gvmlib/1\n", "", "'format' is missing"),
        ("sources:", "stat_covariance: [[1, 0], [0, 1]]\nsources:", "not both"),
        ("172.52", "!!python/object/apply:print [1]", "line 4: the YAML tag .* is not allowed"),
        ("[0.3, -0.2]", "[0.3, -0.2", "line 8: not valid YAML"),
        ("[0.3, -0.2]", "&a [*a]", "alias 'a' is not defined"),
        ("[0.3, -0.2]", "[" * 50_000, "nesting is deeper than the limit"),
        ("sources:", "---\nsources:", "2 YAML documents"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_yaml(old, new, message, tmp_path):
    assert old in YAML
    with pytest.raises(gvm.InputError, match=f"a.yaml: .*{message}"):
        gvm.load(write(tmp_path, "a.yaml", YAML.replace(old, new)))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", '{"format": 1, "format": 2}', "'format' is repeated"),
        ("a.json", "[" * 100_000, "nesting"),
        ("a.json", "{\n,}", "line 2: not valid JSON"),
        ("a.json", "[]", "must be a mapping"),
        ("a.yaml", "", "empty"),
        ("a.yaml", "\0\1\2", "not a text file|not valid"),
        ("a.doc", "text", "must end in"),
        (
            "a.yaml",
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)),
            "expands to more than the limit",
        ),
        (
            "a.yaml",
            "format: gvmlib/1\nmeasurements: [&m {}" + ", *m" * 5000 + "]",
            "limit of 3,000",
        ),
    ],
    ids=lambda text: text[:20].replace("\0", ""),
)
def test_bad_files(name, text, message, tmp_path):
    with pytest.raises(gvm.InputError, match=message):
        gvm.load(write(tmp_path, name, text))


def test_a_huge_file_is_refused_unread(tmp_path):
    os.truncate(path := write(tmp_path, "a.yaml", YAML), 60_000_000)
    with pytest.raises(gvm.InputError, match="limit of 50 MB"):
        gvm.load(path)


@pytest.mark.parametrize("matrix", ["rho.txt", "${global.corr_dir}/rho.txt"])
def test_the_toolkits_format(matrix, tmp_path):
    text = f"""
global: {{name: ours, n_meas: 2, n_syst: 2, corr_dir: m}}
data:
  stat_cov_path: v.txt
  measurements: [{{label: A, central: 1}}, {{label: B, central: 2}}]
syst:
  - name: a
    shift:
      value: [0.3, 0.2]
      correlation: {matrix}
    error-on-error: {{value: 0.3}}
  - name: b
    shift: {{value: [0.1, 0.4], correlation: diagonal}}
    error-on-error: {{value: [0.1, 0.2], type: independent}}
"""
    write(tmp_path, "m/rho.txt", "1 0.5\n0.5 1\n")
    write(tmp_path, "m/v.txt", "4 1\n1 9\n")
    sources = [gvm.Source("a", [0.3, 0.2], [[1, 0.5], [0.5, 1]], 0.3)]
    sources += [gvm.Source("b", [0.1, 0.4], "none", [0.1, 0.2], "independent")]
    wanted = gvm.Combination([1, 2], [[4, 1], [1, 9]], sources, ["A", "B"], name="ours")
    assert gvm.load(write(tmp_path, "a.yaml", text)) == wanted
    with pytest.raises(gvm.InputError, match="n_meas is '3', but 2 are listed"):
        gvm.load(write(tmp_path, "a.yaml", text.replace("n_meas: 2", "n_meas: 3")))


@pytest.mark.skipif(
    not TOOLKIT.is_dir(), reason="GVM_TOOLKIT_FILES does not name the toolkit's examples"
)
@pytest.mark.filterwarnings("ignore:The correlation matrix of 'ptmiss' is asymmetric")
@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("toy_2meas/toy2.yaml", [1.329, -0.203, 3.189]),
        ("toy_4meas/toy4.yaml", [9.960, 9.068, 10.879]),
        ("top_mass/LHC_comb.yaml", [172.513, 172.184, 172.842]),
    ],
)
def test_the_toolkits_own_files(name, wanted):
    result = gvm.fit(gvm.load(TOOLKIT / name))
    assert result.interval().pieces[0] == pytest.approx(wanted[1:], abs=0.003)
    # The toolkit's minimiser stops near the top; for toy2 that is 0.0031 away from the maximum.
    assert result.profile(wanted[0]) < 1e-5


TOOLKIT_PAIR = """
global: {{name: n, n_meas: 2, n_syst: 2, {folder}}}
data:
  stat_cov_path: v.txt
  measurements: [{{label: A, central: 1, stat_error: 7}}, {{label: B, central: 2, stat_error: 7}}]
syst:
  - {{name: a, shift: {{value: [0.3, 0.2], correlation: rho.txt}}}}
  - name: b
    shift: {{value: [0.1, 0.4], correlation: diagonal}}
    error-on-error: {{value: [0.3], type: independent}}
"""


@pytest.mark.parametrize(
    ("folder", "place"),
    [
        ("matrix_dir: m, corr_dir: other", "real/m"),
        ("matrix_dir: null, corr_dir: m", "real/m"),
        ("matrix_dir: ~", "real"),
        ("matrix_dir: ~/m", "home/m"),
    ],
)
def test_files_mean_what_they_mean_to_the_toolkit(folder, place, tmp_path, monkeypatch):
    """Each of these was seen with gvm-combinations 0.1.0."""
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for namesake in ("real/rho.txt", "rho.txt"):
        write(tmp_path, namesake, "1 0.9\n0.9 1")
    write(tmp_path, f"{place}/v.txt", "# B A\n4 \t 1  # first\n\n  1\t\t9\n")
    rho = write(tmp_path, f"{place}/rho.txt", "1 0.5\n0.5 1\n")
    link = tmp_path / "link.yaml"
    link.symlink_to(write(tmp_path, "real/a.yaml", TOOLKIT_PAIR.format(folder=folder)))
    inputs = gvm.load(link)
    assert inputs.stat.tolist() == [[4, 1], [1, 9]] and inputs.source("b").epsilon == 0.3
    assert inputs.source("a").correlation[0, 1] == 0.5
    rho.unlink()
    with pytest.raises(gvm.InputError, match=r"rho.txt.*No such file"):
        gvm.load(link)


def test_an_error_names_a_matrix_file_that_lies_deep(tmp_path):
    deep = "/".join(["folder"] * 20)
    write(tmp_path, f"{deep}/v.txt", "1 0\n0 x")
    toolkit = write(tmp_path, "a.yaml", TOOLKIT_PAIR.format(folder=f"matrix_dir: {deep}"))
    table = write(tmp_path, "a.csv", f"name,A,B,correlation\nvalue,1,2,\nJES,1,1,{deep}/v.txt")
    for path in (toolkit, table):
        with pytest.raises(gvm.InputError, match=r"matrix file \.\.\..*/folder/v\.txt': "):
            gvm.load(path)


@pytest.mark.parametrize("null", ["~", "null", "NULL", ""])
def test_null_is_absent(null, tmp_path):
    text = f"""
format: gvmlib/1
unit: {null}
stat_covariance: {null}
measurements:
  - {{label: 'null', value: 1, stat: 1, observable: {null}}}
  - {{label: {null}, value: 2, stat: 1}}
sources:
  - {{name: s, shifts: [1, 1], correlation: {null}, epsilon: {null}, title: {null}}}
"""
    wanted = gvm.Combination([1, 2], [1, 1], [gvm.Source("s", [1, 1], "full")], ["null", "m2"])
    assert gvm.load(write(tmp_path, "a.yaml", text), correlation={"*": "full"}) == wanted
