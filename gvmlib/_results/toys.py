"""Pseudo-experiments from a fitted model, and what they say about it (Appendix C)."""

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future

import numpy as np

from .._base.checks import Array, whole
from .._base.errors import InputError, require, unknown
from .._base.notes import Note
from .._base.progress import bar
from .._base.table import Table
from .._solver.model import Model
from .._solver.problems import TIE
from .._solver.refit import Batch
from .._solver.toys import Task, simulate, tasks
from . import cautions
from .fit import Fit, set_below
from .interval import Interval
from .levels import ONE_SIGMA, critical_value
from .result import Result, shown_observables


class Toys(Result):
    """Fitted pseudo-experiments, as ``toys`` returns them.

    Attributes
    ----------
    n : int
        How many there are.
    q : ndarray, shape (n,)
        Each toy's goodness-of-fit statistic.
    b_q, b_q_error : float
        Its mean less the degrees of freedom, and the Monte Carlo error of that.
    p_value : float
        The share of toys that fit no better than the data, counting the data as one.
    variances : dict
        The σ² that the toys were drawn with, laid out as a fit's.
    notes : tuple of str
        What needs care.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> toys(gvm.fit(gvm.Combination([10.0, 11.0], [1.0, 2.0])), n=1000).w.shape
    (1000,)
    """

    def __init__(self, fit: Fit, w: Array, q: Array, notes: list[Note]) -> None:
        super().__init__(fit.combination)
        self._fit, self._w, self._chosen = fit, w, fit._chosen
        self.q, self.n, self.notes = q, len(q), tuple(notes)
        self.b_q, self.b_q_error = float(q.mean()) - fit.ndof, _error_of_mean(q)
        self.p_value = (np.count_nonzero(q >= fit.q - TIE) + 1) / (self.n + 1)
        unbiased = fit._maximum.factors.unbiased / fit._maximum.stretch
        self.variances = fit._setup.by_source(unbiased[:, fit._problem], 1.0)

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

        Parameters
        ----------
        cl : float, default 0.6827
            The confidence level.
        method : {"bartlett", "quantile"}
            Scale the critical value of χ² by the toys' mean w; or take it from the toys
            themselves, which assumes nothing about the shape of w.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import gvmlib as gvm
        >>> round(toys(gvm.fit(gvm.Combination([10.0], [2.0]))).interval().half_width, 1)
        2.0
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
        return set_below(self._fit[self.observables[self._index]], critical, cl)

    def _summary(self) -> Table:
        lines = [
            (f"b_mu {name}".rstrip(), f"{self[name].b_mu:z.3f} ± {self[name].b_mu_error:.3f}")
            for name in shown_observables(self)
        ]
        lines += [("b_q", f"{self.b_q:z.3f} ± {self.b_q_error:.3f}")]
        lines += [("p-value", f"{self.p_value:.3g}")]
        return self._card(f"{self.n:,} toys", lines, self.notes)


def toys(
    fit: Fit,
    n: int = 100_000,
    seed: int = 0,
    *,
    executor: Executor | None = None,
    progress: bool = True,
) -> Toys:
    """Draw ``n`` pseudo-experiments from a fitted model, and fit each one exactly.

    Parameters
    ----------
    fit : Fit
        The truth: its value, with the bias-corrected variances of Appendix C.
    n : int, default 100,000
        How many toys to draw.
    seed : int, default 0
        The same seed gives the same toys, with or without an ``executor``.
    executor : concurrent.futures.Executor, optional
        Spreads the work over other processes or machines.
    progress : bool, default True
        Show a bar, if the run lasts over two seconds.

    Returns
    -------
    Toys

    Examples
    --------
    >>> import gvmlib as gvm
    >>> gaussian = toys(gvm.fit(gvm.Combination([10.0, 11.0], stat=[1.0, 2.0])), n=10_000, seed=1)
    >>> abs(gaussian.b_mu) < 3 * gaussian.b_mu_error
    True
    """
    require(Fit, fit, "toys")
    n = checked_count("the number of toys", n, 2, kept=len(fit.values) + 1)
    seed = whole("the seed", seed, 0)
    model, epsilon = toy_model(fit)
    truth = fit._maximum.factors.unbiased[:, [fit._problem]]
    w, q, failed, done = np.empty((len(model.observables), n)), np.empty(n), 0, 0
    with bar(n, "toys", progress) as shown:
        for batch in Workers(executor).run(tasks(model, epsilon, truth, n, seed)):
            end = done + len(batch.q)
            w[:, done:end], q[done:end] = batch.w, batch.q
            failed, done = failed + batch.failed, end
            shown.update(len(batch.q))
    notes = cautions.on_toys(model, epsilon, failed)
    notes += [note for note in fit._cautions if note.topic == "short"]
    return Toys(fit, w, q, notes + cautions.on_asymmetry(fit.combination, "toys"))


def checked_count(what: str, given: int, least: int = 2, kept: int = 1) -> int:
    """Return a number of toys, if the memory can hold ``kept`` numbers for each."""
    count = whole(what, given, least)
    most = _memory() // (kept * np.dtype(float).itemsize)
    if count > most:
        raise InputError(
            f"{what} is {count:.3g}, but this computer's memory holds the results of about "
            f"{most:.1g} at most. A million give an interval to about 0.1%"
        )
    return count


def _memory() -> int:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # the system does not tell, so allow a large computer's
        return 2**38


def toy_model(fit: Fit) -> tuple[Model, Array]:
    """Return a fit's model and its ε (K, 1). Refuse one from which no toys can be drawn."""
    model = fit._setup.model
    fit._setup.require_valid(np.zeros(len(model.sizes)))
    return model, fit._maximum.epsilon[:, [fit._problem]]


class Workers:
    """Who fits the toys: an ``executor`` while it takes work, or else this process's threads.

    The toys are the same either way. So a result may outlive its executor, or be pickled without.
    """

    def __init__(self, executor: Executor | None = None) -> None:
        self.executor = executor

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Workers, ()

    def run(self, work: list[Task]) -> Iterator[Batch]:
        """Yield the results in order. A bounded queue keeps a large campaign's memory flat."""
        queue: deque[Future[Batch]] = deque()
        try:
            for task in work:
                if future := self._submit(task):
                    queue.append(future)
                while len(queue) > (1024 if future else 0):
                    yield queue.popleft().result()
                if not future:
                    yield simulate(task, threads=True)
            while queue:
                yield queue.popleft().result()
        finally:
            for future in queue:
                future.cancel()

    def _submit(self, task: Task) -> Future[Batch] | None:
        try:
            return self.executor.submit(simulate, task, False) if self.executor else None
        except Exception:  # it has been shut down; each kind of executor has its own error for that
            return None


def _error_of_mean(sample: Array) -> float:
    return float(sample.std(ddof=1) / len(sample) ** 0.5)
