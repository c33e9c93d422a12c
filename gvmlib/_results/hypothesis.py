"""The p-value of a hypothesis about the true value."""

import math
from collections.abc import Iterable
from typing import Self

from scipy.special import chdtrc, ndtri

from .._base.errors import InputError
from .._base.notes import Kind, Note
from .._base.rounding import p_is
from .._base.table import Shown, Table
from .._inputs.combination import Combination, in_own_unit


class PValue(Shown, float):
    """A two-sided p-value: a number that also knows its ``sigma``, ``error`` and ``notes``.

    Attributes
    ----------
    sigma : float
        The significance, in Gaussian standard deviations.
    error : float
        The Monte Carlo error of the p-value; 0 for a formula.
    is_bound : bool
        If true, the toys were too few: the p-value is below this number, and the significance
        above ``sigma``.
    notes : tuple of str
        What needs care.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> p = gvm.fit(gvm.Combination([10.0], [2.0])).test(14.0)
    >>> round(p, 4), round(p.sigma, 6)
    (0.0455, 2.0)
    """

    sigma: float
    error: float
    is_bound: bool
    notes: tuple[Note, ...]
    _of: str

    def __new__(
        cls,
        p: float,
        of: str = "",
        notes: Iterable[Note] = (),
        error: float = 0.0,
        is_bound: bool = False,
    ) -> Self:
        found = float.__new__(cls, p)
        found.sigma = abs(float(ndtri(p / 2)))
        found.error, found.is_bound, found.notes, found._of = error, is_bound, tuple(notes), of
        return found

    def _summary(self) -> Table:
        return Table({"": [self._of], " ": [in_words(self)]}, notes=self.notes)


def in_words(p: PValue) -> str:
    if p.is_bound:
        return f"p < {p:.2g}, over {p.sigma:.2f}σ"
    if p.sigma == math.inf:
        return "p = 0"
    error = f" ± {p.error:.1g}" if p.error else ""
    return f"{p_is(p)}{error}, {p.sigma:.2f}σ"


def from_chi2(chi2: float, of: str, notes: Iterable[Note]) -> PValue:
    p = float(chdtrc(1, chi2))
    if p == 0 and chi2 < math.inf:
        text = "The p-value is 0 only because it is too small for a float. Quote its sigma."
        notes = [*notes, Note(text, Kind.P_VALUE, "underflow")]
    found = PValue(p, of, notes)
    found.sigma = chi2**0.5  # which keeps its digits where p underflows
    return found


def hypothesis(inputs: Combination, mu: float) -> float:
    value = in_own_unit(inputs, "the tested value", mu)
    if value.ndim:
        raise InputError("test one value at a time")
    return float(value)
