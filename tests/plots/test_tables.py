"""A figure's table holds what is drawn, and the figure says what it is of."""

import csv

import numpy as np
import pytest
from matplotlib.text import Text

import gvmlib as gvm
from gvmlib import plots
from gvmlib._plots.digits import round_figure

from ..common import PAIR, TOP, average, hard_case
from .drawn import ROUNDED, assert_drawn_is_in_table

SCALE = gvm.Source("scale", [0.4, 0.3, 0.5, 0.2], 0.5, 0.3)
CASES = {
    "shared": PAIR,
    "exact": PAIR.with_epsilon({"JES": 0}),
    "asymmetric": gvm.Combination(
        [0, 1, 2, 1], None, [SCALE], plus=[1, 2, 1, 1], minus=[0.8, 1.5, 1, 1.2]
    ),
    "several": gvm.Combination([0, 1, 7, 9], [1] * 4, [SCALE], observables=["a", "a", "b", "b"]),
}


def figures_of(inputs):
    result, source, cl = gvm.fit(inputs), inputs.sources[0].name, 0.9
    yield from (plot(result) for plot in (plots.weights, plots.breakdown, plots.inflation))
    yield from (plot(result, cl) for plot in (plots.forest, plots.profile))
    if inputs.plus is not None:  # a study's figure does not depend on the sides of an error
        return
    scan = gvm.scan(inputs, source, [0, 0.3], cl=cl)
    yield plots.compare(gvm.compare(inputs, cl=cl))
    yield plots.robustness(gvm.leave_one_out(inputs, cl=cl))
    correlations = gvm.scan_correlation(inputs, source, [0, 0.5], cl=cl)
    if inputs.observables:
        yield from (plots.scan(study, "value") for study in (scan, correlations))
        return
    yield plots.scan(scan, "value", "half_width", "q", "q_corrected", "p_value")
    yield plots.scan(correlations, "value", "half_width", "q")
    yield plots.dispute(scan, [0.3])


def check(figure):
    assert_drawn_is_in_table(figure)
    round_figure(figure)
    assert_drawn_is_in_table(figure, ROUNDED)


def texts_of(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


@pytest.mark.parametrize("case", CASES)
def test_every_plot_draws_its_table_and_states_its_variance_model(case):
    for figure in figures_of(CASES[case]):
        text, is_scan_of_epsilon = texts_of(figure), "error on the error" in texts_of(figure)
        check(figure)
        assert ("one shared variance" in text) == (case != "exact" or is_scan_of_epsilon)
        assert is_scan_of_epsilon or ("ε = 0.3" in text) == (case != "exact")


def test_blue_states_no_epsilon():
    for plot in (plots.forest, plots.weights, plots.breakdown):
        assert "ε" not in texts_of(plot(gvm.blue(PAIR)))


def test_a_scan_states_each_model_and_the_epsilons_that_it_keeps():
    mixed = texts_of(plots.scan(gvm.scan(PAIR.with_uncertain_stat(), ["stat", "method"], 0.1), "q"))
    assert "stat (independent variances)" in mixed and "method (one shared variance)" in mixed
    assert "JES (ε = 0.3)" in mixed


def test_sets_in_pieces_are_in_the_table(tmp_path):
    inputs = hard_case("two_equal_modes", tmp_path)
    scan = gvm.scan(inputs, "s", [0, 0.5])
    assert len(scan["pieces"][1]) == 2
    for figure in (plots.scan(scan, "value"), plots.dispute(scan, [0.5])):
        check(figure)


def test_the_check_fails_on_what_a_table_lacks():
    def spoilt(change):
        figure = plots.forest(gvm.blue(PAIR))
        change(figure.axes[0])
        return figure

    changes = [
        lambda axes: axes.axvline(172.6),
        lambda axes: axes.axvspan(172.52, 172.71),  # of two different rows
        lambda axes: axes.plot(172.52, 0, "o"),  # on the line of the other measurement
        lambda axes: axes.errorbar(172.52, 1, xerr=0.5),
        lambda axes: axes.scatter([172.6], [0]),
    ]
    for change in changes:
        with pytest.raises(AssertionError, match="no row of the table"):
            assert_drawn_is_in_table(spoilt(change))


def test_figure_1s_file_holds_its_first_point_and_its_dashed_line():
    figure = plots.scan(gvm.scan(TOP, ["btag", "LHCbJES"], [0, 0.6]), "value")
    check(figure)
    first, *rest = csv.DictReader(figure.table.to_csv().splitlines())
    written = [float(first[key]) for key in ("value", "drawn_value", "reference_value")]
    assert written == pytest.approx([172.5134, 172.520, 172.5134], abs=5e-4)
    assert all(row["value"] == row["drawn_value"] for row in rest)


def test_lines_keep_their_references_and_put_each_word_in_its_place():
    table = gvm.Table(
        {
            "word": ["a", "b", "b", "a"],
            "who": ["x", "x", "y", "y"],
            "v": [1.0, 2.0, 3.0, 4.0],
            "e": [0.1, 0.2, 0.3, 0.45],
        }
    )
    look = {"errors": {"v": "e"}, "reference": {"mean": 2.5, "v": [1.25, 0.15]}}
    check(plots.lines(table, "word", {"one": "v", "two": "e"}, by="who", **look))
    check(plots.lines(table, "word", {"one": "v"}, per=["who"], **look))


def test_a_dispute_shows_its_measurements():
    inputs = average([0, 1, 6], stat=3, syst=4, labels=["A", "B", "C"])
    figure = plots.dispute(gvm.scan(inputs, "syst", [0, 0.3]), [0.3])
    given, axes = figure.table.where(panel="measurement"), figure.axes[2]
    assert [text.get_text() for text in axes.get_yticklabels()] == [*"ABC", "fit at ε = 0.3"]
    assert given["lower"] == pytest.approx([-5, -4, 1]) and given["label"].tolist() == [*"ABC"]
    assert axes.lines[0].get_xdata().tolist() == [0, 1, 6]
    assert "syst: independent variances" in texts_of(figure)


def test_a_dispute_keeps_the_scans_repair():
    scan = gvm.scan(TOP, "btag", [0.5], regularise="nearest")
    fitted = plots.dispute(scan, [0.5]).table.where(panel="fit")
    assert fitted["value"] == pytest.approx(scan["value"], abs=1e-6)


def bars_of(figure):
    axes = figure.axes[0]
    names = [text.get_text() for text in axes.get_yticklabels()]
    return {names[round(bar.get_center()[1])]: bar.get_width() for bar in axes.patches}


def test_doubting_a_source_lengthens_its_bar():
    title = TOP.source("LHCbJES").title
    figure = plots.breakdown(gvm.fit(TOP.with_epsilon({"LHCbJES": 0.5})))
    bars, row = bars_of(figure), figure.table.where(source="LHCbJES")
    assert bars[title] == pytest.approx(0.246, abs=5e-4) == max(bars.values())
    assert row["uncertainty"] == pytest.approx([0.159], abs=5e-4)
    assert "added by the interval" not in bars
    check(figure)


@pytest.mark.parametrize(
    ("inputs", "group", "others"),
    [
        (PAIR.with_epsilon({"method": 0.4}), "2 sources together", ["statistical"]),
        (CASES["asymmetric"].with_epsilon({"scale": 0}), "statistical", ["scale"]),
        (CASES["asymmetric"], "2 sources together", []),
    ],
)
def test_the_remainder_goes_with_its_causes_and_is_not_shared_out(inputs, group, others):
    result = gvm.fit(inputs)
    figure = plots.breakdown(result)
    bars = bars_of(figure)
    assert set(bars) == {group, *others}
    assert np.hypot.reduce([*bars.values()]) == pytest.approx(result.interval().half_width)
    for key, column in result.budget().to_dict().items():
        assert figure.table[key].tolist() == column


def test_a_forest_draws_a_calibrated_interval():
    result = gvm.fit(PAIR)
    calibrated = gvm.calibrate(result, n=100, progress=False)
    figure = plots.forest(calibrated, 0.9)
    (band,) = figure.axes[0].patches
    assert band.get_bbox().intervalx == pytest.approx(calibrated.interval(0.9).pieces[0])
    assert calibrated.interval(0.9).upper != pytest.approx(result.interval(0.9).upper)
    assert figure.table["label"].tolist()[2:] == ["BLUE", "Gamma Variance Model", "calibrated"]
    check(figure)
