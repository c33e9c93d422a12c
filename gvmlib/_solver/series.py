"""The paper's perturbative expansion in ε² (Eqs. 22 and 53), at any order."""

import numpy as np

from .._base.checks import Array
from .bartlett import factors
from .crossings import Pieces, pieces_below_zero
from .maximum import Maximum, Point


class Series(Maximum):
    """The expansion's answer to the problem of an ``exact`` maximum: one observable, and B = 1.

    At each μ, order 0 takes θ̂ from the nominal variances, and each further order refits θ̂ with
    the variances that the last θ̂ implies. That θ̂ goes into the paper's profile likelihood.
    """

    order: int

    def __init__(self, exact: Maximum, order: int) -> None:
        from scipy.optimize import minimize_scalar  # slow to import, and needed only here

        self.order, self.method = order, f"perturbative expansion at order {order}"
        self.problems, self.epsilon, self.stretch = exact.problems, exact.epsilon, exact.stretch
        blue = self.problems.model.linear(np.ones_like(self.epsilon), self.problems.data, [0])
        start, self._sigma = blue.value.item(), blue.information.item() ** -0.5
        found = minimize_scalar(
            lambda x: self._expand(np.array([start + x * self._sigma]))[0].item(), (-0.1, 0.1)
        )
        self.value = np.array([[start + found.x * self._sigma]])
        self.converged = np.array([found.success])
        self.q, self.growth = self._expand(self.value[0])
        self.variance = self.problems.variance(self.growth)
        self.factors = factors(self.problems.model, self.epsilon, self.variance)

    def _expand(self, mu: Array) -> tuple[Array, Array]:
        """Return −2ℓ_p at the expansion's θ̂(μ), and the growth of the variances at that θ̂."""
        fixed = self.problems.take(np.zeros(len(mu), np.intp)).fixing(0, mu)
        ahead = -np.log(fixed.floor)  # σ² = v = 1
        for _ in range(self.order + 1):
            growth = ahead
            q, ahead = fixed.step(growth)
        # At this θ̂, moving the variances to their best values lowers q by the last term.
        return q - fixed.penalty(growth - ahead), ahead

    def rivals(self, problem: int) -> list[tuple[Array, float]]:
        return []

    def at(self, problem: int, observable: int, mu: Array) -> Point:
        q, growth = self._expand(mu)
        return Point(q - self.q, self.problems.variance(growth), np.ones_like(growth))

    def confidence_set(self, problem: int, observable: int, critical: Array) -> Pieces:
        """Return the interval around this maximum. Only the exact fit looks for others."""
        centre, level = self.value.item(), (self.q + critical).item()

        def excess(mu: Array) -> Array:
            return self._expand(mu)[0] - level

        steps = self._sigma * np.geomspace(0.01, 1e6, 200)
        grid = centre + np.concatenate([-steps[::-1], [0], steps])
        limits = pieces_below_zero(excess, grid, excess(grid), zooms=4).limits
        low, high = next(ends for ends in limits if ends[0] <= centre <= ends[1])
        return Pieces([(low, high)], grid[0] < low and high < grid[-1])
