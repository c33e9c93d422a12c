"""The exact answers where the whole covariance is one uncertain source, σ² U.

The estimate of σ² has ν = 1/(2ε²) degrees of freedom, and the residuals add n = N − P. With BLUE's
value, error and χ² at the quoted errors,

    χ² / n follows F(n, ν), and
    (value − μ) / (error · √((ν + χ²) / (ν + n))) follows Student's t, with ν + n.
"""

import math

import numpy as np
from scipy.special import fdtrc, stdtr, stdtrit

from .._solver.crossings import Pieces
from .hypothesis import PValue, from_chi2
from .setup import Setup


def has_student_form(setup: Setup) -> bool:
    """Say whether one uncertain variance scales the whole covariance, and errors are symmetric."""
    if len(setup.variances) != 1 or setup.combination.plus is not None:
        return False
    return not setup.model.known.variances().any()


class Student:
    """Those answers, in the model's units."""

    def __init__(self, setup: Setup, epsilon: float) -> None:
        model = setup.model
        linear = model.linear(np.ones((1, 1)), setup.data[:, None], model.observables)
        self._nu = 0.5 / epsilon**2
        self._ndof = model.ndof
        self._chi2 = linear.chi2.item() + setup.offset
        self._degrees = self._nu + self._ndof
        self._values = linear.value[:, 0]
        pooled_variance = (self._nu + self._chi2) / self._degrees
        self._errors = np.sqrt(pooled_variance * linear.covariance()[:, :, 0].diagonal())

    def goodness_of_fit(self) -> float:
        return float(fdtrc(self._ndof, self._nu, self._chi2 / self._ndof))

    def limits(self, observable: int, cl: float) -> Pieces:
        tail = (1 - cl) / 2
        t = -stdtrit(self._degrees, tail)
        is_reached = math.isclose(stdtr(self._degrees, -t), tail, rel_tol=1e-3)  # or t overflows
        value = self._values[observable]
        reach = t * self._errors[observable]
        return Pieces([(value - reach, value + reach)], is_reached)

    def test(self, observable: int, mu: float, naming: str) -> PValue:
        of = f"exact test of {naming}"
        t = float(abs(self._values[observable] - mu) / self._errors[observable])
        if p := 2 * float(stdtr(self._degrees, -t)):
            return PValue(p, of)
        # So far out that p underflows, this χ² gives the significance to a few parts in 1,000.
        chi2 = (self._degrees - 0.5) * math.log1p(t * t / self._degrees)
        return from_chi2(chi2, of, [])
