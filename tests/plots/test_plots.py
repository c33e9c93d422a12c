"""Plots: the right numbers, and users' text kept as text."""

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text

import gvmlib as gvm
from gvmlib import plots

from ..common import AWKWARD, INPUTS, PAIR, average, hard_case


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
