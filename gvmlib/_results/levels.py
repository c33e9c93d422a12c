"""Confidence levels and p-values of the χ² distribution."""

from scipy.special import chdtrc, erfinv

from .._base.checks import numbers
from .._base.errors import InputError, brief

ONE_SIGMA = 0.6826894921370859


def critical_value(cl: float) -> float:
    """Return the χ² quantile, for one degree of freedom, at a confidence level."""
    level = numbers("the confidence level", cl)
    if level.ndim or not 0 < level < 1:
        raise InputError(f"the confidence level must lie between 0 and 1, as 0.95; got {brief(cl)}")
    return float(2 * erfinv(level) ** 2)


def tail_probability(chi2: float, ndof: int) -> float:
    """Return the p-value. With no degree of freedom nothing can disagree, so it is 1."""
    return float(chdtrc(ndof, chi2)) if ndof else 1.0
