"""The library against answers from elsewhere: tests/expected/, credited in data/README.md."""

import json

import numpy as np
import pytest

import gvmlib as gvm

from ..common import (
    DATASETS,
    EXPECTED,
    HARD_CASES,
    ROOT,
    TOP,
    assert_within_chance,
    expected_rows,
    hard_case,
)

PUBLISHED = json.loads((EXPECTED / "published_results.json").read_text("utf-8"))


def case_id(row):
    return "-".join(list(row.values())[:3])


@pytest.mark.parametrize("row", expected_rows("epsilon_scans.csv"), ids=case_id)
def test_figures_1_to_4(row):
    source, epsilon = row["source"] or "LHCbJES", float(row["epsilon"])
    batched = gvm.scan(DATASETS[row["dataset"]], [source], [0.05, epsilon]).to_dict()
    result = gvm.fit(DATASETS[row["dataset"]].with_epsilon({source: epsilon}))
    for key in ("value", "lower", "upper", "q", "b_mu", "b_q"):
        single = getattr(result.interval() if key in ("lower", "upper") else result, key)
        assert [single, batched[key][1]] == pytest.approx([float(row[key])] * 2, abs=1e-4)
    assert batched["n_nuisance"][1] == int(row["n_nuisance"])


@pytest.mark.parametrize("row", expected_rows("perturbative_outlier.csv"), ids=case_id)
def test_series(row):
    inputs = DATASETS["with_outlier"].with_epsilon({"NEW": float(row["epsilon"])})
    result = gvm.fit(inputs, method="perturbative", order=int(row["order"]))
    found = [result.value, *result.interval().pieces[0], result.convergence["NEW"]]
    wanted = [float(row[key]) for key in ("value", "lower", "upper", "convergence_condition")]
    assert found == pytest.approx(wanted, abs=1e-4)
    assert any("condition fails" in note for note in result.notes) == (wanted[-1] >= 1)


@pytest.mark.parametrize("row", expected_rows("toy_bartlett.csv"), ids=case_id)
def test_toys(row):
    result = gvm.fit(DATASETS[row["dataset"]].with_epsilon({row["source"]: float(row["epsilon"])}))
    toys = gvm.toys(result, 500_000, seed=1, progress=False)
    combined = np.sqrt(1 + toys.n / 2e6)  # the reference has the error of two million toys
    assert toys.variances[row["source"]] == pytest.approx(
        float(row["generating_variance"]), abs=5e-4
    )
    rounding = [0.0005, 0.005]  # of the reference
    errors = np.hypot([combined * toys.b_mu_error, combined * toys.b_q_error], rounding)
    assert_within_chance([toys.b_mu, toys.b_q], [float(row["b_mu"]), float(row["b_q"])], errors)


@pytest.mark.parametrize("name", HARD_CASES)
def test_hard_cases(name, tmp_path):
    result, wanted = gvm.fit(hard_case(name, tmp_path)), HARD_CASES[name]["expected"]
    tolerance = 1e-4 * (wanted["upper"] - wanted["lower"])
    assert abs(result.value - wanted["value"]) < tolerance
    np.testing.assert_allclose(result.interval().pieces, wanted["pieces"], rtol=0, atol=tolerance)
    for key in ("q", "b_mu", "b_q"):
        assert getattr(result, key) == pytest.approx(wanted[key], abs=1e-5)


def last_digit(number):
    """Return one unit of the last printed digit, six digits at most."""
    return 10.0 ** -len(
        f"{number:.6g}".partition(".")[2] or ("0" if isinstance(number, float) else "")
    )


def pdg_scale_factor(inputs, average):
    errors = np.sqrt(inputs.covariance.diagonal())
    used = errors < 3 * np.sqrt(len(errors)) * average.uncertainty
    return np.sqrt(np.sum(((inputs.values - average.value) / errors)[used] ** 2) / (used.sum() - 1))


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_combinations(name):
    path = ROOT / "tests" / "published" / f"{name}.yaml"
    inputs = gvm.load(path) if path.exists() else gvm.example(name)
    result, wanted = gvm.blue(inputs), dict(PUBLISHED[name])
    each = [result[observable] for observable in result.observables]
    factor = wanted.pop("expansion_factor", 1)
    found = {"chi2": result.chi2, "ndf": result.ndof, "correlation": result.correlation[0, -1]}
    if "scale_factor" in wanted:
        factor = found["scale_factor"] = pdg_scale_factor(inputs, result)
    found["total"] = [one.uncertainty * factor for one in each]
    found |= {
        key: [getattr(one, key) for one in each] for key in ("value", "stat", "syst", "weights")
    }
    wanted.pop("kind", None)
    assert result.ndof == wanted.pop("ndf", result.ndof)
    for key, numbers in wanted.items():
        for ours, theirs in zip(np.ravel(found[key]), np.ravel(numbers).tolist(), strict=True):
            if name.startswith("neutron"):  # the PDG keeps two asymmetric errors that we average
                assert abs(ours - theirs) < 0.1 * wanted["total"]
            else:
                assert abs(ours - theirs) <= last_digit(theirs), key
    np.testing.assert_allclose(gvm.fit(inputs).values, result.values, rtol=1e-10)


def test_top_mass():
    result = gvm.blue(TOP)
    assert (result.value, result.uncertainty) == pytest.approx((172.513, 0.329), abs=5e-4)
    assert (round(result.stat, 2), round(result.syst, 2), round(result.chi2, 2)) == (
        0.14,
        0.3,
        7.56,
    )
    for experiment, value in (("ATLAS", 172.703), ("CMS", 172.522)):
        alone = TOP.select(label for label in TOP.labels if label.startswith(experiment))
        assert gvm.blue(alone).value == pytest.approx(value, abs=5e-4)
