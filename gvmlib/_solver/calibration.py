"""An interval that covers: critical values of w from toys at variances that may be larger.

An experiment whose errors came out too small would draw toys with the same fault. So to test μ, fit
the variances with μ fixed, and draw toys on a ladder from those up to their one-sigma upper limits.
The p-value is the largest on any rung. The top rung alone will not do: with a shared variance the
critical value peaks at a middle size, because the data then measure the shift.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import gammaincinv, ndtr

from .._base.checks import Array
from .crossings import Pieces, pieces_below_zero
from .maximum import Maximum
from .model import Model

RUNGS = (0, 1 / 3, 2 / 3, 1)
NEGLIGIBLE = 1e-5  # an ε, or a share of a measurement's variance, that must not move the others
MAX_ROUNDS = 12
PRECISION = 1e-3  # of a limit, as a share of its piece's half-width
SHORT_WAY = 0.05  # as such a share too; so far, the trend of c can stand in for new toys
SLACK = 0.25  # of c's Monte Carlo error; a trend that changes c by less cannot mislead
APART = 1e-4  # of the grid's range; between points that are closer, rounding could fake a turn
NEAR = 1.6  # a factor; c varies slowly, so a w this far from it is taken not to cross it
SAME_PLACE = 0.02  # of the grid's range; c that is known so near a turn need not be measured again


def ladder(model: Model, epsilon: Array, fitted: Array) -> list[Array]:
    """Return the true variances on each rung, ŝ fᵗ, from those ``fitted`` (K, B) at the tested μ.

    An estimate v / σ² follows a gamma distribution G of shape α = 1/(4ε²) and mean 1, so at one
    sigma σ² may be f = 1 / G⁻¹(0.1587) times larger than it looks: 2.29 at ε = 0.3, 10.9 at 0.6.

    Measurements' own variances look more unequal than they are, and the smallest then rules the
    toys. Raising all alike cannot mend that. So where an observable has several, the top rung is
    f^0.7, and each is moved towards their geometric mean by up to √f.
    """
    shape = np.minimum(0.25 / epsilon**2, 1e12)
    log_f = -np.log(np.maximum(gammaincinv(shape, ndtr(-1)) / shape, 1e-6))
    rise = np.repeat(log_f, fitted.shape[1], axis=1)
    # A measurement's own variance shifts no other.
    own = np.array([u.size == 1 and np.count_nonzero(u.columns) <= 1 for u in model.unknowns], bool)
    own &= (np.minimum(epsilon, model.weakest) > NEGLIGIBLE)[:, 0]
    squares = np.divide(
        1, model.design**2, out=np.zeros(model.design.shape), where=model.design > 0
    )
    for sizes in model.shifted(squares).T:
        group = np.flatnonzero(own & (sizes > 0))
        if len(group) > 1:
            log_size, reach = np.log(fitted[group] * sizes[group, None]), log_f[group] / 2
            rise[group] = 0.7 * log_f[group] + np.clip(
                log_size.mean(axis=0) - log_size, -reach, reach
            )
    ceiling = np.maximum(fitted, model.ceiling / 1e3)
    return [np.minimum(fitted * np.exp(t * rise), ceiling) for t in RUNGS]


class Belt:
    """The values with w(μ) ≤ c(μ), where each c(μ) costs a set of toys.

    c varies slowly. So it is interpolated between the places where it is known, and measured again
    at each limit that this gives, until the limits stay put. It is also measured at any dip or hump
    of w near the threshold, where a piece of the set could begin or end.
    """

    def __init__(
        self,
        maximum: Maximum,
        problem: int,
        observable: int,
        critical: Callable[[float], Array],
        start: float,
        toys_are_slow: bool = False,
    ) -> None:
        """``critical`` gives c, and c less and plus its Monte Carlo error. ``start`` is a guess."""
        self._maximum, self._which = maximum, (problem, observable)
        self._toys_are_slow = toys_are_slow
        self._centre = float(maximum.value[observable, problem])
        first = self._below(start)
        self._known = {mu: critical(mu) for mu in (first[0][0], first[-1][1])}
        for _ in range(MAX_ROUNDS):
            grid = self._grid()
            w = maximum.profile(*self._which, grid)
            self.pieces = self._solve(grid, w, 0)
            wanted = self._unsettled_limits() + self._turning_points(grid, w)
            if not wanted or not self.pieces.converged:
                break
            self._known |= {mu: critical(mu) for mu in wanted}
        self.settled = not wanted
        narrow, wide = (self._solve(grid, w, row).limits for row in (1, 2))
        self.error = max(narrow[0][0] - wide[0][0], wide[-1][1] - narrow[-1][1]) / 2

    def _below(self, level: float) -> list[tuple[float, float]]:
        levels = np.full(self._maximum.q.shape, level)
        return self._maximum.confidence_set(*self._which, levels).limits

    def _grid(self) -> Array:
        measured = np.array(list(self._known.values()))
        levels = measured.min() / 2, measured[:, 0].max(), NEAR * measured.max()
        pieces = [ends for level in levels for ends in self._below(level)]
        points = np.concatenate([np.linspace(*ends, 25) for ends in pieces])
        beyond = 0.01 * np.ptp(points)
        return np.union1d(points, [points.min() - beyond, self._centre, points.max() + beyond])

    def _threshold(self, mu: Array, row: int) -> Array:
        """Interpolate c on each side of the maximum, and carry its last trend one step further."""
        result = np.empty(len(mu))
        for side in (-1, 1):
            places = sorted(
                (x for x in self._known if side * (x - self._centre) >= 0), key=lambda x: side * x
            )
            x, c = [side * place for place in places], [self._known[place][row] for place in places]
            if len(x) > 1:
                x.append(2 * x[-1] - x[-2])
                c.append(np.clip(2 * c[-1] - c[-2], c[-1] / 1.3, c[-1] * 1.3))
            own = side * (mu - self._centre) >= 0
            result[own] = np.interp(side * mu[own], x, c)
        return result

    def _solve(self, grid: Array, w: Array, row: int) -> Pieces:
        def excess(mu: Array) -> Array:
            return self._maximum.profile(*self._which, mu) - self._threshold(mu, row)

        return pieces_below_zero(excess, grid, w - self._threshold(grid, row), zooms=2)

    def _distance(self, mu: float) -> float:
        return min(abs(mu - place) for place in self._known)

    def _unsettled_limits(self) -> list[float]:
        return [
            limit
            for low, high in self.pieces.limits
            for limit in (low, high)
            if not self._is_settled(limit, (high - low) / 2)
        ]

    def _is_settled(self, limit: float, half_width: float) -> bool:
        """Say whether c is known at a limit: measured there, or else a short and flat way off."""
        nearest = min(self._known, key=lambda place: abs(limit - place))
        distance = abs(limit - nearest)
        if distance <= PRECISION * half_width:
            return True
        on_its_side = [x for x in self._known if (x > self._centre) == (limit > self._centre)]
        has_a_trend = len(on_its_side) > 1
        if not (self._toys_are_slow and has_a_trend and distance < SHORT_WAY * half_width):
            return False
        c, lowest, highest = self._known[nearest]
        change = abs(self._threshold(np.array([limit]), 0)[0] - c)
        return bool(change < SLACK * (highest - lowest) / 2)

    def _turning_points(self, grid: Array, w: Array) -> list[float]:
        is_apart = np.diff(grid, prepend=-np.inf) > APART * np.ptp(grid)
        usable = np.isfinite(w) & is_apart
        grid, w = grid[usable], w[usable]
        turns = np.flatnonzero(np.diff(w)[:-1] * np.diff(w)[1:] < 0) + 1
        ratio = w[turns] / self._threshold(grid[turns], 0)
        close = grid[turns[(ratio > 1 / NEAR) & (ratio < NEAR)]].tolist()
        return [mu for mu in close if self._distance(mu) > SAME_PLACE * np.ptp(grid)]
