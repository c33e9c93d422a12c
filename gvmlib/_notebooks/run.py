"""One run of a notebook."""

import os
import warnings
from pathlib import Path
from typing import Any

from .._base import escape
from .._base.errors import unknown, within
from .._base.table import Table
from .._inputs.combination import Combination
from .._io.account import in_full
from .._io.epsilons import with_epsilons
from .._io.files import examples, read, start
from .parameters import PUBLISHED, converted


class Run:
    """Takes the parameters of the notebook with this ``number`` from its ``globals()``.

    Papermill hands over ``-p grid [0.1,0.5]`` as text, so each is converted in place.
    ``as_published`` says whether all have the values for which the notebook's text was written.
    """

    def __init__(self, number: str, namespace: dict[str, Any]) -> None:
        if number not in PUBLISHED:
            raise unknown("notebook", number, PUBLISHED)
        self._values = {}
        for name, published in PUBLISHED[number].items():
            with within(f"the parameter {name}"):
                self._values[name] = namespace[name] = converted(name, namespace[name], published)
        self.as_published = self._values == PUBLISHED[number]
        self.folder = Path(os.path.expanduser(namespace["output_dir"]))
        self.account: list[Table] = []

    def load(self) -> Combination:
        """Return the ``dataset``, read as the other parameters say. ``account`` then shows how."""
        name = self._values["dataset"]
        reading = start(examples().get(name, name), **self._values)
        inputs = with_epsilons(read(reading), self._values.get("epsilon", {}))
        self.account = [reading.account] if reading.account else []
        self.account += in_full(inputs)
        return inputs

    def show(self, result: Any, name: str, caption: str = "") -> None:
        """Display a table, or a figure with its caption, and save it in ``output_dir``."""
        from IPython.display import display

        from .._plots.digits import round_figure

        if isinstance(result, Table):
            display(result.save(self.folder / name))
            return
        result.caption = escape.plain(caption or result.caption)
        if self.as_published:
            round_figure(result)
        elif caption:  # it describes the published figure, and may not hold for this one
            result.caption = f"With the published parameters: {result.caption}"
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the report names such labels
            result.save(self.folder / name)
            image = {"image/png": result._repr_png_(), "text/plain": repr(result)}
        display(image, raw=True, metadata={"image/png": {"alt": repr(result)}})
        words = escape.html(repr(result))
        text = f'<p class="caption mathjax_ignore tex2jax_ignore"><i>{words}</i></p>'
        display({"text/html": text, "text/plain": ""}, raw=True)
