"""What a result is made of: BLUE's weights, pulls and error budget, at given variances."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.errors import listing
from .._base.notes import Kind, Note
from .._base.rounding import in_unit, to_match, with_unit
from .._base.table import Table
from .._inputs.combination import Combination, observable_index
from .._inputs.covariance import Parts, add_up
from .._inputs.describe import sources_with_epsilon
from .._inputs.source import STAT, is_statistical
from .._solver.model import Model
from .cautions import on_negative_weights
from .interval import Interval
from .result import Result
from .setup import Frame

REMAINDER = "added by the interval"
NO_SHIFT = 1e-6  # of an error
NO_SPREAD = 1e-12  # of a variance: rounding, where a measurement fixes its observable alone


class Weighing:
    """BLUE (Eqs. 4, 5 and 8), given the covariance of each source and, last, the statistical one.

    ``scales`` (parts, N) multiply those variances, as a fit's do. ``scaled`` is their sum W in the
    units of the ``frame``; all else is in the inputs' units.
    """

    def __init__(
        self, inputs: Combination, parts: Sequence[Parts], scales: Array | None = None
    ) -> None:
        if scales is not None:
            parts = [part.divided(s**-0.5) for part, s in zip(parts, scales, strict=True)]
        self.parts = parts
        self.scales = scales
        self.frame = frame = Frame(inputs)
        self.scaled = add_up(parts).divided(frame.sigma)
        self._model = Model(frame.design, self.scaled)

        solved = self._solve_scaled(np.column_stack([frame.design, frame.data]))  # W⁻¹ [X y]
        solved_design, solved_data = solved[:, :-1], solved[:, -1]
        covariance = np.linalg.inv(frame.design.T @ solved_design)
        weights = covariance @ solved_design.T
        value = weights @ frame.data
        residual = frame.data - frame.design @ value
        weighted = solved_data - solved_design @ value

        self.values = frame.origin + frame.unit * value
        self.covariance = covariance * frame.unit * frame.unit[:, None]
        self.weights = weights * frame.unit[:, None] / frame.sigma
        self.weighted = weighted / frame.sigma  # W⁻¹ times the residuals
        self.chi2 = max(float(residual @ weighted), 0.0)
        self.pulls = residual / self._spread(covariance)

    def _spread(self, covariance: Array) -> Array:
        """Return each residual's standard deviation, or infinity where there can be no residual."""
        design = self.frame.design
        variances = self.scaled.variances()
        spread = variances - np.einsum("np,pq,nq->n", design, covariance, design)
        return np.sqrt(np.where(spread > NO_SPREAD * variances, spread, np.inf))

    def solve(self, right: Array) -> Array:
        """Return W⁻¹ times ``right`` (N, c), in the inputs' units."""
        sigma = self.frame.sigma[:, None]
        return self._solve_scaled(right / sigma) / sigma

    def _solve_scaled(self, right: Array) -> Array:
        return self._model.solve(np.empty((0, 1)), right[:, :, None])[:, :, 0]


class Estimate(Result):
    """Estimates of the observables, with their ``covariance`` (P, P).

    A fit is BLUE at its fitted variances, and has that BLUE's weights, pulls and breakdown.
    """

    values: Array
    covariance: Array
    _weighing: Weighing  # the BLUE that gives these values
    _added: tuple[Note, ...] = ()  # notes on how the estimate was reached

    @property
    def _curvature(self) -> Weighing:
        """The BLUE that gives this covariance. With symmetric errors it is ``_weighing``."""
        return self._weighing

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
        weights = self._curvature.weights[self._index]
        *variances, stat = (part.variance(weights) for part in self._curvature.parts)
        shares = {}
        for source, variance in zip(self.combination.sources, variances, strict=True):
            if is_statistical(source):
                stat += variance
            else:
                shares[source.name] = variance
        ranked = sorted(shares.items(), key=lambda item: -abs(item[1]))
        return {name: _signed_root(variance) for name, variance in [(STAT, stat), *ranked]}

    @property
    def stat(self) -> float:
        """The statistical part of the ``breakdown``."""
        return self.breakdown[STAT]

    @property
    def syst(self) -> float:
        """The part of the ``breakdown`` from all sources together."""
        return _in_quadrature(part for name, part in self.breakdown.items() if name != STAT)

    def budget(self) -> Table:
        """Return the ``breakdown`` as a table whose lines add in quadrature to the 1σ half-width.

        For a fit, a last line holds what the interval adds: it allows for other variances than the
        fitted ones, and has the Bartlett factor. A note joins it to the sources that cause it. A
        negative line takes variance away. If the interval is in pieces, the half-width and that
        last line include the gaps, and a note says so.

        Returns
        -------
        Table
            With the columns ``source`` and ``uncertainty``.

        Examples
        --------
        >>> import gvmlib as gvm
        >>> one = gvm.Combination([10.0], [0.3], [gvm.Source("scale", [0.4], "full")])
        >>> gvm.blue(one).budget()["uncertainty"].round(6)
        array([0.3, 0.4])
        """
        lines = budget_lines(self)
        columns = {"source": lines, "uncertainty": lines.values()}
        title = f"Error budget{self._about(self._index)}{in_unit(self.combination.unit)}"
        show = to_match(max(lines.values()))
        notes = [*_on_gaps(self), *_on_remainder(self, show)]
        return Table(columns, title, notes, {"uncertainty": show})

    def _budget_interval(self) -> Interval | None:
        """Return the 1σ interval, if the breakdown does not add up to its half-width."""
        return None

    def _negative_weights(self) -> list[Note]:
        inputs = self.combination
        own = self._weighing.weights[observable_index(inputs), np.arange(len(inputs.values))]
        return on_negative_weights(dict(zip(inputs.labels, own, strict=True)), is_beyond_all(self))


def is_beyond_all(result: Estimate) -> bool:
    """Say whether the value of a single observable lies outside the range of the measurements."""
    if len(result.values) > 1:
        return False
    measured = result.combination.values
    beyond = max(measured.min() - result.value, result.value - measured.max())
    return bool(beyond > NO_SHIFT * result.covariance.item() ** 0.5)


def budget_lines(result: Estimate) -> dict[str, float]:
    """Return the ``breakdown`` and, as REMAINDER, what a fit's interval adds to it."""
    remainder = _remainder(result)
    return result.breakdown if remainder is None else result.breakdown | {REMAINDER: remainder}


class Remainder(NamedTuple):
    """The budget's remainder, with the lines that cause it. All are signed roots of variances."""

    sources: tuple[str, ...]  # the names of those lines
    parts: float  # their sum, at the fitted variances
    remainder: float
    together: float


def with_remainder(result: Estimate) -> Remainder | None:
    """Return the remainder of a fit's budget with its causes: ε, and asymmetric errors.

    An uncertain source is often fitted smaller than it was quoted, so its own line hides how much
    its ε widens the interval. The remainder cannot be divided among causes, so they make one group.
    """
    lines, inputs = result.breakdown, result.combination
    remainder = _remainder(result)
    if remainder is None:
        return None
    causes = {source.name for source in sources_with_epsilon(inputs) if source.shifts.any()}
    if inputs.plus is not None:
        causes.add(STAT)
    names = tuple(name for name in lines if name in causes)
    parts = _in_quadrature([lines[name] for name in names])
    return Remainder(names, parts, remainder, _in_quadrature([parts, remainder]))


def _on_remainder(result: Estimate, show: Callable[[float], str]) -> list[Note]:
    group = with_remainder(result)
    if group is None:
        return []
    together = with_unit(show(group.together), result.combination.unit)
    text = (
        f"What the interval adds{result._about(result._index)} ({show(group.remainder)}) comes "
        f"from {listing(map(repr, group.sources))} ({show(group.parts)} as fitted). Read them "
        f"together: they make {together}."
    )
    return [Note(text, Kind.STUDY, "remainder")]


def _on_gaps(result: Estimate) -> list[Note]:
    """Say if the half-width that the budget adds up to includes values that the fit excludes."""
    interval = result._budget_interval()
    if interval is None or len(interval.pieces) == 1:
        return []
    inside = sum(high - low for low, high in interval.pieces) / 2
    show = to_match(inside)
    whole, inside_only = (with_unit(show(x), interval.unit) for x in (interval.half_width, inside))
    text = (
        f"The {interval.cl:.1%} interval{result._about(result._index)} is in pieces: "
        f"{interval._limits()}. This budget adds up to half the distance between the outer limits, "
        f"{whole}, so {REMAINDER!r} counts the gaps between pieces as uncertainty. Half the length "
        f"of the pieces alone is {inside_only}. Quote the pieces, and not one uncertainty."
    )
    return [Note(text, Kind.STUDY, "gaps")]


def _remainder(result: Estimate) -> float | None:
    interval = result._budget_interval()
    if interval is None:
        return None
    return _in_quadrature([interval.half_width, -_in_quadrature(result.breakdown.values())])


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
