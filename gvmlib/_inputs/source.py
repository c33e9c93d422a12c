"""One source of systematic uncertainty."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, entry, numbers
from .._base.errors import InputError, brief, unknown, within
from .._base.units import unit_of
from .covariance import Parts
from .immutable import Immutable
from .indexed import Labellings, chosen, in_own_order, labelled

STAT = "stat"  # the name that is kept for the statistical errors
VARIANCE_MODELS = ("shared", "independent")
HOW_TO_CORRELATE = "give 'full', 'none', a number from -1 to 1, or a matrix"
LARGEST_EPSILON = 100.0
ROUNDING = 1e-9  # in a correlation, or an eigenvalue of their matrix: too little to be meant
LISTS = {"shifts": "the shifts", "correlation": "the correlation", "epsilon": "epsilon"}


class Source(Immutable):
    """A systematic effect: how far it shifts each measurement, and how well that is known.

    The shifts Γ and their correlation ρ give the source's covariance, Uᵢⱼ = σ² ρᵢⱼ Γᵢ Γⱼ (Eq. 8
    of arXiv:2407.05322). The quoted shifts correspond to σ = 1. That size is only an estimate,
    and ε is its relative uncertainty: the error on the error. With ε = 0 it is exact.

    Parameters
    ----------
    name : str
        Its name. "stat" is kept for statistical errors that are to have an ε.
    shifts : array_like, shape (N,)
        The signed shift of each measurement, at one standard deviation.
    correlation : "full", "none", float or array_like of shape (N, N)
        How the shifts go together. A number holds for every pair. It is never guessed.
    epsilon : float or array_like of shape (N,), default 0
        The relative uncertainty of the shifts' size, as 0.3 for 30%. A list needs independent
        variances.
    variance : "shared" or "independent", optional
        Whether that size has one unknown scale, which is the default, or one for each
        measurement. The second needs ``correlation="none"``, and can discount an outlier.
    relative : bool, default False
        Whether the shifts, which are quoted at each measured value, scale with the combined one.
    title : str, optional
        A name for plots; by default ``name``.

    Notes
    -----
    Each parameter is also an attribute, and cannot be changed. pandas' objects are matched to the
    measurements by their labels, and astropy's or pint's units are converted.

    Examples
    --------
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
    _variance_was_chosen = False
    _is_from_option = False  # the input had no such source: the option variance made it
    _labellings: Mapping[str, Labellings]  # of the lists that came with labels
    _unit: Any = None  # that the shifts came with

    def __init__(
        self,
        name: str,
        shifts: ArrayLike,
        correlation: str | ArrayLike | None = None,
        epsilon: ArrayLike = 0.0,
        variance: str | None = None,
        *,
        relative: bool = False,
        title: str = "",
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a source's name must be text, and not empty; got {brief(name)}")
        self._set(name=name, title=str(title or name))
        with within(f"source {brief(name)}"):
            self._set_model(variance, relative)
            self._set_numbers(shifts, correlation, epsilon)
            if self.variance == "independent" and self._common != 0:
                raise InputError("independent variances need correlation 'none'")

    @cached_property
    def _parts(self) -> Parts:
        """The covariance U at σ = 1. One positive ρ for all pairs needs no N × N matrix."""
        shifts, rho = self.shifts, self._common
        no_columns = np.empty((len(shifts), 0))
        if rho is None or rho < 0:
            dense = correlation_matrix(self) * np.outer(shifts, shifts)
            return Parts(np.zeros(len(shifts)), no_columns, dense)
        columns = rho**0.5 * shifts[:, None] if rho else no_columns
        return Parts((1 - rho) * shifts**2, columns, None)

    @cached_property
    def _common(self) -> float | None:
        """The correlation that all pairs share, if they share one."""
        if isinstance(self.correlation, str):
            return 1.0 if self.correlation == "full" else 0.0
        if isinstance(self.correlation, float):
            return self.correlation
        pairs = self.correlation[~np.eye(len(self.shifts), dtype=bool)]
        if not pairs.size:
            return 0.0
        return float(pairs[0]) if pairs.min() == pairs.max() else None

    @cached_property
    def _lowest_eigenvalue(self) -> float:
        if self._parts.dense is None:
            return 0.0
        used = np.flatnonzero(self.shifts)
        lowest = np.linalg.eigvalsh(correlation_matrix(self)[np.ix_(used, used)]).min(initial=0)
        return float(lowest) if lowest < -ROUNDING else 0.0

    def _set_model(self, variance: str | None, relative: bool) -> None:
        if variance is not None and variance not in VARIANCE_MODELS:
            raise unknown("variance model", variance, VARIANCE_MODELS)
        if not isinstance(relative, bool | np.bool_):
            raise InputError(f"relative must be true or false, not {brief(relative)}")
        self._set(variance=variance or "shared", _variance_was_chosen=variance is not None)
        self._set(relative=bool(relative))

    def _set_numbers(self, shifts: Any, correlation: Any, epsilon: Any) -> None:
        """Check the three arguments. Those that have labels are put in one order."""
        labellings = {}
        shifts, labellings["shifts"] = labelled("shifts", shifts)
        correlation, labellings["correlation"] = labelled("the correlation", correlation)
        epsilon, labellings["epsilon"] = labelled("epsilon", epsilon)
        self._set(_unit=unit_of(shifts))
        self._set(shifts=numbers("shifts", shifts, unit=self._unit))
        if self.shifts.ndim != 1:
            raise InputError("shifts must be a list, with one number for each measurement")
        self._set(correlation=_correlation(correlation, len(self.shifts)))
        self._set(epsilon=self._checked_epsilon(epsilon))
        ordered, labellings = in_own_order(self._lists(), labellings, LISTS)
        self._set(**ordered, _labellings=labellings)

    def _checked_epsilon(self, given: ArrayLike) -> float | Array:
        epsilon = numbers("epsilon", given)
        if epsilon.ndim and self.variance == "shared":
            raise InputError("epsilon can be a list only when the variance is 'independent'")
        if epsilon.ndim and epsilon.shape != self.shifts.shape:
            raise InputError(f"epsilon has {epsilon.size} entries for {len(self.shifts)} shifts")
        if epsilon.min(initial=0) < 0:
            raise InputError(f"epsilon is negative ({epsilon.min():g})")
        if epsilon.max(initial=0) > LARGEST_EPSILON:
            raise InputError(f"epsilon is above {LARGEST_EPSILON:g}; it is a fraction, 0.3 for 30%")
        return epsilon if epsilon.ndim else float(epsilon)

    def _lists(self) -> dict[str, Array]:
        """Return the attributes that have an entry for each measurement."""
        found = {part: getattr(self, part) for part in LISTS}
        return {part: each for part, each in found.items() if isinstance(each, np.ndarray)}

    def _select(self, keep: Sequence[int]) -> Source:
        """Return the source for some of the measurements."""
        return self._replace(**{part: chosen(each, keep) for part, each in self._lists().items()})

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
            others = set(epsilon[self.shifts != 0].tolist())
            is_known = shift and len(others) == 1
            epsilon = np.append(epsilon, others.pop() if is_known else 0)
        return self._replace(shifts=np.append(self.shifts, shift), correlation=rho, epsilon=epsilon)

    def __repr__(self) -> str:
        rho = "matrix" if np.ndim(self.correlation) else repr(self.correlation)
        return (
            f"Source({self.name!r}, {len(self.shifts)} shifts, correlation={rho}, "
            f"epsilon={np.asarray(self.epsilon).tolist()}, variance={self.variance!r}"
            f"{', relative=True' if self.relative else ''})"
        )

    def _replace(self, **changes: Any) -> Source:
        """Keep a variance model that was left at its default as such."""
        copy = super()._replace(**changes)
        return copy if self._variance_was_chosen or "variance" in changes else as_default(copy)

    def _upgrade(self, state: dict[str, Any]) -> None:
        """Version 1.2 kept one index, ``_keys``, for all the lists."""
        if "_labellings" not in state:
            keys = state.get("_keys")
            self._set(_labellings=dict.fromkeys(self._lists(), (keys,)) if keys else {})


def is_statistical(source: Source) -> bool:
    """Say whether a source holds statistical errors, as they must be held to have an ε.

    Its name is the mark, since that is all that a saved file keeps of it.
    """
    return source.name == STAT


def has_epsilon(source: Source) -> bool:
    """Say whether any of its errors is uncertain. A scan asks this of each source at each point."""
    epsilon = source.epsilon
    return bool(epsilon.any() if isinstance(epsilon, np.ndarray) else epsilon)


def has_variance_by_default(source: Source) -> bool:
    """Say whether a source's variance is shared by default, where it could be independent."""
    return source.variance == "shared" and is_left_open(source)


def is_left_open(source: Source) -> bool:
    """Say whether either variance model would suit a source, and nobody chose one."""
    has_one_epsilon = np.ptp(source.epsilon) == 0
    return bool(has_two_models(source) and has_one_epsilon and not source._variance_was_chosen)


def as_default(source: Source) -> Source:
    """Return a source whose variance model is marked as ours, and not the user's choice."""
    return source._patched(_variance_was_chosen=False)


def as_from_option(source: Source) -> Source:
    return source._patched(_is_from_option=True)


def is_from_option(source: Source) -> bool:
    """Say whether statistical errors became a source only to be given a variance model."""
    return source._is_from_option


def has_two_models(source: Source) -> bool:
    return source._common == 0 and int(np.count_nonzero(source.shifts)) > 1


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
    outside = np.abs(rho) > 1 + ROUNDING
    if outside.any():
        at = tuple(np.argwhere(outside)[0])
        raise InputError(f"the correlation{entry(at)} is {rho[at]:g}, outside -1 to 1")
    if not rho.ndim:
        return float(np.clip(rho, -1, 1))
    not_one = np.abs(np.diag(rho) - 1) > ROUNDING
    if not_one.any():
        i = int(not_one.argmax())
        raise InputError(f"the correlation{entry([i, i])} is {rho[i, i]:g}; the diagonal must be 1")
    return rho
