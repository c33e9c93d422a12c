"""Pseudo-experiments, generated as in Appendix C and fitted exactly."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from functools import partial

import numpy as np

from .checks import Array, InputError, is_positive, unknown, whole
from .fit import Fit, Interval
from .model import Model
from .problems import Minima, Problems, join, pose
from .result import ONE_SIGMA, Result, critical_value, require
from .search import CONVEX, minima

SMALLEST_V = 1e-20  # a smaller estimate of a variance, likely only for ε > 1, is raised to this
BLOCK = 2**13  # toys fitted at a time: few enough to stay in the processor's cache
CORNERS = 128
Batch = tuple[Array, Array, int]  # w (P, B), q (B,), and how many fits did not converge


class Toys(Result):
    """The result of ``toys``.

    ``q`` holds each toy's goodness-of-fit statistic, and ``b_q`` is its mean less the degrees of
    freedom. ``p_value`` is the share of toys that fit no better than the data, counting the data as
    one. ``variances`` are the σ² that the toys were drawn with.
    """

    def __init__(self, fit: Fit, w: Array, q: Array, notes: list[str]) -> None:
        super().__init__(fit.combination)
        self._fit, self._w, self._chosen = fit, w, fit._chosen
        self.q, self.n, self.notes = q, len(q), tuple(notes)
        self.b_q, self.b_q_error = float(q.mean()) - fit.ndof, _error_of_mean(q)
        self.p_value = (np.count_nonzero(q >= fit.q - 1e-9) + 1) / (self.n + 1)
        self.variances = fit._by_source(fit._maximum.factors.unbiased[:, fit._problem], 1.0)

    @property
    def w(self) -> Array:
        """Each toy's profile likelihood ratio at the true value."""
        return self._w[self._index]

    @property
    def b_mu(self) -> float:
        """The Bartlett factor from the toys: the mean of ``w``, less 1."""
        return float(self.w.mean()) - 1

    @property
    def b_mu_error(self) -> float:
        """The Monte Carlo standard error of ``b_mu``."""
        return _error_of_mean(self.w)

    def interval(self, cl: float = ONE_SIGMA, method: str = "bartlett") -> Interval:
        """Return the data's confidence set, calibrated by the toys.

        "bartlett" scales the χ² critical value by the toys' mean w. "quantile" takes the critical
        value from the toys themselves, and so assumes nothing about the shape of w.
        """
        critical = critical_value(cl)
        if method == "bartlett":
            critical *= 1 + self.b_mu
        elif method != "quantile":
            raise unknown("method", method, ["bartlett", "quantile"])
        elif self.n * (1 - cl) < 1:
            raise InputError(f"{self.n} toys are too few for the quantile at cl = {cl:g}")
        else:
            critical = float(np.quantile(self.w, cl))
        return self._fit[self.observables[self._index]]._interval(critical, cl)


def toys(
    fit: Fit,
    n: int = 100_000,
    seed: int = 0,
    *,
    executor: Executor | None = None,
    progress: bool = True,
) -> Toys:
    """Draw ``n`` pseudo-experiments from a fitted model, and fit each one exactly.

    The truth is the fitted value, with the bias-corrected variances of Appendix C. The same
    ``seed`` gives the same toys, with or without an ``executor`` to spread the work. With
    ``progress``, a run that lasts over two seconds shows a bar.

    >>> import gvmlib as gvm
    >>> gaussian = toys(gvm.fit(gvm.Combination([10.0, 11.0], stat=[1.0, 2.0])), n=10_000, seed=1)
    >>> abs(gaussian.b_mu) < 3 * gaussian.b_mu_error
    True
    """
    from .._show.progress import bar

    require(Fit, fit, "toys")
    n, seed = whole("the number of toys", n, 2), whole("the seed", seed, 0)
    model, own = fit._maximum.model, [fit._problem]
    model.require_valid(fit.combination, np.zeros(len(model.variances)))
    epsilon, truth = fit._maximum.epsilon[:, own], fit._maximum.factors.unbiased[:, own]
    # How toys are grouped into tasks depends on the model alone, never on who runs them.
    size = block_size(model) * (16 if len(truth) <= 1 else 1)
    work = partial(_task, model, epsilon, truth, seed)
    tasks = [(i, min(size, n - start)) for i, start in enumerate(range(0, n, size))]
    w, q, failed = np.empty((len(model.observables), n)), np.empty(n), 0
    with bar(n, "toys", progress) as shown:
        for (i, count), batch in zip(tasks, _run(work, tasks, executor), strict=True):
            w[:, i * size : i * size + count], q[i * size : i * size + count], bad = batch
            failed += bad
            shown.update(count)
    return Toys(fit, w, q, cautions(model, epsilon, failed))


def block_size(model: Model) -> int:
    """Return how many toys to hold in memory at a time."""
    count, n = model.diagonal.shape
    return max(1, min(BLOCK, 2**20 // (n + count**2)))


def cautions(model: Model, epsilon: Array, failed: int) -> list[str]:
    """Return the notes on a set of toys."""
    notes = [f"{failed} fits of toys did not converge; each gave its best point."] if failed else []
    if epsilon.max(initial=0) > 1 and not is_positive(model.known_matrix):
        notes.append(
            f"Estimates of a variance below {SMALLEST_V:g} were raised to that. With ε > 1 and no "
            "statistical error this is common enough to shorten the tails of w and q."
        )
    return notes


def draw(model: Model, epsilon: Array, truth: Array, n: int, rng: np.random.Generator) -> Problems:
    """Draw ``n`` toys for each column of true variances ``truth`` (K, T), with μ = 0.

    The likelihood sees y and u only through y − Γu, which is Gaussian with the covariance W(σ²), so
    that is drawn directly. Its Cholesky factor is unique, unlike eigenvectors and their signs.
    """
    lower = np.linalg.cholesky(model.covariance(truth))
    data = lower @ rng.standard_normal((*lower.shape[:2], n))
    data = data.transpose(1, 0, 2).reshape(lower.shape[1], -1)
    v = np.empty((len(truth), data.shape[1]))
    for row, shape in zip(v, 0.25 / epsilon[:, 0] ** 2, strict=True):
        row[:] = rng.standard_gamma(shape, len(row)) / shape
    return pose(model, data, epsilon, np.maximum(v * np.repeat(truth, n, axis=1), SMALLEST_V))


def refit(problems: Problems) -> tuple[Minima, Batch]:
    """Fit toys freely, and with each observable fixed at its true value."""
    model, free = problems.model, _best(problems)
    fixed = [_best(problems._replace(free=model.others(p))) for p in model.observables]
    w = np.maximum([found.q - free.q for found in fixed], 0)
    return free, (w, free.q, sum(int(np.sum(~found.converged)) for found in [free, *fixed]))


def _best(problems: Problems) -> Minima:
    """Fit toys. Corners are slow, so they are kept for the toys that need them.

    Those have inflated several variances, or one of them far, in a model where a shared variance
    could take the blame.
    """
    found = minima(problems, tolerance=1e-4).best()
    hard = np.flatnonzero(np.sum(found.growth, axis=0, where=found.growth > CONVEX) > 2 * CONVEX)
    if not hard.size or all(v.measurement is not None for v in problems.model.variances):
        return found
    again = minima(problems.take(hard), corners=CORNERS, tolerance=1e-4)
    return join([found, again._replace(problem=hard[again.problem])]).best()


def _task(model: Model, epsilon: Array, truth: Array, seed: int, index: int, n: int) -> Batch:
    rng, size = np.random.default_rng([index, seed]), block_size(model)
    counts = [min(size, n - start) for start in range(0, n, size)]
    blocks = [refit(draw(model, epsilon, truth, count, rng))[1] for count in counts]
    w, q, failed = zip(*blocks, strict=True)
    return np.hstack(w), np.concatenate(q), sum(failed)


def _run(
    work: Callable[[int, int], Batch], tasks: list[tuple[int, int]], executor: Executor | None
) -> Iterator[Batch]:
    """Yield the tasks' results in order. A bounded queue keeps a large campaign's memory flat."""
    if executor is None:
        yield from (work(*task) for task in tasks)
        return
    queue: deque[Future[Batch]] = deque()
    try:
        for task in tasks:
            queue.append(executor.submit(work, *task))
            if len(queue) >= 1024:
                yield queue.popleft().result()
        while queue:
            yield queue.popleft().result()
    finally:
        for future in queue:
            future.cancel()


def _error_of_mean(sample: Array) -> float:
    return float(sample.std(ddof=1) / len(sample) ** 0.5)
