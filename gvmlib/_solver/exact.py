"""The exact maximum of the likelihood, its profile, and its confidence sets."""

import numpy as np

from .._base.checks import Array, Index
from .bartlett import factors
from .crossings import Pieces
from .descent import SAME, descend
from .maximum import Maximum, Point
from .model import Model
from .problems import Minima, Problems, pose
from .search import minima

RIVALRY = 25.0  # another maximum is reported when it is within this of the best in q: 5σ
CORNERS = 1024  # searched in the free fit, where maxima are most numerous
CORNERS_AT_FIXED_MU = 64


class Exact(Maximum):
    """The maxima for one data set: the minima of Section 3.2's profile likelihood over μ and θ,

    −2ℓ_p = rᵀ W̃⁻¹ r + Σ (M + 1/(2ε²)) log(1 + 2ε² pull² / v),     r = y − μ − Σ Γ θ.
    """

    method = "exact maximum"

    def __init__(self, model: Model, data: Array, epsilon: Array) -> None:
        self.model, self.epsilon = model, epsilon
        size = epsilon.shape[1]
        self.problems = pose(model, np.repeat(data[:, None], size, axis=1), epsilon)
        self.modes = _distinct(self._minima(self.problems, RIVALRY, CORNERS))
        at = self.problems.take(self.modes.problem)
        self.mode_values = model.linear(at.variance(self.modes.growth), at.data, at.free).value
        # Of maxima that tie, take the lowest value: that does not depend on the inputs' order.
        tied = self.modes.q <= self.modes.best().q[self.modes.problem] + 1e-9
        candidate = tied[:, None] & (self.modes.problem[:, None] == np.arange(size))
        self.winner = np.where(candidate, self.mode_values.sum(axis=0)[:, None], np.inf).argmin(0)
        _, self.growth, self.q, self.converged = self.modes.take(self.winner)
        self.value = self.mode_values[:, self.winner]
        self.variance = self.problems.variance(self.growth)
        self.stretch = self._stretch(self.problems, self.variance)
        self.factors = factors(model, epsilon, self.variance * np.maximum(self.stretch, 1e-9))
        self._sets: dict[tuple[int, bytes], list[Pieces]] = {}

    def _minima(self, problems: Problems, margin: float, corners: int) -> Minima:
        return minima(problems, margin, corners)

    def _stretch(self, problems: Problems, s: Array) -> Array:
        return np.ones_like(s)

    def rivals(self, problem: int) -> list[tuple[Array, float]]:
        excess = np.maximum(self.modes.q - self.q[problem], 0)
        close = np.flatnonzero((self.modes.problem == problem) & (excess < RIVALRY))
        return [(self.mode_values[:, i], excess[i]) for i in close if i != self.winner[problem]]

    def at(self, problem: int, observable: int, mu: Array) -> Point:
        fixed = self.problems.take(np.full(len(mu), problem)).fixing(observable, mu)
        best = self._minima(fixed, 0, CORNERS_AT_FIXED_MU).best()
        s = fixed.variance(best.growth)
        return Point(np.maximum(best.q - self.q[problem], 0), s, self._stretch(fixed, s))

    def confidence_set(self, problem: int, observable: int, critical: Array) -> Pieces:
        """The whole batch is solved at once, and kept."""
        key = (observable, critical.tobytes())
        if key not in self._sets:
            self._sets[key] = self._confidence_sets(observable, critical)
        return self._sets[key][problem]

    def _confidence_sets(self, observable: int, critical: Array) -> list[Pieces]:
        """Grow an interval outwards from every maximum inside the set, and join those that meet.

        At any fixed variances, the BLUE interval at the remaining level lies inside the set. Refit
        the variances at its edge and it gets wider, until w at the edge is the critical value.
        No step can pass the true limit, and the last ones converge quadratically.
        """
        margin, modes = float(critical.max()), self.modes
        if margin > RIVALRY:
            modes = _distinct(self._minima(self.problems, margin, CORNERS))
        level = self.q + critical
        inside = np.flatnonzero(modes.q <= level[modes.problem] + 1e-9)
        both: Index = np.concatenate([inside, inside])
        owner, growth = modes.problem[both], modes.growth[:, both]
        side = np.repeat([-1.0, 1.0], len(inside))
        problems = self.problems.take(owner)
        edge, _ = _edge(problems, observable, growth, level[owner], side)
        one_step = len(growth) <= 1  # else descend locally, and search only to confirm the limit
        search, blocked = one_step, np.zeros(len(side), bool)
        for _ in range(1000):
            fixed = problems.fixing(observable, edge)
            refit = (
                self._minima(fixed, 0, CORNERS_AT_FIXED_MU) if search else descend(fixed, growth)
            ).best()
            blocked |= ~refit.converged | (fixed.variance(refit.growth) > self.model.ceiling).any(0)
            # A search that misses the present maximum must not replace it with a worse one.
            growth = np.where(blocked | (refit.q > level[owner] + 1e-6), growth, refit.growth)
            further, sigma = _edge(problems, observable, growth, level[owner], side)
            gain = np.fmax(side * (further - edge), 0)
            edge = edge + side * gain
            moving = gain > 1e-5 * sigma
            if search and not moving.any():
                break
            search = one_step or not moving.any()
        lower, upper = edge.reshape(2, -1)
        failed = owner[blocked | moving]
        sets = []
        for problem in range(len(critical)):
            mine = modes.problem[inside] == problem
            sets.append(Pieces(_union(lower[mine], upper[mine]), problem not in failed))
        return sets


def _edge(
    problems: Problems, observable: int, growth: Array, level: Array, side: Array
) -> tuple[Array, Array]:
    """Return where q reaches ``level`` at fixed variances, and the BLUE uncertainty there."""
    s, spare = problems.variance(growth), level - problems.penalty(growth)
    return problems.model.edge(s, problems.data, observable, spare, side)


def _distinct(found: Minima) -> Minima:
    """Return the minima in order of q, each once."""
    left, keep = np.argsort(found.q), []
    while left.size:
        keep.append(left[0])
        apart = np.abs(found.growth[:, left] - found.growth[:, left[:1]]).max(axis=0, initial=0)
        left = left[(apart > SAME) | (found.problem[left] != found.problem[left[0]])]
    return found.take(np.array(keep))


def _union(lower: Array, upper: Array) -> list[tuple[float, float]]:
    pieces: list[tuple[float, float]] = []
    for low, high in sorted(zip(lower.tolist(), upper.tolist(), strict=True)):
        if pieces and low <= pieces[-1][1]:
            pieces[-1] = (pieces[-1][0], max(high, pieces[-1][1]))
        else:
            pieces.append((low, high))
    return pieces
