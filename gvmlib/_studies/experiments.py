"""Simulated experiments, and each method's verdict on them."""

from collections.abc import Callable

import numpy as np
from scipy.special import gammaincinv

from .._base.checks import Array, Index
from .._inputs.covariance import uncorrelated
from .._solver.bartlett import factors
from .._solver.calibration import RUNGS, ladder
from .._solver.model import LEAST_DIAGONAL, Model, Unknown
from .._solver.refit import refit
from .._solver.toys import block_size, draw

FIRST_TOYS = 20  # on each rung; fewer would settle almost no verdict
CLEAR = 2.5  # standard deviations; further toys seldom carry a count this far back
CONTINUITY = 0.5  # toys; allows for a count being a whole number


def ranks_until_clear(
    count_below: Callable[[Index, int], Array], experiments: int, levels: Array, most: int
) -> tuple[Array, Array]:
    """Return each experiment's lowest rank on any rung, and how many toys it drew on each.

    An experiment doubles its toys, up to ``most``, for as long as its verdict is in doubt at any of
    the ``levels`` (L, 1). ``count_below(which, n)`` draws n more for those experiments, and returns
    how many have a smaller w than the experiment's own, (rungs, len(which)).
    """
    below = np.zeros((len(RUNGS), experiments))
    drawn = np.zeros(experiments)
    undecided = np.arange(experiments)
    total = 0
    while undecided.size and total < most:
        goal = min(max(2 * total, FIRST_TOYS), most)
        below[:, undecided] += count_below(undecided, goal - total)
        total = goal
        drawn[undecided] = total
        rank = below[:, undecided].min(axis=0)  # the lowest rank is the largest p-value
        undecided = undecided[_in_doubt(rank, total, levels)]
    return below.min(axis=0), drawn


def _in_doubt(rank: Array, toys: int, levels: Array) -> Array:
    """Say which ranks among so many ``toys`` could well be those of an experiment on a limit."""
    on_the_limit = toys * levels
    deviation = np.sqrt(toys * levels * (1 - levels))  # binomial
    is_near = np.abs(rank - on_the_limit) < CLEAR * deviation + CONTINUITY
    return is_near.any(axis=0)


def diagonalised(model: Model) -> tuple[Model, Array | None]:
    """Return the same model in axes where W(s) is diagonal, and the matrix that takes data there.

    BLUE and the Bartlett factors then need no N × N inverse for each experiment. This serves for
    one observable, one variance at most, and a W̃ that is safely positive. Any other model comes
    back as it is, with no matrix.
    """
    is_simple = len(model.unknowns) <= 1 and len(model.observables) == 1
    if model.is_diagonal or not is_simple or not model.known.is_positive(LEAST_DIAGONAL):
        return model, None
    n = len(model.design)
    whitening = np.linalg.inv(np.linalg.cholesky(model.known_matrix))  # makes W̃ the unit matrix
    shifts = np.hstack([model.columns, np.diag(np.sqrt(model.diagonal.sum(axis=0)))])  # U = A Aᵀ
    axes, lengths, _ = np.linalg.svd(whitening @ shifts)
    rotation = axes.T @ whitening
    unknowns = [Unknown(u.size, np.arange(n), lengths**2, np.empty((n, 0))) for u in model.unknowns]
    return Model(rotation @ model.design, uncorrelated(np.ones(n)), unknowns), rotation


class Experiments:
    """A lot of experiments whose truth is 0, each to be analysed from its own data alone.

    A method's verdicts have a row for each observable, and then one for the goodness of fit if it
    tests that. Each row is (levels, experiments), and says how far each passes.
    """

    def __init__(
        self, model: Model, epsilon: Array, levels: Array, n: int, rng: np.random.Generator
    ) -> None:
        self.model, self.epsilon, self.levels = model, epsilon, levels[:, None]
        self.problems = draw(model, epsilon, np.ones_like(epsilon), n, rng)
        self.fits, (self.w, self.q, self.failed) = refit(self.problems)
        self.rotated, rotation = diagonalised(model)
        data = self.problems.data
        self.rotated_data = data if rotation is None else rotation @ data
        self.analytic = factors(self.rotated, epsilon, self.problems.variance(self.fits[0].growth))
        self.degrees = np.array([[1]] * len(self.w) + [[max(model.ndof, 1)]])

    def by_formula(self) -> dict[str, Array]:
        linear = self.rotated.linear(self.problems.v, self.rotated_data, self.model.observables)
        blue_w = linear.value**2 / np.einsum("ppb->pb", linear.covariance())
        seen, b = np.vstack([self.w, self.q]), np.vstack([self.analytic.b_mu, self.analytic.b_q])
        return {
            "BLUE": self._as_chi2(np.vstack([blue_w, linear.chi2])),
            "uncorrected": self._as_chi2(seen),
            "Bartlett": self._as_chi2(seen / (1 + b / self.degrees)),
        }

    def by_own_toys(self, inner: int, rng: np.random.Generator) -> dict[str, Array]:
        seen = np.vstack([self.w, self.q])
        mean, rank = self._among_toys(seen, self.analytic.unbiased, inner, rng)
        return {
            "toy Bartlett": self._as_chi2(self.degrees * seen / np.fmax(mean, 1e-300)),
            "toy quantile": self._as_rank(rank, inner),
        }

    def by_calibration(self, most: int, rng: np.random.Generator) -> Array:
        return np.array([self._calibrated(p, most, rng) for p in self.model.observables])

    def _calibrated(self, p: int, most: int, rng: np.random.Generator) -> Array:
        """Return the verdicts of the calibrated interval of observable ``p``."""
        fitted = self.problems.variance(self.fits[1 + p].growth)  # with p fixed at its truth
        truths = ladder(self.model, self.epsilon, fitted)

        def count_below(which: Index, toys: int) -> Array:
            seen = self.w[[p]][:, which]
            seed = rng.integers(2**63)  # the rungs share their random numbers
            counts = []
            for truth in truths:
                stream = np.random.default_rng(seed)
                _, below = self._among_toys(seen, truth[:, which], toys, stream, only=p)
                counts.append(below[0])
            return np.array(counts)

        rank, drawn = ranks_until_clear(count_below, len(self.q), self.levels, most)
        return self._as_rank(rank[None], drawn)[0]

    def _among_toys(
        self,
        seen: Array,
        truth: Array,
        inner: int,
        rng: np.random.Generator,
        only: int | None = None,
    ) -> Array:
        """Return the mean of each experiment's toys, and how many lie below what was ``seen``."""
        found, step = [], max(1, block_size(self.model) // inner)
        for cut in range(0, seen.shape[1], step):
            toys = draw(self.model, self.epsilon, truth[:, cut : cut + step], inner, rng)
            w, q, failed = refit(toys, only=only)[1]
            self.failed += failed
            own = np.vstack([w, q])[: len(seen)].reshape(len(seen), -1, inner)
            found.append([own.mean(axis=2), (own < seen[:, cut : cut + step, None]).sum(axis=2)])
        return np.concatenate(found, axis=-1)

    def _as_chi2(self, statistics: Array) -> Array:
        critical = 2 * gammaincinv(self.degrees[:, None] / 2, self.levels)
        return statistics[:, None] <= critical

    def _as_rank(self, rank: Array, inner: int | Array) -> Array:
        """A rank among the toys is uniform if they are calibrated, however few they are."""
        return np.clip(self.levels * (inner + 1) - rank[:, None], 0, 1)
