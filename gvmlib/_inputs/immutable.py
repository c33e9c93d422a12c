"""Values that are checked once, and copied rather than changed."""

import inspect
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np


class Immutable:
    """Subclasses keep each of their constructor's arguments under its own name."""

    _FIELDS: tuple[str, ...]

    def __init_subclass__(cls) -> None:
        cls._FIELDS = tuple(inspect.signature(cls).parameters)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _are_equal(getattr(self, field), getattr(other, field)) for field in self._FIELDS
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle, perhaps of an earlier release. What was cached is worked out anew."""
        for name, value in state.items():
            if not isinstance(getattr(type(self), name, None), cached_property):
                vars(self)[name] = value
        self._upgrade(state)

    def _upgrade(self, state: dict[str, Any]) -> None:
        """Set the attributes that an earlier release did not keep in its ``state``."""

    def _set(self, **attributes: Any) -> None:
        """Give attributes their values. For the constructor alone."""
        vars(self).update(attributes)

    def _replace(self, **changes: Any) -> Self:
        arguments = {field: getattr(self, field) for field in self._FIELDS}
        return type(self)(**(arguments | changes))

    def _patched(self, **changes: Any) -> Self:
        """Return an unchecked copy, for changes that leave the covariance as it is."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self) | changes)
        return copy


def _are_equal(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    return bool(one == other)


T = TypeVar("T", bound=Immutable)


def replace(given: T, **changes: Any) -> T:
    """Return a copy of a Source or a Combination with other arguments, checked afresh."""
    return given._replace(**changes)
