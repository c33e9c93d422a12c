"""What BLUE, the fit and the toys have in common: a result for each observable."""

import copy
from collections.abc import Callable, Iterable
from typing import Self

from .._base.errors import InputError, listing, position
from .._base.notes import Note
from .._base.rounding import counted, p_is
from .._base.table import Shown, Table
from .._inputs.combination import Combination, observable_names


class Result(Shown):
    """With several observables, ``result["name"]`` is the result for one of them."""

    notes: tuple[Note, ...]
    summary: Callable[..., Table]
    __iter__ = None  # indexing is by name; loop over ``observables``

    def __init__(self, combination: Combination) -> None:
        self.combination = combination
        self._chosen = 0 if len(self.observables) == 1 else None

    @property
    def observables(self) -> tuple[str, ...]:
        """The observables' names, in order of appearance; ``("",)`` if the one has no name."""
        return observable_names(self.combination)

    @property
    def uncertainty(self) -> float:
        """Only BLUE has one. Any other result says what to use."""
        raise AttributeError(
            f"a {type(self).__name__} has no single uncertainty, since its interval may be "
            "asymmetric, and does not scale with the level. Use lower, upper = result.interval(), "
            "or result.interval().half_width for one number"
        )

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

    def _summary(self) -> Table:
        return self.summary()

    def _about(self, p: int) -> str:
        """Return the words that tie a note to an observable, where that is needed."""
        return f" for {self.observables[p]!r}" if len(self.observables) > 1 else ""

    def _card(self, what: str, lines: list[tuple[str, str]], notes: Iterable[str]) -> Table:
        """Return a summary: a title, and lines that each have a name and a text."""
        names, texts = zip(*lines, strict=True)
        title = f"{what}: {self.combination.name}" if self.combination.name else what
        return Table({"": names, " ": texts}, title, notes)


def shown_observables(result: Result) -> tuple[str, ...]:
    """Return the observable that was chosen by ``result["name"]``, or all if none was."""
    return result.observables if result._chosen is None else (result.observables[result._chosen],)


def goodness(name: str, statistic: float, ndof: int, p_value: float) -> str:
    return f"{name} = {statistic:.2f} for {counted(ndof, 'degree')} of freedom, {p_is(p_value)}"
