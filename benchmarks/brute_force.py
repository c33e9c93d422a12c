"""Asymmetric errors beside sources: the solver against its likelihood, minimised by brute force.

    python -m benchmarks.brute_force [cases] [first seed]

The reference shares nothing with the solver. It climbs in μ and θ from many random starts, with
each uncertain error's scale λ taken from a grid and then polished.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.optimize import minimize

import gvmlib as gvm
from gvmlib.likelihood import constraint, nuisance_basis

SCALES = np.geomspace(0.3, 1e3, 60)[:, None]
STEP = 2**-26  # of the forward differences: the root of a float's precision
FLOOR = 1e-6  # stands in for a variance below zero, so that a climb can find its way back


def discordant(seed: int) -> gvm.Combination:
    """Return a few lopsided measurements that disagree, with one or two sources of any kind."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 6))
    minus = rng.uniform(0.4, 1.2, n)
    sources = []
    for j in range(rng.integers(1, 3)):
        rho = [1.0, 0.0, 0.0, 0.5][rng.integers(4)]
        variance = "independent" if rho == 0 and rng.random() < 0.5 else "shared"
        shifts, epsilon = rng.uniform(0.1, 1.5, n), rng.choice([0, 0.3, 0.6])
        sources.append(gvm.Source(f"s{j}", shifts, rho, epsilon, variance))
    plus = minus * 2 ** rng.uniform(-1, 1, n)
    values = rng.normal(0, 1, n) * rng.choice([1, 6], n)
    inputs = gvm.Combination(values, sources=sources, plus=plus, minus=minus)
    return inputs.with_uncertain_stat(rng.choice([0.2, 0.5]) * (rng.random(n) < 0.8))


def lowest(inputs: gvm.Combination, fixed: float | None, starts: int) -> float:
    """Return the least −2 log L that is found, with μ free or ``fixed``."""
    assert inputs.plus is not None and inputs.minus is not None
    stat, *sources = inputs.sources
    product, skew = inputs.plus * inputs.minus, inputs.plus - inputs.minus
    doubted, n = np.asarray(stat.epsilon) > 0, len(product)
    h, bases = 0.5 / np.where(doubted, stat.epsilon, 1) ** 2, list(map(nuisance_basis, sources))
    gamma, inverses = np.hstack([b.gamma for b in bases]), [np.linalg.inv(b.rho) for b in bases]
    cuts = np.cumsum([len(basis.rho) for basis in bases])[:-1]

    def misses(x: np.ndarray, scale: np.ndarray) -> np.ndarray:
        mu = x[..., :1] if fixed is None else fixed
        return (mu + x[..., 1:] @ gamma.T - inputs.values) / np.where(doubted, scale, 1)

    def costs(x: np.ndarray, scale: np.ndarray) -> np.ndarray:
        d = misses(x, scale)
        penalty = (1 + h) * (np.log(scale**2 * (1 + h) / h) - 1) + h / scale**2
        return d**2 / np.maximum(product + skew * d, FLOOR) + doubted * penalty

    def total(points: np.ndarray) -> np.ndarray:
        """Each row holds the logarithms of the scales, then μ, then θ."""
        q = costs(points[:, n:], np.exp(np.clip(points[:, :n], -9, 9))).sum(axis=1)
        thetas = np.split(points[:, n + 1 :], cuts, axis=1)
        for source, inverse, theta in zip(sources, inverses, thetas, strict=True):
            if source.variance == "independent":
                q += constraint(theta**2, float(source.epsilon)).sum(axis=1)
            else:
                pull_squared = (theta @ inverse * theta).sum(axis=1)
                q += constraint(pull_squared, float(source.epsilon), len(inverse))
        return q

    def total_and_gradient(x: np.ndarray) -> tuple[float, np.ndarray]:
        q = total(np.vstack([x, x + STEP * np.eye(len(x))]))
        return q[0], (q[1:] - q[0]) / STEP

    rng, found = np.random.default_rng(0), [np.inf]
    for turn in range(starts):
        x = _start(inputs.values, gamma, fixed, rng, fits_some=turn % 2 == 1)
        scales = SCALES[costs(x, SCALES).argmin(axis=0), 0]
        end = minimize(total_and_gradient, np.append(np.log(scales), x), jac=True)
        if (product + skew * misses(end.x[n:], np.exp(np.clip(end.x[:n], -9, 9))) > FLOOR).all():
            found.append(end.fun)  # elsewhere the likelihood is zero
    return min(found)


def _start(
    y: np.ndarray, gamma: np.ndarray, fixed: float | None, rng: np.random.Generator, fits_some: bool
) -> np.ndarray:
    """Return μ and θ, with a random choice of the θ to explain the disagreement.

    They explain all values from one of them, or else μ and they fit just some of the values.
    """
    mu = rng.choice(y) if fixed is None else fixed
    blamed = gamma * (rng.random(gamma.shape[1]) < rng.random())
    moves_mu = fits_some and fixed is None
    design = np.column_stack([np.full(len(y), float(moves_mu)), blamed])
    trusted = rng.random(len(y)) < (rng.random() if fits_some else 1)
    x = np.linalg.lstsq(design * trusted[:, None], y - mu)[0]
    x[0] += mu
    return x


def shortfalls(seed: int, starts: int = 8) -> list[float]:
    """Return the solver's q less the reference's: at best, at the 95% limits, and at a value."""
    result = gvm.fit(inputs := discordant(seed))
    interval = result.interval(0.95, bartlett=False)
    level, value = result.q + 1.959964**2, inputs.values[0]
    ours = {None: result.q, interval.lower: level, interval.upper: level}
    ours[value] = result.q + result.profile(value)
    pairs = [(q, lowest(inputs, mu, starts)) for mu, q in ours.items()]
    return [0 if q == reference else q - reference for q, reference in pairs]  # both may be ∞


def main(cases: int = 200, first: int = 1000) -> int:
    with ProcessPoolExecutor() as pool:
        found = np.array(list(pool.map(shortfalls, range(first, first + cases), [24] * cases)))
    missed = first + np.flatnonzero((found > 1e-4).any(axis=1))
    print(f"Asymmetric errors: {np.sum(np.abs(found) <= 1e-4)} of {found.size} minima agree.")
    print(f"The reference stopped short in {np.sum(found < -1e-4)}. gvmlib missed: {missed}")
    return int(missed.size > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
