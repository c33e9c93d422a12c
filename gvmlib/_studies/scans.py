"""How the result depends on an assumed ε, or on an assumed correlation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import numbers
from .._base.errors import InputError, listing, message_of, require
from .._base.messages import Message
from .._base.notes import Kind, Note
from .._base.table import Table, rows_of
from .._inputs.combination import Combination
from .._inputs.describe import uncertain_sources, variance_models
from .._inputs.immutable import replace
from .._inputs.source import correlation_matrix
from .._results.blue import blue
from .._results.fit import Fit, exact_fits, fit
from .._results.levels import ONE_SIGMA, critical_value
from .._results.nuisance import nuisance_count
from .study import Step, Study

PAPER_EPSILONS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
TINY = 1e-6  # an ε that stands for the limit ε → 0
# The columns that a scan of ε is plotted by, each with the column of what is drawn.
DRAWN = {key: f"drawn_{key}" for key in ("value", "half_width", "q", "p_value")}
Outcome = Fit | InputError  # of one point of a scan


class _Plotted(Study):
    """A study with columns for its figure. They are displayed only where they tell something."""

    def _needless(self) -> list[str]:
        raise NotImplementedError

    def _reads_like(self, name: str, other: str) -> bool:
        """Say whether two columns are the same in the digits that are displayed."""
        show: Any = self._formats[other]
        return list(map(show, self[name])) == list(map(show, self[other]))

    def _narrowed(self) -> Table:
        needless = self._needless()
        columns = {name: cells for name, cells in self._columns.items() if name not in needless}
        return Table(columns, self.title, self.notes, self._formats)

    def _for_display(self) -> Table:
        return self._narrowed()._for_display()

    def to_latex(self) -> str:
        return self._narrowed().to_latex()

    def to_markdown(self) -> str:
        return self._narrowed().to_markdown()


class Scan(_Plotted):
    """A scan of ε, with a curve for each entry of the column "source".

    ``varied`` names the sources of each curve, and ``regularise`` is that of its fits. ``limits``
    holds the result as ε → 0 for each curve that may then miss BLUE.
    """

    varied: dict[str, list[str]]
    regularise: str
    limits: dict[str, Study]

    def _add_what_is_drawn(self) -> None:
        points = [self._drawn_for(row) for row in rows_of(self)]
        for key, drawn in DRAWN.items():
            self._columns[drawn] = [point[key] for point in points]
            self._formats[drawn] = self._formats[key]

    def _drawn_for(self, row: dict[str, Any]) -> dict[str, Any]:
        """Return the row itself or, at ε = 0, the limit that its curve starts from."""
        if row["epsilon"] or row["source"] not in self.limits:
            return row
        limits = rows_of(self.limits[row["source"]])
        return next(limit for limit in limits if limit.get("observable") == row.get("observable"))

    def _needless(self) -> list[str]:
        alike = [key for key in ("value", "half_width") if self._reads_like(DRAWN[key], key)]
        return [DRAWN[key] for key in (*alike, "q", "p_value")]


class CorrelationScan(_Plotted):
    """A scan of one source's correlation, by BLUE and by the fit."""

    def _add_what_is_drawn(self) -> None:
        half_widths = critical_value(self.cl) ** 0.5 * self["blue_uncertainty"]
        self._columns["blue_half_width"] = half_widths.tolist()
        self._formats["blue_half_width"] = self._formats["half_width"]

    def _needless(self) -> list[str]:
        at_one_sigma = self._reads_like("blue_half_width", "blue_uncertainty")
        return ["blue_half_width"] if at_one_sigma else []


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
        The names of the sources to doubt.
    epsilons : array_like
        The values of ε; by default the paper's, from 0 to 0.6.
    together : bool
        Give each ε to all of the ``sources`` at once.
    cl : float
        The level of the intervals.
    regularise : {"shift", "nearest"}
        How an invalid correlation matrix is repaired, as in ``fit``.
    method : {"exact", "perturbative"}
        As in ``fit``.
    order : int, optional
        The order of the series, as in ``fit``.

    Returns
    -------
    Table
        A row for each source, ε and observable, with the fit's ``value``, ``lower``, ``upper``,
        ``half_width``, ``q``, ``p_value``, ``b_mu``, ``b_q``, ``n_nuisance`` and ``pieces``.
        ``q`` is before its Bartlett correction, and ``p_value`` after.

        ``plots.scan`` draws ``drawn_value``, ``drawn_half_width``, ``drawn_q`` and
        ``drawn_p_value``. At ε = 0 they hold the limit ε → 0, which differs from the fit there if
        the source's matrix needs a repair. The first two are displayed if they differ.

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
    groups = [names] if together else [[name] for name in names]
    varied = {_title(group): group for group in groups}
    one_fit = partial(fit, method=method, order=order, regularise=regularise)
    as_given = cache(partial(_outcome, one_fit, combination))  # which the curves share at ε = 0
    relative = any(source.relative for source in combination.sources)
    in_batches = method == "exact" and order is None and not relative
    steps: list[Step] = []
    impossible: list[tuple[str, float, InputError]] = []
    limits = {}
    for title, group in varied.items():
        family = {e: combination.with_epsilon(dict.fromkeys(group, e)) for e in grid}
        positive = {epsilon: inputs for epsilon, inputs in family.items() if epsilon}
        found = _batch(positive, regularise) if in_batches else {}
        found = found or {e: _outcome(one_fit, inputs) for e, inputs in positive.items()}
        if 0 in family:
            if _remakes_a_source(found.values()):
                with suppress(InputError):  # then the curve starts from the fit at ε = 0
                    limit = one_fit(combination.with_epsilon(dict.fromkeys(group, TINY)))
                    step = ({"source": title}, limit, None)
                    limits[title] = Study("ε → 0", combination, cl, [step])
            has_epsilon = any(np.any(combination.source(name).epsilon) for name in group)
            found[0] = _outcome(one_fit, family[0]) if has_epsilon else as_given()
        for epsilon in grid:
            outcome = found[epsilon]
            if isinstance(outcome, InputError):
                impossible.append((title, epsilon, outcome))
            else:
                steps.append(({"source": title, "epsilon": epsilon}, outcome, None))
    only_zero_is_left = any(grid) and not any(point["epsilon"] for point, _, _ in steps)
    if only_zero_is_left or not steps:
        _, _, error = impossible[0]
        raise error
    models = variance_models(combination.source(name) for name in names)
    heading = f"Scan of ε ({models})" + ("" if method == "exact" else ", by the series")
    study = Scan(heading, combination, cl, steps, _left_out(impossible))
    study.varied, study.regularise, study.limits = varied, regularise, limits
    study._add_what_is_drawn()
    return study


def _title(group: list[str]) -> str:
    return " + ".join(group) if len(group) <= 2 else f"{len(group)} sources"


def _outcome(one_fit: Callable[[Combination], Fit], inputs: Combination) -> Outcome:
    try:
        return one_fit(inputs)
    except InputError as error:
        return error


def _batch(family: dict[float, Combination], regularise: str) -> dict[float, Outcome]:
    """Return the exact fit at each ε, or nothing if any of them is impossible."""
    if not family:
        return {}
    try:
        return dict(zip(family, exact_fits(list(family.values()), regularise), strict=True))
    except InputError:
        return {}


def _remakes_a_source(outcomes: Iterable[Outcome]) -> bool:
    """Say whether an ε changes a source, as by repairing its matrix. Any one fit tells."""
    first = next((outcome for outcome in outcomes if isinstance(outcome, Fit)), None)
    return first is not None and any(note.kind is Kind.SOURCE for note in first.notes)


def _left_out(impossible: Sequence[tuple[str, float, InputError]]) -> list[Note]:
    """Return a note for each reason, with the curves and the ε that it rules out."""
    reasons: dict[Message, dict[str, list[str]]] = {}
    for title, epsilon, error in impossible:
        curves = reasons.setdefault(message_of(error), {})
        curves.setdefault(title, []).append(f"{epsilon:g}")
    notes = []
    for reason, curves in reasons.items():
        points = listing(f"{title!r} at ε = {listing(at)}" for title, at in curves.items())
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
        How an invalid correlation matrix is repaired, as in ``fit``.

    Returns
    -------
    Table
        A row for each ``correlation`` (or ``factor``) and observable. The fit has ``value``,
        ``lower``, ``upper``, ``half_width``, ``q``, ``p_value`` and ``pieces``. BLUE has
        ``blue_value``, ``blue_chi2``, ``blue_uncertainty`` at 1σ and ``blue_half_width`` at ``cl``.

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
    steps: list[Step] = []
    notes = []
    for x in _grid("the scan's correlation", correlations):
        rho = (
            np.where(np.eye(len(given.shifts)), 1.0, x * correlation_matrix(given)) if scale else x
        )
        changed = replace(given, correlation=rho)
        try:
            sources = [changed if other is given else other for other in combination.sources]
            inputs = replace(combination, sources=sources)
            result = fit(inputs, regularise=regularise)
        except InputError as error:
            notes.append(note_on_leaving_out(f"{column} {x:g}", message_of(error)))
        else:
            steps.append(({"source": source, column: x}, result, blue(inputs)))
    if not steps:
        raise InputError(Message(f"no point of the scan of {source!r} is possible. ", notes[0]))
    if len({nuisance_count(result) for _, result, _ in steps}) > 1:
        text = (
            "Measurements with ρ = ±1 share one nuisance parameter. The number of parameters "
            "changes along this scan, and the fit can jump where it does."
        )
        notes.append(Note(text, Kind.STUDY))
    heading = f"Scan of the correlation of {given.title}"
    if doubts := uncertain_sources(combination):
        heading += f", doubting {doubts}"
    study = CorrelationScan(heading, combination, cl, steps, notes)
    study._add_what_is_drawn()
    return study


def _grid(what: str, given: ArrayLike) -> list[float]:
    grid = np.atleast_1d(numbers(what, given))
    if grid.ndim != 1 or not grid.size:
        raise InputError(f"{what} must be a list of at least one number")
    return grid.tolist()
