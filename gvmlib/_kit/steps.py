"""The progress of running notebooks, counted in their cells of code."""

from time import monotonic
from typing import Any

from .._base.progress import Bar, is_a_bar, line_of


class Steps(Bar):
    """A bar that nbclient advances. A lone notebook's own bars are shown in its place."""

    def __init__(self, total: int, is_alone: bool) -> None:
        self._is_alone = is_alone
        self._cell: Any = None  # that is running, if there is only one
        self._cell_started = 0.0
        self._long_steps = 0.0  # seconds, in cells that had a bar of their own
        super().__init__(total, "steps")

    def start_cell(self, cell: Any, **_: Any) -> None:
        if self._is_alone:
            self._cell = cell
            self._cell_started = monotonic()

    def end_cell(self, **_: Any) -> None:
        if self._own_bars():
            self._long_steps += monotonic() - self._cell_started
        self._cell = None
        self.update()

    def _own_bars(self) -> list[Any]:
        cell = self._cell
        return list(filter(is_a_bar, cell.outputs)) if cell else []

    @property
    def format_dict(self) -> dict[str, Any]:
        """One long calibration says nothing of the steps to come, so their rate leaves it out."""
        found = super().format_dict
        ordinary = found["elapsed"] - self._long_steps
        return found | {"rate": self.n / ordinary if ordinary > 0 else None}

    def __str__(self) -> str:
        for line in filter(None, map(line_of, self._own_bars())):
            return f"Step {self.n + 1}/{self.total}: {line}"
        return super().__str__()
