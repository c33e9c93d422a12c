"""The exact maximum of the likelihood, its profile, and its confidence sets."""

import numpy as np

from .._base.checks import Array, Index
from .bartlett import factors
from .crossings import Pieces
from .descent import SAME, descend
from .model import Model
from .problems import Minima, Problems, pose
from .search import minima

RIVALRY = 25.0  # another maximum is reported when it is within this of the best in q: 5σ
CORNERS = 1024  # searched in the free fit, where maxima are most numerous
CORNERS_AT_FIXED_MU = 64


class Exact:
    """The maxima for one data set under B choices of ε, given as (K, B). In the model's units.

    They are the minima of Section 3.2's profile likelihood over μ and θ,

        −2ℓ_p = rᵀ W̃⁻¹ r + Σ (M + 1/(2ε²)) log(1 + 2ε² pull² / v),     r = y − μ − Σ Γ θ.
    """

    def __init__(self, model: Model, data: Array, epsilon: Array) -> None:
        self.model, self.epsilon = model, epsilon
        size = epsilon.shape[1]
        self.problems = pose(model, np.repeat(data[:, None], size, axis=1), epsilon)
        self.modes = _distinct(minima(self.problems, RIVALRY, CORNERS))
        at = self.problems.take(self.modes.problem)
        self.mode_values = model.linear(at.variance(self.modes.growth), at.data, at.free).value
        # Of maxima that tie, take the lowest value: that does not depend on the inputs' order.
        tied = self.modes.q <= self.modes.best().q[self.modes.problem] + 1e-9
        candidate = tied[:, None] & (self.modes.problem[:, None] == np.arange(size))
        self.winner = np.where(candidate, self.mode_values.sum(axis=0)[:, None], np.inf).argmin(0)
        _, self.growth, self.q, self.converged = self.modes.take(self.winner)
        self.value = self.mode_values[:, self.winner]
        self.variance = self.problems.variance(self.growth)
        self.factors = factors(model, epsilon, self.variance)
        self._sets: dict[tuple[int, bytes], list[Pieces]] = {}

    def rivals(self, problem: int) -> list[tuple[Array, float]]:
        """Return the values (P,) at the other maxima, and their excess in q, best first."""
        excess = np.maximum(self.modes.q - self.q[problem], 0)
        close = np.flatnonzero((self.modes.problem == problem) & (excess < RIVALRY))
        return [(self.mode_values[:, i], excess[i]) for i in close if i != self.winner[problem]]

    def profile(self, problem: int, observable: int, mu: Array) -> Array:
        """Return w(μ) = q(μ) − q(μ̂) of Section 4, with all else at its best, at each ``mu``."""
        return self.at(problem, observable, mu)[0]

    def at(self, problem: int, observable: int, mu: Array) -> tuple[Array, Array]:
        """Return w (B,) and the best variances (K, B), with the observable fixed at each ``mu``."""
        fixed = self.problems.take(np.full(len(mu), problem)).fixing(observable, mu)
        best = minima(fixed, corners=CORNERS_AT_FIXED_MU).best()
        return np.maximum(best.q - self.q[problem], 0), fixed.variance(best.growth)

    def confidence_set(self, problem: int, observable: int, critical: Array) -> Pieces:
        """Return where w ≤ ``critical`` (B,). The whole batch is solved at once, and kept."""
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
        margin = float(critical.max())
        modes = (
            self.modes if margin <= RIVALRY else _distinct(minima(self.problems, margin, CORNERS))
        )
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
                minima(fixed, corners=CORNERS_AT_FIXED_MU) if search else descend(fixed, growth)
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
    linear = problems.model.linear(problems.variance(growth), problems.data, problems.free)
    sigma = np.sqrt(linear.covariance()[observable, observable])
    spare = np.maximum(level - linear.chi2 - problems.penalty(growth), 0)
    return linear.value[observable] + side * sigma * np.sqrt(spare), sigma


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
