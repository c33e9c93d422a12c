"""The best linear unbiased estimate (Section 2)."""

import numpy as np

from .._base.checks import Array
from .._base.errors import listing, require
from .._base.notes import Kind, Note
from .._base.rounding import to_match, with_unit
from .._base.table import Table
from .._inputs.combination import Combination, observable_index, stat_covariance, total_covariance
from .._inputs.source import covariance_of
from .._solver.model import Model
from .cautions import on_asymmetry
from .levels import tail_probability
from .relative import self_consistent
from .result import Estimate, goodness, shown_observables
from .setup import Frame


class Blue(Estimate):
    """The result of ``blue``.

    ``chi2``, ``ndof`` and ``p_value`` give the goodness of fit. ``pulls`` are the residuals over
    their own standard deviations, √(σ_i² − σ_μ²). ``notes`` says what needs care.
    """

    def __init__(self, combination: Combination) -> None:
        super().__init__(combination)
        self._inputs = combination  # with relative shifts scaled
        frame = Frame(combination)
        sigma, design, unit = frame.sigma, frame.design, frame.unit
        model = Model(design, total_covariance(combination).divided(sigma))
        right = np.column_stack([design, frame.data])
        solved = model.solve(np.empty((0, 1)), right[:, :, None])[:, :, 0]
        covariance = np.linalg.inv(design.T @ solved[:, :-1])
        weights = covariance @ solved[:, :-1].T
        value = weights @ frame.data
        residual = frame.data - design @ value
        self.values = frame.origin + unit * value
        self.covariance = covariance * unit * unit[:, None]
        self._weights = weights * unit[:, None] / sigma
        self.ndof = model.ndof
        self.chi2 = max(float(residual @ (solved[:, -1] - solved[:, :-1] @ value)), 0.0)
        self.p_value = tail_probability(self.chi2, self.ndof)
        spread = 1 - np.einsum("np,pq,nq->n", design, covariance, design)
        # A measurement that fixes its observable alone has no residual, and so no pull.
        self.pulls: Array = np.where(spread > 1e-12, residual, 0) / np.sqrt(np.fmax(spread, 1e-12))
        self.notes = (
            *combination.notes,
            *self._negative_weights(),
            *on_asymmetry(combination, "BLUE"),
        )

    @property
    def uncertainty(self) -> float:
        """The total uncertainty of ``value``."""
        return float(self.covariance[self._index, self._index] ** 0.5)

    @property
    def weights(self) -> Array:
        """Each measurement's weight in ``value``. Those of other observables add up to 0."""
        return self._weights[self._index]

    @property
    def breakdown(self) -> dict[str, float]:
        """The uncertainty from "stat" and from each source, largest source first.

        They add in quadrature to ``uncertainty``. A source with an indefinite correlation matrix
        can take variance away; it is given as −√|variance|. A source named "stat" counts as such.
        """
        weights, inputs = self.weights, self._inputs
        shares = {source.name: covariance_of(source).variance(weights) for source in inputs.sources}
        stat = stat_covariance(inputs).variance(weights) + shares.pop("stat", 0.0)
        ranked = [("stat", stat), *sorted(shares.items(), key=lambda item: -abs(item[1]))]
        return {name: _signed_root(variance) for name, variance in ranked}

    @property
    def stat(self) -> float:
        """The statistical part of ``uncertainty``."""
        return self.breakdown["stat"]

    @property
    def syst(self) -> float:
        """The part of ``uncertainty`` from all sources together."""
        parts = [part for name, part in self.breakdown.items() if name != "stat"]
        return _signed_root(sum(part * abs(part) for part in parts))

    def summary(self) -> Table:
        """Return the table that the result displays."""
        lines = []
        for name in shown_observables(self):
            one, show = self[name], to_match(self[name].uncertainty)
            text = with_unit(f"{show(one.value)} ± {show(one.uncertainty)}", self.combination.unit)
            if self.combination.sources:
                text += f" (stat {show(one.stat)}, syst {show(one.syst)})"
            lines.append((name or "value", text))
        lines.append(("goodness of fit", goodness("χ²", self.chi2, self.ndof, self.p_value)))
        return self._card("BLUE", lines, self.notes)

    def _summary(self) -> Table:
        return self.summary()

    def _negative_weights(self) -> list[Note]:
        inputs = self.combination
        own = self._weights[observable_index(inputs), np.arange(len(inputs.values))]
        negative = [i for i in np.argsort(own) if own[i] < -1e-9]
        if not negative:
            return []
        names = listing(f"{inputs.labels[i]!r} ({own[i]:.2g})" for i in negative)
        text = (
            f"Negative weights: {names}. This happens when a measurement is strongly correlated "
            "with a more precise one (ρ > σ_small/σ_large): their difference reveals the common "
            "error, and the estimate moves away from the worse one. It is sound if the "
            "correlations are right, so scan them."
        )
        return [Note(text, Kind.NEGATIVE_WEIGHTS)]


def largest_sources(result: Blue, count: int) -> list[str]:
    """Return the sources with the largest share of any observable's uncertainty."""
    shares = {source.name: 0.0 for source in result.combination.sources if source.shifts.any()}
    for observable in result.observables:
        breakdown, total = result[observable].breakdown, result[observable].uncertainty
        for name in shares:
            shares[name] = max(shares[name], abs(breakdown[name]) / total)
    return sorted(shares, key=lambda name: -shares[name])[:count]


def scaled_inputs(result: Blue) -> Combination:
    """Return the inputs as BLUE used them, with relative shifts scaled to its value."""
    return result._inputs


def _signed_root(variance: float) -> float:
    return float(np.copysign(abs(variance) ** 0.5, variance))


def blue(combination: Combination) -> Blue:
    """Return the best linear unbiased estimate, μ̂ = (Xᵀ W⁻¹ X)⁻¹ Xᵀ W⁻¹ y.

    W is the total covariance, and X says which observable each measurement measures. Every ε is
    ignored.

    >>> round(blue(Combination([10.0, 11.0], stat=[1.0, 2.0])).value, 6)
    10.2
    """
    require(Combination, combination, "blue")
    result, _ = self_consistent(combination, Blue, tolerance=1e-10)
    return result
