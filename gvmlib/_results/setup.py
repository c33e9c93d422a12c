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
from .._solver.asymmetric import allowed_range
from .._solver.model import Model


class Variance(NamedTuple):
    """One uncertain variance. ``measurement`` is None when the whole source shares it."""

    source: int
    measurement: int | None
    size: int  # M, its number of nuisance parameters


VANISHING = 1e-12  # any smaller ε gives the same digits, or overflows
ASYMMETRIC = -1  # the "source" of an asymmetric error that has no ε, and varies with μ alone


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
        inputs = self.combination
        known: list[Parts] = []
        unknowns: list[Parts] = []

        def one_each(source: int, errors: Array, varying: Array) -> None:
            known.append(uncorrelated(np.where(varying, 0, errors**2)))
            for i in np.flatnonzero(varying & (errors != 0)).tolist():
                self.variances.append(Variance(source, i, 1))
                unknowns.append(uncorrelated(np.where(np.arange(n) == i, errors**2, 0)))

        if inputs.plus is None:
            known.append(stat_covariance(inputs))
        else:
            one_each(ASYMMETRIC, inputs.stat, inputs.plus != inputs.minus)
        for j, source in enumerate(inputs.sources):
            uncertain = np.broadcast_to(np.asarray(source.epsilon) > 0, n)
            if source.name == "stat" and inputs.plus is not None:
                one_each(j, source.shifts * uncertain, uncertain)
                one_each(ASYMMETRIC, source.shifts * ~uncertain, inputs.plus != inputs.minus)
            elif not uncertain.any():
                known.append(covariance_of(source))
            elif source.variance == "independent":
                one_each(j, source.shifts, uncertain)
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
        epsilon = []
        for j, i, _ in self.variances:
            given = 0.0 if j == ASYMMETRIC else combination.sources[j].epsilon
            epsilon.append(given if isinstance(given, float) else given[i])
        return np.array(epsilon).clip(min=VANISHING)

    def linear_variances(self) -> tuple[Array, Array]:
        """Return each variance's estimate as v = intercept + slope · μ, for asymmetric errors."""
        inputs, count = self.combination, len(self.variances)
        intercept, slope = np.ones(count), np.zeros(count)
        assert inputs.plus is not None and inputs.minus is not None
        for k, (j, i, _) in enumerate(self.variances):
            if j == ASYMMETRIC or inputs.sources[j].name == "stat":
                plus, minus, offset = (
                    inputs.plus[i],
                    inputs.minus[i],
                    self.origin - inputs.values[i],
                )
                nominal = ((plus + minus) / 2) ** 2
                intercept[k] = (plus * minus + (plus - minus) * offset.item()) / nominal
                slope[k] = (plus - minus) * self.unit.item() / nominal
        lows, highs = allowed_range(intercept, slope)
        if lows.max() >= highs.min():
            first, second = (self.variances[k].measurement for k in (lows.argmax(), highs.argmin()))
            low, high = self.origin + self.unit * [lows.max(), highs.min()]
            raise InputError(
                f"no value is left by the asymmetric errors: {inputs.labels[first or 0]!r} allows "
                f"only those above {low:.6g}, and {inputs.labels[second or 0]!r} only those below "
                f"{high:.6g}. The linear variance fails this far out; average the two sides instead"
            )
        return intercept, slope

    def require_valid(self, lowest: Array) -> None:
        """Refuse a model whose covariance can stop being positive as the variances shrink.

        ``lowest`` (K,) is how far they can shrink; zeros ask that W̃ be a covariance on its own.
        """
        margin = 1e-13 if lowest.any() else -1e-12
        if not self.variances or self.model.parts(lowest).is_positive(margin):
            return
        sources = self.combination.sources
        uncertain = dict.fromkeys(
            sources[variance.source].name
            for variance in self.variances
            if variance.source != ASYMMETRIC
        )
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
            if j == ASYMMETRIC:
                continue
            name = self.combination.sources[j].name
            if i is None:
                found[name] = value
                continue
            if name not in found:
                found[name] = np.full(len(self.sigma), elsewhere)
            found[name][i] = value
        return found
