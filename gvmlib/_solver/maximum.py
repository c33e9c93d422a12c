"""What every solver gives back. ``Exact``, ``Asymmetric`` and ``Series`` implement it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .bartlett import Factors
from .crossings import Pieces
from .problems import Problems

LEAST_STRETCH = 1e-9  # an excluded value has the stretch 0, at which W could not be inverted


class Point(NamedTuple):
    """The best fit at each of B values of one observable."""

    w: Array  # (B,): q(μ) − q(μ̂), of Section 4
    variance: Array  # (K, B): σ², where 1 is as quoted
    stretch: Array  # (K, B)


def stretched(variance: Array, stretch: Array) -> Array:
    """Return the variances of the symmetric errors that stand in for asymmetric ones."""
    return variance * np.maximum(stretch, LEAST_STRETCH)


class Maximum(ABC):
    """The maxima of the likelihood for B problems that differ in ε alone. In the model's units."""

    method: str
    order: int | None = None  # of a perturbative expansion
    problems: Problems
    epsilon: Array  # (K, B)
    value: Array  # (P, B)
    q: Array  # (B,)
    converged: Array  # (B,)
    growth: Array  # (K, B)
    variance: Array  # (K, B)
    stretch: Array  # (K, B)
    factors: Factors

    @abstractmethod
    def at(self, problem: int, observable: int, mu: Array) -> Point:
        """Fit with the observable fixed at each ``mu``."""

    @abstractmethod
    def confidence_set(self, problem: int, observable: int, critical: Array) -> Pieces:
        """Return where w ≤ ``critical``, which is given for all problems, (B,)."""

    @abstractmethod
    def rivals(self, problem: int) -> list[tuple[Array, float]]:
        """Return the values (P,) at the other maxima, and their excess in q, best first."""

    def profile(self, problem: int, observable: int, mu: Array) -> Array:
        return self.at(problem, observable, mu).w
