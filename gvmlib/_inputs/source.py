"""One source of systematic uncertainty."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, entry, numbers
from .._base.errors import InputError, brief, unknown, within
from .covariance import Parts
from .immutable import Immutable
from .indexed import Keys, keys_of, matched

HOW_TO_CORRELATE = "give 'full', 'none', a number from -1 to 1, or a matrix"
LARGEST_EPSILON = 100.0


class Source(Immutable):
    """A systematic effect: how far it shifts each measurement, and how well that is known.

    ``shifts`` are signed, one for each measurement. ``correlation`` is "full", "none", one number
    for every pair, or a matrix. ``epsilon`` is the relative uncertainty of the shifts' size.
    With ``variance="shared"`` that size has one unknown scale; with "independent" it has one for
    each measurement, which needs ``correlation="none"`` and allows a list of ``epsilon``.
    A ``relative`` source's shifts are quoted at each measured value, and are rescaled to the
    combined one. ``title`` is for plots, and defaults to ``name``.

    >>> Source("scale", [0.3, -0.2], correlation=0.5, epsilon=0.3)
    Source('scale', 2 shifts, correlation=0.5, epsilon=0.3, variance='shared')
    """

    name: str
    shifts: Array
    correlation: str | float | Array
    epsilon: float | Array
    variance: str
    relative: bool
    title: str
    _keys: Keys  # the index of its entries, if they came from pandas

    def __init__(
        self,
        name: str,
        shifts: ArrayLike,
        correlation: str | ArrayLike | None = None,
        epsilon: ArrayLike = 0.0,
        variance: str = "shared",
        *,
        relative: bool = False,
        title: str = "",
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a source's name must be text, and not empty; got {brief(name)}")
        with within(f"source {brief(name)}"):
            keys = keys_of(shifts, correlation, epsilon)
            correlation = matched("the correlation", correlation, keys)
            shifts, epsilon = numbers("shifts", shifts), matched("epsilon", epsilon, keys)
            if shifts.ndim != 1:
                raise InputError("shifts must be a list, with one number for each measurement")
            if variance not in ("shared", "independent"):
                raise unknown("variance model", variance, ["shared", "independent"])
            if not isinstance(relative, bool | np.bool_):
                raise InputError(f"relative must be true or false, not {brief(relative)}")
            vars(self).update(name=name, shifts=shifts, variance=variance, relative=bool(relative))
            vars(self).update(correlation=_correlation(correlation, len(shifts)), _keys=keys)
            if variance == "independent" and self._common != 0:
                raise InputError("independent variances need correlation 'none'")
        vars(self).update(epsilon=self._checked_epsilon(epsilon), title=str(title or name))

    def __repr__(self) -> str:
        rho = "matrix" if np.ndim(self.correlation) else repr(self.correlation)
        return (
            f"Source({self.name!r}, {len(self.shifts)} shifts, correlation={rho}, "
            f"epsilon={np.asarray(self.epsilon).tolist()}, variance={self.variance!r}"
            f"{', relative=True' if self.relative else ''})"
        )

    def _checked_epsilon(self, given: ArrayLike) -> float | Array:
        what = f"source {brief(self.name)}: epsilon"
        epsilon = numbers(what, given)
        if epsilon.ndim and self.variance == "shared":
            raise InputError(f"{what} can be a list only when the variance is 'independent'")
        if epsilon.ndim and epsilon.shape != self.shifts.shape:
            raise InputError(f"{what} has {epsilon.size} entries for {len(self.shifts)} shifts")
        if epsilon.min(initial=0) < 0:
            raise InputError(f"{what} is negative ({epsilon.min():g})")
        if epsilon.max(initial=0) > LARGEST_EPSILON:
            raise InputError(f"{what} is above {LARGEST_EPSILON:g}; it is a fraction, 0.3 for 30%")
        return epsilon if epsilon.ndim else float(epsilon)

    @cached_property
    def _common(self) -> float | None:
        if isinstance(self.correlation, str):
            return 1.0 if self.correlation == "full" else 0.0
        if isinstance(self.correlation, float):
            return self.correlation
        pairs = self.correlation[~np.eye(len(self.shifts), dtype=bool)]
        if not pairs.size:
            return 0.0
        return float(pairs[0]) if pairs.min() == pairs.max() else None

    @cached_property
    def _parts(self) -> Parts:
        shifts, rho = self.shifts, self._common
        nothing = np.empty((len(shifts), 0))
        if rho is None or rho < 0:
            return Parts(
                np.zeros(len(shifts)), nothing, correlation_matrix(self) * np.outer(shifts, shifts)
            )
        return Parts((1 - rho) * shifts**2, rho**0.5 * shifts[:, None] if rho else nothing, None)

    @cached_property
    def _lowest_eigenvalue(self) -> float:
        if self._parts.dense is None:
            return 0.0
        used = np.flatnonzero(self.shifts)
        lowest = np.linalg.eigvalsh(correlation_matrix(self)[np.ix_(used, used)]).min(initial=0)
        return float(lowest) if lowest < -1e-9 else 0.0

    def _select(self, keep: Sequence[int]) -> Source:
        """Return the source for some of the measurements."""
        rho, epsilon = self.correlation, self.epsilon
        return self._replace(
            shifts=self.shifts[list(keep)],
            correlation=rho[np.ix_(keep, keep)] if isinstance(rho, np.ndarray) else rho,
            epsilon=epsilon[list(keep)] if isinstance(epsilon, np.ndarray) else epsilon,
        )

    def _append(self, shift: float, apart: bool = False) -> Source:
        """Return the source with one more measurement; if ``apart``, one that is uncorrelated."""
        rho, epsilon = self.correlation, self.epsilon
        if apart and self._common != 0:
            rho = correlation_matrix(self)
        if isinstance(rho, np.ndarray):
            if shift and not apart:
                raise InputError(
                    f"source {self.name!r} has a correlation matrix, so its correlations with the "
                    "new measurement are unknown; build a new Combination with the larger matrix"
                )
            rho = np.pad(rho, (0, 1))
            rho[-1, -1] = 1
        if isinstance(epsilon, np.ndarray):
            usual = set(epsilon[self.shifts != 0].tolist())
            epsilon = np.append(epsilon, usual.pop() if shift and len(usual) == 1 else 0)
        return self._replace(shifts=np.append(self.shifts, shift), correlation=rho, epsilon=epsilon)


def common_correlation(source: Source) -> float | None:
    """Return the correlation that all pairs share, if they share one."""
    return source._common


def correlation_matrix(source: Source) -> Array:
    """Return the correlation as an N × N matrix."""
    if isinstance(source.correlation, np.ndarray):
        return source.correlation
    return np.where(np.eye(len(source.shifts)), 1.0, source._common or 0.0)


def covariance_of(source: Source) -> Parts:
    return source._parts


def lowest_eigenvalue(source: Source) -> float:
    """Return that of the correlations between the shifted measurements; 0 if they are valid."""
    return source._lowest_eigenvalue


def _correlation(given: str | ArrayLike | None, n: int) -> str | float | Array:
    if given is None:
        raise InputError(f"the correlation is missing; {HOW_TO_CORRELATE}")
    if isinstance(given, str):
        if given not in ("full", "none"):
            raise InputError(f"the correlation {brief(given)} is not known; {HOW_TO_CORRELATE}")
        return given
    rho = numbers("the correlation", given)
    if rho.ndim and rho.shape != (n, n):
        shape = " × ".join(map(str, rho.shape))
        raise InputError(f"the correlation matrix is {shape}, but {n} shifts need {n} × {n}")
    outside = np.abs(rho) > 1 + 1e-9
    if outside.any():
        at = tuple(np.argwhere(outside)[0])
        raise InputError(f"the correlation{entry(at)} is {rho[at]:g}, outside -1 to 1")
    if not rho.ndim:
        return float(np.clip(rho, -1, 1))
    not_one = np.abs(np.diag(rho) - 1) > 1e-9
    if not_one.any():
        i = int(not_one.argmax())
        raise InputError(f"the correlation{entry([i, i])} is {rho[i, i]:g}; the diagonal must be 1")
    return rho
