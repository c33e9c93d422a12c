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
from .._inputs.source import Source, common_correlation, covariance_of, lowest_eigenvalue
from .._solver.asymmetric import Asymmetric
from .._solver.exact import Exact
from .._solver.model import Model, Unknown
from .._solver.sided import Sided


class Variance(NamedTuple):
    """One of the model's variances. An asymmetric error is one, even if it is not ``doubted``."""

    source: int  # or STAT
    measurement: int | None  # None when the whole source shares it
    doubted: bool = True
    skew: float = 0.0  # σ₊ − σ₋ of an asymmetric error


VANISHING = 1e-12  # any smaller ε gives the same digits, or overflows
STAT = -1  # the place of the statistical covariance, after the sources


class Frame:
    """The solver's units: a value is ``origin + unit * μ``; ``data`` is ``design`` @ μ + noise.

    Each measurement has a nearby value subtracted, and is divided by its total error ``sigma``.
    """

    def __init__(self, combination: Combination) -> None:
        self.sigma = sigma = total_errors(combination)
        measures = observable_index(combination)
        member = measures[:, None] == np.arange(len(observable_names(combination)))
        most_precise = np.where(member, sigma[:, None], np.inf).argmin(axis=0)
        self.origin, self.unit = combination.values[most_precise], sigma[most_precise]
        self.design = member * self.unit / sigma[:, None]
        self.data = (combination.values - self.origin[measures]) / sigma


class Setup(Frame):
    """A combination's ``model``, and what each of its ``variances`` stands for.

    ``parts`` holds the covariance of each source as the model takes it, and last the statistical
    one. ``offset`` is a constant part of q that has been taken out of ``data``.
    """

    def __init__(self, combination: Combination, regularise: str = "shift") -> None:
        if regularise not in REGULARISATIONS:
            raise unknown("regularisation", regularise, REGULARISATIONS)
        super().__init__(combination)
        self.combination, self.regularise = combination, regularise
        self.variances: list[Variance] = []
        self.notes: list[Note] = []
        self.parts = [*map(covariance_of, combination.sources), stat_covariance(combination)]
        self.bases: dict[int, Basis] = {}  # of the uncertain sources that have correlations
        self._unknowns: list[Unknown] = []
        known = [self.parts[STAT] if combination.plus is None else self._one_each(STAT, 0.0)]
        for j, source in enumerate(combination.sources):
            if source.name == "stat" and combination.plus is not None:
                known.append(self._one_each(j, source.epsilon))
            elif not np.any(source.epsilon):
                known.append(self.parts[j])
            elif source.variance == "independent":
                known.append(self._one_each(j, source.epsilon))
            else:
                self._shared(j, source, regularise)
        self.model = Model(self.design, add_up(known).divided(self.sigma), self._unknowns)
        self.data, self.offset = self.model.set_aside(self.data)

    def _one_each(self, j: int, epsilon: Array | float) -> Parts:
        """Give each doubted or asymmetric error of a part its own variance. Return the others."""
        inputs, squares = self.combination, self.parts[j].diagonal
        doubted, skew = np.broadcast_to(epsilon, squares.shape) > 0, np.zeros(len(squares))
        is_stat = j == STAT or inputs.sources[j].name == "stat"
        if is_stat and inputs.plus is not None and inputs.minus is not None:
            squares, skew = (squares > 0) * inputs.plus * inputs.minus, inputs.plus - inputs.minus
            self.parts[j] = uncorrelated(squares)
        varying = (doubted | (skew != 0)) & (squares > 0)
        for i in np.flatnonzero(varying).tolist():
            self.variances.append(Variance(j, i, bool(doubted[i]), skew[i] / self.sigma[i]))
            self._add_uncorrelated(np.array([i]), squares)
        return uncorrelated(np.where(varying, 0, squares))

    def _shared(self, j: int, source: Source, regularise: str) -> None:
        if not source.shifts.any():
            text = f"Source {source.name!r} shifts nothing, so its ε has no effect."
            self.notes.append(Note(text, Kind.SOURCE, source.name))
            return
        self.variances.append(Variance(j, None))
        if common_correlation(source) == 0:
            self._add_uncorrelated(np.flatnonzero(source.shifts), source.shifts**2)
            return
        gamma, rho, notes = self.bases[j] = nuisance_basis(source, regularise)
        self.notes += notes
        columns = gamma @ np.linalg.cholesky(rho)
        self.parts[j] = Parts(np.zeros(len(columns)), columns, None)
        scaled = columns / self.sigma[:, None]
        self._unknowns.append(Unknown(len(rho), np.empty(0, int), np.empty(0), scaled))

    def _add_uncorrelated(self, rows: Index, squares: Array) -> None:
        scaled, nothing = squares[rows] / self.sigma[rows] ** 2, np.empty((len(squares), 0))
        self._unknowns.append(Unknown(len(rows), rows, scaled, nothing))

    def maximum(self, combinations: Sequence[Combination]) -> Exact:
        """Fit combinations that differ from this one only in the size of their non-zero ε."""
        epsilon = np.full((len(self.variances), len(combinations)), VANISHING)
        for k, (j, i, doubted, _) in enumerate(self.variances):
            if doubted:
                given = (inputs.sources[j].epsilon for inputs in combinations)
                epsilon[k] = [max(e if isinstance(e, float) else e[i], VANISHING) for e in given]
        skew = np.array([variance.skew for variance in self.variances])
        lowest = 1 / (1 + 2 * self.model.sizes * epsilon**2).max(axis=1)
        self.require_valid(lowest * (skew == 0))
        if not skew.any():
            return Exact(self.model, self.data, epsilon)
        doubts = np.array([variance.doubted for variance in self.variances])
        found = Asymmetric(Sided(self.model, skew, doubts), self.data, epsilon)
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
        for (j, i, *_), value in zip(self.variances, s, strict=True):
            found[j, slice(None) if i is None else i] = value
        return found

    def require_valid(self, lowest: Array) -> None:
        """Refuse a model whose covariance can stop being positive as the variances shrink.

        ``lowest`` (K,) is how far they can shrink; zeros ask that W̃ be a covariance on its own.
        """
        margin = 1e-13 if lowest.all() else -1e-12
        if not self.variances or self.model.parts(lowest).is_positive(margin):
            return
        sources = self.combination.sources
        names = [*(source.name for source in sources), "stat"]
        uncertain = dict.fromkeys(names[variance.source] for variance in self.variances)
        certain = (source for source in sources if source.name not in uncertain)
        if invalid := [repr(source.name) for source in certain if lowest_eigenvalue(source)]:
            remedy = f"Repair the correlations of {listing(invalid)}; a small ε on them does that."
        else:
            remedy = "Check those correlations, and the statistical covariance."
        raise InputError(
            "the total covariance is not positive definite once the variance of "
            f"{listing(map(repr, uncertain))} is free to shrink. {remedy}"
        )

    def by_source(self, entries: Array, elsewhere: float) -> dict[str, Any]:
        """Name one number for each variance. A source with independent ones gets an array."""
        found: dict[str, Any] = {}
        for (j, i, doubted, _), value in zip(self.variances, entries.tolist(), strict=True):
            if not doubted:
                continue
            name = self.combination.sources[j].name
            if i is None:
                found[name] = value
                continue
            if name not in found:
                found[name] = np.full(len(self.sigma), elsewhere)
            found[name][i] = value
        return found
