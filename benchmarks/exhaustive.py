"""Count the maxima that the solver misses, against an exhaustive search of discordant cases.

The reference shares no solver code with gvmlib. It lays a lattice over the whole range of every
variance, and climbs from every point of it with dense matrices and the paper's plain iteration.

    python -m benchmarks.exhaustive [cases] [first seed]
"""

import itertools
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from numpy.typing import NDArray

import gvmlib as gvm
from gvmlib._results.fit import Fit
from gvmlib._solver.refit import refit
from gvmlib._solver.toys import draw
from gvmlib.likelihood import nuisance_basis

from .experiments import as_combination

Array = NDArray[np.float64]
FAMILIES = ("one variance", "independent", "shared", "mixed", "two observables")


def discordant(seed: int) -> gvm.Combination:
    """Return a case whose values lie in clusters, or have outliers, up to 30σ apart."""
    rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    n = int(rng.integers(4 if family == "two observables" else 2, 9))
    stat = 10 ** rng.uniform(-1.5, 0, n) * (rng.random() > 0.15 or family in FAMILIES[::2])
    centres = rng.normal(0, 10 ** rng.uniform(0.3, 1.2), rng.integers(2, 5))
    values = rng.choice(centres, n) + rng.normal(0, 0.7, n)

    def epsilon() -> float:
        return float(10 ** rng.uniform(-0.8, 0.2))

    def shared(name: str) -> gvm.Source:
        shifts = rng.choice([-1, 1], n) * 10 ** rng.uniform(-1.5, 0.2, n) * (rng.random(n) < 0.6)
        shifts[rng.integers(n)] = 10 ** rng.uniform(-1, 0)
        rho = [0.0, 1.0, 1.0, rng.uniform(0.1, 0.95)][rng.integers(4)]
        return gvm.Source(name, shifts, rho, epsilon())

    if family == "one variance":  # a small source that could explain a large disagreement
        lone = shared("a")
        values = (
            rng.normal(0, stat)
            + lone.shifts / abs(lone.shifts).max() * rng.uniform(3, 12) * stat.max()
        )
        shifts = lone.shifts * 10 ** rng.uniform(-2, -0.5, n if lone.correlation != 1 else 1)
        return gvm.Combination(
            values, stat, [gvm.Source("a", shifts, lone.correlation, lone.epsilon)]
        )
    own = gvm.Source("own", 10 ** rng.uniform(-1, 0.2, n), "none", epsilon(), "independent")
    sources = {
        "independent": [own],
        "shared": [shared(name) for name in "abcdef"[: rng.integers(2, 7)]],
        "mixed": [own, shared("a"), shared("b")],
        "two observables": [own, shared("a")],
    }[family]
    observables = ["XY"[i % 2] for i in range(n)] if family == "two observables" else None
    return gvm.Combination(values, stat, sources, observables=observables)


def maxima(
    inputs: gvm.Combination, mu: float | None = None, starts: int = 1024
) -> tuple[Array, Array]:
    """Return q and the first observable's value at the end of each climb, perhaps at fixed μ."""
    known, terms = np.diag(inputs.stat**2), []
    for source in inputs.sources:
        if source.variance == "independent":
            terms += [(np.diag(row), 1, source.epsilon) for row in np.diag(source.shifts**2)]
        else:
            gamma, rho, _ = nuisance_basis(source)
            terms.append((gamma @ rho @ gamma.T, len(rho), source.epsilon))
    u, size, epsilon = (np.array(column) for column in zip(*terms, strict=True))
    h = 1 / (2 * epsilon**2)
    names = inputs.observables or [""] * len(known)
    x = np.array([[a == b for b in dict.fromkeys(names)] for a in names], float)
    y = inputs.values if mu is None else inputs.values - mu * x[:, 0]
    x = x if mu is None else x[:, 1:]
    levels = np.linspace(0, 1, min(max(2, int(starts ** (1 / len(u)) + 1e-9)), 200))
    top = (
        100
        * (1 + np.ptp(np.append(y, y.mean() * (mu is None))) ** 2)
        / np.array([d[d > 0].min() for d in map(np.diag, u)])
    )
    low = h / (h + size)
    s = low * (top / low) ** np.array(list(itertools.product(levels, repeat=len(u))))
    q, value, left = np.full(len(s), np.inf), np.zeros(len(s)), np.arange(len(s))
    precision = np.divide(1, inputs.stat**2, out=np.zeros(len(y)), where=inputs.stat > 0)
    for _ in range(40_000):
        total = known + np.tensordot(s, u, 1)
        nudge = 1e-14 * total * np.eye(len(y))  # far corners could round to a singular matrix
        inverse = np.linalg.inv(total + nudge)
        best = np.linalg.solve(x.T @ inverse @ x, (x.T @ inverse @ y)[..., None])[..., 0]
        weighted = np.einsum("bij,bj->bi", inverse, y - best @ x.T)
        pull = s**2 * np.einsum("bi,kij,bj->bk", weighted, u, weighted)
        misfit = np.einsum("bij,bj->bi", known + nudge, weighted) ** 2 @ precision  # all θ̂ leaves
        new = misfit + np.log1p(np.abs(pull) / h) @ (h + size)  # the paper's −2ℓ_p at this θ̂
        going = np.abs(q[left] - new) > 1e-8
        q[left], value[left] = new, best[:, 0] if mu is None else mu
        left, s = left[going], ((h + np.abs(pull)) / (h + size))[going]
        if not left.size:
            break
    return q, value


def check(seed: int, starts: int = 1024) -> Counter[str]:
    """Compare the fit, its 95% confidence set, its profile at four places, and a toy."""
    inputs = discordant(seed)
    result = gvm.fit(inputs)
    result = result[result.observables[0]]
    q, value = maxima(inputs, None, starts)
    interval, critical = result.interval(0.95), 3.841458820694124 * (1 + result.b_mu)
    inside = value[q < result.q + critical - 1e-3]
    found = Counter(cases=1, several=int(np.ptp(q) > 1e-2), fit=int(result.q > q.min() + 1e-4))
    found["pieces"] = int(not all(any(a <= v <= b for a, b in interval.pieces) for v in inside))
    found["better"] = int(result.q < q.min() - 1e-4)
    span = inputs.values.min(), inputs.values.max()
    limits = [] if "converge" in "".join(interval.notes) else [interval.lower, interval.upper]
    found["flagged"] = int(not limits or not result.converged)
    for mu in [*limits, *np.random.default_rng(seed).uniform(*span, 2)]:
        w = maxima(inputs, mu, starts)[0].min() - result.q
        found["profile"] += int(result.profile(mu) > w + 1e-3)
        found["limits"] += int(mu in limits and w < critical - 1e-3)
    found["toy"] = int(toy_missed(result, seed, starts))
    return found


def toy_missed(result: Fit, seed: int, starts: int) -> bool:
    """Fit a batch of toys as ``toys`` does, and compare the one that fits worst."""
    model, epsilon = result._setup.model, result._maximum.epsilon
    toys = draw(model, epsilon, result._maximum.factors.unbiased, 20, np.random.default_rng(seed))
    w, q, _ = refit(toys)[1]
    i = int(np.argmax(q * (toys.v.min(axis=0) > 1e-8)))  # the reference lacks the digits for less
    toy = as_combination(result, toys, i)
    free, fixed = (maxima(toy, mu, starts)[0].min() for mu in (None, 0.0))
    return q[i] > free + 1e-3 or q[i] + w[0, i] > fixed + 1e-3


def main(cases: int = 2000, first: int = 70_000) -> int:
    totals: dict[str, Counter[str]] = {family: Counter() for family in FAMILIES}
    seeds, misses, wrong = (
        range(first, first + cases),
        ("fit", "profile", "pieces", "limits", "toy"),
        [],
    )
    with ProcessPoolExecutor() as pool:
        for seed, found in zip(seeds, pool.map(check, seeds, chunksize=10), strict=True):
            totals[FAMILIES[seed % len(FAMILIES)]].update(found)
            wrong += [f"seed {seed}: {miss}" for miss in misses if found[miss]]
    names = {"cases": "cases", "several": "with several maxima"}
    names |= {miss: f"missed: {miss}" for miss in misses}
    names |= {"flagged": "not converged", "better": "reference missed"}
    columns = {title: [total[key] for total in totals.values()] for key, title in names.items()}
    print(gvm.Table({"family": FAMILIES, **columns}, notes=wrong))
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
