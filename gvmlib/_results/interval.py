"""A confidence set, which may be in pieces."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._base import rounding
from .._base.notes import Note
from .._base.table import Shown, Table


@dataclass(frozen=True, repr=False)
class Interval(Shown):
    """A confidence set: one or more ``pieces``, each a pair of limits, in ascending order.

    It unpacks as ``lower, upper``, with a warning if that passes over a gap. ``x in interval`` says
    whether x lies in one of the pieces. In a DataFrame, a list of intervals gives a row for each.

    Attributes
    ----------
    pieces : tuple of (float, float)
        The limits.
    cl : float
        The confidence level.
    unit : str
        That of the limits.
    notes : tuple of str
        What needs care.
    error : float
        The Monte Carlo error of the limits of a calibrated set, and 0 for any other.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> interval = gvm.fit(gvm.Combination([10.0], [2.0])).interval()
    >>> lower, upper = interval
    >>> round(lower, 6), round(upper, 6), 11.5 in interval
    (8.0, 12.0, True)
    """

    pieces: tuple[tuple[float, float], ...]
    cl: float
    unit: str = ""
    notes: tuple[Note, ...] = ()
    error: float = 0.0

    @property
    def lower(self) -> float:
        """The lowest value in the set."""
        return self.pieces[0][0]

    @property
    def upper(self) -> float:
        """The highest value in the set."""
        return self.pieces[-1][1]

    @property
    def half_width(self) -> float:
        """Half the distance from ``lower`` to ``upper``, gaps included."""
        return (self.upper - self.lower) / 2

    def __getitem__(self, index: int) -> float:
        """Python unpacks by this. With ``__iter__``, pandas would see a list, and no fields."""
        if index == 0 and self.pieces[1:]:
            gaps = f"the set is {self._limits()}, and its outer limits hide what it excludes"
            warnings.warn(f"{gaps}; use its pieces", stacklevel=2)
        return (self.lower, self.upper)[index]

    if TYPE_CHECKING:  # mypy does not know that way of unpacking

        def __iter__(self) -> Iterator[float]: ...

    def __contains__(self, value: float) -> bool:
        return any(low <= value <= high for low, high in self.pieces)

    def _rounded(self) -> Callable[[float], str]:
        """Return a formatter with enough digits for the narrowest piece."""
        return rounding.to_match(min(high - low for low, high in self.pieces) / 2)

    def _limits(self) -> str:
        text = rounding.with_unit(rounding.pieces(self.pieces, self._rounded()), self.unit)
        return f"{text}, Monte Carlo error {self.error:.2g}" if self.error else text

    def _around(self, value: float) -> str:
        """Write a value with its distances to the limits, unless the set is in pieces."""
        show = self._rounded()
        text = show(value)
        if len(self.pieces) == 1:
            up, down = show(self.upper - value), show(value - self.lower)
            text += f" ± {up}" if up == down else f" +{up} −{down}"
        return rounding.with_unit(text, self.unit)

    def _summary(self) -> Table:
        return Table({"": [f"{self.cl:.1%} interval"], " ": [self._limits()]}, notes=self.notes)
