"""The option ``variance``: whether a source's size has one unknown scale, or one for each entry."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.errors import brief, listing, unknown, within
from .._base.messages import Option
from .._inputs.combination import Combination, with_stat_from_option
from .._inputs.source import STAT, VARIANCE_MODELS, Source, common_correlation, is_statistical
from .epsilons import with_stat_named
from .names import refusal
from .reading import Reading


def checked_models(given: Mapping[str, Any]) -> dict[str, str]:
    """Return the option's entries in lower case, or refuse one that is no variance model."""
    models = {name: str(model).strip().casefold() for name, model in given.items()}
    for name, model in models.items():
        if model not in VARIANCE_MODELS:
            raise unknown("variance model", given[name], VARIANCE_MODELS)
    return models


def asked_models(reading: Reading, sources: Sequence[str]) -> dict[str, str]:
    """Return the model that the option names for each of a file's ``sources``, and for "stat"."""
    option = with_stat_named(reading.variance, sources)
    asked = option.pick([*sources, STAT])
    option.require_used()
    if (default := option.default()) and not set(sources) - {STAT}:
        cause = ": * stands for the sources, and there are none. For each measurement's own error"
        remedy = Option("variance", {STAT: default})
        raise refusal(Option("variance"), cause, ", pass ", remedy)
    return asked


def modelled_source(arguments: dict[str, Any], asked: str | None, reading: Reading) -> Source:
    """Return a source with the model ``asked`` for, or else the file's, or else that of "*".

    The ``arguments`` are those of Source, with a variance only if the file gives one.
    """
    name = arguments["name"]
    is_open = "variance" not in arguments and name != STAT
    model = asked or (reading.variance.default() if is_open else None)
    if model is None:
        return Source(**arguments)
    modelled: dict[str, Any] = {**arguments, "variance": model}
    if model == "shared":
        modelled["epsilon"] = _one_epsilon(arguments)
        return Source(**modelled)
    if common_correlation(Source(name, arguments["shifts"], arguments["correlation"])) == 0:
        return Source(**modelled)
    if not asked:  # "*" goes to the sources that have the choice
        return Source(**arguments)
    cause = f": {brief(name)} is correlated, so it can only have one shared variance"
    remedy = Option("correlation", {name: "none"})
    raise refusal(Option("variance"), cause, ". If it is uncorrelated, pass ", remedy)


def _one_epsilon(arguments: Mapping[str, Any]) -> Any:
    epsilons = np.unique(arguments["epsilon"])
    if len(epsilons) > 1:
        cause = (
            f": {brief(arguments['name'])} has an ε for each measurement, so it needs "
            "independent variances. Give it one ε in the file, or leave out a table's column of "
            "ε or degrees of freedom with "
        )
        raise refusal(Option("variance"), cause, Option("exclude"))
    return epsilons[0] if len(epsilons) else []


def finish_models(inputs: Combination, asked: Mapping[str, str], reading: Reading) -> Combination:
    """Give the statistical errors their model, and name the sources that "*" has passed over."""
    if default := reading.variance.default():
        others = [s for s in inputs.sources if s.name not in asked and not is_statistical(s)]
        _tell_of_unchanged([s for s in others if s.variance != default], reading)
    return _with_stat_model(inputs, asked.get(STAT))


def _tell_of_unchanged(sources: Sequence[Source], reading: Reading) -> None:
    star = Option("variance", {"*": reading.variance.default()})
    if correlated := [brief(s.name) for s in sources if common_correlation(s) != 0]:
        reading.tell(star, f" passed over the correlated sources: {listing(correlated)}.")
    if stated := [brief(s.name) for s in sources if common_correlation(s) == 0]:
        cause = f" passed over {listing(stated)}, whose variance model is in the file"
        reading.warn(star, cause, ". Name a source to override that.")


def _with_stat_model(inputs: Combination, asked: str | None) -> Combination:
    """Make the statistical errors a source, if they are ``asked`` to have a variance model."""
    if asked is None or any(map(is_statistical, inputs.sources)):
        return inputs
    with within(Option("variance")):
        if not inputs.stat.any():
            raise unknown("source", STAT, (source.name for source in inputs.sources))
        return with_stat_from_option(inputs, asked)
