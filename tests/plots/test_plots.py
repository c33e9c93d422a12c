"""Plots: the right numbers, and users' text kept as text."""

from functools import partial

import matplotlib
import matplotlib.figure
import numpy as np
import pytest
from matplotlib.text import Text

import gvmlib as gvm
from gvmlib import plots

from ..common import AWKWARD, DATASETS, INPUTS, PAIR, TOP, average, hard_case


def test_a_plot_of_the_wrong_thing():
    with pytest.raises(gvm.InputError, match=r"needs the result of gvmlib\.fit or gvmlib\.blue"):
        plots.forest(PAIR)


@pytest.mark.parametrize("observables", [None, ["$a$", "$a$", "_b", "_b"]])
def test_every_plot(observables, tmp_path):
    inputs = INPUTS._replace(observables=observables)
    result, linear = gvm.fit(inputs), gvm.blue(inputs)
    named = [
        plots.forest(result),
        plots.forest(linear),
        plots.weights(linear),
        plots.breakdown(linear),
    ]
    named += [plots.inflation(result), plots.scan(gvm.scan(inputs, AWKWARD, [0, 0.3]))]
    named += [
        plots.robustness(study(inputs)) for study in (gvm.leave_one_out, gvm.add_by_importance)
    ]
    others = [
        plots.profile(result),
        plots.scan(gvm.scan_correlation(inputs, AWKWARD[1]), "q", "p_value"),
    ]
    for figure in named + others:
        figure.set_layout_engine("none")  # which would measure every text twice more
        assert figure._repr_png_().startswith(b"\x89PNG")  # drawing fails on text taken for maths
    for figure in named:
        texts = " ".join(text.get_text().replace(r"\$", "$") for text in figure.findobj(Text))
        assert all(label in texts for label in AWKWARD)


def test_a_scan_plots_its_table():
    table = gvm.scan(PAIR, ["JES", "method"], [0, 0.2, 0.4])
    for axes, key in zip(plots.scan(table).axes, ["value", "half_width"], strict=True):
        np.testing.assert_array_equal(axes.lines[1].get_ydata(), table.where(source="method")[key])


def test_a_set_in_pieces_is_plotted_in_pieces(tmp_path):
    result = gvm.fit(hard_case("two_equal_modes", tmp_path))
    for figure in (plots.profile(result), plots.forest(result)):
        shaded = [(p.get_x(), p.get_x() + p.get_width()) for p in figure.axes[0].patches]
        np.testing.assert_allclose(shaded, result.interval().pieces)
    assert "∪" in repr(gvm.scan(result.combination, "s", [0.5]))


def test_saving_gives_the_same_bytes_whatever_the_users_style(tmp_path):
    plots.forest(gvm.fit(average([0, 1, 5]))).save(tmp_path / "a")
    with matplotlib.rc_context({"font.size": 30, "savefig.facecolor": "red"}):
        plots.forest(gvm.fit(average([0, 1, 5]))).save(tmp_path / "b")
    for end in ("pdf", "png", "csv"):
        assert (tmp_path / f"a.{end}").read_bytes() == (tmp_path / f"b.{end}").read_bytes()


def one_panel_plots(inputs):
    result, scan = gvm.fit(inputs), gvm.scan(inputs, "JES", [0, 0.3])
    of_a_fit = [plots.forest, plots.weights, plots.breakdown, plots.profile, plots.inflation]
    return [
        *(partial(plot, result) for plot in of_a_fit),
        partial(plots.scan, scan, "value"),
        partial(plots.robustness, gvm.leave_one_out(inputs)),
        partial(plots.compare, gvm.compare(inputs)),
        partial(plots.lines, scan, "epsilon", {"y": ["lower", "upper"]}),
    ]


def test_a_plot_on_the_users_axes_keeps_their_style():
    with matplotlib.rc_context({"font.size": 17}):
        for plot in one_panel_plots(PAIR):
            theirs, other = matplotlib.figure.Figure().subplots(2)
            assert plot(ax=theirs) is theirs and theirs.has_data() and not other.has_data()
            assert theirs.figure.axes == [theirs, other] and not theirs.figure.legends
            assert theirs.spines["top"].get_visible()
            legend = theirs.get_legend()
            assert legend is None or legend.get_texts()[0].get_fontsize() == 17
        with pytest.raises(gvm.InputError, match="one panel, and this plot has 2"):
            plots.scan(gvm.scan(PAIR, "JES", [0.1]), ax=theirs)


def test_with_no_epsilon_nothing_is_drawn_twice():
    def names_the_model(inputs):
        figures = [plots.forest(gvm.fit(inputs)), plots.compare(gvm.compare(inputs))]
        figures += [plots.robustness(gvm.leave_one_out(inputs))]
        figures += [plots.scan(gvm.scan_correlation(inputs, "JES", [0, 0.5]))]
        return {any("Gamma" in t.get_text() for t in figure.findobj(Text)) for figure in figures}

    exact = PAIR.with_epsilon({"JES": 0})
    assert names_the_model(PAIR) == {True} and names_the_model(exact) == {False}
    with_epsilon, without = (plots.profile(gvm.fit(each)).axes[0].lines for each in (PAIR, exact))
    assert len(without) == len(with_epsilon) - 2  # BLUE's curve, and its threshold


def test_a_fits_bars_add_up_to_its_half_width():
    sources = [gvm.Source(f"s{i}", [0.1, 0.2], "full", 0.3 * (i == 0)) for i in range(40)]
    crowded = plots.breakdown(gvm.fit(gvm.Combination([0, 1], [1, 1], sources)))
    result = gvm.fit(PAIR)
    figure = plots.breakdown(result)
    bars = np.array([bar.get_width() for bar in figure.axes[0].patches])
    assert np.sum(bars * np.abs(bars)) == pytest.approx(result.interval().half_width ** 2)
    assert crowded.table["source"][-1] == figure.table["source"][-1] == "added by the interval"
    np.testing.assert_array_equal(plots.weights(result).table["weight"], result.weights)


def test_a_curve_starts_from_its_limit_and_has_a_second_scale():
    scan, blue = gvm.scan(TOP, "btag", [0, 0.1]), gvm.blue(TOP)
    limit = gvm.fit(TOP.with_epsilon({"btag": 1e-4})).value
    figure = plots.scan(scan)
    figure.draw_without_rendering()
    value, width = figure.axes
    assert value.lines[0].get_ydata()[0] == pytest.approx(limit, abs=1e-6)
    assert scan["value"][0] == pytest.approx(blue.value, abs=1e-9) and limit > blue.value + 0.005
    shift = (np.array(value.get_ylim()) - blue.value) / blue.uncertainty
    change = 100 * (np.array(width.get_ylim()) / blue.uncertainty - 1)
    scales = [axes.child_axes[0].get_ylim() for axes in figure.axes]
    np.testing.assert_allclose(scales, [shift, change], atol=1e-4)  # they keep five digits


def test_a_scan_by_the_series():
    inputs = DATASETS["with_outlier"]
    scan = gvm.scan(inputs, "NEW", [0, 0.6], method="perturbative", order=0)
    assert scan["value"][1] == gvm.fit(inputs.with_epsilon({"NEW": 0.6}), "perturbative", 0).value
    with pytest.raises(gvm.InputError, match="order belongs to"):
        gvm.scan(inputs, "NEW", [0.1], order=1)


def test_profiles_leave_by_the_top_and_name_their_source():
    axes = plots.profile(gvm.fit(PAIR)).axes[0]
    panel = plots.dispute(gvm.scan(average([0, 1, 6]), "syst", [0, 0.3])).axes[1]
    assert axes.lines[0].get_label() == "JES at ε = 0.3"
    for line in [*axes.lines[:2], *panel.lines]:
        assert line.get_ydata()[[0, -1]].min() > 0.999 * line.axes.get_ylim()[1]


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("τ_n", "GeV/c^2", "$τ_{n}$ (GeV/c²)"),
        ("", "1e-11 m^{-3} s^0.5", "value (10⁻¹¹ m⁻³ s^0.5)"),
        ("", "2.1e-3 s", "value (2.1e-3 s)"),
        ("m_W", "$\\", "$m_{W}$ (\\$\\)"),
        ("$\\frac{_", "", "\\$\\frac{_"),
    ],
)
def test_a_quantity_and_its_unit_are_typeset_safely(name, unit, expected):
    figure = plots.forest(gvm.blue(gvm.Combination([1], [1], unit=unit, quantity=name)))
    figure.draw_without_rendering()
    assert figure.axes[0].get_xlabel() == expected
