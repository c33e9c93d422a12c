"""Asymmetric statistical errors: what their two sides must satisfy."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, entry, numbers
from .._base.errors import InputError
from .source import Source, common_correlation, is_statistical


def checked_sides(
    plus: ArrayLike | None, minus: ArrayLike | None, labels: Sequence[str]
) -> tuple[Array, Array] | tuple[None, None]:
    """Return the sizes of the upper and lower errors, if they are given."""
    if plus is None and minus is None:
        return None, None
    if plus is None or minus is None:
        raise InputError("give both plus and minus, or neither")
    upper, lower = numbers("plus", plus, labels), numbers("minus", minus, labels)
    for what, side in (("plus", upper), ("minus", lower)):
        if side.shape != (len(labels),):
            raise InputError(f"{what} has {side.size} entries for {len(labels)} measurements")
        bad = (side < 0) | ((side == 0) & (upper != lower))
        if bad.any():
            i = int(bad.argmax())
            raise InputError(
                f"{what}{entry([i], labels)} is {side[i]:g}. Each side is a size, and must be "
                "above 0: on a boundary, errors do not describe a likelihood"
            )
    return upper, lower


def require_usable_sides(
    plus: Array, minus: Array, stat: Array, sources: Sequence[Source], observables: int
) -> None:
    """Refuse sides that the fit cannot use. They describe ``stat``, or the source of that name."""
    moved = [source for source in sources if is_statistical(source)]
    if not np.array_equal(plus, minus):
        if observables > 1:
            raise InputError("asymmetric errors are for one observable; average their sides")
        if stat.ndim == 2 or any(common_correlation(s) != 0 or s.relative for s in moved):
            raise InputError(
                "asymmetric errors cannot be correlated or relative; average their sides"
            )
        if any(source.variance == "shared" for source in moved):
            raise InputError("asymmetric errors need the variance 'independent' to have an ε")
    errors = stat if stat.ndim == 1 else np.sqrt(stat.diagonal())
    if any(np.any(errors * source.shifts) for source in moved):
        raise InputError(
            "with asymmetric errors, give them as stat or as a source 'stat', not both"
        )
    given = errors + sum(np.abs(source.shifts) for source in moved)
    if not np.allclose(given, (plus + minus) / 2, rtol=1e-9, atol=0):
        raise InputError("stat must be the average of plus and minus; leave it out")
