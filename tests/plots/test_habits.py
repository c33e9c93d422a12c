"""What users of Matplotlib expect: showing a figure, and drawing on their own axes."""

import os
import re
import subprocess
import sys
from functools import partial
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

import gvmlib as gvm
from gvmlib import plots
from gvmlib._plots.text import for_tex

from ..common import INPUTS, PAIR, ROOT
from .test_plots import one_panel_plots

TABLE = gvm.Table({"x": [1, 2], "y": [1.0, 2.0], "cl": [0.95, 0.95], "who": ["{$a$}", "{$a$}"]})
OTHER = PAIR.with_epsilon({"JES": 0, "method": 0.6})


def colours_of(artist):
    if isinstance(artist, Line2D):
        return {to_hex(artist.get_color())}
    found = artist.get_color() if isinstance(artist, Collection) else artist.get_facecolor()
    return set(map(to_hex, to_rgba_array(found)))


def assert_legend_is_in_view_and_under(axes):
    axes.apply_aspect(axes.get_axes_locator()(axes, None))  # as drawing would
    box = axes.get_legend().get_window_extent()
    assert 0 <= box.y0 < box.y1 < axes.xaxis.get_tightbbox().y0 + 1
    assert 0 <= box.x0 < box.x1 <= axes.figure.bbox.x1


@pytest.fixture
def shown(monkeypatch):
    """The figures that pyplot has shown, on a machine without a display."""
    pyplot.switch_backend("agg")
    figures = []
    monkeypatch.setattr(FigureManagerBase, "show", lambda self: figures.append(self.canvas.figure))
    yield figures
    pyplot.close("all")


def test_without_a_display_show_leaves_pyplot_as_it_was(shown):
    figure = plots.weights(gvm.blue(PAIR))
    figure.show()
    figure.show()
    assert shown == [figure, figure] and pyplot.get_fignums() == []
    mine, _ = pyplot.figure(), pyplot.figure()  # the first takes the number that ours had
    pyplot.figure(mine)
    figure.show()
    (line,) = pyplot.plot([0, 1])
    assert line.figure is mine and pyplot.get_fignums() == [1, 2]
    assert shown.count(figure) == 3 and figure._repr_png_().startswith(b"\x89PNG")


def test_a_window_that_stays_open_is_neither_doubled_nor_made_current(shown, monkeypatch):
    monkeypatch.setattr(FigureCanvasAgg, "required_interactive_framework", "tk")
    mine, figure = pyplot.figure(), plots.weights(gvm.blue(PAIR))
    for _ in range(2):
        figure.show()
        assert pyplot.gcf() is mine and pyplot.get_fignums() == [1, 2]
    assert shown.count(figure) == 2


def test_show_displays_each_figure_of_a_loop_in_jupyter(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr("IPython.display.display", lambda data, raw: shown.append(data))
    for column in ("x", "y"):
        plots.lines(TABLE, "x", {"y": column}).show()
    assert [data["image/png"][:4] for data in shown] == [b"\x89PNG"] * 2


def test_two_results_share_axes_on_a_dark_style():
    with matplotlib.style.context("dark_background"):
        for first, second in zip(one_panel_plots(PAIR), one_panel_plots(OTHER), strict=True):
            axes = Figure(dpi=30).subplots()
            first(ax=axes, label="one")
            second(ax=axes, color="red", label="two")
            legend = axes.get_legend()
            pairs = zip(legend.get_texts(), legend.legend_handles, strict=True)
            keys = {text.get_text().partition(":")[0]: colours_of(key) for text, key in pairs}
            assert keys["two"] == {"#ff0000"} != keys["one"]
            drawn = [*axes.lines, *axes.collections, *axes.patches]
            assert "#000000" not in set().union(*map(colours_of, drawn))
            assert_legend_is_in_view_and_under(axes)


def test_the_legend_keeps_its_room_when_the_figure_is_rearranged():
    figure = Figure(figsize=(9, 4), dpi=30)
    left, right = figure.subplots(1, 2, sharey=True)
    plots.forest(gvm.fit(PAIR), ax=right, label="_hidden by Matplotlib")
    twin = right.twinx()
    figure.tight_layout()
    assert_legend_is_in_view_and_under(right)
    figure.draw_without_rendering()
    assert left.bbox.y0 == right.bbox.y0 == twin.bbox.y0
    assert "_hidden" in right.get_legend().get_texts()[-1].get_text()
    right.get_legend().remove()
    figure.draw_without_rendering()
    assert right.get_position().bounds == right.get_position(original=True).bounds


def test_results_that_share_axes_keep_their_own_names():
    big, small = (gvm.Source(name, [3 + i, 1], "none") for i, name in enumerate(["big", "small"]))
    results = [gvm.blue(gvm.Combination([0, 1], [1, 1], s)) for s in ([big], [small, big])]
    axes = Figure().subplots()
    for result in results:
        plots.breakdown(result, ax=axes)
    names = [text.get_text().replace("statistical", "stat") for text in axes.get_yticklabels()]
    drawn = [(names[round(bar.get_center()[1])], bar.get_width()) for bar in axes.patches]
    assert drawn == [line for result in results for line in result.breakdown.items()]
    spans = np.array(sorted(bar.get_bbox().intervaly.tolist() for bar in axes.patches))
    assert np.all(spans[1:, 0] > spans[:-1, 1] - 1e-9)  # no bar hides another
    assert not colours_of(axes.patches[1]) & colours_of(axes.patches[-1])
    axes.clear()
    plots.breakdown(results[0], ax=axes)
    assert len(axes.get_yticks()) == 2 and axes.patches[0].get_height() == pytest.approx(0.8)


def test_a_second_scale_stays_only_while_it_is_true_of_every_result():
    axes = Figure().subplots()
    for inputs, scales in [(PAIR, 1), (OTHER, 1), (PAIR.select(["CMS"]), 0)]:
        scan = gvm.scan(inputs, "JES", [0, 0.3])
        plots.scan(scan, "value", ax=axes)
        assert len(axes.child_axes) == scales
        assert axes.get_ylim()[0] < scan["value"].min() <= scan["value"].max() < axes.get_ylim()[1]


def test_a_labelled_result_has_one_colour_and_a_later_one_takes_a_free_one():
    def draw(**look):
        before = len(axes.lines)
        plots.compare(gvm.compare(PAIR), ax=axes, **look)
        return set().union(*map(colours_of, axes.lines[before:]))

    axes = Figure().subplots()
    usual, labelled, unnamed = draw(), draw(label="two"), draw()
    assert [len(usual), len(labelled), len(unnamed)] == [4, 1, 1]
    assert len(usual | labelled | unnamed) == 6
    axes.clear()
    assert len(draw(label="alone")) == 1


def test_a_result_does_not_pass_its_level_off_as_an_earlier_ones():
    widths, forests = Figure().subplots(2)
    for cl, label in [(0.9, "a"), (0.9, "b"), (0.95, "c")]:
        plots.scan(gvm.scan(PAIR, "JES", [0], cl=cl), "half_width", ax=widths, label=label)
        plots.forest(gvm.blue(PAIR), cl, ax=forests, label=label)
    assert widths.get_ylabel() == "90.0% half-width\nc: 95.0% half-width"
    remarks = forests.get_legend().get_title().get_text().splitlines()
    assert remarks == ["a, 90.0% interval", "b, 90.0% interval", "c, 95.0% interval"]


def test_a_colour_must_be_one():
    with pytest.raises(gvm.InputError, match="color must be one of Matplotlib's colours"):
        plots.forest(gvm.blue(PAIR), color="rde")


def test_every_text_is_one_that_tex_takes():
    awkward = gvm.Combination(
        INPUTS.values,
        INPUTS.stat,
        [gvm.Source("JES", [1, 2, 1, 0], 0.5, 0.2, title="Δ_1 #%")],
        INPUTS.labels,
        "1e-3 m^2 %",
        quantity="τ_n",
    )
    with matplotlib.rc_context({"text.usetex": True}):
        own = partial(plots.lines, TABLE, "x", {plots.quantity("5%", awkward): "y"}, by="who")
        for plot in [*one_panel_plots(awkward), own]:
            axes = plot(ax=Figure().subplots(), label="ε & 5%")
            texts = [*axes.get_yticklabels(), *axes.get_legend().findobj(Text)]
            texts += [each.yaxis.label for each in (axes, *axes.child_axes)] + [axes.xaxis.label]
            for text in (text.get_text() for text in texts):
                words = re.sub(r"\$.*?\$", "", re.sub(r"\\[%&#$_{}]", "", text))
                assert text.isascii() and not re.search(r"[%&#$_^<>|]", words), text
        assert axes.get_ylabel() == r"${\tau}_{n}$: 5\% (10${}^{-}$${}^{3}$ m${}^{2}$ \%)"
        assert own().axes[0].get_ylabel() == "$τ_{n}$: 5% (10⁻³ m² %)"  # the kit's style has no TeX


@pytest.mark.parametrize(
    ("text", "commands", "expected"),
    [
        ("w = −2 Δ log L", False, r"w = $-$2 $\Delta$ log L"),
        (r"\$a\b{c}", False, r"\$a\textbackslash{}b\{c\}"),
        (r"\textbf{5\%} or 6%", True, r"\textbf{5\%} or 6\%"),
        ("Müller 中", False, "Müller U+4E2D"),
    ],
)
def test_text_for_tex(text, commands, expected):
    assert for_tex(text, commands) == expected


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("$m_{t}$", "$m_{t}$"),
        ("$x^{a_{1}}$ {} {0} at {cl:.0%} {", "$x^{a_{1}}$ {} {0} at 95% {"),
        ("{{a}} at {cl}", "{a} at 0.95"),
        ("$m_{t}$ of {who}", r"$m_{t}$ of {\$a\$}"),
    ],
)
def test_braces_in_an_axis_label(given, expected):
    figure = plots.lines(TABLE, "x", {given: "y"}, per=["cl", "who"])
    assert figure.axes[0].get_ylabel() == expected


def test_braces_in_names():
    source = gvm.Source("{0}", [1, 2], 0.5, 0.2, title="{t}")
    scan = gvm.scan_correlation(gvm.Combination([0, 1], [1, 1], [source]), "{0}", [0])
    assert plots.scan(scan, "q").axes[0].get_xlabel() == "correlation of {t}"
    assert plots.lines(scan, "correlation", {"q": "q"}).axes[0].get_xlabel() == "correlation"


def test_a_pdf_has_the_same_bytes_in_another_process_and_at_another_time(tmp_path):
    code = "import gvmlib as g; g.plots.weights(g.blue(g.example('peelle_puzzle'))).save('there')"
    environment = os.environ | {"SOURCE_DATE_EPOCH": "0", "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    plots.weights(gvm.blue(gvm.example("peelle_puzzle"))).save(tmp_path / "here")
    assert (tmp_path / "here.pdf").read_bytes() == (tmp_path / "there.pdf").read_bytes()


def test_saving_leaves_a_figure_free_to_change_and_embeds_its_fonts(tmp_path):
    figure = plots.lines(TABLE, "x", {"y": "y"}).save(tmp_path / "a")
    assert b"/FontFile2" in (tmp_path / "a.pdf").read_bytes()
    assert figure.get_constrained_layout()
    figure.fix_layout()
    figure._repr_png_()
    assert figure.get_layout_engine() is None
