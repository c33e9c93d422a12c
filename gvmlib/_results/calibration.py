"""Intervals and p-values that are calibrated with toys, so that they cover at large ε too."""

import dataclasses
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betaincinv

from .._base.checks import Array, whole
from .._base.errors import require
from .._base.notes import Kind, Note
from .._base.progress import bar
from .._base.rounding import with_unit
from .._base.table import Table
from .._inputs.describe import sources_with_epsilon, uncertain_sources
from .._solver.calibration import RUNGS, Belt, ladder
from .._solver.maximum import stretched
from .._solver.problems import TIE
from .._solver.refit import is_screened
from .._solver.toys import tasks
from . import cautions, choice, diagnosis
from .fit import Fit, exactly, is_poor, student_interval
from .hypothesis import PValue, from_chi2, hypothesis, in_words
from .interval import Interval
from .levels import ONE_SIGMA, critical_value
from .result import Result, shown_observables
from .setup import VANISHING
from .toys import Workers, checked_count, toy_model

FEW = 10  # toys in a tail
USUAL_PLACES = 4  # at which an interval needs toys: two tries for each limit


class Calibration(Result):
    """The result of ``calibrate``. It draws toys when it is asked a question, and keeps them.

    Where the whole covariance is one uncertain source, the answers are Student's. They are exact,
    and need no toys. With several observables, ``result["name"]`` is the result for one of them.

    Attributes
    ----------
    combination : Combination
        The inputs.
    n, seed : int
        The number of toys for each simulated truth, and their seed.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> pair = gvm.Combination([10.0, 12.0], [1.0, 1.0]).with_uncertain_stat(0.4)
    >>> round(calibrate(gvm.fit(pair)).value, 6)
    11.0
    """

    def __init__(self, fit: Fit, n: int, seed: int, workers: Workers, progress: bool) -> None:
        super().__init__(fit.combination)
        self._fit, self._chosen, self.n, self.seed = fit, fit._chosen, n, seed
        self._workers, self._progress = workers, progress
        self._model, self._epsilon = toy_model(fit)
        self._maximum = fit._maximum
        self._needs_toys = self._epsilon.max(initial=0) > VANISHING
        self._toys: dict[tuple[int, bytes], tuple[Array, int]] = {}
        self._intervals: dict[tuple[int, float], Interval] = {}

    @cached_property
    def notes(self) -> tuple[Note, ...]:  # type: ignore[override]
        """The fit's notes, but for those on its own interval's coverage."""
        kept = [note for note in self._fit.notes if note.kind is not Kind.COVERAGE]
        return (*kept, *cautions.on_asymmetry(self.combination, "calibrate"))

    @property
    def value(self) -> float:
        """The combined value. It is the fit's: toys change only the interval."""
        return self._one().value

    def p_value(self, mu: float) -> PValue:
        """Test the hypothesis that the true value is ``mu``, with toys drawn there.

        Parameters
        ----------
        mu : float
            The value to test.

        Returns
        -------
        PValue
            Two-sided, with its ``sigma`` and its Monte Carlo ``error``.

        Examples
        --------
        >>> import gvmlib as gvm
        >>> one = gvm.Combination([0.0], [1.0]).with_uncertain_stat(0.5)  # Student's t, with ν = 2
        >>> round(calibrate(gvm.fit(one)).p_value(2.920), 3)
        0.1
        """
        one = self._one()
        mu = hypothesis(self.combination, mu)
        if (tested := one._if_true(mu)) is not one:
            return Calibration(tested, self.n, self.seed, self._workers, self._progress).p_value(mu)
        if one._student is not None:
            return one._student.test(one._index, one._scaled(mu).item(), one._naming(mu))
        w, of = one.profile(mu), f"calibrated test of {one._naming(mu)}"
        if not self._needs_toys or not np.isfinite(w):
            return from_chi2(
                w, of, [note for note in one.test(mu).notes if note.topic == "excluded"]
            )
        with bar(0, "toys", self._progress) as shown:
            toys, failed = self._toys_at(one._scaled(mu).item(), shown)
        count = int(np.count_nonzero(toys >= w - TIE, axis=1).max())
        notes = self._cautions(failed)
        if count == 0:
            text = (
                f"None of {self.n:,} toys is as extreme as the data, which is too few for this "
                "tail: the p-value is an upper bound, at 95% confidence. Draw more."
            )
            notes.append(Note(text, Kind.TOYS, "few"))
            return PValue(float(betaincinv(1, self.n, 0.95)), of, notes, is_bound=True)
        if count < FEW:
            text = (
                f"Only {count} of {self.n:,} toys are as extreme as the data: too few. Draw more."
            )
            notes.append(Note(text, Kind.TOYS, "few"))
        share = (count + 1) / (self.n + 1)
        return PValue(share, of, notes, error=(share * (1 - share) / self.n) ** 0.5)

    def interval(self, cl: float = ONE_SIGMA) -> Interval:
        """Return the values whose ``p_value`` is above 1 − ``cl``.

        Parameters
        ----------
        cl : float, default 0.6827
            The confidence level.

        Returns
        -------
        Interval
            With the Monte Carlo ``error`` of its limits.

        Examples
        --------
        >>> import gvmlib as gvm
        >>> one = gvm.Combination([0.0], [1.0]).with_uncertain_stat(0.5)  # Student's t, with ν = 2
        >>> round(calibrate(gvm.fit(one)).interval(0.95).upper, 3)
        4.303
        """
        critical_value(cl)
        if (exact := student_interval(self._one(), cl)) is not None:
            return exact
        if not self._needs_toys:
            return self._one().interval(cl, bartlett=False)
        key = (self._index, float(cl))
        if key not in self._intervals:
            self._intervals[key] = self._belt(float(cl))
        return self._intervals[key]

    def summary(self, cl: float = ONE_SIGMA) -> Table:
        """Return the table that it displays.

        Parameters
        ----------
        cl : float, default 0.6827
            The level of its intervals.

        Returns
        -------
        Table

        Examples
        --------
        >>> import gvmlib as gvm
        >>> calibrate(gvm.fit(gvm.Combination([0.0], [1.0]))).summary().title
        'Calibrated (no ε, so no toys)'
        """
        lines, notes = [], list(self.notes)
        for name in shown_observables(self):
            interval, analytic = self[name].interval(cl), self._fit[name].interval(cl)
            ratio = interval.half_width / analytic.half_width
            lines += [
                (name or "value", interval._around(self._fit[name].value)),
                (f"{cl:.1%} interval", interval._limits()),
                ("width", f"{ratio:.2f} times the Bartlett interval's"),
            ]
            notes += interval.notes
        if is_exact(self._fit):
            how = "Student's exact interval, so no toys"
        elif self._needs_toys:
            how = f"{self.n:,} toys for each simulated truth, seed {self.seed}"
        else:
            return self._card("Calibrated (no ε, so no toys)", lines, notes)
        lines.append(("uncertain sources", uncertain_sources(self.combination)))
        return self._card(f"Calibrated ({how})", lines, notes)

    def _one(self) -> Fit:
        return self._fit[self.observables[self._index]]

    def _fitted(self, mu: float) -> Array:
        """Return the variances (K, 1) that the toys for ``mu`` start from: those fitted there.

        Where toys are slow, those at a limit of the Bartlett interval serve instead, if they differ
        by too little for n toys to tell. An interval then most often needs no second round.
        """

        def at(place: float) -> Array:
            point = self._maximum.at(self._fit._problem, self._index, np.array([place]))
            return stretched(point.variance, point.stretch)

        fitted, one = at(mu), self._one()
        if not is_screened(self._model, self._index):
            return fitted
        usual = at(
            min(one._scaled(np.array(one.interval().pieces)), key=lambda limit: abs(limit - mu))
        )
        return usual if np.allclose(usual, fitted, rtol=3 / self.n**0.5, atol=0) else fitted

    def _toys_at(self, mu: float, shown: Any) -> tuple[Array, int]:
        """Return w on each rung, sorted, and how many fits failed. Rungs share random numbers."""
        fitted = self._fitted(mu)
        key = (self._index, fitted.tobytes())
        if key not in self._toys:
            work = [
                task
                for truth in ladder(self._model, self._epsilon, fitted)
                for task in tasks(self._model, self._epsilon, truth, self.n, self.seed, self._index)
            ]
            shown.total = max(shown.total, shown.n + len(RUNGS) * self.n)
            batches = []
            for batch in self._workers.run(work):
                batches.append(batch)
                shown.update(len(batch.q))
            w = np.hstack([batch.w for batch in batches]).reshape(len(RUNGS), self.n)
            self._toys[key] = np.sort(w), sum(batch.failed for batch in batches)
        return self._toys[key]

    def _belt(self, cl: float) -> Interval:
        one = self._one()
        failures: list[int] = []
        tail = int((1 - cl) * (self.n + 1))  # so many toys must reach w, for p to exceed 1 − cl
        spread = max(round((tail * cl) ** 0.5), 1)
        ranks = -np.clip([tail, tail + spread, tail - spread], 1, self.n)

        def critical(mu: float) -> Array:
            toys, failed = self._toys_at(mu, shown)
            failures.append(failed)
            return np.maximum(toys[:, ranks].max(axis=0), 1e-9)

        start = critical_value(cl) * (1 + one.b_mu)
        are_slow = is_screened(self._model, self._index)
        with bar(USUAL_PLACES * len(RUNGS) * self.n, "toys", self._progress) as shown:
            belt = Belt(self._maximum, one._problem, self._index, critical, start, are_slow)
        found = one._interval(belt.pieces, cl)
        notes = [*found.notes, *self._cautions(sum(failures))]
        if tail < FEW:
            effect = "the true set is at least this wide" if tail == 0 else "its limits are rough"
            text = (
                f"{self.n:,} toys are too few for the level {100 * cl:.6g}%: {effect}. Draw "
                f"{FEW / (1 - cl):,.0f} or more."
            )
            notes.append(Note(text, Kind.TOYS, "few"))
        if belt.pieces.converged and not belt.settled:
            text = "The calibrated limits did not settle. Check them with p_value."
            notes.append(Note(text, Kind.NOT_CONVERGED, "calibration"))
        error = float(belt.error * one._setup.unit[self._index])
        return dataclasses.replace(found, notes=tuple(notes), error=error)

    def _cautions(self, failed: int) -> list[Note]:
        notes = cautions.on_toys(self._model, self._epsilon, failed)
        if self._epsilon.max() > 0.6 + 1e-9 and len(self._model.design) > 1:
            text = "The calibration's coverage has been measured only up to ε = 0.6."
            notes.append(Note(text, Kind.COVERAGE, "calibration"))
        return notes


def checked_toys(what: str, n: int) -> int:
    """A toy's w on each rung is held three times: as drawn, as gathered, and sorted."""
    return checked_count(what, n, kept=3 * len(RUNGS))


def fit_of(calibration: Calibration) -> Fit:
    """Return the fit that was calibrated, with the same observable chosen."""
    return calibration._fit if calibration._chosen is None else calibration._one()


def is_exact(fit: Fit) -> bool:
    """Say whether the calibration is Student's, which needs no toys."""
    return fit._student is not None


def answer_notes(fit: Fit) -> list[Note]:
    """Return the notes of a final answer: the fit's, and what to do before quoting it."""
    notes = [*fit.notes, *choice.on_chosen(fit.combination, fit._outcomes)]
    if is_poor(fit) and not sources_with_epsilon(fit.combination):
        notes += choice.on_setting_epsilon(fit.combination)
    if is_exact(fit):
        return [cautions.QUOTE_THE_EXACT, *(n for n in notes if n.kind is not Kind.COVERAGE)]
    is_in_doubt = any(note.kind is Kind.COVERAGE for note in notes)
    advice = cautions.on_calibrating(fit._epsilon, is_in_doubt)
    return [*diagnosis.with_way_to_toys(fit._setup, advice), *notes]


def summarise_answer(fit: Fit, cl: float) -> Table:
    table = fit.summary(cl)
    of_intervals = [note for note in table.notes if note not in fit.notes]
    table.notes = (*answer_notes(fit), *of_intervals)
    return table


def summarise_test(mu: float, fit: Fit, calibrated: Calibration | None) -> Table:
    """Return the p-values of one hypothesis, for each observable."""
    found = {}
    for name in shown_observables(fit):
        found[f"{name} analytic".strip()] = fit[name].test(mu)
        if calibrated:
            found[f"{name} calibrated".strip()] = calibrated[name].p_value(mu)
    title = f"Is the true value {with_unit(f'{mu:.12g}', fit.combination.unit)}?"
    notes = [note for p in found.values() for note in p.notes]
    return Table({"": found, " ": map(in_words, found.values())}, title, notes)


def calibrate(
    fit: Fit,
    n: int = 10_000,
    seed: int = 0,
    *,
    executor: Executor | None = None,
    progress: bool = True,
) -> Calibration:
    """Return intervals and p-values that keep their level where the Bartlett interval does not.

    To test a value, it draws ``n`` toys at each of four sets of true variances: from those fitted
    at that value, up to their one-sigma upper limits. The p-value is the largest of the four.
    Where the whole covariance is one uncertain source, it gives Student's exact answers instead.

    Parameters
    ----------
    fit : Fit
        The fit to calibrate. A perturbative fit is replaced by the exact fit.
    n : int, default 10,000
        The number of toys for each simulated truth. The default gives a 68.3% interval to about 1%.
    seed, executor, progress
        As in ``toys``.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> import gvmlib as gvm
    >>> one = gvm.Combination([0.0], [1.0]).with_uncertain_stat(0.5)  # Student's t, with ν = 2
    >>> round(calibrate(gvm.fit(one)).p_value(4.303), 3)
    0.05
    """
    require(Fit, fit, "calibrate")
    n = checked_toys("the number of toys", n)
    seed = whole("the seed", seed, 0)
    # Toys are fitted exactly, so the data must be too.
    return Calibration(exactly(fit), n, seed, Workers(executor), progress)
