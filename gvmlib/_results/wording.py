"""The words of a fit's summary."""

import numpy as np

from .._base.checks import Array
from .._base.rounding import counted, p_is
from .._inputs.combination import Combination
from .._inputs.describe import is_blue
from .interval import Interval


def title(inputs: Combination, method: str, converged: bool) -> str:
    status = "" if converged else ", NOT CONVERGED"
    if is_blue(inputs):
        return f"BLUE (no error has an ε{status})"
    return f"Gamma Variance Model ({method}{status})"


def only_value(name: str, value: float, interval: Interval) -> list[tuple[str, str]]:
    """Return the lines for an observable that is shown alone."""
    return [
        (name or "value", interval._around(value)),
        (f"{interval.cl:.1%} interval", interval._limits()),
    ]


def one_of_several(value: float, interval: Interval, b_mu: float | None) -> str:
    factor = "" if b_mu is None else f", b_mu = {b_mu:.3f}"
    return f"{interval._around(value)}, {interval.cl:.1%} in {interval._limits()}{factor}"


def generalised_goodness(ndof: int, p_value: float) -> str:
    return f"generalised {p_is(p_value)}, for {counted(ndof, 'degree')} of freedom"


def far_from(values: Array, fitted: Array, covariance: Array) -> tuple[int, str]:
    """Return the observable that is the most errors away from the fit, and its value as text."""
    errors = np.sqrt(covariance.diagonal())
    p = int(np.argmax(np.abs(values - fitted) / errors))
    in_errors = abs(values[p]) / errors[p]
    digits = int(np.clip(np.log10(in_errors + 1) + 3, 3, 16))  # down to a hundredth of an error
    return p, f"{values[p]:.{digits}g}"
