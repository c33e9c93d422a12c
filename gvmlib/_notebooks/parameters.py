"""The notebooks' parameters: their default values, and reading them from text.

The values are kept here as well as in each notebook, since a reader may edit that cell. A test
keeps the two in step.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base.checks import whole
from .._base.errors import InputError, brief, within
from .._io.names import as_list, as_mapping

_GRID = [i / 10 for i in range(7)]
_TOP = {"dataset": "top_mass_lhc"}
OUTLIER = {"outlier_value": 174.5, "outlier_stat": 0.4, "outlier_syst": 0.5}
_READING: dict[str, Any] = {"epsilon": {}, "correlation": {}, "heading": {}, "exclude": []}
_READING |= {"variance": {}}
_READING |= {"asymmetric": "", "encoding": "", "sheet": "", "columns": [], "rows": ""}
FOR_READING = ("dataset", *_READING)  # the parameters that decide what the inputs are
PUBLISHED: dict[str, dict[str, Any]] = {
    "00": {"epsilon": 0.3, "outlier": 16.0},
    "01": _TOP | {"groups": ["ATLAS", "CMS"]},
    "02": _TOP | {"n_measurements": 5, "n_sources": 3, "seed": 1},
    "03": _TOP | {"sources": [], "epsilons": _GRID},
    "04": _TOP | OUTLIER | {"sources": [], "epsilons": _GRID},
    "05": _TOP
    | OUTLIER
    | {"source": "NEW", "epsilons": _GRID, "add_outlier": True, "n_toys": 500_000, "seed": 1},
    "06": {"n_toys": 500_000, "seed": 1},
    "07": _TOP
    | OUTLIER
    | {"source": "", "epsilons": _GRID}
    | {"n_toys": 40_000, "n_nested": 2_500, "n_inner": 160, "seed": 1},
    "08": {"dataset": "template", "cl": 0.6826894921370859, "regularise": "shift", "test": ""}
    | _READING
    | {"sources": [], "epsilons": _GRID, "calibrate": False, "n_toys": 10_000},
    "09": {"epsilons": [i / 20 for i in range(13)], "epsilon": 0.3, "n_toys": 20_000, "seed": 1},
    "10": {"n_resamples": 1000, "n_toys": 4000, "seed": 1},
    "11": {"epsilon": 0.6},
}


def settled(number: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a notebook's parameters, each of its proper kind. One not given has its default."""
    values: dict[str, Any] = {}
    for name, published in PUBLISHED[number].items():
        value = given.get(name, published)
        if name in OUTLIER and str(value) in ("None", ""):  # for other data, Run will place it
            values[name] = published if values["dataset"] == _TOP["dataset"] else None
            continue
        with within(f"the parameter {name}"):
            values[name] = converted(name, value, published)
    return values


def output_folder(given: Any) -> Path:
    """Return the parameter ``output_dir``. Papermill hands over a name of digits as a number."""
    return Path(os.path.expanduser("output" if given is None else str(given)))


def converted(name: str, given: Any, published: Any) -> Any:
    """Return a parameter as the kind of thing that its ``published`` value is."""
    if name == "epsilon" and isinstance(published, dict):
        return assignments(given)
    if isinstance(published, dict):
        return as_mapping(given, "NAME=VALUE")
    if isinstance(published, list):
        return numbers(given) if published and isinstance(published[0], float) else as_list(given)
    if isinstance(published, bool):
        answers = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
        if str(given).lower() not in answers:
            raise InputError(f"expected true or false, not {brief(given)}")
        return answers[str(given).lower()]
    if isinstance(published, str):
        return "" if given is None else str(given)
    found = numbers(given)
    if len(found) != 1:
        raise InputError(f"expected one number, not {brief(given)}")
    if isinstance(published, int):
        return whole("it", given if isinstance(given, int) else found[0], 0)
    return found[0]


def numbers(given: Any) -> list[float]:
    """Return a notebook's parameter as a list of numbers.

    Parameters
    ----------
    given : str, float or list
        The parameter, which papermill may hand over as text.

    Returns
    -------
    list of float

    Examples
    --------
    >>> numbers("[0.1,1e-3]"), numbers(0.5)
    ([0.1, 0.001], [0.5])
    """
    try:
        return [float(item) for item in as_list(given)]
    except ValueError:
        raise InputError(f"expected numbers, such as [0.1, 0.5], but got {given!r}") from None


def assignments(given: Any) -> dict[str, float]:
    """Return a notebook's parameter as a number for each name.

    Parameters
    ----------
    given : str, list or dict
        Entries of the form NAME=NUMBER, or a mapping.

    Returns
    -------
    dict of str to float

    Examples
    --------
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
