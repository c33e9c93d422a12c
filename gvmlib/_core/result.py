"""What BLUE, the fit and the toys have in common: a result for each observable."""

import copy
from typing import Any, Self

from scipy.special import chdtrc, erfinv

from .checks import Array, InputError, brief, listing, numbers, position
from .combination import Combination
from .shown import Shown

ONE_SIGMA = 0.6826894921370859


class Result(Shown):
    """With several observables, ``result["name"]`` is the result for one of them."""

    __iter__ = None  # indexing is by name; loop over ``observables``

    def __init__(self, combination: Combination) -> None:
        self.combination = combination
        self._chosen = 0 if len(combination._targets) == 1 else None

    @property
    def observables(self) -> tuple[str, ...]:
        """The observables' names, in order of appearance; ``("",)`` if the one has no name."""
        return self.combination._targets

    def __getitem__(self, observable: str) -> Self:
        view = copy.copy(self)
        view._chosen = position("observable", observable, self.observables)
        return view

    @property
    def _index(self) -> int:
        if self._chosen is None:
            names = listing(map(repr, self.observables))
            raise InputError(
                f"there are several observables ({names}); "
                f"choose one, as in result[{self.observables[0]!r}]"
            )
        return self._chosen

    @property
    def _shown(self) -> tuple[str, ...]:
        """The chosen observable, or all if none is chosen."""
        return self.observables if self._chosen is None else (self.observables[self._chosen],)

    def _about(self, p: int) -> str:
        """Return the words that tie a note to an observable, where that is needed."""
        return f" for {self.observables[p]!r}" if len(self.observables) > 1 else ""


class Estimate(Result):
    """Estimates of the observables, with their ``covariance`` (P, P)."""

    values: Array
    covariance: Array

    @property
    def value(self) -> float:
        """The combined value."""
        return float(self.values[self._index])

    @property
    def correlation(self) -> Array:
        """The correlations between the observables, (P, P)."""
        sigma = self.covariance.diagonal() ** 0.5
        return self.covariance / sigma / sigma[:, None]


def require(kind: type, given: Any, function: str) -> None:
    """Refuse an argument of the wrong kind, such as a file's name in place of its contents."""
    if not isinstance(given, kind):
        makers = {"Combination": "load or gvmlib.Combination", "Study": "scan, or of another study"}
        makers["Estimate"] = "fit or gvmlib.blue"
        maker = makers.get(kind.__name__, kind.__name__.lower())
        raise InputError(
            f"{function} needs the result of gvmlib.{maker}, not a {type(given).__name__}"
        )


def critical_value(cl: float) -> float:
    """Return the χ² quantile, for one degree of freedom, at a confidence level."""
    level = numbers("the confidence level", cl)
    if level.ndim or not 0 < level < 1:
        raise InputError(f"the confidence level must lie between 0 and 1, as 0.95; got {brief(cl)}")
    return float(2 * erfinv(level) ** 2)


def tail_probability(chi2: float, ndof: int) -> float:
    """Return the p-value. With no degree of freedom nothing can disagree, so it is 1."""
    return float(chdtrc(ndof, chi2)) if ndof else 1.0
