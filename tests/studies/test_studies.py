"""Scans and robustness studies, against the same fits made one at a time."""

import numpy as np
import pytest

import gvmlib as gvm

from ..common import PAIR, TOP, average, has_note

WW = gvm.example("ww_xsec_lep2_2001")


def test_a_scan_leaves_other_sources_as_they_are():
    table = gvm.scan(PAIR, ["method", "JES"], [0, 0.5], cl=0.9).to_dict()
    for source, epsilon, upper in zip(
        table["source"], table["epsilon"], table["upper"], strict=True
    ):
        assert upper == pytest.approx(
            gvm.fit(PAIR.with_epsilon({source: epsilon})).interval(0.9).upper, abs=1e-7
        )


def test_a_common_epsilon():
    names = ["LHCbJES", "btag", "method"]
    table = gvm.scan(TOP, names, [0, 0.4], together=True)
    wanted = [gvm.blue(TOP).value, gvm.fit(TOP.with_epsilon(dict.fromkeys(names, 0.4))).value]
    np.testing.assert_allclose(table["value"], wanted, atol=1e-7)


def test_a_scan_has_the_limit_of_each_curve_that_misses_blue():
    """The matrix of btag needs a repair, and that of LHCbJES none."""
    table = gvm.scan(TOP, ["LHCbJES", "btag"], [0, 0.5], cl=0.9)
    limit = gvm.fit(TOP.with_epsilon({"btag": 1e-5}))
    assert list(table.limits) == list(table.where(source="btag").limits) == ["btag"]
    assert table.limits["btag"]["source"].tolist() == ["btag"]
    assert table.limits["btag"]["upper"] == pytest.approx([limit.interval(0.9).upper], abs=1e-6)
    assert table.limits["btag"]["value"] == table.where(source="btag", epsilon=0)["drawn_value"]
    assert gvm.scan(TOP, "btag", [0.1, 0.5]).limits == {}


def test_a_long_list_is_scanned_one_fit_at_a_time_to_the_same_end():
    inputs = average(np.linspace(-5, 9, 101))
    wanted = [gvm.fit(inputs.with_epsilon({"syst": e})).interval().upper for e in (0.4, 0, 0.2)]
    assert gvm.scan(inputs, "syst", [0.4, 0, 0.2])["upper"] == pytest.approx(wanted)


def test_a_scan_of_several_observables():
    row = gvm.scan(WW, "LCEC", [0.2, 0.4]).where(observable="200", epsilon=0.4)
    assert row["lower"] == pytest.approx(
        [gvm.fit(WW.with_epsilon({"LCEC": 0.4}))["200"].interval().lower]
    )


def test_leave_one_out():
    table = gvm.leave_one_out(average([9, 9.5, 10.5, 16], labels=list("ABCD")))
    np.testing.assert_allclose(table["blue_value"], (45 - np.array([9, 9.5, 10.5, 16])) / 3)
    assert table.where(without="D")["value"] == pytest.approx(
        [gvm.fit(average([9, 9.5, 10.5])).value]
    )


def test_leaving_out_an_observables_only_measurement():
    table = gvm.leave_one_out(average([0, 1, 5], observables=list("XXY")))
    assert list(table.where(without="m3")["observable"]) == ["X"]


@pytest.mark.parametrize(("inputs", "name"), [(TOP, ""), (WW, "189")])
def test_each_measurement_added_is_the_best_that_was_left(inputs, name):
    table = gvm.add_by_importance(inputs, name or None)
    order = list(table["added"])
    assert sorted(order) == sorted(inputs.labels)
    for i in range(7):
        trials = [gvm.blue(inputs.select([*order[:i], label])) for label in order[i:]]
        best = min(trial[name].uncertainty for trial in trials if name in trial.observables)
        assert table["blue_uncertainty"][i] == pytest.approx(best)
    assert table["value"][-1] == pytest.approx(gvm.blue(inputs)[name].value)


def test_a_scan_of_the_correlation_has_a_closed_form():
    inputs = gvm.Combination([0, 1], [0, 0], [gvm.Source("s", [1, 2], 0.1)])
    rho = np.array([-0.5, 0, 0.9])
    table = gvm.scan_correlation(inputs, "s", [*rho, 1])
    for key in ("value", "blue_value"):
        np.testing.assert_allclose(table[key], (1 - 2 * rho) / (5 - 4 * rho))
    assert has_note(table, "Left out correlation 1")


def test_scaling_a_matrix_keeps_its_pattern():
    table = gvm.scan_correlation(TOP, "LHCbJES", [0, 1], scale=True)
    assert table["value"][1] == pytest.approx(gvm.blue(TOP).value)
    assert table["value"][0] == pytest.approx(gvm.scan_correlation(TOP, "LHCbJES", 0)["value"][0])


def test_blue_with_the_inflated_errors_is_the_fit():
    values = np.array([9, 9.5, 10.5, 16])
    result = gvm.fit(average(values))
    table = gvm.inflation(result)
    assert table["measurement"][0] == "m4" and table["floor"][0] == pytest.approx(1.5**-0.5)
    factor = table["factor"][np.argsort(table["measurement"])]
    assert np.average(values, weights=1 / (1 + factor**2)) == pytest.approx(result.value)


def test_doubting_the_statistical_errors_keeps_the_covariance():
    given = gvm.example("newton_g_codata_2022")
    doubted = given.with_uncertain_stat(0.3)
    np.testing.assert_allclose(doubted.covariance, given.covariance, rtol=1e-12)
    assert (
        np.linalg.eigvalsh(doubted.stat)[0] > -1e-20 and len(gvm.inflation(gvm.fit(doubted))) == 16
    )


def test_what_is_said_of_a_source_is_true_of_all_measurements():
    inputs = TOP.select(TOP.labels[3:9]).with_epsilon({"CMSJES": 0.3, "btag": 0.3})
    wanted = [note for note in gvm.fit(inputs).notes if note.kind.name == "SOURCE"]
    for study in (gvm.leave_one_out, gvm.add_by_importance):
        assert [note for note in study(inputs).notes if note.kind.name == "SOURCE"] == wanted


@pytest.mark.parametrize("grid", [[], [[0.1, 0.2]]])
def test_a_scans_grid_is_a_list_of_numbers(grid):
    with pytest.raises(gvm.InputError, match="a list of at least one number"):
        gvm.scan(gvm.example("top_mass_lhc"), "btag", grid)


@pytest.mark.parametrize(
    "study",
    [
        lambda inputs: gvm.scan(inputs, "syst", [0, 0.4]),
        lambda inputs: gvm.scan(inputs, "syst", [0, 0.4], method="perturbative"),
        lambda inputs: gvm.scan_correlation(inputs, "syst", [0, 0.5]),
        gvm.leave_one_out,
        gvm.add_by_importance,
    ],
)
def test_rows_say_where_the_papers_p_value_fails_without_computing_the_other(study, monkeypatch):
    monkeypatch.setattr(gvm.Fit, "generalised_p_value", property(lambda _: pytest.fail("slow")))
    for count, fails in [(6, True), (2, False)]:
        source = gvm.Source("syst", np.ones(count), "none", 0.4, "shared")
        table = study(gvm.Combination(np.arange(count), np.ones(count), [source]))
        notes = [note for note in table.notes if "go by the generalised p-value" in note]
        assert len(notes) == fails and "ε = 0:" not in str(notes)
