"""The best linear unbiased estimate (Section 2, Eqs. 4 and 5)."""

from functools import cached_property

from .._base.errors import require
from .._base.notes import Note
from .._base.rounding import to_match, with_unit
from .._base.table import Table
from .._inputs.combination import Combination, stat_covariance
from .._inputs.source import covariance_of
from .budget import Estimate, Weighing
from .cautions import on_asymmetry
from .levels import tail_probability
from .relative import self_consistent
from .result import goodness, shown_observables


class Blue(Estimate):
    """The best linear unbiased estimate, as ``blue`` returns it.

    With several observables, ``result["name"]`` is the result for one of them.

    Attributes
    ----------
    combination : Combination
        The inputs.
    values : ndarray, shape (P,)
        The combined value of each observable.
    covariance : ndarray, shape (P, P)
        Theirs.
    chi2, ndof, p_value : float, int, float
        The goodness of fit.

    Examples
    --------
    >>> result = blue(Combination([10.0, 11.0], stat=[1.0, 2.0]))
    >>> result.weights.round(6), round(result.uncertainty, 3)
    (array([0.8, 0.2]), 0.894)
    """

    def __init__(self, combination: Combination) -> None:
        super().__init__(combination)
        self._inputs = combination  # with relative shifts scaled
        parts = [*map(covariance_of, combination.sources), stat_covariance(combination)]
        self._weighing = Weighing(combination, parts)
        self.values = self._weighing.values
        self.covariance = self._weighing.covariance
        self.chi2 = self._weighing.chi2
        self.ndof = len(combination.values) - len(self.values)
        self.p_value = tail_probability(self.chi2, self.ndof)

    @cached_property
    def notes(self) -> tuple[Note, ...]:  # type: ignore[override]
        """What needs care. Read them before you quote a number."""
        asymmetry = on_asymmetry(self._inputs, "BLUE")
        return (*self._inputs.notes, *self._negative_weights(), *asymmetry, *self._added)

    @property
    def uncertainty(self) -> float:
        """The total uncertainty of ``value``."""
        return float(self.covariance[self._index, self._index] ** 0.5)

    def summary(self) -> Table:
        """Return the table that the result displays.

        Returns
        -------
        Table

        Examples
        --------
        >>> blue(Combination([10.0, 11.0], stat=[1.0, 2.0])).summary().title
        'BLUE'
        """
        lines = [(name or "value", _in_words(self[name])) for name in shown_observables(self)]
        lines.append(("goodness of fit", goodness("χ²", self.chi2, self.ndof, self.p_value)))
        return self._card("BLUE", lines, self.notes)


def _in_words(one: Blue) -> str:
    show = to_match(one.uncertainty)
    text = with_unit(f"{show(one.value)} ± {show(one.uncertainty)}", one.combination.unit)
    return f"{text} ({stat_and_syst(one)})" if one.combination.sources else text


def stat_and_syst(one: Blue) -> str:
    show = to_match(one.uncertainty)
    return f"stat {show(one.stat)}, syst {show(one.syst)}"


def scaled_inputs(result: Blue) -> Combination:
    """Return the inputs as BLUE used them, with relative shifts scaled to its value."""
    return result._inputs


def blue(combination: Combination) -> Blue:
    """Return the best linear unbiased estimate, μ̂ = (Xᵀ W⁻¹ X)⁻¹ Xᵀ W⁻¹ y.

    W is the total covariance, and X says which observable each measurement measures. Every ε is
    ignored. It is the maximum of the likelihood of Eq. (4).

    Parameters
    ----------
    combination : Combination
        The inputs. The two sides of an asymmetric error are averaged.

    Returns
    -------
    Blue

    Examples
    --------
    >>> round(blue(Combination([10.0, 11.0], stat=[1.0, 2.0])).value, 6)
    10.2
    """
    require(Combination, combination, "blue")
    result, _ = self_consistent(combination, Blue, tolerance=1e-10)
    return result
