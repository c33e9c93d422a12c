"""The progress bar of long runs: in a terminal, in a log, or under a notebook's cell."""

import sys
import threading
from collections.abc import Mapping
from typing import Any, Self

from tqdm import tqdm

DELAY = 2.0  # seconds of work before anything is shown
TICK = 1.0  # seconds between drawings, whether or not the work has advanced
LOG_TICK = 5.0  # the same for a log, which keeps every line
COUNT = "{n_fmt}/{total_fmt}{unit}, {elapsed} so far, {remaining} left"
MARK = {"gvmlib": {"progress": True}}  # the metadata of a bar in a notebook


def bar(total: int, unit: str, wanted: bool = True) -> "Bar":
    """Return a bar for a ``with`` statement. It appears once the work has lasted two seconds."""
    return Bar(total, unit, wanted)


class Bar(tqdm):
    """tqdm draws only when the work advances. This also draws during one long step."""

    monitor_interval = 0  # tqdm's own thread is not needed beside ours

    def __init__(self, total: int, unit: str, wanted: bool = True) -> None:
        place = _place()
        is_log = isinstance(place, _Log)
        self._ended = threading.Event()
        self._clock = threading.Thread(target=self._keep_drawing, daemon=True)
        super().__init__(
            total=total,
            unit=f" {unit}",
            unit_scale=not 0 < total < 1000,
            bar_format="{percentage:3.0f}%" + (", " if is_log else " |{bar:10}| ") + COUNT,
            file=place,
            position=0,
            leave=is_log,
            delay=DELAY,
            mininterval=LOG_TICK if is_log else TICK,
            miniters=0,
            smoothing=0,  # steps are uneven, so the time left goes by the mean rate
            disable=not wanted,
        )

    def __enter__(self) -> Self:
        if not self.disable:
            self._clock.start()
        return self

    def __exit__(self, *error: Any) -> None:
        self._ended.set()
        if self._clock.is_alive():
            self._clock.join(TICK)  # no longer, since Ctrl-C can leave tqdm's lock taken
        super().__exit__(*error)

    def update(self, n: float = 1) -> None:
        with self.get_lock():
            super().update(n)

    def _keep_drawing(self) -> None:
        while not self._ended.wait(TICK / 4):
            self.update(0)


def _place() -> Any:
    """Return the file that a bar is to be drawn on."""
    if _is_in_a_notebook():
        return _CellOutput()
    is_a_screen = _kernel() or (sys.stderr and sys.stderr.isatty())
    return sys.stderr if is_a_screen else _Log()


def _kernel() -> Any:
    ipython = sys.modules.get("IPython")  # which is too slow to import for this
    return ipython and getattr(ipython.get_ipython(), "kernel", None)


def _is_in_a_notebook() -> bool:
    """A console, such as Spyder's, has a kernel too. It has a keyboard, and no cells."""
    if not hasattr(_kernel(), "get_parent"):
        return False
    request = _kernel().get_parent()
    has_a_keyboard = request.get("content", {}).get("allow_stdin")
    return "cellId" in request.get("metadata", {}) or not has_a_keyboard


class _Log:
    """Writes each drawing as a line of its own, since a file or a pipe cannot erase the last."""

    def write(self, text: str) -> None:
        if text.strip() and sys.stderr:
            print(text.strip(), file=sys.stderr, flush=True)


class _CellOutput:
    """Draws by updating an output that starts empty, and is empty again when the bar is erased.

    So a saved notebook holds no bar. nbval passes over updates and empty outputs, so its verdict
    does not depend on how long the work took.
    """

    encoding = "utf-8"

    def __init__(self) -> None:
        self._output: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        if self._output is None:
            self._output = display({}, raw=True, display_id=True, metadata=MARK)
        line = text.strip()
        self._output.update({"text/plain": line} if line else {}, raw=True, metadata=MARK)


def is_a_bar(output: Mapping[str, Any]) -> bool:
    """Say whether an output of a notebook's cell is a bar, or the place where one was."""
    return output.get("metadata") == MARK


def line_of(output: Mapping[str, Any]) -> str:
    return output["data"].get("text/plain", "")
