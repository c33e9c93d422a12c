"""Asymmetric errors by the linear variance (Barlow, Brazzale and Volobouev, arXiv:2411.15499).

Let d be a measurement's own expectation, its sources' shifts included, less its value. An error
+σ₊ −σ₋ then costs

    c(d) = d² / V,     V = σ₊σ₋ + (σ₊ − σ₋) d,

and excludes the d at which V would not be positive. Each such error is one of the model's variances
s, with U = σ₊σ₋. If it has an ε, √s scales both of its sides; if not, s stays 1.

c is convex, so at fixed variances there is one minimum in μ and θ. Newton's method finds it, in
terms of the slopes a = −c′/2, for which a = 0 is a start that no error excludes. The stretch
V / σ₊σ₋ is then 1/√(1 + 2a (σ₊ − σ₋)), and each step is BLUE with the variances V³ / (σ₊σ₋)².
"""

from collections.abc import Callable, Sequence

import numpy as np

from .._base.checks import Array
from .model import Linear, Model

MAX_STEPS = 200
PRECISION = 1e-7  # of a growth; a Newton step from this close leaves an error of about its square
ROUNDING = 1e-15  # in a stretch that is found as 1 + x


class Sided(Model):
    """A ``gaussian`` model for one observable, in which some variances have a ``skew``.

    That is σ₊ − σ₋, given for all K. Only the ``doubted`` ones may change their size.
    """

    def __init__(self, gaussian: Model, skew: Array, doubted: Array) -> None:
        super().__init__(gaussian.design, gaussian.known, gaussian.unknowns)
        self._sided = np.flatnonzero(skew)
        self._skew, self.doubted = skew[self._sided, None], doubted[:, None]
        errors = [self.unknowns[j] for j in self._sided.tolist()]
        self._rows = np.concatenate([error.rows for error in errors])
        self._product = np.array([error.variances for error in errors])  # σ₊σ₋
        self._nominal = self.known.variances()[self._rows, None]

    def linear(self, s: Array, data: Array, free: Sequence[int]) -> Linear:
        """Return the best fit at fixed variances. Its ``chi2`` has c in place of the squares."""

        def step(variances: Array, shifted: Array, constant: Array) -> Linear:
            found = Model.linear(self, variances, shifted, free)
            return found._replace(chi2=np.maximum(found.chi2 + constant, 0))

        return self._newton(s, data, step)

    def edge(self, s: Array, data: Array, p: int, level: Array, side: Array) -> tuple[Array, Array]:
        def step(variances: Array, shifted: Array, constant: Array) -> Linear:
            free = Model.linear(self, variances, shifted, [p])
            spare = np.maximum(level - constant - free.chi2, 0)
            mu = free.value + side * np.sqrt(spare / free.information[0])
            fixed = Model.linear(self, variances, shifted - self.design * mu, [])
            return free._replace(value=mu, weighted=fixed.weighted)

        found = self._newton(s, data, step)
        return found.value[0], found.information[0, 0] ** -0.5

    def freed(self, s: Array, data: Array, directions: Array) -> Array:
        """Return each problem's ``chi2`` if its data may also move freely along one direction."""

        def step(variances: Array, shifted: Array, constant: Array) -> Linear:
            found = Model.linear(self, variances, shifted, self.observables)
            along = Model.linear(self, variances, directions, self.observables)
            slope = np.sum(directions * found.weighted, axis=0)
            move = slope / along.chi2
            chi2 = found.chi2 - move * slope + constant
            return found._replace(chi2=chi2, weighted=found.weighted - move * along.weighted)

        return self._newton(s, data, step).chi2

    def _newton(self, s: Array, data: Array, step: Callable[..., Linear]) -> Linear:
        """Repeat a Gaussian ``step``, with each c replaced by its parabola at the last slope."""
        product, skew = self._product * s[self._sided], self._skew * np.sqrt(s[self._sided])
        give, variances, shifted = self._give(s), s.copy(), data.copy()
        slope = np.zeros_like(product)
        for _ in range(MAX_STEPS):
            stretch = _stretch(slope, skew)
            residual = slope * product * secant(stretch)
            bent = product * curved(stretch)
            variances[self._sided] = (bent + give) / self._product
            shifted[self._rows] = data[self._rows] - residual + bent * slope
            constant = np.sum(residual**2 / (product * stretch) - bent * slope**2, axis=0)
            found = step(variances, shifted, constant)
            change = found.weighted[self._rows] - slope
            fall = -2 * change * skew * stretch**2  # of 1 / stretch², as a share of it
            if np.all(np.abs(fall) * bent < 1e-6 * (bent + give)):
                break
            # A step that at most doubles each stretch is sure to improve the fit.
            slope = slope + change * 0.75 / np.maximum(fall.max(axis=0), 0.75)
        return found

    def _symmetric(self, s: Array) -> Array:
        """Return the variances with those of the sided errors set to 0."""
        others = s.copy()
        others[self._sided] = 0
        return others

    def _give(self, s: Array) -> Array:
        """Return a trace of Gaussian variance, which makes an excluded fit's q huge but finite."""
        others = self._symmetric(s)
        total = self.diagonal.T @ others + self.columns**2 @ (self.owner.T @ others)
        return 1e-24 + 1e-13 * (self._nominal + total[self._rows])

    def costs(self, s: Array, weighted: Array) -> Array:
        """Return each measurement's part of a fit's ``chi2``, (N, B), if W is diagonal."""
        stretch = self.stretch(s, weighted)
        return weighted**2 * self.uncorrelated(s * 4 * stretch**3 / (1 + stretch) ** 2)

    def stretch(self, s: Array, weighted: Array) -> Array:
        """Return V / σ₊σ₋ at a fit, (K, B): 1 for a symmetric error, and 0 where V has vanished."""
        own = _stretch(weighted[self._rows], self._skew * np.sqrt(s[self._sided]))
        found = np.ones_like(s)
        found[self._sided] = np.where(self._product * own**3 > self._give(s), own, 0)
        return found

    def best_growth(self, s: Array, weighted: Array, floor: Array, k: Array) -> Array:
        """For a sided error, solve k (1 − floor/s) = u c′(u) / 2 at u = d/√s. There is one root."""
        growth = super().best_growth(self._symmetric(s), weighted, floor, k)
        if not self.doubted[self._sided].any():
            return growth
        slope, own, k_own = weighted[self._rows], s[self._sided], k[self._sided]
        variance = self._product * own * secant(_stretch(slope, self._skew * np.sqrt(own)))
        farthest = -slope * (variance + self._give(s)) / np.sqrt(floor[self._sided])  # u at g = 0
        pull = farthest**2 / (self._product * k_own)
        lean = self._skew * farthest / self._product
        growth[self._sided] = sided_growth(pull, lean)
        return growth * self.doubted


def sided_growth(pull: Array, lean: Array) -> Array:
    """Return the growth g at which g = log(1 + A), for A = ``pull`` (2 + x) / (2 (1 + x)²).

    Here 1 + x = 1 + ``lean`` exp(−g/2) is the error's stretch. A symmetric error has A = ``pull``.

    Newton's method cannot fail. For x > 0 the slope of g − log(1 + A) is between 1/2 and 1. For
    x < 0 that function is concave, and the start is below the root but has a positive stretch.
    """
    g = np.maximum(np.log1p(pull), 2 * np.log(np.maximum(np.sqrt(pull / 2) - lean, 1)))
    for _ in range(MAX_STEPS):
        x = lean * np.exp(-g / 2)
        stretch = np.maximum(1 + x, ROUNDING)
        excess = pull * (1 + stretch) / (2 * stretch**2)  # A
        miss = g - np.log1p(excess)
        slope = 1 + excess / (1 + excess) * (x / (2 + 2 * stretch) - x / stretch)
        g = g - miss / slope
        if np.all(np.abs(miss) <= PRECISION * g):
            break
    return g


def _stretch(slope: Array, skew: Array) -> Array:
    return np.maximum(1 + 2 * slope * skew, 1e-14) ** -0.5


def secant(stretch: Array) -> Array:
    """Return the variance, over σ₊σ₋, of the Gaussian error that pulls as hard as the sided one."""
    return 2 * stretch**2 / (1 + stretch)


def curved(stretch: Array) -> Array:
    """Return the variance, over σ₊σ₋, of the Gaussian error whose cost has the same curvature."""
    return stretch**3
