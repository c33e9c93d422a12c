"""How the result depends on an assumed ε, or on an assumed correlation."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, numbers
from .._base.errors import InputError, listing, message_of, require
from .._base.messages import Message
from .._base.notes import Kind, Note
from .._base.progress import bar
from .._base.table import Table, columns_of
from .._inputs.combination import Combination
from .._inputs.describe import sources_with_epsilon, uncertain_sources, variance_models
from .._inputs.immutable import replace
from .._inputs.source import Source, correlation_matrix, has_epsilon
from .._results.blue import blue
from .._results.fit import Fit, exact_fits, fit
from .._results.levels import ONE_SIGMA
from .._results.nuisance import nuisance_count
from .study import Step, Study, step

PAPER_EPSILONS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
TINY = 1e-6  # an ε that stands for the limit ε → 0
MOST_IN_A_BATCH = 100  # independent variances; with more, a batch is no quicker
# What a scan of ε can be plotted by, each with the column of what is drawn.
DRAWN = {key: f"drawn_{key}" for key in ("value", "half_width", "q", "q_corrected", "p_value")}


class Point(NamedTuple):
    """One fit of a curve: its rows, and what they lack for a figure."""

    step: Step
    q_corrected: float


@dataclass
class Curve:
    """The fits in which some ``sources`` take each ε."""

    sources: list[str]
    cl: float
    points: dict[float, Point] = field(default_factory=dict)
    impossible: dict[float, InputError] = field(default_factory=dict)
    limit: Point | None = None  # as ε → 0, if that may differ from the fit at ε = 0

    @property
    def title(self) -> str:
        count = len(self.sources)
        return " + ".join(self.sources) if count <= 2 else f"{count} sources"

    def attempt(self, epsilon: float, fitting: Callable[[], Fit]) -> None:
        try:
            result = fitting()
        except InputError as error:
            self.impossible[epsilon] = error
        else:
            self.add(epsilon, result)

    def add(self, epsilon: float, result: Fit) -> None:
        varied = {"source": self.title, "epsilon": epsilon}
        self.points[epsilon] = Point(step(varied, result, self.cl), result.q_corrected)

    def start_from(self, limit: Fit) -> None:
        self.limit = Point(step({"source": self.title}, limit, self.cl), limit.q_corrected)

    def drawn_at(self, epsilon: float) -> Point:
        return self.limit if self.limit and not epsilon else self.points[epsilon]

    def remakes_a_source(self) -> bool:
        """Say whether an ε changes a source, as by regularising its matrix. Any one fit tells."""
        notes = next((point.step.notes for epsilon, point in self.points.items() if epsilon), [])
        return any(note.kind is Kind.SOURCE for note in notes)


class Scan(Study):
    """A scan of ε, with a curve for each entry of the column "source".

    ``varied`` names the sources of each curve, and ``left_out`` its impossible ε. ``limits`` has a
    table of the result as ε → 0, for each curve that may then miss BLUE. ``regularise`` is that of
    the fits.
    """

    method = ""  # of the fits; a table that an earlier release pickled does not know it

    def __init__(
        self,
        title: str,
        combination: Combination,
        cl: float,
        curves: list[Curve],
        grid: list[float],
        regularise: str,
    ) -> None:
        places = [(curve, e) for curve in curves for e in grid if e in curve.points]
        steps = [curve.points[epsilon].step for curve, epsilon in places]
        super().__init__(title, combination, cl, steps, _notes_on_impossible(curves))
        self.varied = {curve.title: curve.sources for curve in curves}
        self.left_out = {curve.title: sorted(curve.impossible) for curve in curves}
        self.limits = {
            curve.title: Study("ε → 0", combination, cl, [curve.limit.step])
            for curve in curves
            if curve.limit
        }
        self.regularise = regularise
        self._add_what_is_drawn([curve.drawn_at(epsilon) for curve, epsilon in places])

    def _add_what_is_drawn(self, points: list[Point]) -> None:
        drawn = []
        for point in points:
            for cells in point.step.cells.values():
                shown = cells | {"q_corrected": point.q_corrected}
                drawn.append({column: float(shown[key]) for key, column in DRAWN.items()})
        self._columns |= columns_of(drawn)
        self._formats |= {DRAWN[key]: self._formats[key] for key in ("value", "half_width")}

    def _narrowed(self) -> Table:
        """Return what is displayed: of the figure's columns, a value or width that differs."""
        columns = self.to_dict()
        for key, drawn in DRAWN.items():
            show: Any = self._formats.get(drawn)
            if not show or list(map(show, columns[drawn])) == list(map(show, columns[key])):
                del columns[drawn]
        return Table(columns, self.title, self.notes, self._formats)

    def _for_display(self) -> Table:
        return self._narrowed()._for_display()

    def to_latex(self) -> str:
        return self._narrowed().to_latex()

    def to_markdown(self) -> str:
        return self._narrowed().to_markdown()


def scan(
    combination: Combination,
    sources: str | Iterable[str],
    epsilons: ArrayLike = PAPER_EPSILONS,
    *,
    together: bool = False,
    cl: float = ONE_SIGMA,
    regularise: str = "shift",
    method: str = "exact",
    order: int | None = None,
) -> Scan:
    """Fit at each of the ``epsilons``, given to one of the ``sources`` at a time.

    A point that the inputs do not allow is left out, with a note. If that leaves no ε above 0, the
    scan is refused.

    Parameters
    ----------
    combination : Combination
        The inputs. Sources that are not being varied keep the ε that they have here.
    sources : str or iterable of str
        The names of the sources whose errors are to be treated as uncertain.
    epsilons : array_like
        The values of ε; by default the paper's, from 0 to 0.6.
    together : bool
        Give each ε to all of the ``sources`` at once.
    cl : float
        The level of the intervals.
    regularise : {"shift", "nearest"}
        How an invalid correlation matrix is regularised, as in ``fit``.
    method : {"exact", "perturbative"}
        As in ``fit``.
    order : int, optional
        The order of the perturbative expansion, as in ``fit``.

    Returns
    -------
    Table
        A row for each source, ε and observable, with the fit's ``value``, ``lower``, ``upper``,
        ``half_width``, ``q``, ``p_value``, ``b_mu``, ``b_q``, ``n_nuisance`` and ``pieces``.
        ``q`` is before its Bartlett correction, and ``p_value`` after. That is the paper's p-value;
        a note names the rows whose fits are judged by their ``generalised_p_value`` instead.

        ``plots.scan`` draws ``drawn_value``, ``drawn_half_width``, ``drawn_q``,
        ``drawn_q_corrected`` and ``drawn_p_value``. At ε = 0 they hold the limit ε → 0, which
        differs from the fit there if the source's matrix must be regularised. The first two are
        displayed if they differ. The attribute ``limits`` has each such limit as a table of its
        own, under the curve's name.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> table = scan(gvm.example("top_mass_lhc"), "btag", [0.0, 0.5])
    >>> table["value"].round(3).tolist()[0], table["drawn_value"].round(3).tolist()[0]
    (172.513, 172.52)
    """
    require(Combination, combination, "scan")
    names = [sources] if isinstance(sources, str) else list(dict.fromkeys(sources))
    grid = _grid("the scan's ε", epsilons)
    if not names:
        raise InputError("name at least one source to scan")
    one_fit = partial(fit, method=method, order=order, regularise=regularise)
    as_given = cache(partial(one_fit, combination))  # which the curves share at ε = 0
    in_batches = method == "exact" and order is None
    curves = [Curve(names, cl)] if together else [Curve([name], cl) for name in names]
    with bar(len(curves) * len(set(grid)), "fits") as shown:
        for curve in curves:
            family = {e: at_epsilon(combination, curve.sources, e) for e in grid}
            positive = {epsilon: inputs for epsilon, inputs in family.items() if epsilon}
            batch = _as_a_batch(positive, regularise) if in_batches else {}
            for epsilon, inputs in positive.items():
                if batch:
                    curve.add(epsilon, batch[epsilon])
                else:
                    curve.attempt(epsilon, partial(one_fit, inputs))
                shown.update()
            if 0 in family:
                if curve.remakes_a_source():
                    with suppress(InputError):  # then the curve starts from the fit at ε = 0
                        curve.start_from(one_fit(at_epsilon(combination, curve.sources, TINY)))
                is_uncertain = any(has_epsilon(combination.source(name)) for name in curve.sources)
                curve.attempt(0.0, partial(one_fit, family[0]) if is_uncertain else as_given)
                shown.update()
    possible = [epsilon for curve in curves for epsilon in curve.points]
    if not possible or (any(grid) and not any(possible)):
        raise next(error for curve in curves for error in curve.impossible.values())
    models = variance_models(combination.source(name) for name in names)
    heading = f"Scan of ε ({models})"
    if method != "exact":
        heading += ", by the perturbative expansion"
    table = Scan(heading, combination, cl, curves, grid, regularise)
    table.method = method
    return table


def at_epsilon(combination: Combination, sources: list[str], epsilon: float) -> Combination:
    return combination.with_epsilon(dict.fromkeys(sources, epsilon))


def _as_a_batch(family: dict[float, Combination], regularise: str) -> dict[float, Fit]:
    """Return the fit at each ε, or none if they are to be tried one by one."""
    first = next(iter(family.values()), None)
    if first is None or any(source.relative for source in first.sources):
        return {}
    has_many = any(source.variance == "independent" for source in sources_with_epsilon(first))
    if has_many and len(first.values) > MOST_IN_A_BATCH:
        return {}
    try:
        return dict(zip(family, exact_fits(list(family.values()), regularise), strict=True))
    except InputError:
        return {}


def _notes_on_impossible(curves: list[Curve]) -> list[Note]:
    """Return a note for each reason, with the curves and the ε that it rules out."""
    reasons: dict[Message, dict[str, list[str]]] = {}
    for curve in curves:
        for epsilon in sorted(curve.impossible):
            ruled_out = reasons.setdefault(message_of(curve.impossible[epsilon]), {})
            ruled_out.setdefault(curve.title, []).append(f"{epsilon:g}")
    notes = []
    for reason, ruled_out in reasons.items():
        points = listing(f"{title!r} at ε = {listing(at)}" for title, at in ruled_out.items())
        notes.append(note_on_leaving_out(points, reason))
    return notes


def note_on_leaving_out(points: str, reason: Message) -> Note:
    stop = "" if reason.endswith(".") else "."
    return Note(Message(f"Left out {points}: ", reason, stop), Kind.STUDY)


def scan_correlation(
    combination: Combination,
    source: str,
    correlations: ArrayLike = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0),
    *,
    scale: bool = False,
    cl: float = ONE_SIGMA,
    regularise: str = "shift",
) -> Study:
    """Give BLUE and the fit with each of the ``correlations`` between all pairs in one source.

    A point that the inputs do not allow is left out, with a note.

    Parameters
    ----------
    combination : Combination
        The inputs. Every source keeps its ε.
    source : str
        The name of the source whose correlation is varied.
    correlations : array_like
        The correlations to try or, with ``scale``, the factors.
    scale : bool
        Multiply the source's own correlations instead, which keeps a matrix's pattern and signs.
    cl : float
        The level of the intervals.
    regularise : {"shift", "nearest"}
        How an invalid correlation matrix is regularised, as in ``fit``.

    Returns
    -------
    Table
        A row for each ``correlation`` (or ``factor``) and observable. The fit has ``value``,
        ``lower``, ``upper``, ``half_width``, ``q``, ``p_value`` and ``pieces``. BLUE has
        ``blue_value``, ``blue_chi2`` and, at 1σ, ``blue_uncertainty``.

    Examples
    --------
    >>> from gvmlib import Source
    >>> pair = Combination([0.0, 1.0], [0.0, 0.0], [Source("scale", [1.0, 2.0], 0.1)])
    >>> scan_correlation(pair, "scale", [0.0, 0.8])["value"].round(3).tolist()
    [0.2, -0.333]
    """
    require(Combination, combination, "scan_correlation")
    given, column = combination.source(source), "factor" if scale else "correlation"
    if given.variance == "independent":
        raise InputError(f"source {source!r} has independent variances, so it has no correlation")
    grid = _grid("the scan's correlation", correlations)
    steps, notes, nuisance_counts = [], [], set()
    with bar(len(grid), "fits") as shown:
        for x in grid:
            changed = replace(given, correlation=_scaled(given, x) if scale else x)
            try:
                sources = [changed if other is given else other for other in combination.sources]
                inputs = replace(combination, sources=sources)
                result = fit(inputs, regularise=regularise)
            except InputError as error:
                notes.append(note_on_leaving_out(f"{column} {x:g}", message_of(error)))
            else:
                steps.append(step({"source": source, column: x}, result, cl, blue(inputs)))
                nuisance_counts.add(nuisance_count(result))
            shown.update()
    if not steps:
        raise InputError(Message(f"no point of the scan of {source!r} is possible. ", notes[0]))
    if len(nuisance_counts) > 1:
        text = (
            "Measurements with ρ = ±1 share one nuisance parameter. The number of parameters "
            "changes along this scan, and the fit can jump where it does."
        )
        notes.append(Note(text, Kind.STUDY))
    heading = f"Scan of the correlation of {given.title}"
    if uncertain := uncertain_sources(combination):
        heading += f", with uncertain {uncertain}"
    return Study(heading, combination, cl, steps, notes)


def _scaled(source: Source, factor: float) -> Array:
    """Return a source's correlation matrix, with all but its diagonal times a ``factor``."""
    return np.where(np.eye(len(source.shifts)), 1.0, factor * correlation_matrix(source))


def _grid(what: str, given: ArrayLike) -> list[float]:
    grid = np.atleast_1d(numbers(what, given))
    if grid.ndim != 1 or not grid.size:
        raise InputError(f"{what} must be a list of at least one number")
    return grid.tolist()
