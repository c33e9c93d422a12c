"""The fit of the Gamma Variance Model: value, intervals and goodness of fit (Sections 3 and 4)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, whole
from .._base.errors import InputError, listing, require, unknown, within
from .._base.notes import Kind, Note
from .._base.rounding import with_unit
from .._base.table import Table
from .._inputs.combination import Combination, in_own_unit, observable_names
from .._solver.crossings import Pieces
from .._solver.maximum import Maximum
from .._solver.series import Series
from .._solver.sided import secant
from . import cautions
from .budget import Estimate, Weighing
from .hypothesis import PValue, from_chi2, hypothesis
from .interval import Interval
from .levels import ONE_SIGMA, critical_value, tail_probability
from .relative import scaled_to, self_consistent
from .result import goodness, shown_observables
from .setup import Setup


class Fit(Estimate):
    """The result of ``fit``.

    ``q`` is the goodness-of-fit statistic, for ``ndof`` degrees of freedom, and ``b_q`` is its
    Bartlett factor. ``q_corrected`` is q / (1 + b_q / ndof); ``p_value`` belongs to it, and
    ``p_value_uncorrected`` to q. ``covariance`` is that of BLUE at the fitted variances: use it
    for the correlations between observables, and ``interval`` for uncertainties.
    """

    _refit: Callable[[Combination], Fit] | None = None  # given, if some source is relative

    def __init__(
        self, combination: Combination, setup: Setup, maximum: Maximum, problem: int = 0
    ) -> None:
        super().__init__(combination)
        self._setup, self._maximum, self._problem = setup, maximum, problem
        self.values = setup.origin + setup.unit * maximum.value[:, problem]
        covariance = maximum.factors.covariance[:, :, problem]
        self.covariance = covariance * setup.unit * setup.unit[:, None]
        self.ndof = setup.model.ndof
        self.q = max(float(maximum.q[problem]), 0.0) + setup.offset
        self.b_q = float(maximum.factors.b_q[problem])
        self.q_corrected = self.q / (1 + self.b_q / max(self.ndof, 1))
        self.p_value = tail_probability(self.q_corrected, self.ndof)
        self.p_value_uncorrected = tail_probability(self.q, self.ndof)
        self.converged = bool(maximum.converged[problem])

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
        """2ε² (u − θ̂)ᵀ ρ⁻¹ (u − θ̂) / v, laid out as ``variances``. The series needs it below 1."""
        return self._setup.by_source(np.expm1(self._maximum.growth[:, self._problem]), 0.0)

    def profile(self, mu: ArrayLike) -> Any:
        """Return w(μ) = 2 [ℓ(μ̂) − ℓ(μ)], with all else profiled, for a number or an array."""
        at = in_own_unit(self.combination, "mu", mu)
        if not at.size:
            return at
        w = self._maximum.profile(self._problem, self._index, self._scaled(at))
        return w.reshape(at.shape) if at.ndim else float(w[0])

    def interval(self, cl: float = ONE_SIGMA, bartlett: bool = True) -> Interval:
        """Return the values with w(μ) ≤ χ²₁(cl) · (1 + b_mu); without ``bartlett``, b_mu is 0."""
        b_mu = self._maximum.factors.b_mu[self._index] if bartlett else 0.0
        return set_below(self, critical_value(cl) * (1 + b_mu), cl)

    def test(self, mu: float) -> PValue:
        """Return the p-value of the hypothesis that the true value is ``mu``, with its ``sigma``.

        It takes w(μ) / (1 + b_mu) to follow χ² with one degree of freedom, as ``interval`` does.
        But relative errors have their size at ``mu``, and not at the fitted value.

        >>> round(fit(Combination([10.0], [2.0])).test(16.0).sigma, 6)
        3.0
        """
        mu = hypothesis(self.combination, mu)
        tested = self._if_true(mu)
        chi2 = tested.profile(mu) / (1 + tested.b_mu)
        doubts = (Kind.COVERAGE, Kind.NOT_CONVERGED, Kind.POOR_FIT)
        notes = [note for note in tested.notes if note.kind in doubts]
        notes += cautions.on_tail(chi2, tested._maximum.epsilon[:, tested._problem])
        if chi2 == np.inf:
            stretch = tested._maximum.at(tested._problem, self._index, tested._scaled(mu)).stretch
            notes += cautions.on_exclusion(tested._setup.labels(stretch == 0))
        return from_chi2(chi2, f"analytic test of {self._naming(mu)}", notes)

    def summary(self, cl: float = ONE_SIGMA) -> Table:
        """Return the table that the fit displays, with its intervals at the level ``cl``."""
        lines, notes, is_blue = [], list(self.notes), not self._setup.variances
        for name in shown_observables(self):
            one, interval = self[name], self[name].interval(cl)
            value, limits = interval._around(one.value), interval._limits()
            if self._chosen is None:
                b_mu = "" if is_blue else f", b_mu = {one.b_mu:.3f}"
                lines.append((name, f"{value}, {cl:.1%} in {limits}{b_mu}"))
            else:
                lines += [(name or "value", value), (f"{cl:.1%} interval", limits)]
            notes += interval.notes
        q = "corrected q" if self.variances else "χ²"
        lines.append(("goodness of fit", goodness(q, self.q_corrected, self.ndof, self.p_value)))
        if self.variances:
            b_mu = "" if self._chosen is None else f"b_mu = {self.b_mu:.3f}, "
            lines.append(("Bartlett factors", f"{b_mu}b_q = {self.b_q:.3f}"))
            lines.append(("uncertain sources", _uncertain_sources(self.combination)))
        status = "" if self.converged else ", NOT CONVERGED"
        title = f"Gamma Variance Model ({self._maximum.method}{status})"
        return self._card(f"BLUE (no error has an ε{status})" if is_blue else title, lines, notes)

    def _scaled(self, mu: ArrayLike) -> Array:
        """Return values of the chosen observable in the model's units, as a list."""
        return (np.ravel(mu) - self._setup.origin[self._index]) / self._setup.unit[self._index]

    def _if_true(self, mu: float) -> Fit:
        """Return the fit with relative shifts scaled to the value ``mu`` of its observable."""
        if self._refit is None:
            return self
        values = np.where(np.arange(len(self.values)) == self._index, mu, self.values)
        with within(f"with relative errors scaled to {self._naming(mu)}"):
            return self._refit(scaled_to(self.combination, values))[self.observables[self._index]]

    def _naming(self, mu: float) -> str:
        return with_unit(f"{mu:.12g}", self.combination.unit) + self._about(self._index)

    @cached_property
    def _scales(self) -> Array:
        """What multiplies each part of the covariance, (parts, N), for BLUE to give this fit."""
        maximum = self._maximum
        return self._setup.scales((maximum.variance * secant(maximum.stretch))[:, self._problem])

    @cached_property
    def _weighing(self) -> Weighing:  # type: ignore[override]
        pairs = zip(self._setup.parts, self._scales, strict=True)
        return Weighing(self._setup.combination, [part.divided(s**-0.5) for part, s in pairs])

    def _half_width(self) -> float | None:
        return self.interval().half_width if self._setup.variances else None

    def _interval(self, found: Pieces, cl: float) -> Interval:
        """Return a confidence set of the solver's in the inputs' units, with its notes."""
        p = self._index
        limits = self._setup.origin[p] + self._setup.unit[p] * np.array(found.limits)
        notes = cautions.on_interval(cl, self._about(p), len(limits), found.converged)
        if self._refit is not None:
            ends, sigmas = limits[[0, -1], [0, 1]], np.full(2, np.inf)
            for i, end in enumerate(ends):
                with suppress(InputError):  # at 0, relative errors may leave no uncertainty
                    sigmas[i] = self._if_true(end).profile(end) ** 0.5
            notes += cautions.on_relative(cl, self._about(p), sigmas, self.profile(ends) ** 0.5)
        pieces = tuple((low, high) for low, high in limits.tolist())
        return Interval(pieces, float(cl), self.combination.unit, tuple(notes))

    @cached_property
    def notes(self) -> tuple[Note, ...]:  # type: ignore[override]
        """What needs care. Read them before you quote a number."""
        maximum, problem = self._maximum, self._problem
        notes = [*self.combination.notes, *self._setup.notes]
        stretched = maximum.stretch[:, problem].max(initial=1)
        notes += cautions.on_maximum(maximum.converged[problem], maximum.q[problem], stretched)
        for value, excess in maximum.rivals(problem)[:3]:
            notes.append(cautions.rival(self._place(value), excess))
        if self.combination.plus is not None:
            levels = critical_value(0.95) * (1 + maximum.factors.b_mu[0])
            limits = np.ravel(maximum.confidence_set(problem, 0, levels).limits)
            stretch = maximum.at(problem, 0, np.append(limits, maximum.value[0, problem])).stretch
            notes += cautions.on_range(self._setup.labels(stretch < 0.1))
        b_mu = maximum.factors.b_mu[:, problem]
        about = self._about(int(b_mu.argmax()))
        epsilon, measured = maximum.epsilon[:, problem], maximum.factors.measured[:, problem]
        shared_by_over_two = measured > 2 * epsilon**2
        well = shared_by_over_two & (measured > cautions.WELL_MEASURED)
        shared = [self._setup.variances[k].source for k in np.flatnonzero(well)]
        names = [self.combination.sources[j].name for j in shared]
        notes += cautions.on_coverage(b_mu.max(), about, epsilon, names)
        sizes = self._setup.model.sizes[:, 0]
        return (*notes, *cautions.on_goodness(self.p_value, self.b_q, self.ndof, epsilon, sizes))

    def _place(self, value: Array) -> str:
        """Name a point, given in the model's units, by the observable that differs the most."""
        sigma = np.sqrt(self.covariance.diagonal())
        values = self._setup.origin + self._setup.unit * value
        p = int(np.argmax(np.abs(values - self.values) / sigma))
        digits = int(np.clip(np.log10(abs(values[p]) / sigma[p] + 1) + 3, 3, 16))
        return f"{values[p]:.{digits}g}{self._about(p)}"


def set_below(result: Fit, critical: Array | float, cl: float) -> Interval:
    """Return the values with w(μ) ≤ ``critical``, as a set of level ``cl``."""
    maximum = result._maximum
    levels = np.broadcast_to(critical, maximum.q.shape)
    return result._interval(maximum.confidence_set(result._problem, result._index, levels), cl)


def _uncertain_sources(inputs: Combination) -> str:
    return listing(
        f"{source.name} (ε {'≤' if np.ndim(source.epsilon) else '='} {np.max(source.epsilon):g})"
        for source in inputs.sources
        if np.any(source.epsilon)
    )


def fit(
    combination: Combination,
    method: str = "exact",
    order: int | None = None,
    *,
    regularise: str = "shift",
) -> Fit:
    """Maximise the likelihood of the Gamma Variance Model. With every ε = 0 this is BLUE.

    ``method="exact"`` seeks the global maximum. ``method="perturbative"`` uses the paper's series
    up to ε^(2·order), by default at order 1. ``regularise`` says how an uncertain source's invalid
    correlation matrix is repaired: "shift", as in the paper, or "nearest".

    >>> from gvmlib import Source
    >>> errors = Source("syst", [1.0] * 4, "none", epsilon=0.5, variance="independent")
    >>> round(fit(Combination([16.0, 10.5, 9.5, 9.0], [1.0] * 4, [errors])).value, 2)
    9.96
    """
    require(Combination, combination, "fit")
    if method not in ("exact", "perturbative"):
        raise unknown("method", method, ["exact", "perturbative"])
    if method == "exact" and order is not None:
        raise InputError("order belongs to method='perturbative'; the exact fit has none")
    if method == "perturbative" and len(observable_names(combination)) > 1:
        raise InputError("the perturbative series is for one observable; use method='exact'")
    if method == "perturbative" and combination.plus is not None:
        raise InputError("the perturbative series is for symmetric errors; use method='exact'")
    if method == "perturbative":
        order = whole("order", 1 if order is None else order, 0)
    once = partial(_fit_once, regularise=regularise, order=order)
    result, settled = self_consistent(combination, once, tolerance=1e-6)
    result.converged = result.converged and settled
    if any(source.relative for source in combination.sources):
        result._refit = once
    return result


def _fit_once(inputs: Combination, regularise: str, order: int | None) -> Fit:
    (exact,) = exact_fits([inputs], regularise)
    return exact if order is None else _series_fit(exact, order)


def exact_fits(combinations: Sequence[Combination], regularise: str) -> list[Fit]:
    """Fit, as one batch, combinations that differ only in the size of their non-zero ε."""
    setup = Setup(combinations[0], regularise)
    maximum = setup.maximum(combinations)
    return [Fit(combination, setup, maximum, i) for i, combination in enumerate(combinations)]


def exactly(result: Fit) -> Fit:
    """Return the exact fit in place of a series."""
    if result._maximum.is_exact:
        return result
    return fit(result.combination, regularise=result._setup.regularise)


def _series_fit(exact: Fit, order: int) -> Fit:
    """Return the series' answer, checked against the ``exact`` one."""
    setup, maximum = exact._setup, exact._maximum
    result = Fit(exact.combination, setup, Series(maximum, order))
    result.notes += (*cautions.on_series(result.convergence),)
    if abs(result.value - exact.value) > 0.2 * exact.covariance.item() ** 0.5:
        place = exact._place(maximum.value[:, 0])
        text = f"The series misses the exact maximum, which lies at {place}."
        result.notes += (Note(text, Kind.SERIES, "missed"),)
    else:
        result.notes += tuple(note for note in exact.notes if note.kind is Kind.RIVAL)
    return result
