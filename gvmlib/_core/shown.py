"""The one hook by which inputs and results display themselves. The rendering is elsewhere."""

from typing import Any


class Shown:
    """Shows itself as text in a terminal, and as HTML in a notebook."""

    def _summary(self) -> Any:
        from .._show.summaries import summarise

        return summarise(self)

    def __repr__(self) -> str:
        return repr(self._summary())

    def _repr_html_(self) -> str:
        return self._summary()._repr_html_()
