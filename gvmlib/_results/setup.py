"""From a combination to the solver's arrays, and from those back to names and units."""

from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array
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
from .._inputs.nuisance import REGULARISATIONS, nuisance_basis
from .._inputs.source import common_correlation, covariance_of, lowest_eigenvalue
from .._solver.model import Model


class Variance(NamedTuple):
    """One uncertain variance. ``measurement`` is None when the whole source shares it."""

    source: int
    measurement: int | None
    size: int  # M, its number of nuisance parameters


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
    """A combination's ``model``, and what each of its uncertain ``variances`` stands for.

    ``offset`` is a constant part of q that has been taken out of ``data``.
    """

    def __init__(self, combination: Combination, regularise: str = "shift") -> None:
        if regularise not in REGULARISATIONS:
            raise unknown("regularisation", regularise, REGULARISATIONS)
        super().__init__(combination)
        self.combination = combination
        self.variances: list[Variance] = []
        self.notes: list[Note] = []
        known, unknowns = self._split(regularise)
        scaled = [part.divided(self.sigma) for part in unknowns]
        sizes = [variance.size for variance in self.variances]
        self.model = Model(self.design, known.divided(self.sigma), scaled, sizes)
        self.data, self.offset = self.model.set_aside(self.data)

    def _split(self, regularise: str) -> tuple[Parts, list[Parts]]:
        """Return W̃ and the U_j, and record what each U_j stands for."""
        n = len(self.sigma)
        known, unknowns = [stat_covariance(self.combination)], []
        for j, source in enumerate(self.combination.sources):
            if isinstance(source.epsilon, float) and source.epsilon == 0:
                known.append(covariance_of(source))
            elif source.variance == "independent":
                uncertain = (np.asarray(source.epsilon) > 0) & (source.shifts != 0)
                known.append(uncorrelated(np.where(uncertain, 0, source.shifts**2)))
                for i in np.flatnonzero(uncertain).tolist():
                    self.variances.append(Variance(j, i, 1))
                    unknowns.append(uncorrelated(np.where(np.arange(n) == i, source.shifts**2, 0)))
            elif not source.shifts.any():
                text = f"Source {source.name!r} shifts nothing, so its ε has no effect."
                self.notes.append(Note(text, Kind.SOURCE, source.name))
            elif common_correlation(source) == 0:
                self.variances.append(Variance(j, None, int(np.count_nonzero(source.shifts))))
                unknowns.append(covariance_of(source))
            else:
                gamma, rho, notes = nuisance_basis(source, regularise)
                self.notes += notes
                self.variances.append(Variance(j, None, len(rho)))
                unknowns.append(Parts(np.zeros(n), gamma @ np.linalg.cholesky(rho), None))
        return add_up(known), unknowns

    def epsilon(self, combination: Combination) -> Array:
        """Return each variance's ε, from a combination that differs from this one in ε alone."""
        given = ((combination.sources[j].epsilon, i) for j, i, _ in self.variances)
        epsilon = [each if isinstance(each, float) else each[i] for each, i in given]
        return np.array(epsilon).clip(min=1e-12)  # any smaller gives the same digits, or overflows

    def require_valid(self, lowest: Array) -> None:
        """Refuse a model whose covariance can stop being positive as the variances shrink.

        ``lowest`` (K,) is how far they can shrink; zeros ask that W̃ be a covariance on its own.
        """
        margin = 1e-13 if lowest.any() else -1e-12
        if not self.variances or self.model.parts(lowest).is_positive(margin):
            return
        sources = self.combination.sources
        uncertain = dict.fromkeys(sources[variance.source].name for variance in self.variances)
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
        for (j, i, _), value in zip(self.variances, entries.tolist(), strict=True):
            name = self.combination.sources[j].name
            if i is None:
                found[name] = value
                continue
            if name not in found:
                found[name] = np.full(len(self.sigma), elsewhere)
            found[name][i] = value
        return found
