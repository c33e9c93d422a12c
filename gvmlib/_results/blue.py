"""The best linear unbiased estimate (Section 2)."""

import numpy as np

from .._base.errors import listing, require
from .._base.notes import Kind, Note
from .._base.rounding import to_match, with_unit
from .._base.table import Table
from .._inputs.combination import Combination, observable_index, stat_covariance
from .._inputs.source import covariance_of
from .budget import Estimate, Weighing
from .cautions import on_asymmetry
from .levels import tail_probability
from .relative import self_consistent
from .result import goodness, shown_observables


class Blue(Estimate):
    """The result of ``blue``.

    ``chi2``, ``ndof`` and ``p_value`` give the goodness of fit. ``notes`` says what needs care.
    """

    def __init__(self, combination: Combination) -> None:
        super().__init__(combination)
        self._inputs = combination  # with relative shifts scaled
        parts = [*map(covariance_of, combination.sources), stat_covariance(combination)]
        self._weighing = found = Weighing(combination, parts)
        self.values, self.covariance, self.chi2 = found.values, found.covariance, found.chi2
        self.ndof = len(combination.values) - len(self.values)
        self.p_value = tail_probability(self.chi2, self.ndof)
        self.notes = (
            *combination.notes,
            *self._negative_weights(),
            *on_asymmetry(combination, "BLUE"),
        )

    @property
    def uncertainty(self) -> float:
        """The total uncertainty of ``value``."""
        return float(self.covariance[self._index, self._index] ** 0.5)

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

    def _negative_weights(self) -> list[Note]:
        inputs = self.combination
        own = self._weighing.weights[observable_index(inputs), np.arange(len(inputs.values))]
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


def scaled_inputs(result: Blue) -> Combination:
    """Return the inputs as BLUE used them, with relative shifts scaled to its value."""
    return result._inputs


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
