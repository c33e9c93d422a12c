"""The fit of the Gamma Variance Model: value, intervals and goodness of fit (Sections 3 and 4)."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, whole
from .._base.errors import InputError, require, unknown, within
from .._base.notes import Kind, Note
from .._base.rounding import with_unit
from .._base.table import Table
from .._inputs.combination import Combination, in_own_unit, observable_names
from .._inputs.describe import is_blue, uncertain_sources
from .._solver.crossings import Pieces
from .._solver.maximum import Maximum
from .._solver.series import Series
from .._solver.sided import curved, secant
from . import cautions, choice, diagnosis, wording
from .budget import Estimate, Weighing, is_beyond_all
from .goodness import generalised, goes_by_generalised
from .hypothesis import PValue, from_chi2, hypothesis
from .interval import Interval
from .levels import ONE_SIGMA, critical_value, tail_probability
from .pulls import sided_pulls
from .relative import scaled_to, self_consistent
from .result import goodness, shown_observables
from .setup import Setup
from .student import Student, has_student_form

METHODS = ("exact", "perturbative")
SETTLED = 1e-6  # of an error, for relative shifts: the search leaves about that much in a value
MISSED = 0.2  # of an error: a series this far from the exact maximum has found something else
MOST_RIVALS = 3  # that a note lists


class Fit(Estimate):
    """The maximum of the likelihood, as ``fit`` returns it.

    Quote its ``value`` with an ``interval``, and judge the fit by its p-value. With several
    observables, ``result["name"]`` is the result for one of them.

    Attributes
    ----------
    values : ndarray, shape (P,)
        The combined value of each observable.
    covariance : ndarray, shape (P, P)
        Theirs, were the fitted variances known. Use ``interval`` for an uncertainty.
    q, ndof : float, int
        The goodness-of-fit statistic, and its degrees of freedom.
    b_q, q_corrected : float
        Its Bartlett factor, and q / (1 + b_q / ndof).
    p_value, p_value_uncorrected : float
        The paper's goodness of fit, from ``q_corrected`` and from ``q``. Where many measurements
        share a variance, go by ``generalised_p_value``.
    converged : bool
        Whether the search ended at a maximum. If not, a note says so too.
    combination : Combination
        The inputs.

    Examples
    --------
    >>> result = fit(Combination([10.0, 12.0], [1.0, 1.0]).with_uncertain_stat(0.2))
    >>> lower, upper = result.interval()
    >>> print(f"{result.value:.2f} in [{lower:.2f}, {upper:.2f}], p = {result.p_value:.2f}")
    11.00 in [10.18, 11.82], p = 0.17
    """

    _follows_value = False  # whether a test is to scale relative shifts anew

    def __init__(
        self, combination: Combination, setup: Setup, maximum: Maximum, problem: int = 0
    ) -> None:
        super().__init__(combination)
        self._setup = setup
        self._maximum = maximum
        self._problem = problem  # which one of the maximum's batch this is
        self.converged = bool(maximum.converged[problem])
        self.values = setup.origin + setup.unit * maximum.value[:, problem]
        if combination.plus is None:
            covariance = maximum.factors.covariance[:, :, problem]
            self.covariance = covariance * setup.unit * setup.unit[:, None]
        else:
            self.covariance = self._curvature.covariance
        self.ndof = setup.model.ndof
        self.q = max(float(maximum.q[problem]), 0.0) + setup.offset
        self.b_q = float(maximum.factors.b_q[problem])
        self.q_corrected = self.q / (1 + self.b_q / max(self.ndof, 1))
        self.p_value = tail_probability(self.q_corrected, self.ndof)
        self.p_value_uncorrected = tail_probability(self.q, self.ndof)

    def interval(self, cl: float = ONE_SIGMA, bartlett: bool = True) -> Interval:
        """Return the values with w(μ) ≤ χ²₁(cl) · (1 + b_mu).

        Parameters
        ----------
        cl : float, default 0.6827
            The confidence level.
        bartlett : bool, default True
            If false, b_mu is taken as 0. That interval covers too seldom.

        Returns
        -------
        Interval

        Examples
        --------
        >>> lower, upper = fit(Combination([10.0], [2.0])).interval(0.95)
        >>> round(lower, 2), round(upper, 2)
        (6.08, 13.92)
        """
        b_mu = self._maximum.factors.b_mu[self._index] if bartlett else 0.0
        return set_below(self, critical_value(cl) * (1 + b_mu), cl)

    def test(self, mu: float) -> PValue:
        """Test the hypothesis that the true value is ``mu``.

        It takes w(μ) / (1 + b_mu) to follow χ² with one degree of freedom, as ``interval`` does.
        But relative errors have their size at ``mu``, and not at the fitted value.

        Parameters
        ----------
        mu : float
            The value to test.

        Returns
        -------
        PValue
            Two-sided, with its ``sigma``.

        Examples
        --------
        >>> round(fit(Combination([10.0], [2.0])).test(16.0).sigma, 6)
        3.0
        """
        mu = hypothesis(self.combination, mu)
        tested = self._if_true(mu)
        maximum, problem = tested._maximum, tested._problem
        chi2 = tested.profile(mu) / (1 + tested.b_mu)
        kinds = (Kind.COVERAGE, Kind.NOT_CONVERGED, Kind.POOR_FIT)
        notes = [note for note in tested._cautions if note.kind in kinds]
        notes += diagnosis.with_way_to_toys(tested._setup, cautions.on_tail(chi2, tested._epsilon))
        if chi2 == np.inf:
            stretch = maximum.at(problem, self._index, tested._scaled(mu)).stretch
            notes += cautions.on_exclusion(tested._setup.labels(stretch == 0))
        return from_chi2(chi2, f"analytic test of {self._naming(mu)}", notes)

    def profile(self, mu: ArrayLike) -> Any:
        """Return the profile likelihood ratio w(μ) = 2 [ℓ(μ̂) − ℓ(μ)] of Section 4.

        Parameters
        ----------
        mu : float or array_like
            The true values to try. All else is fitted anew at each.

        Returns
        -------
        float or ndarray
            w, in the shape of ``mu``.

        Examples
        --------
        >>> fit(Combination([10.0], [2.0])).profile([10, 12, 14]).round(6)
        array([0., 1., 4.])
        """
        at = in_own_unit(self.combination, "mu", mu)
        if not at.size:
            return at
        w = self._maximum.profile(self._problem, self._index, self._scaled(at))
        return w.reshape(at.shape) if at.ndim else float(w[0])

    @cached_property
    def generalised_p_value(self) -> float | None:
        """BLUE's goodness of fit, averaged over what the uncertain variance could be.

        It needs one uncertain variance and symmetric errors, and is otherwise None. It holds where
        so many measurements share that variance that ``p_value`` fails, and the summary then gives
        it. It is exact if the source is the whole covariance, and otherwise a little cautious.
        """
        return generalised(self._setup, self._epsilon)

    @property
    def b_mu(self) -> float:
        """The analytic Bartlett factor of the profile likelihood ratio: E[w] = 1 + b_mu."""
        return float(self._maximum.factors.b_mu[self._index, self._problem])

    @property
    def variances(self) -> dict[str, Any]:
        """Each uncertain source's fitted σ², where 1 is as quoted.

        Independent variances give an array, with an entry for each measurement.
        """
        return self._setup.by_source(self._maximum.variance[:, self._problem], 1.0)

    @property
    def convergence(self) -> dict[str, Any]:
        """2ε² (u − θ̂)ᵀ ρ⁻¹ (u − θ̂) / v, laid out as ``variances``.

        The paper expects its perturbative expansion to converge if this is below 1, Eq. (29).
        """
        growth = self._maximum.growth[:, self._problem]
        return self._setup.by_source(np.expm1(growth), 0.0)

    @property
    def pulls(self) -> Array:
        """The residuals over their own standard deviations, √(σ_i² − σ_μ²).

        With asymmetric errors, each is the signed root of the fall in q when that measurement gets
        a free offset. In a plain list, that is the same as leaving it out.
        """
        return self._weighing.pulls if self.combination.plus is None else self._sided_pulls

    @cached_property
    def notes(self) -> tuple[Note, ...]:  # type: ignore[override]
        """What needs care. Read them before you quote a number."""
        defaults = choice.on_defaults(self.combination, self._outcomes)
        return (*self._cautions, *self._negative_weights(), *defaults)

    def summary(self, cl: float = ONE_SIGMA) -> Table:
        """Return the table that the fit displays.

        Parameters
        ----------
        cl : float, default 0.6827
            The level of its intervals.

        Returns
        -------
        Table

        Examples
        --------
        >>> fit(Combination([10.0, 12.0], [1.0, 1.0])).summary(0.95).title
        'BLUE (no error has an ε)'
        """
        lines = []
        notes = list(self.notes)
        for name in shown_observables(self):
            one = self[name]
            interval = one.interval(cl)
            if self._chosen is not None:
                lines += wording.only_value(name, one.value, interval)
            else:
                b_mu = None if is_blue(self.combination) else one.b_mu
                lines.append((name, wording.one_of_several(one.value, interval, b_mu)))
            notes += interval.notes
        lines.append(("goodness of fit", self._goodness_in_words()))
        if self.variances:
            factor = "" if self._chosen is None else f"b_mu = {self.b_mu:.3f}, "
            lines.append(("Bartlett factors", f"{factor}b_q = {self.b_q:.3f}"))
            lines.append(("uncertain sources", uncertain_sources(self.combination)))
        title = wording.title(self.combination, self._maximum.method, self.converged)
        return self._card(title, lines, notes)

    @property
    def _epsilon(self) -> Array:
        """That of each of the model's variances, (K,)."""
        return self._maximum.epsilon[:, self._problem]

    @cached_property
    def _student(self) -> Student | None:
        """The exact answers, where they exist."""
        return Student(self._setup, self._epsilon.item()) if has_student_form(self._setup) else None

    def _scaled(self, mu: ArrayLike) -> Array:
        """Return values of the chosen observable in the model's units, as a list."""
        return (np.ravel(mu) - self._setup.origin[self._index]) / self._setup.unit[self._index]

    def _if_true(self, mu: float) -> Fit:
        """Return the fit with relative shifts scaled to the value ``mu`` of its observable."""
        if not self._follows_value:
            return self
        values = self.values.copy()
        values[self._index] = mu
        with within(f"with relative errors scaled to {self._naming(mu)}"):
            scaled = scaled_to(self.combination, values)
            result = _fit_once(scaled, self._setup.regularise, self._maximum.order)
            return result[self.observables[self._index]]

    @cached_property
    def _weighing(self) -> Weighing:  # type: ignore[override]
        return self._weighing_with(secant(self._maximum.stretch))

    @cached_property
    def _curvature(self) -> Weighing:
        if self.combination.plus is None:
            return self._weighing
        return self._weighing_with(curved(self._maximum.stretch))

    def _weighing_with(self, factor: Array) -> Weighing:
        """Return BLUE at the fitted variances, each times a ``factor`` (K, B) for its asymmetry."""
        variances = (self._maximum.variance * factor)[:, self._problem]
        return Weighing(self._setup.combination, self._setup.parts, self._setup.scales(variances))

    @cached_property
    def _sided_pulls(self) -> Array:
        return sided_pulls(self._weighing, self._maximum, self._problem)

    def _budget_interval(self) -> Interval | None:
        return None if is_blue(self.combination) else self.interval()

    def _interval(self, found: Pieces, cl: float) -> Interval:
        """Return a confidence set of the solver's in the inputs' units, with its notes."""
        p = self._index
        limits = self._setup.origin[p] + self._setup.unit[p] * np.array(found.limits)
        notes = cautions.on_interval(cl, self._about(p), len(limits), found.converged)
        if self._follows_value:
            ends = np.array([limits.min(), limits.max()])
            nominal = self.profile(ends) ** 0.5
            notes += cautions.on_relative(cl, self._about(p), self._sigmas_if_true(ends), nominal)
        pieces = tuple((low, high) for low, high in limits.tolist())
        return Interval(pieces, float(cl), self.combination.unit, tuple(notes))

    def _sigmas_if_true(self, values: Array) -> Array:
        """Return √w at each value, with relative shifts scaled to it."""
        sigmas = np.full(len(values), np.inf)
        for i, value in enumerate(values):
            with suppress(InputError):  # at 0, relative errors may leave no uncertainty
                sigmas[i] = self._if_true(value).profile(value) ** 0.5
        return sigmas

    def _outcomes(self, inputs: Combination) -> list[choice.Outcome]:
        """Return what these inputs give, if they are fitted in the same way."""
        result = self
        if inputs is not self.combination:
            result = _fit(inputs, self._setup.regularise, self._maximum.order)
        if not result.converged:
            return []
        found = []
        for p, name in enumerate(result.observables):
            one = result[name]
            exact = student_interval(one, ONE_SIGMA)
            interval = one.interval() if exact is None else exact
            found.append(choice.Outcome(one.value, interval, exact is not None, self._about(p)))
        return found

    @cached_property
    def _cautions(self) -> tuple[Note, ...]:
        """The notes that need no further fit. They are all that most callers ask for."""
        return self._cautions_given(quoted_p_value(self))

    def _cautions_given(self, p_value: float) -> tuple[Note, ...]:
        """A table of many fits gives the paper's ``p_value``, since the generalised one is slow."""
        setup, maximum, problem = self._setup, self._maximum, self._problem
        rivals = maximum.rivals(problem)[:MOST_RIVALS]
        least_sure = self._about(int(maximum.factors.b_mu[:, problem].argmax()))
        return (
            *self.combination.notes,
            *setup.notes,
            *diagnosis.of_the_search(maximum, problem),
            *(cautions.rival(self._place(value), excess) for value, excess in rivals),
            *diagnosis.of_the_range(setup, maximum, problem),
            *diagnosis.of_the_coverage(setup, maximum, problem, least_sure),
            *diagnosis.of_the_goodness(setup, maximum, problem, p_value),
            *self._added,
        )

    def _negative_weights(self) -> list[Note]:
        return [] if self._setup.model.is_diagonal else super()._negative_weights()

    def _goodness_in_words(self) -> str:
        if goes_by_generalised(self._setup, self._epsilon):
            return wording.generalised_goodness(self.ndof, quoted_p_value(self))
        statistic = "corrected q" if self.variances else "χ²"
        return goodness(statistic, self.q_corrected, self.ndof, self.p_value)

    def _naming(self, mu: float) -> str:
        return with_unit(f"{mu:.12g}", self.combination.unit) + self._about(self._index)

    def _place(self, value: Array) -> str:
        """Name a point, given in the model's units, by the observable that differs the most."""
        values = self._setup.origin + self._setup.unit * value
        p, text = wording.far_from(values, self.values, self.covariance)
        return text + self._about(p)


def fit(
    combination: Combination,
    method: str = "exact",
    order: int | None = None,
    *,
    regularise: str = "shift",
) -> Fit:
    """Maximise the likelihood of the Gamma Variance Model. With every ε = 0 this is BLUE.

    Parameters
    ----------
    combination : Combination
        The inputs, with the ε of each source.
    method : {"exact", "perturbative"}
        Seek the global maximum, or use the paper's perturbative expansion (Section 4.1). The
        expansion is for one observable, and for symmetric errors.
    order : int, optional
        Take the expansion up to ε^(2·order). The default is 1.
    regularise : {"shift", "nearest"}
        How an uncertain source's invalid correlation matrix is regularised: by adding to its
        diagonal, as in Section 5.1, or by taking the nearest valid one.

    Returns
    -------
    Fit

    Examples
    --------
    >>> from gvmlib import Source
    >>> errors = Source("syst", [1.0] * 4, "none", epsilon=0.5, variance="independent")
    >>> round(fit(Combination([16.0, 10.5, 9.5, 9.0], [1.0] * 4, [errors])).value, 2)
    9.96
    """
    require(Combination, combination, "fit")
    return _fit(combination, regularise, _checked_order(combination, method, order))


def _checked_order(inputs: Combination, method: str, order: int | None) -> int | None:
    """Return the order of the series, or None for the exact fit."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method == "exact":
        if order is not None:
            raise InputError("order belongs to method='perturbative'; the exact fit has none")
        return None
    if len(observable_names(inputs)) > 1:
        raise InputError("the perturbative expansion is for one observable; use method='exact'")
    if inputs.plus is not None:
        raise InputError("the perturbative expansion is for symmetric errors; use method='exact'")
    return whole("order", 1 if order is None else order, 0)


def _fit(inputs: Combination, regularise: str, order: int | None) -> Fit:
    """Fit once or, if some shifts are relative, until they agree with the fitted value."""
    once = partial(_fit_once, regularise=regularise, order=order)
    result, settled = self_consistent(inputs, once, SETTLED)
    result.converged = result.converged and settled
    result._follows_value = any(source.relative for source in inputs.sources)
    return result


def _fit_once(inputs: Combination, regularise: str, order: int | None) -> Fit:
    (exact,) = exact_fits([inputs], regularise)
    return exact if order is None else _series_fit(exact, order)


def exact_fits(combinations: Sequence[Combination], regularise: str) -> list[Fit]:
    """Fit, as one batch, combinations that differ only in the size of their non-zero ε."""
    setup = Setup(combinations[0], regularise)
    maximum = setup.maximum(combinations)
    return [Fit(combination, setup, maximum, i) for i, combination in enumerate(combinations)]


def _series_fit(exact: Fit, order: int) -> Fit:
    """Return the series' answer, checked against the ``exact`` one."""
    result = Fit(exact.combination, exact._setup, Series(exact._maximum, order))
    notes = cautions.on_series(result.convergence)
    error = exact.covariance.item() ** 0.5
    if abs(result.value - exact.value) > MISSED * error:
        notes.append(cautions.missed(exact._place(exact._maximum.value[:, 0])))
    else:
        notes += [note for note in exact._cautions_given(exact.p_value) if note.kind is Kind.RIVAL]
    result._added = tuple(notes)
    return result


def exactly(result: Fit) -> Fit:
    """Return the exact fit in place of a series."""
    if result._maximum.order is None:
        return result
    return fit(result.combination, regularise=result._setup.regularise)


def set_below(result: Fit, critical: Array | float, cl: float) -> Interval:
    """Return the values with w(μ) ≤ ``critical``, as a set of level ``cl``."""
    maximum = result._maximum
    levels = np.broadcast_to(critical, maximum.q.shape)
    return result._interval(maximum.confidence_set(result._problem, result._index, levels), cl)


def student_interval(result: Fit, cl: float) -> Interval | None:
    """Return the exact interval, where the whole covariance is one uncertain source."""
    if result._student is None:
        return None
    return result._interval(result._student.limits(result._index, cl), cl)


def quoted_p_value(result: Fit) -> float:
    """Return the goodness of fit to go by: the paper's, or the generalised one where that fails."""
    if goes_by_generalised(result._setup, result._epsilon):
        assert result.generalised_p_value is not None
        return result.generalised_p_value
    return result.p_value


def is_poor(result: Fit) -> bool:
    return quoted_p_value(result) < cautions.POOR_FIT


def notes_for_a_row(result: Fit) -> list[Note]:
    """Return a fit's notes for a table of many fits.

    They leave out the other variance model's result. Negative weights are common, and are noted
    only where they take the value beyond all the measurements.
    """
    unchosen = choice.left_at_default(result.combination)
    notes = [*result._cautions_given(result.p_value), *choice.on_default(unchosen)]
    if goes_by_generalised(result._setup, result._epsilon):
        notes.append(cautions.NOT_GENERALISED)
    if is_beyond_all(result):
        notes += result._negative_weights()
    return notes
