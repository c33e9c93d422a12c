"""The exact maximum of the likelihood, its profile, and its confidence sets."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .bartlett import factors
from .crossings import Pieces
from .descent import SAME, descend
from .maximum import Maximum, Point, stretched
from .model import Model
from .problems import TIE, Minima, Problems, pose
from .search import minima

RIVALRY = 25.0  # in q; another maximum within this of the best, 5σ, is reported
CORNERS = 1024  # searched in the free fit, where maxima are most numerous
CORNERS_AT_FIXED_MU = 64
SETTLED = 1e-5  # of BLUE's error; a limit that moves by less has converged
OVERSHOOT = 1e-6  # in q; a refit at a limit that ends this far above the level has lost its way
MAX_ROUNDS = 1000


class Exact(Maximum):
    """The maxima for one data set: the minima of the profile likelihood (Eq. 18) over μ and θ,

    −2ℓ_p = rᵀ W̃⁻¹ r + Σ (M + 1/(2ε²)) log(1 + 2ε² pull² / v),     r = y − μ − Σ Γ θ.
    """

    method = "exact maximum"

    def __init__(self, model: Model, data: Array, epsilon: Array) -> None:
        """Fit ``data`` (N,) once for each column of ``epsilon`` (K, B)."""
        self.model = model
        self.epsilon = epsilon
        copies = np.repeat(data[:, None], epsilon.shape[1], axis=1)
        self.problems = pose(model, copies, epsilon)
        self._find_modes()
        self._take_the_lowest()
        self.factors = factors(model, epsilon, stretched(self.variance, self.stretch))
        self._sets: dict[tuple[int, bytes], list[Pieces]] = {}

    def _find_modes(self) -> None:
        """Find the local minima of q that could matter, and the values of μ there."""
        self.modes = _distinct(self._minima(self.problems, RIVALRY, CORNERS))
        own = self.problems.take(self.modes.problem)
        variances = own.variance(self.modes.growth)
        self.mode_values = self.model.linear(variances, own.data, own.free).value

    def _take_the_lowest(self) -> None:
        self.winner = _lowest_of_tied(self.modes, self.mode_values)
        best = self.modes.take(self.winner)
        self.value = self.mode_values[:, self.winner]
        self.q = best.q
        self.converged = best.converged
        self.growth = best.growth
        self.variance = self.problems.variance(best.growth)
        self.stretch = self._stretch(self.problems, self.variance)

    def _minima(self, problems: Problems, margin: float, corners: int) -> Minima:
        return minima(problems, margin, corners)

    def _stretch(self, problems: Problems, s: Array) -> Array:
        return np.ones_like(s)

    def rivals(self, problem: int) -> list[tuple[Array, float]]:
        excess = np.maximum(self.modes.q - self.q[problem], 0)
        close = np.flatnonzero((self.modes.problem == problem) & (excess < RIVALRY))
        return [(self.mode_values[:, i], excess[i]) for i in close if i != self.winner[problem]]

    def at(self, problem: int, observable: int, mu: Array) -> Point:
        copies = self.problems.take(np.full(len(mu), problem))
        fixed = copies.fixing(observable, mu)
        best = self._minima(fixed, 0, CORNERS_AT_FIXED_MU).best()
        w = np.maximum(best.q - self.q[problem], 0)
        s = fixed.variance(best.growth)
        return Point(w, s, self._stretch(fixed, s))

    def confidence_set(self, problem: int, observable: int, critical: Array) -> Pieces:
        """The whole batch is solved at once, and kept."""
        key = (observable, critical.tobytes())
        if key not in self._sets:
            self._sets[key] = self._confidence_sets(observable, critical)
        return self._sets[key][problem]

    def _confidence_sets(self, observable: int, critical: Array) -> list[Pieces]:
        """Grow an interval outwards from every maximum inside the set, and join those that meet."""
        level = self.q + critical
        inside = self._modes_below(level, float(critical.max()))
        count = len(inside.q)
        twice = inside.take(np.tile(np.arange(count), 2))
        side = np.repeat([-1.0, 1.0], count)
        limits = _Limits(self.problems.take(twice.problem), observable, level[twice.problem], side)
        edges, failed = self._grow(limits, twice.growth)
        lower, upper = edges.reshape(2, count)
        sets = []
        for problem in range(len(critical)):
            own = inside.problem == problem
            converged = problem not in twice.problem[failed]
            sets.append(Pieces(_union(lower[own], upper[own]), converged))
        return sets

    def _modes_below(self, level: Array, margin: float) -> Minima:
        """Return the minima with q up to ``level``, which is at most ``margin`` above the best."""
        modes = self.modes
        if margin > RIVALRY:
            modes = _distinct(self._minima(self.problems, margin, CORNERS))
        return modes.take(np.flatnonzero(modes.q <= level[modes.problem] + TIE))

    def _grow(self, limits: "_Limits", growth: Array) -> tuple[Array, Array]:
        """Return the limits that are reached from these growths, and which of them failed.

        At any fixed variances, the BLUE interval at the remaining level lies inside the set. Refit
        the variances at its edge and it gets wider, until w at the edge is the critical value.
        No step can pass the true limit, and the last ones converge quadratically.

        With several variances a search is slow. So they descend locally until the limits stop, and
        a search then only confirms that.
        """
        search_is_quick = len(growth) <= 1
        searching = search_is_quick
        blocked = np.zeros(len(limits.side), bool)
        edge, _ = limits.edge(growth)
        for _ in range(MAX_ROUNDS):
            fixed = limits.problems.fixing(limits.observable, edge)
            if searching:
                refit = self._minima(fixed, 0, CORNERS_AT_FIXED_MU).best()
            else:
                refit = descend(fixed, growth).best()
            too_large = fixed.variance(refit.growth) > self.model.ceiling
            blocked |= ~refit.converged | too_large.any(axis=0)
            # A search that misses the present maximum must not replace it with a worse one.
            worse = refit.q > limits.level + OVERSHOOT
            growth = np.where(blocked | worse, growth, refit.growth)
            further, sigma = limits.edge(growth)
            gain = np.fmax(limits.side * (further - edge), 0)
            edge = edge + limits.side * gain
            moving = gain > SETTLED * sigma
            if searching and not moving.any():
                break
            searching = search_is_quick or not moving.any()
        return edge, blocked | moving


class _Limits(NamedTuple):
    """The limits that are sought: where each problem's q reaches its ``level``, on one ``side``."""

    problems: Problems
    observable: int
    level: Array
    side: Array  # −1 or 1

    def edge(self, growth: Array) -> tuple[Array, Array]:
        """Return where q reaches the level at fixed variances, and BLUE's error there."""
        problems = self.problems
        s = problems.variance(growth)
        left_for_chi2 = self.level - problems.penalty(growth)
        return problems.model.edge(s, problems.data, self.observable, left_for_chi2, self.side)


def _lowest_of_tied(modes: Minima, values: Array) -> Index:
    """Return which of the ``modes`` is each problem's lowest. Of tied ones, the lowest value wins.

    That choice does not depend on the order of the inputs.
    """
    lowest = modes.best().q
    tied = modes.q <= lowest[modes.problem] + TIE
    belongs = modes.problem[:, None] == np.arange(len(lowest))
    ranking = np.where(tied[:, None] & belongs, values.sum(axis=0)[:, None], np.inf)
    return ranking.argmin(axis=0)


def _distinct(found: Minima) -> Minima:
    """Return the minima in order of q, each once."""
    left = np.argsort(found.q)
    keep = []
    while left.size:
        lowest = left[0]
        keep.append(lowest)
        distance = np.abs(found.growth[:, left] - found.growth[:, [lowest]]).max(axis=0, initial=0)
        of_another_problem = found.problem[left] != found.problem[lowest]
        left = left[(distance > SAME) | of_another_problem]
    return found.take(np.array(keep))


def _union(lower: Array, upper: Array) -> list[tuple[float, float]]:
    pieces: list[tuple[float, float]] = []
    for low, high in sorted(zip(lower.tolist(), upper.tolist(), strict=True)):
        if pieces and low <= pieces[-1][1]:
            pieces[-1] = (pieces[-1][0], max(high, pieces[-1][1]))
        else:
            pieces.append((low, high))
    return pieces
