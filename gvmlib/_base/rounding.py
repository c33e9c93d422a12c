"""Numbers in words: as many digits as an uncertainty supports, with units and plurals."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial


def to_match(uncertainty: float, digits: int = 3) -> Callable[[float], str]:
    """Return a formatter that stops where ``uncertainty`` has ``digits`` significant digits.

    Parameters
    ----------
    uncertainty : float
        The size that sets the last digit.
    digits : int, default 3
        How many of its digits to keep.

    Returns
    -------
    callable
        It writes a number as text.

    Examples
    --------
    >>> to_match(0.329)(172.51336), to_match(2.7e-15, 2)(6.6740486e-11)
    ('172.513', '6.67405e-11')
    """
    size = int(f"{uncertainty or 1:.{digits - 1}e}".partition("e")[2])
    return partial(_fixed if -7 <= size < 6 else _scientific, last=size - digits + 1)


def _fixed(x: float, last: int) -> str:
    return f"{x:z.{max(-last, 0)}f}"


def _scientific(x: float, last: int) -> str:
    if abs(x) < 10.0**last / 2:
        return "0"
    return f"{x:.{min(max(math.floor(math.log10(abs(x))) - last, 0), 16)}e}"


def pieces(limits: Iterable[tuple[float, float]], show: Callable[[float], str]) -> str:
    """Write a confidence set."""
    return " ∪ ".join(f"[{show(low)}, {show(high)}]" for low, high in limits)


def if_in_pieces(limits: Sequence[tuple[float, float]], show: Callable[[float], str]) -> str:
    """Write the column "pieces" of a table that has the outer limits already."""
    return pieces(limits, show) if len(limits) > 1 else "1"


def p_is(p: float, digits: int = 3) -> str:
    """Write a p-value, which underflows to 0 at about 37σ."""
    return f"p = {p:.{digits}g}" if p > 1e-300 else "p < 1e-300"


def with_unit(numbers: str, unit: str) -> str:
    """Put a unit after numbers. One that starts with a digit, such as 1e-11, is a factor."""
    return f"{numbers} × {unit}" if unit[:1].isdigit() else f"{numbers} {unit}".rstrip()


def in_unit(unit: str) -> str:
    """Return what follows a title or an axis label."""
    return f" ({unit})" if unit else ""


def counted(n: int, noun: str) -> str:
    return f"1 {noun}" if n == 1 else f"{n} {noun}s"
