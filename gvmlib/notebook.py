"""What the notebooks share: reading their parameters, and speaking of their results.

Papermill hands over ``-p grid [0.1,0.5]`` as text, so each reader here takes text as well.
"""

import hashlib
import json
from typing import Any

from ._base import escape
from ._base.errors import InputError, brief
from ._inputs.combination import Combination
from ._io import native
from ._io.files import examples, load
from ._io.names import as_list, as_mapping
from ._results.blue import blue, largest_sources

__all__ = ["assignments", "dataset", "fingerprint", "largest", "names", "numbers", "say"]


def dataset(name: str, **options: Any) -> Combination:
    """Return the bundled example of that name, or else the file. ``options`` go to ``load``."""
    return load(examples().get(str(name), str(name)), **{k: v for k, v in options.items() if v})


def names(given: Any) -> list[str]:
    """Return a list of names.

    >>> names("[LHCbJES, 'btag']"), names("")
    (['LHCbJES', 'btag'], [])
    """
    return as_list(given)


def numbers(given: Any) -> list[float]:
    """Return a list of numbers.

    >>> numbers("[0.1,1e-3]"), numbers(0.5)
    ([0.1, 0.001], [0.5])
    """
    try:
        return [float(item) for item in names(given)]
    except ValueError:
        raise InputError(f"expected numbers, such as [0.1, 0.5], but got {given!r}") from None


def assignments(given: Any) -> dict[str, float]:
    """Return a number for each name.

    >>> assignments("JES=0.3, PDF=0.1")
    {'JES': 0.3, 'PDF': 0.1}
    """
    form, found = "NAME=NUMBER, such as JES=0.3", {}
    for name, number in as_mapping(given, form).items():
        try:
            found[name] = float(number)
        except (TypeError, ValueError):
            raise InputError(f"expected {form}, not {brief(f'{name}={number}')}") from None
    return found


def largest(combination: Combination, count: int = 8) -> list[str]:
    """Return the sources with the largest shares of BLUE's uncertainty, largest first."""
    return largest_sources(blue(combination), count)


def fingerprint(combination: Combination) -> str:
    """Return a short checksum of all inputs. Printing it makes nbval notice any change to them."""
    return hashlib.sha256(json.dumps(native.write(combination)).encode()).hexdigest()[:12]


def say(text: str) -> None:
    """Show a paragraph, so that its numbers can come from the computation. Nothing is markup."""
    from IPython.display import display

    html = f'<p class="mathjax_ignore tex2jax_ignore">{escape.html(text)}</p>'
    display({"text/plain": escape.plain(text), "text/html": html}, raw=True)
