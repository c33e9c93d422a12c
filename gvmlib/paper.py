"""The method of Canonero and Cowan, arXiv:2407.05322, in one file to read and to copy.

It is plain and slow, and **its search is local**: it climbs from the quoted errors to the nearest
maximum of the likelihood. If the inputs disagree there may be other maxima. Then **the value, the
interval and the p-value can all be wrong**, the interval even where the value is right. Only
``interval`` tries other starts, and warns if they show this. ``gvmlib.fit`` searches thoroughly.

- ``y`` (N,) holds the measurements of one true value, μ.
- ``cov`` (N, N) is the covariance W̃ of the errors that have no ε. It must be positive definite.
- ``terms`` lists a ``Term`` for each source whose error is uncertain. Errors that may be misjudged
  independently of each other are separate sources.

>>> y, cov = np.array([10.0, 10.4]), np.diag([0.2, 0.3]) ** 2
>>> terms = [as_term(shifts=[0.3, 0.2], rho=[[1, 0.5], [0.5, 1]], epsilon=0.3)]
>>> print("{:.3f} in [{:.3f}, {:.3f}]".format(fit(y, cov, terms).mu, *interval(y, cov, terms)))
10.187 in [9.899, 10.484]
"""

import warnings
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import cholesky, eigvalsh, inv, solve
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtrc, chdtri  # χ²'s tail probability, and its inverse

__all__ = ["Fit", "Term", "as_term", "bartlett", "blue", "cost", "fit", "goodness_of_fit"]
__all__ += ["interval", "series", "toys"]

Array = np.ndarray
ONE_SIGMA = 0.6826894921370859
ROUNDING = 1e-12  # correlations and eigenvalues are equal if they differ by less
MARGIN = 0.01  # the paper's regularisation alone would leave a matrix singular
SETTLED = 1e-8  # a climb ends when no variance changes by a larger fraction
MOST_TURNS = 10_000
TIE = 1e-5  # two values of q are equal if they differ by less


class Term(NamedTuple):
    """An uncertain source: M nuisance parameters θ (the paper's M_s) that share a variance, σ²."""

    gamma: Array  #: (N, M): θ shifts the measurements by Γθ
    rho: Array  #: (M, M): θ's auxiliary measurements, which are 0, have the covariance σ²ρ
    epsilon: float  #: the error on the error, above 0
    v: float = 1.0  #: the estimate of σ²; in real data 1, since Γ holds the quoted errors


class Fit(NamedTuple):
    """The point that ``fit`` or ``series`` reached."""

    mu: float
    thetas: list[Array]  #: θ (M,) of each term
    variances: list[float]  #: the best σ² of each term, at that θ
    q: float  #: −2ℓ_p there, as ``cost`` gives it


def blue(y: Array, cov: Array) -> tuple[float, float, float]:
    """Return the value, error and χ² of the usual average, which takes all errors as exact.

    It minimises χ² = (y − μ)ᵀ W⁻¹ (y − μ), where W is ``cov`` (Eq. 4).

    >>> np.round(blue(np.array([0.0, 5.0]), np.diag([1.0, 4.0])), 3).tolist()
    [1.0, 0.894, 5.0]
    """
    y, cov, _ = _checked(y, cov, [])
    weights = solve(cov, np.ones(len(y)))
    mu = weights @ y / weights.sum()
    return mu, weights.sum() ** -0.5, (y - mu) @ solve(cov, y - mu)


def as_term(shifts: ArrayLike, rho: ArrayLike, epsilon: float) -> Term:
    """Return the ``Term`` of a source's ``shifts`` (N,), correlations ``rho`` (N, N) and ε.

    Each measurement gets a parameter (Eq. 10). Those with ρ = ±1 are merged, and a matrix that is
    still not positive definite is regularised (Section 5.1). Otherwise Γ ρ Γᵀ is as was given.

    >>> as_term([0.3, 0.2], [[1, -1], [-1, 1]], epsilon=0.5).gamma.tolist()
    [[0.3], [-0.2]]
    """
    _require(0 < epsilon < np.inf, "epsilon must be above 0: a source with no ε belongs in cov")
    rounding = 1e-6 if np.asarray(rho).dtype == np.float32 else ROUNDING
    n = np.size(shifts)
    shifts, rho = _numbers("shifts", shifts, n), _numbers("rho", rho, n, n)
    _require(abs(rho - rho.T) < 1e-6, "rho must be symmetric: give both of its triangles")
    _require(abs(rho.diagonal() - 1) < rounding, "rho must have 1 on its diagonal")
    _require(abs(rho) < 1 + rounding, "rho must lie between −1 and 1")

    links = np.sign(rho) * (abs(rho) > 1 - rounding)
    chains = links
    for _ in range(len(links)):  # what is linked to a linked measurement is linked too
        chains = np.sign(chains @ links)
    leaders = np.unique(np.abs(chains).argmax(axis=1))  # the first measurement of each group
    members = chains[:, leaders]  # each measurement's sign in its group, and 0 in the others
    is_consistent = (members @ members.T == links) | (links == 0)
    _require(is_consistent, "the correlations of ±1 in rho contradict each other")

    means = members / np.abs(members).sum(axis=0)
    merged = means.T @ rho @ means  # two groups get their mean correlation
    np.fill_diagonal(merged, 1.0)
    lowest = eigvalsh(merged)[0]
    if lowest < rounding:
        merged += (abs(lowest) + MARGIN) * np.eye(len(merged))

    gamma = np.diag(shifts) @ members
    used = gamma.any(axis=0)  # a parameter that shifts nothing must not count in M
    return Term(gamma[:, used], merged[used][:, used], epsilon)


def cost(mu: float, thetas: list[Array], y: Array, cov: Array, terms: list[Term]) -> float:
    """Return −2ℓ_p at ``mu`` and each term's θ, with the variances profiled (Eqs. 18 and 41).

    −2ℓ_p = rᵀ W̃⁻¹ r + Σ (M + 1/(2ε²)) log(1 + 2ε² θᵀρ⁻¹θ / v), where r = y − μ − Σ Γθ.

    >>> terms = [as_term([0, 1], np.eye(2), epsilon=0.5)]
    >>> print(f"{cost(0, [np.array([3.0])], np.array([0, 3]), np.eye(2), terms):.3f}")  # not 3²
    5.114
    """
    return _cost(mu, [_numbers("θ", t, np.size(t)) for t in thetas], *_checked(y, cov, terms))


def _cost(mu: float, thetas: list[Array], y: Array, cov: Array, terms: list[Term]) -> float:
    residual, constraints = y - mu, 0.0
    for (gamma, rho, epsilon, v), theta in zip(terms, thetas, strict=True):
        _require(epsilon > 0, "epsilon must be above 0: a source with no ε belongs in cov")
        residual = residual - gamma @ theta
        pull_squared = theta @ solve(rho, theta)
        power = len(theta) + 1 / (2 * epsilon**2)
        constraints += power * np.log1p(2 * epsilon**2 * pull_squared / v)
    return residual @ solve(cov, residual) + constraints


def fit(
    y: Array, cov: Array, terms: list[Term], mu: float | None = None, turns: int | None = None
) -> Fit:
    """Return a local maximum of the likelihood, over μ and θ, or over θ at a given ``mu``.

    At known variances the best μ is BLUE's with W = W̃ + Σ σ² ΓρΓᵀ, and θ = σ² ρΓᵀ W⁻¹ (y − μ)
    (Appendix A). At known θ the best σ² is (v + 2ε² θᵀρ⁻¹θ) / (1 + 2Mε²) (Eq. 17). Neither
    step lowers the likelihood, so we alternate until the variances settle, or ``turns`` times.

    >>> terms = [as_term([0, 1], np.eye(2), epsilon=0.5)]
    >>> print(f"{fit(np.array([0, 6]), np.eye(2), terms).mu:.3f}")  # BLUE gives 2
    0.569
    """
    return _climb(*_checked(y, cov, terms), mu, turns)


def _climb(
    y: Array, cov: Array, terms: list[Term], mu: float | None, turns: int | None, start: Any = 1
) -> Fit:
    if not turns:  # start unevenly, or symmetric inputs could hold us at a minimum or a saddle
        start = start * (1 + 0.001 / np.arange(1, len(terms) + 1))
    variances = list(start * np.array([term.v for term in terms]))
    quoted = [term.gamma @ term.rho @ term.gamma.T for term in terms]
    ones = np.ones(len(y))
    for turn in range(1, MOST_TURNS):
        total = cov + sum(s * part for s, part in zip(variances, quoted, strict=True))
        value = mu
        if value is None:
            weights = solve(total, ones)
            value = weights @ y / weights.sum()  # as in ``blue``
        tension = solve(total, y - value)

        before, variances, thetas = variances, [], []
        for (gamma, rho, epsilon, v), variance in zip(terms, before, strict=True):
            theta = variance * rho @ gamma.T @ tension
            pull_squared = theta @ solve(rho, theta)
            variances.append((v + 2 * epsilon**2 * pull_squared) / (1 + 2 * len(rho) * epsilon**2))
            thetas.append(theta)
        changes = [abs(new / old - 1) for new, old in zip(variances, before, strict=True)]
        if turn == turns or max(changes, default=0) < SETTLED:
            return Fit(value, thetas, variances, _cost(value, thetas, y, cov, terms))
    raise RuntimeError("the variances did not settle")


def series(y: Array, cov: Array, terms: list[Term], order: int, mu: float | None = None) -> Fit:
    """Return what ``fit`` does, by the perturbative expansion in ε² to this ``order`` (Eq. 53).

    At each μ, order 0 takes θ from σ² = v, and each further order is one more of ``fit``'s turns.

    >>> terms = [as_term([0, 1], np.eye(2), epsilon=0.5)]
    >>> print(*(f"{series(np.array([0, 6]), np.eye(2), terms, n).mu:.3f}" for n in (0, 1, 9)))
    1.585 0.631 0.569
    """
    _require(order in range(MOST_TURNS), "order must be a whole number, 0 or more")
    y, cov, terms = _checked(y, cov, terms)
    if mu is None:
        start, error, _ = blue(y, cov)
        best = minimize_scalar(lambda z: _climb(y, cov, terms, start + z * error, order + 1).q)
        mu = start + best.x * error
    return fit(y, cov, terms, mu, turns=order + 1)


def _freedoms(cov: Array, terms: list[Term], variances: list[float], fit_mu: bool) -> list[Array]:
    """Return A = j^{θθ} ρ⁻¹/σ² for each term: the share of θ's variance that the data leave.

    j^{θθ} is its block of j⁻¹ (Eq. 34); j is Xᵀ W̃⁻¹ X plus each ρ⁻¹/σ², with X = (1, Γ₁, Γ₂, …).
    """
    _require(np.greater(variances, 0), "the variances must be above 0")
    for_mu = np.ones((len(cov), 1 if fit_mu else 0))
    design = np.hstack([for_mu, *(term.gamma for term in terms)])
    information = design.T @ solve(cov, design)
    blocks, start = [], for_mu.shape[1]
    for term, variance in zip(terms, variances, strict=True):
        place = slice(start, start + len(term.rho))
        constraint = inv(term.rho) / variance
        information[place, place] += constraint
        blocks.append((place, constraint))
        start = place.stop
    return [inv(information)[place, place] @ constraint for place, constraint in blocks]


def bartlett(cov: Array, terms: list[Term], variances: list[float]) -> tuple[float, float, float]:
    """Return b_μ, b_q and b_μθ to order ε², at a fit's ``variances`` (Eqs. 61 to 63, and 65).

    The means of w_μ, q and the joint w_μθ exceed their degrees of freedom by these. With A as
    above, b = Σ ε² [4 tr A + (tr A)² − 2 tr A²] is b_μθ if μ is fitted, and b̃ if it is fixed.
    Then b_μ = b_μθ − b̃, and b_q = Σ (2M + M²) ε² − b_μθ.

    >>> np.round(bartlett(np.eye(2), [as_term([0, 1], np.eye(2), 0.5)], [1.0]), 3).tolist()
    [0.118, 0.194, 0.556]
    """
    _, cov, terms = _checked(np.zeros(len(cov)), cov, terms)

    def b(fit_mu: bool) -> float:
        total = 0.0
        for term, a in zip(terms, _freedoms(cov, terms, variances, fit_mu), strict=True):
            total += term.epsilon**2 * (4 * np.trace(a) + np.trace(a) ** 2 - 2 * np.trace(a @ a))
        return total

    joint = b(fit_mu=True)
    unfitted = sum((2 * len(term.rho) + len(term.rho) ** 2) * term.epsilon**2 for term in terms)
    return joint - b(fit_mu=False), unfitted - joint, joint


def interval(
    y: Array,
    cov: Array,
    terms: list[Term],
    cl: float = ONE_SIGMA,
    order: int | None = None,
    b_mu: float | None = None,
) -> tuple[float, float]:
    """Return the lower and upper limit on μ at the confidence level ``cl`` (Eq. 31).

    There w_μ = q(μ) − q(μ̂) reaches 1 + b_μ times the quantile of χ²₁. With an ``order``, q is
    from ``series``. A ``b_mu``, such as that of ``toys``, replaces the one from ``bartlett``.

    >>> terms = [as_term([0, 1], np.eye(2), epsilon=0.5)]
    >>> np.round(interval(np.array([0, 6]), np.eye(2), terms), 3).tolist()
    [-0.524, 1.681]
    """
    y, cov, terms = _checked(y, cov, terms)
    _require(0 < cl < 1, "cl must lie between 0 and 1")
    best = fit(y, cov, terms) if order is None else series(y, cov, terms, order)
    if b_mu is None:
        b_mu, _, _ = bartlett(cov, terms, best.variances)
    threshold = best.q + (1 + b_mu) * chdtri(1, 1 - cl)

    def excess(mu: float) -> float:
        return _climb(y, cov, terms, mu, None if order is None else order + 1).q - threshold

    def limit(step: float) -> float:
        while excess(best.mu + step) < 0:
            step *= 2
        return best.mu + step * brentq(lambda x: excess(best.mu + x * step), 0, 1, xtol=SETTLED)

    _, error, _ = blue(y, cov)
    lower, upper = limit(-error), limit(error)
    if order is None:  # climb again, from starts where one variance is huge, or all but one are
        one = np.eye(len(terms), dtype=bool)
        for mu, start in product([None, lower, upper], np.where([*one, *~one], 1e8, 1e-3)):
            end = _climb(y, cov, terms, mu, turns=100, start=start)
            if end.q < (best.q if lower < end.mu < upper else threshold) - TIE:
                warnings.warn("this interval misses another maximum: use gvmlib.fit", stacklevel=2)
                break
    return lower, upper


def goodness_of_fit(y: Array, cov: Array, terms: list[Term]) -> tuple[float, float]:
    """Return the corrected q* = q / (1 + b_q/(N − 1)), and its p-value from χ² (Eq. 38).

    >>> terms = [as_term([0, 1], np.eye(2), epsilon=0.5)]
    >>> np.round(goodness_of_fit(np.array([0, 6]), np.eye(2), terms), 3).tolist()
    [5.289, 0.021]
    """
    best, ndof = fit(y, cov, terms), len(y) - 1
    _require(ndof > 0, "a goodness of fit needs at least two measurements")
    _, b_q, _ = bartlett(cov, terms, best.variances)
    corrected = best.q / (1 + b_q / ndof)
    return corrected, chdtrc(ndof, corrected)


def toys(cov: Array, terms: list[Term], variances: list[float], n: int, seed: int = 0) -> Array:
    """Return w_μ, q and w_μθ as rows (3, n), for ``n`` simulated experiments (Appendix C).

    A fit's ``variances`` are too small on average, so the true ones are σ² (1 + 2ε² tr A), as in
    Eq. 67. The true μ and θ do not matter, and are 0. Each toy draws y, u and v (Eq. 68).

    >>> w, q, w_joint = toys(np.eye(2), [as_term([0, 1], np.eye(2), 0.5)], [1.0], n=20)
    >>> w.shape, bool(np.all(w < w_joint))
    ((20,), True)
    """
    _, cov, terms = _checked(np.zeros(len(cov)), cov, terms)
    rng = np.random.default_rng(seed)
    freedoms, truths = _freedoms(cov, terms, variances, fit_mu=True), []
    for term, variance, a in zip(terms, variances, freedoms, strict=True):
        truths.append(variance * (1 + 2 * term.epsilon**2 * np.trace(a)))

    def toy() -> tuple[float, float, float]:
        y = cholesky(cov) @ rng.normal(size=len(cov))
        drawn, true_thetas = [], []
        for term, truth in zip(terms, truths, strict=True):
            u = cholesky(truth * term.rho) @ rng.normal(size=len(term.rho))
            shape = 1 / (4 * term.epsilon**2)
            drawn.append(term._replace(v=rng.gamma(shape, truth / shape)))
            y -= term.gamma @ u  # as in real data: correct y by u, and count θ from there
            true_thetas.append(-u)
        q = _climb(y, cov, drawn, mu=None, turns=None).q
        w = _climb(y, cov, drawn, mu=0, turns=None).q - q
        return w, q, _cost(0, true_thetas, y, cov, drawn) - q

    return np.transpose([toy() for _ in range(n)])


def _checked(y: Array, cov: Array, terms: list[Term]) -> tuple[Array, Array, list[Term]]:
    """Return the arguments in double precision, or refuse what the method cannot take."""
    n = np.size(y)
    y, cov, checked = _numbers("y", y, n), _numbers("cov", cov, n, n), []
    for gamma, rho, epsilon, v in terms:
        _require(0 <= epsilon < np.inf and 0 < v < np.inf, "epsilon and v must be above 0")
        m = len(np.atleast_1d(rho))
        checked.append(Term(_numbers("gamma", gamma, n, m), _numbers("rho", rho, m, m), epsilon, v))
    total = cov + sum(term.gamma @ term.rho @ term.gamma.T for term in checked)
    for name, matrix, whole in [*(("rho", t.rho, t.rho) for t in checked), ("cov", cov, total)]:
        errors = np.sqrt(abs(whole.diagonal()))  # so a cov that vanishes beside the terms fails
        scaled = matrix / np.maximum(np.outer(errors, errors), 1e-300)
        _require(abs(scaled - scaled.T) < 1e-6, f"{name} must be symmetric")
        _require(eigvalsh(scaled) > ROUNDING, f"{name} is singular, or has a negative eigenvalue")
    return y, cov, checked


def _numbers(name: str, given: ArrayLike, *shape: int) -> Array:
    _require(np.shape(given) == shape, f"{name} must have the shape {shape}, not {np.shape(given)}")
    _require(np.isrealobj(given) and not np.ma.is_masked(given), f"{name} must be real, unmasked")
    _require(np.isfinite(np.asarray(given, float)), f"{name} must be finite")
    return np.asarray(given, float)


def _require(condition: ArrayLike, message: str) -> None:
    if not np.asarray(condition).all():
        raise ValueError(message)
