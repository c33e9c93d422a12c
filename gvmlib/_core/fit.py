"""The fit of the Gamma Variance Model: value, intervals and goodness of fit (Sections 3 and 4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, InputError, listing, numbers, unknown, whole
from .combination import Combination
from .exact import Exact
from .model import Model
from .relative import self_consistent
from .result import ONE_SIGMA, Estimate, critical_value, require, tail_probability
from .series import Series
from .shown import Shown

if TYPE_CHECKING:
    from .._show.table import Table

POOR_FIT = 0.01
LARGE_BARTLETT = 0.5  # a first-order correction this large leaves second-order terms that matter
LARGE_EPSILON = 0.4  # b_mu is smallest where the errors were underestimated: see notebook 07


@dataclass(frozen=True, repr=False)
class Interval(Shown):
    """A confidence set: one or more ``pieces``, each a pair of limits, in ascending order."""

    pieces: tuple[tuple[float, float], ...]
    cl: float
    unit: str = ""
    notes: tuple[str, ...] = ()

    @property
    def lower(self) -> float:
        """The lowest value in the set."""
        return self.pieces[0][0]

    @property
    def upper(self) -> float:
        """The highest value in the set."""
        return self.pieces[-1][1]

    @property
    def half_width(self) -> float:
        """Half the distance from ``lower`` to ``upper``, gaps included."""
        return (self.upper - self.lower) / 2


class Fit(Estimate):
    """The result of ``fit``.

    ``q`` is the goodness-of-fit statistic, for ``ndof`` degrees of freedom, and ``b_q`` is its
    Bartlett factor. ``q_corrected`` is q / (1 + b_q / ndof); ``p_value`` belongs to it, and
    ``p_value_uncorrected`` to q. ``covariance`` is that of BLUE at the fitted variances: use it
    for the correlations between observables, and ``interval`` for uncertainties.
    ``notes`` says what needs care. Read them before you quote a number.
    """

    def __init__(self, combination: Combination, maximum: Exact | Series, problem: int = 0) -> None:
        super().__init__(combination)
        self._maximum, self._problem, model = maximum, problem, maximum.model
        self.values = model.origin + model.unit * maximum.value[:, problem]
        covariance = maximum.factors.covariance[:, :, problem]
        self.covariance = covariance * model.unit * model.unit[:, None]
        self.ndof = model.ndof
        self.q = max(float(maximum.q[problem]), 0.0)
        self.b_q = float(maximum.factors.b_q[problem])
        self.q_corrected = self.q / (1 + self.b_q / max(self.ndof, 1))
        self.p_value = tail_probability(self.q_corrected, self.ndof)
        self.p_value_uncorrected = tail_probability(self.q, self.ndof)
        self.converged = bool(maximum.converged[problem])
        self.notes = (*combination.notes, *model.notes, *self._cautions())

    @property
    def b_mu(self) -> float:
        """The analytic Bartlett factor of the profile likelihood ratio: E[w] = 1 + b_mu."""
        return float(self._maximum.factors.b_mu[self._index, self._problem])

    @property
    def variances(self) -> dict[str, Any]:
        """Each uncertain source's fitted σ², where 1 is as quoted.

        Independent variances give an array, with an entry for each measurement.
        """
        return self._by_source(self._maximum.variance[:, self._problem], 1.0)

    @property
    def convergence(self) -> dict[str, Any]:
        """2ε² (u − θ̂)ᵀ ρ⁻¹ (u − θ̂) / v, laid out as ``variances``. The series needs it below 1."""
        return self._by_source(np.expm1(self._maximum.growth[:, self._problem]), 0.0)

    def profile(self, mu: ArrayLike) -> Any:
        """Return w(μ) = 2 [ℓ(μ̂) − ℓ(μ)], with all else profiled, for a number or an array."""
        p, model, at = self._index, self._maximum.model, numbers("mu", mu)
        if not at.size:
            return at
        w = self._maximum.profile(self._problem, p, (at.ravel() - model.origin[p]) / model.unit[p])
        return w.reshape(at.shape) if at.ndim else float(w[0])

    def interval(self, cl: float = ONE_SIGMA, bartlett: bool = True) -> Interval:
        """Return the values with w(μ) ≤ χ²₁(cl) · (1 + b_mu); without ``bartlett``, b_mu is 0."""
        b_mu = self._maximum.factors.b_mu[self._index]
        return self._interval(critical_value(cl) * (1 + b_mu * bool(bartlett)), cl)

    def summary(self, cl: float = ONE_SIGMA) -> "Table":
        """Return the table that the fit displays, with its intervals at the level ``cl``."""
        from .._show.summaries import summarise_fit

        return summarise_fit(self, cl)

    def _interval(self, critical: Array | float, cl: float) -> Interval:
        p, maximum = self._index, self._maximum
        found = maximum.confidence_set(self._problem, p, np.broadcast_to(critical, maximum.q.shape))
        limits = maximum.model.origin[p] + maximum.model.unit[p] * np.array(found.limits)
        notes = []
        if len(limits) > 1:
            notes.append(
                f"The {cl:.1%} confidence set{self._about(p)} is in {len(limits)} separate pieces. "
                "Quote them all: the values between them are excluded."
            )
        if not found.converged:
            notes.append(
                f"The search for the {cl:.1%} limits{self._about(p)} did not converge. The true "
                "set is at least this wide."
            )
        pieces = tuple((low, high) for low, high in limits.tolist())
        return Interval(pieces, float(cl), self.combination.unit, tuple(notes))

    def _by_source(self, entries: Array, elsewhere: float) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for (j, i, _), value in zip(self._maximum.model.variances, entries.tolist(), strict=True):
            name = self.combination.sources[j].name
            if i is None:
                found[name] = value
            else:
                found.setdefault(name, np.full(len(self.combination.values), elsewhere))[i] = value
        return found

    def _cautions(self) -> list[str]:
        maximum, notes = self._maximum, []
        if not self.converged:
            notes.append("The fit did not converge. Do not quote this result.")
        if isinstance(maximum, Exact):
            for value, excess in maximum.rivals(self._problem)[:3]:
                notes.append(
                    f"A rival maximum of the likelihood lies at {self._place(value)}, worse by "
                    f"{excess:.2f} in −2 log L. It blames the disagreement on other inputs."
                )
        elif failing := [repr(name) for name, x in self.convergence.items() if np.max(x) >= 1]:
            notes.append(
                f"The convergence condition fails for {listing(failing)}, so the series may not "
                "converge. Use the exact fit."
            )
        b_mu = maximum.factors.b_mu[:, self._problem]
        if b_mu.max() > LARGE_BARTLETT:
            notes.append(
                f"The Bartlett factor b_mu = {b_mu.max():.2f}{self._about(int(b_mu.argmax()))} is "
                "too large to trust: the interval may be too narrow. Check it with toys."
            )
        elif np.count_nonzero(maximum.epsilon[:, self._problem] > LARGE_EPSILON) > 1:
            notes.append(
                f"With several variances at ε above {LARGE_EPSILON}, the interval may be too "
                "narrow even though b_mu is small. gvmlib.coverage measures by how much."
            )
        if self.p_value < POOR_FIT:
            notes.append(
                f"The inputs disagree by more than their errors and ε allow (p = {self.p_value:.2g}"
                "), so the interval rests on a model that does not fit."
            )
        if not self.ndof:
            notes.append("With no degree of freedom, the goodness of fit says nothing.")
        elif self.b_q > LARGE_BARTLETT * self.ndof:
            notes.append(
                f"The Bartlett factor b_q = {self.b_q:.2f}, with ndof = {self.ndof}, is too large "
                "to trust. Check the p-value with toys."
            )
        return notes

    def _place(self, value: Array) -> str:
        """Name a point, given in the model's units, by the observable that differs the most."""
        model, sigma = self._maximum.model, np.sqrt(self.covariance.diagonal())
        values = model.origin + model.unit * value
        p = int(np.argmax(np.abs(values - self.values) / sigma))
        digits = int(np.clip(np.log10(abs(values[p]) / sigma[p] + 1) + 3, 3, 16))
        return f"{values[p]:.{digits}g}{self._about(p)}"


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
    if method == "perturbative" and len(combination._targets) > 1:
        raise InputError("the perturbative series is for one observable; use method='exact'")

    def estimate(inputs: Combination) -> Fit:
        (exact,) = exact_fits([inputs], regularise)
        if method == "exact":
            return exact
        model, epsilon = exact._maximum.model, exact._maximum.epsilon
        result = Fit(
            inputs, Series(model, epsilon, whole("order", 1 if order is None else order, 0))
        )
        if abs(result.value - exact.value) > 0.2 * exact.covariance.item() ** 0.5:
            place = exact._place(exact._maximum.value[:, 0])
            result.notes += (f"The series misses the exact maximum, which lies at {place}.",)
        else:
            result.notes += tuple(note for note in exact.notes if note.startswith("A rival"))
        return result

    result, notes = self_consistent(combination, estimate, tolerance=1e-6)
    result.notes += tuple(notes)
    result.converged &= len(notes) < 2
    return result


def exact_fits(combinations: Sequence[Combination], regularise: str) -> list[Fit]:
    """Fit, as one batch, combinations that differ only in the size of their non-zero ε."""
    model = Model(combinations[0], regularise)
    epsilon = np.column_stack([model.epsilon(combination) for combination in combinations])
    model.require_valid(combinations[0], (1 / (1 + 2 * model.sizes * epsilon**2)).min(axis=1))
    maximum = Exact(model, epsilon)
    return [Fit(combination, maximum, i) for i, combination in enumerate(combinations)]
