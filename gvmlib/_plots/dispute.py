"""One figure for measurements that disagree: themselves, the scan of ε, and the likelihood."""

from collections.abc import Iterator, Sequence
from typing import Any

from .._base.errors import InputError, message_of, require
from .._base.notes import Kind, Note
from .._base.table import Table, columns_of, rows_of
from .._inputs.combination import Combination, total_sides
from .._results.fit import Fit, fit, set_below
from .._studies.comparison import MODEL, compare
from .._studies.scans import Scan, at_epsilon, note_on_leaving_out
from .._studies.study import Study
from .canvas import Figure, canvas
from .curves import ABSCISSAE, what_is_varied
from .intervals import draw_interval, draw_measurements, each_piece
from .layout import finish, panels_of
from .panel import Panel
from .profiles import RATIO, profile_grid
from .text import as_quantity

TOP = 6.0  # of the profiles' panel; each is followed until it leaves that for good
COLUMNS = ["panel", "epsilon", "value", "lower", "upper", "w", "label", "pieces"]
GREYS = [0.12, 0.3]  # of the scaled and the plain average


def dispute(study: Study, profiles: Sequence[float] = (0.0, 0.3, 0.6)) -> Figure:
    """Plot measurements that disagree, and how their fit changes with the ε of one source.

    One panel has the measurements, and below them the fit at each ε in ``profiles``. The next has
    the scan's intervals. Both are drawn over the plain and the scaled average. The last has the
    profile likelihood at each of those ε.

    Parameters
    ----------
    study : Table
        The result of ``gvmlib.scan``, for one source and one observable.
    profiles : sequence of float
        The values of ε to show in detail. One that the inputs do not allow is left out.

    Returns
    -------
    Figure
        The figure. In its table, ``panel`` says what a row is: an "interval" of the scan, a point
        of a "profile", a "measurement", an "average", or the "fit" at one of the ``profiles``.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> inputs = gvm.Combination([0.0, 1.0, 6.0], [1.0, 1.0, 1.0]).with_uncertain_stat()
    >>> figure = dispute(gvm.scan(inputs, "stat", [0, 0.3]), profiles=[0.3])
    >>> figure.table.where(panel="measurement")["value"].tolist()
    [0.0, 1.0, 6.0]
    """
    require(Study, study, "plots.dispute")
    columns = study.to_dict()
    if not isinstance(study, Scan) or "observable" in columns or len(set(columns["source"])) != 1:
        raise InputError("plots.dispute needs a scan of the ε of one source, for one observable")
    fits = {}
    notes = [note for note in study.notes if not _is_on_a_p_value(note)]
    for epsilon in sorted(set(profiles)):
        inputs = _at(study, epsilon)
        try:
            fits[epsilon] = fit(inputs, regularise=study.regularise)
        except InputError as error:
            notes.append(note_on_leaving_out(f"the profile at ε = {epsilon:g}", message_of(error)))
    rows = [{key: row.get(key) for key in COLUMNS} for row in _rows(study, fits)]
    table = Table(columns_of(rows), notes=notes)
    lines = len(study.combination.values) + len(fits)
    with canvas(table, panels=3, columns=3, height=min(max(5.4, 1 + 0.2 * lines), 30)) as figure:
        panels = panels_of(figure, None, None)
        intervals, likelihood, measurements = panels
        grid = figure.add_gridspec(2, 2, width_ratios=[4, 5])
        for panel, place in zip(panels, [grid[0, 1], grid[1, 1], grid[:, 0]], strict=True):
            panel.axes.set_subplotspec(place)
        value = as_quantity("value", study.combination)
        _draw_scan(intervals, table, study.cl)
        intervals.write(xlabel=ABSCISSAE["epsilon"], ylabel=value)
        _draw_profiles(likelihood, table)
        likelihood.write(xlabel=value, ylabel=RATIO)
        _draw_measurements(measurements, table)
        measurements.name_lines(value)
        finish(figure, panels, what_is_varied(study))
    return figure.finished(
        "Left: the measurements with their 1σ errors, and the fit at some values of ε. Top right: "
        "the value and its interval against ε. The grey bands are the plain average and the one "
        "with a scale factor. Bottom right: the profile likelihood ratio. A second minimum "
        "there is another way to explain the data."
    )


def _is_on_a_p_value(note: str) -> bool:
    """The figure shows none."""
    return isinstance(note, Note) and note.kind is Kind.P_VALUE


def _at(study: Scan, epsilon: float) -> Combination:
    return at_epsilon(study.combination, study.varied[str(study["source"][0])], epsilon)


def _rows(study: Scan, fits: dict[float, Fit]) -> Iterator[dict[str, Any]]:
    """Yield all that is drawn."""
    possible = _at(study, study["epsilon"][0])  # the averages take no notice of ε
    plain, scaled = rows_of(compare(possible, cl=study.cl, regularise=study.regularise))[:2]
    for row in rows_of(study):
        yield row | {"panel": "interval"}
    edges = [ends for one in fits.values() for ends in set_below(one, TOP, study.cl).pieces]
    mu = profile_grid([(scaled["lower"], scaled["upper"]), *edges])
    for epsilon, one in fits.items():
        for x, w in zip(mu, one.profile(mu), strict=True):
            yield {"panel": "profile", "epsilon": epsilon, "value": x, "w": w}
    inputs = study.combination
    for name, y, above, below in zip(
        inputs.labels, inputs.values, *total_sides(inputs), strict=True
    ):
        ends = {"lower": y - below, "upper": y + above}
        yield {"panel": "measurement", "label": name, "value": y, **ends}
    yield scaled | {"panel": "average", "label": f"scaled by {scaled['S']:.2g}"}
    yield plain | {"panel": "average", "label": "plain average"}
    for epsilon, one in fits.items():
        interval = one.interval(study.cl)
        ends = {"lower": interval.lower, "upper": interval.upper, "pieces": interval.pieces}
        name = f"ε = {epsilon:g}"
        yield {"panel": "fit", "epsilon": epsilon, "label": name, "value": one.value, **ends}


def _draw_scan(panel: Panel, table: Table, cl: float) -> None:
    axes, own = panel.axes, table.where(panel="interval")
    for row, grey in zip(rows_of(table.where(panel="average")), GREYS, strict=True):
        axes.axhspan(row["lower"], row["upper"], color=panel.ink(grey), label=row["label"])
    axes.vlines(*each_piece(own["epsilon"], own["pieces"]), color="C0")
    axes.plot(own["epsilon"], own["value"], "o", color="C0", label=f"{MODEL}, {cl:.1%}")
    axes.use_sticky_edges = False
    panel.few_ticks(nbins=8, steps=[1, 2, 5, 10])


def _draw_profiles(panel: Panel, table: Table) -> None:
    for i, row in enumerate(rows_of(table.where(panel="fit"))):
        own = table.where(panel="profile", epsilon=row["epsilon"])
        style = f"C{i + 1}" + ["--", "-", "-."][i % 3]
        panel.axes.plot(own["value"], own["w"], style, label=row["label"])
    panel.axes.set_ylim(0, TOP)
    panel.few_ticks()


def _draw_measurements(panel: Panel, table: Table) -> None:
    given, fits = table.where(panel="measurement"), rows_of(table.where(panel="fit"))
    for row, grey in zip(rows_of(table.where(panel="average")), GREYS, strict=True):
        panel.axes.axvspan(row["lower"], row["upper"], color=panel.ink(grey))
    lines = panel.places([*given["label"], *(f"fit at {row['label']}" for row in fits)])
    draw_measurements(panel, given, lines[: len(given)])
    for i, (line, row) in enumerate(zip(lines[len(given) :], fits, strict=True)):
        draw_interval(panel, line, row["value"], row["pieces"], f"C{i + 1}", "D")
    panel.axes.use_sticky_edges = False
