"""From a combination to the solver's arrays, and from those back to names and units."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .._base.errors import InputError, listing, unknown
from .._base.notes import Kind, Note
from .._inputs.combination import (
    Combination,
    observable_index,
    observable_names,
    stat_covariance,
    total_errors,
)
from .._inputs.covariance import Parts, add_up, uncorrelated
from .._inputs.nuisance import REGULARISATIONS, Basis, nuisance_basis
from .._inputs.source import (
    STAT,
    Source,
    common_correlation,
    covariance_of,
    has_epsilon,
    is_statistical,
    lowest_eigenvalue,
)
from .._solver.asymmetric import Asymmetric
from .._solver.exact import Exact
from .._solver.model import Model, Unknown
from .._solver.sided import Sided

VANISHING = 1e-12  # any smaller ε gives the same digits, or overflows
STAT_PART = -1  # the place of the statistical covariance, after the sources
# The least eigenvalue of a covariance with a unit diagonal: one that must be inverted, and one that
# need only be valid, but for rounding.
INVERTIBLE = 1e-13
VALID = -1e-12


class Variance(NamedTuple):
    """One of the model's variances. An asymmetric error is one, even if it has no ε."""

    source: int  # or STAT_PART
    measurement: int | None  # None when the whole source shares it
    uncertain: bool = True
    skew: float = 0.0  # σ₊ − σ₋ of an asymmetric error

    def epsilon(self, inputs: Combination) -> float:
        if not self.uncertain:
            return VANISHING
        given = inputs.sources[self.source].epsilon
        own = given if isinstance(given, float) else given[self.measurement]
        return max(float(own), VANISHING)


class Frame:
    """The solver's units: a value is ``origin + unit * μ``; ``data`` is ``design`` @ μ + noise.

    Each measurement is divided by its total error ``sigma``, after the most precise measurement of
    the same observable has been subtracted.
    """

    def __init__(self, combination: Combination) -> None:
        self.sigma = total_errors(combination)
        measures = observable_index(combination)
        member = measures[:, None] == np.arange(len(observable_names(combination)))  # (N, P)
        most_precise = np.where(member, self.sigma[:, None], np.inf).argmin(axis=0)
        self.origin = combination.values[most_precise]
        self.unit = self.sigma[most_precise]
        self.design = member * self.unit / self.sigma[:, None]
        self.data = (combination.values - self.origin[measures]) / self.sigma


class Setup(Frame):
    """A combination's ``model``, and what each of its ``variances`` stands for.

    ``parts`` holds the covariance of each source as the model takes it, and last the statistical
    one. ``offset`` is a constant part of q that has been taken out of ``data``.
    """

    def __init__(self, combination: Combination, regularise: str = "shift") -> None:
        if regularise not in REGULARISATIONS:
            raise unknown("regularisation", regularise, REGULARISATIONS)
        super().__init__(combination)
        self.combination = combination
        self.regularise = regularise
        self.variances: list[Variance] = []
        self.notes: list[Note] = []
        self.parts = [*map(covariance_of, combination.sources), stat_covariance(combination)]
        self.bases: dict[int, Basis] = {}  # of the uncertain sources that have correlations
        self._unknowns: list[Unknown] = []
        known = self._split_covariance()
        self.model = Model(self.design, known.divided(self.sigma), self._unknowns)
        self.data, self.offset = self.model.set_aside(self.data)

    def _split_covariance(self) -> Parts:
        """Make an unknown of each uncertain variance. Return W̃, the covariance of all the rest."""
        is_sided = self.combination.plus is not None
        known = [self._add_sided(STAT_PART, 0.0) if is_sided else self.parts[STAT_PART]]
        for j, source in enumerate(self.combination.sources):
            if is_sided and is_statistical(source):
                known.append(self._add_sided(j, source.epsilon))
            elif not has_epsilon(source):
                known.append(self.parts[j])
            elif source.variance == "independent":
                known.append(self._add_independent(j, source.epsilon, np.zeros(len(self.sigma))))
            else:
                self._add_shared(j, source)
        return add_up(known)

    def _add_sided(self, j: int, epsilon: Array | float) -> Parts:
        """Give the asymmetric errors in a part the variance σ₊σ₋, and an unknown each."""
        plus, minus = self.combination.plus, self.combination.minus
        assert plus is not None and minus is not None
        is_in_this_part = self.parts[j].diagonal > 0
        self.parts[j] = uncorrelated(is_in_this_part * plus * minus)
        return self._add_independent(j, epsilon, plus - minus)

    def _add_independent(self, j: int, epsilon: Array | float, skew: Array) -> Parts:
        """Give each uncertain or skewed error of a part its own variance. Return the others."""
        squares = self.parts[j].diagonal
        uncertain = np.broadcast_to(epsilon, squares.shape) > 0
        varying = (uncertain | (skew != 0)) & (squares > 0)
        for i in np.flatnonzero(varying).tolist():
            self.variances.append(Variance(j, i, bool(uncertain[i]), skew[i] / self.sigma[i]))
            self._add_uncorrelated(np.array([i]), squares)
        return uncorrelated(np.where(varying, 0, squares))

    def _add_shared(self, j: int, source: Source) -> None:
        """Give a source one variance, with U = Γ ρ Γᵀ from its nuisance parameters."""
        if not source.shifts.any():
            text = f"Source {source.name!r} shifts nothing, so its ε has no effect."
            self.notes.append(Note(text, Kind.SOURCE, source.name))
            return
        self.variances.append(Variance(j, None))
        if common_correlation(source) == 0:
            self._add_uncorrelated(np.flatnonzero(source.shifts), source.shifts**2)
            return
        basis = nuisance_basis(source, self.regularise)
        self.bases[j] = basis
        self.notes += basis.notes
        columns = basis.gamma @ np.linalg.cholesky(basis.rho)  # A, with U = A Aᵀ
        self.parts[j] = Parts(np.zeros(len(columns)), columns, None)
        scaled = columns / self.sigma[:, None]
        self._unknowns.append(Unknown(len(basis.rho), np.empty(0, int), np.empty(0), scaled))

    def _add_uncorrelated(self, rows: Index, squares: Array) -> None:
        scaled = squares[rows] / self.sigma[rows] ** 2
        no_columns = np.empty((len(squares), 0))
        self._unknowns.append(Unknown(len(rows), rows, scaled, no_columns))

    def maximum(self, combinations: Sequence[Combination]) -> Exact:
        """Fit combinations that differ from this one only in the size of their non-zero ε."""
        epsilon = np.empty((len(self.variances), len(combinations)))
        for row, variance in zip(epsilon, self.variances, strict=True):
            row[:] = [variance.epsilon(inputs) for inputs in combinations]
        skew = np.array([variance.skew for variance in self.variances])
        lowest_floor = 1 / (1 + 2 * self.model.sizes * epsilon**2).max(axis=1)
        self.require_valid(np.where(skew == 0, lowest_floor, 0))  # a linear variance can vanish
        if not skew.any():
            return Exact(self.model, self.data, epsilon)
        uncertain = np.array([variance.uncertain for variance in self.variances])
        found = Asymmetric(Sided(self.model, skew, uncertain), self.data, epsilon)
        if not found.stretch.all():
            raise InputError(
                f"no value is left by the asymmetric errors of {self.labels(found.stretch == 0)}: "
                "each excludes what lies more than σ₊σ₋/|σ₊ − σ₋| away on its shorter side. Give "
                "them an ε, or average their two sides"
            )
        return found

    def labels(self, marked: Array) -> str:
        """Name the measurements whose own variances are ``marked`` (K, B) anywhere."""
        rows = (self.variances[k].measurement or 0 for k in np.flatnonzero(marked.any(axis=1)))
        return listing(repr(self.combination.labels[i]) for i in rows)

    def scales(self, s: Array) -> Array:
        """Return what the variances (K,) multiply: a row (N,) for each of the ``parts``."""
        found = np.ones((len(self.parts), len(self.sigma)))
        for variance, value in zip(self.variances, s, strict=True):
            if variance.measurement is None:
                found[variance.source] = value
            else:
                found[variance.source, variance.measurement] = value
        return found

    def require_valid(self, lowest: Array) -> None:
        """Refuse a model whose covariance can stop being positive as the variances shrink.

        ``lowest`` (K,) is how far they can shrink; zeros ask that W̃ be a covariance on its own.
        """
        margin = INVERTIBLE if lowest.all() else VALID
        if not self.variances or self.model.parts(lowest).is_positive(margin):
            return
        sources = self.combination.sources
        names = [*(source.name for source in sources), STAT]
        uncertain = dict.fromkeys(names[variance.source] for variance in self.variances)
        certain = (source for source in sources if source.name not in uncertain)
        if invalid := [repr(source.name) for source in certain if lowest_eigenvalue(source)]:
            remedy = f"Regularise the correlations of {listing(invalid)}: a small ε does that."
        else:
            remedy = "Check those correlations, and the statistical covariance."
        raise InputError(
            "the total covariance is not positive definite once the variance of "
            f"{listing(map(repr, uncertain))} is free to shrink. {remedy}"
        )

    def by_source(self, entries: Array, elsewhere: float) -> dict[str, Any]:
        """Name one number for each variance. A source with independent ones gets an array."""
        found: dict[str, Any] = {}
        for variance, value in zip(self.variances, entries.tolist(), strict=True):
            if not variance.uncertain:
                continue
            name = self.combination.sources[variance.source].name
            if variance.measurement is None:
                found[name] = value
                continue
            if name not in found:
                found[name] = np.full(len(self.sigma), elsewhere)
            found[name][variance.measurement] = value
        return found
