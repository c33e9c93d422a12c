"""What a result is made of: BLUE's weights, pulls and error budget, at given variances."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.rounding import in_unit, to_match
from .._base.table import Table
from .._inputs.combination import Combination
from .._inputs.covariance import Parts, add_up
from .._inputs.describe import doubted_sources
from .._solver.model import Model
from .result import Result
from .setup import Frame

REMAINDER = "added by the interval"


class Weighing:
    """BLUE, given the covariance of each source and, last, the statistical one."""

    def __init__(self, inputs: Combination, parts: Sequence[Parts]) -> None:
        frame, total = Frame(inputs), add_up(parts)
        sigma, design, unit = frame.sigma, frame.design, frame.unit
        self.parts, self._sigma, self._model = parts, sigma, Model(design, total.divided(sigma))
        solved = self.solve(np.column_stack([design, frame.data]) * sigma[:, None]) * sigma[:, None]
        covariance = np.linalg.inv(design.T @ solved[:, :-1])
        weights = covariance @ solved[:, :-1].T
        value = weights @ frame.data
        residual, weighted = frame.data - design @ value, solved[:, -1] - solved[:, :-1] @ value
        self.values = frame.origin + unit * value
        self.covariance = covariance * unit * unit[:, None]
        self.weights = weights * unit[:, None] / sigma
        self.weighted = weighted / sigma  # W⁻¹ times the residuals
        self.chi2 = max(float(residual @ weighted), 0.0)
        variances = total.variances() / sigma**2
        spread = variances - np.einsum("np,pq,nq->n", design, covariance, design)
        # A measurement that fixes its observable alone has no residual, and so no pull.
        self.pulls = residual / np.sqrt(np.where(spread > 1e-12 * variances, spread, np.inf))

    def solve(self, right: Array) -> Array:
        """Return W⁻¹ times ``right`` (N, c), in the inputs' units."""
        scaled = (right / self._sigma[:, None])[:, :, None]
        return self._model.solve(np.empty((0, 1)), scaled)[:, :, 0] / self._sigma[:, None]


class Estimate(Result):
    """Estimates of the observables, with their ``covariance`` (P, P).

    A fit is BLUE at its fitted variances, and has that BLUE's weights, pulls and breakdown.
    """

    values: Array
    covariance: Array
    _weighing: Weighing

    @property
    def value(self) -> float:
        """The combined value."""
        return float(self.values[self._index])

    @property
    def correlation(self) -> Array:
        """The correlations between the observables, (P, P)."""
        sigma = self.covariance.diagonal() ** 0.5
        return self.covariance / sigma / sigma[:, None]

    @property
    def weights(self) -> Array:
        """Each measurement's weight in ``value``. Those of other observables add up to 0."""
        return self._weighing.weights[self._index]

    @property
    def pulls(self) -> Array:
        """The residuals over their own standard deviations, √(σ_i² − σ_μ²)."""
        return self._weighing.pulls

    @property
    def breakdown(self) -> dict[str, float]:
        """The uncertainty from "stat" and from each source, largest source first.

        They add in quadrature to BLUE's uncertainty; ``budget`` adds what a fit's interval has
        beyond that. A source with an indefinite correlation matrix can take variance away; it is
        given as −√|variance|. A source named "stat" counts as such.
        """
        *variances, stat = (part.variance(self.weights) for part in self._weighing.parts)
        shares = {s.name: x for s, x in zip(self.combination.sources, variances, strict=True)}
        stat += shares.pop("stat", 0.0)
        ranked = [("stat", stat), *sorted(shares.items(), key=lambda item: -abs(item[1]))]
        return {name: _signed_root(variance) for name, variance in ranked}

    @property
    def stat(self) -> float:
        """The statistical part of the ``breakdown``."""
        return self.breakdown["stat"]

    @property
    def syst(self) -> float:
        """The part of the ``breakdown`` from all sources together."""
        return _in_quadrature(part for name, part in self.breakdown.items() if name != "stat")

    def budget(self) -> Table:
        """Return the ``breakdown`` as a table whose lines add in quadrature to the 1σ half-width.

        For a fit, a last line holds what the interval adds: it allows for other variances than the
        fitted ones, and has the Bartlett factor. A negative line takes variance away.
        """
        lines = budget_lines(self)
        columns = {"source": lines, "uncertainty": lines.values()}
        title = f"Error budget{self._about(self._index)}{in_unit(self.combination.unit)}"
        return Table(columns, title, formats={"uncertainty": to_match(max(lines.values()))})

    def _half_width(self) -> float | None:
        """Return that of the 1σ interval, if the breakdown does not add up to it."""
        return None


def budget_lines(result: Estimate) -> dict[str, float]:
    """Return the ``breakdown`` and, as REMAINDER, what a fit's interval adds to it."""
    remainder = _remainder(result)
    return result.breakdown if remainder is None else result.breakdown | {REMAINDER: remainder}


class Doubted(NamedTuple):
    """The budget's remainder, with the lines that cause it. All are signed roots of variances."""

    sources: tuple[str, ...]  # the names of those lines
    parts: float  # their sum, at the fitted variances
    remainder: float
    together: float


def with_remainder(result: Estimate) -> Doubted | None:
    """Return the remainder of a fit's budget with its causes: ε, and asymmetric errors.

    A doubted source is often fitted smaller than it was quoted, so its own line hides what the
    doubt costs. Several causes have no shares of the remainder, and so make one group.
    """
    lines, inputs = result.breakdown, result.combination
    remainder = _remainder(result)
    if remainder is None:
        return None
    causes = {source.name for source in doubted_sources(inputs) if source.shifts.any()}
    if inputs.plus is not None:
        causes.add("stat")
    names = tuple(name for name in lines if name in causes)
    parts = _in_quadrature([lines[name] for name in names])
    return Doubted(names, parts, remainder, _in_quadrature([parts, remainder]))


def _remainder(result: Estimate) -> float | None:
    half_width = result._half_width()
    if half_width is None:
        return None
    return _in_quadrature([half_width, -_in_quadrature(result.breakdown.values())])


def _in_quadrature(parts: Iterable[float]) -> float:
    """Add signed roots of variances: a negative one takes variance away."""
    return _signed_root(sum(part * abs(part) for part in parts))


def largest_sources(result: Estimate, count: int) -> list[str]:
    """Return the sources with the largest share of any observable's uncertainty."""
    shares = {source.name: 0.0 for source in result.combination.sources if source.shifts.any()}
    for observable, variance in zip(result.observables, result.covariance.diagonal(), strict=True):
        breakdown = result[observable].breakdown
        for name in shares:
            shares[name] = max(shares[name], abs(breakdown[name]) / variance**0.5)
    return sorted(shares, key=lambda name: -shares[name])[:count]


def _signed_root(variance: float) -> float:
    return float(np.copysign(abs(variance) ** 0.5, variance))
