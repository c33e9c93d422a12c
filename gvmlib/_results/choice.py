"""The choices that are the user's: which variance model, and which ε."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError, listing
from .._base.messages import Message, Option
from .._base.notes import Kind, Note
from .._inputs.combination import (
    Combination,
    has_independent_stat_by_default,
    total_covariance,
    with_shared_stat,
)
from .._inputs.describe import sources_with_epsilon
from .._inputs.immutable import replace
from .._inputs.source import STAT, Source, has_two_models, has_variance_by_default, is_statistical
from .interval import Interval

MOST_VARIANCES = 100  # but for a plain list: a search among more would hold up the summary
MUCH = 1 / 3  # of the smaller half-width: a value or a limit that moves further differs much
TOTAL_EPSILON = 0.25  # of a total error, and of a measurement's own systematic error,
SYSTEMATIC_EPSILON = 0.3  # in the PDG's averages: see docs/advice.md
QUOTE_BOTH = "The two differ much, so quote both."
OTHER = {"shared": "independent", "independent": "shared"}
MEANINGS = {
    "shared": "one shared variance (a source's errors were all misjudged alike)",
    "independent": "independent variances (each error was misjudged on its own)",
}


class Outcome(NamedTuple):
    """One observable's result. ``about`` names it, if there are several."""

    value: float
    interval: Interval
    is_student: bool
    about: str


# Gives the outcome for each observable, or none if the fit did not converge.
Fitter = Callable[[Combination], list[Outcome]]


def on_defaults(inputs: Combination, outcomes: Fitter) -> list[Note]:
    """Say where nobody chose the variance model, and what the other one gives."""
    notes = []
    if names := left_at_default(inputs):
        other, is_far = _other_outcome(inputs, names, "shared", outcomes)
        notes += on_default(names, "shared", other, is_far)
    if _has_uncertain_stat_by_default(inputs):
        other, is_far = _other_outcome(inputs, [STAT], "independent", outcomes)
        if is_far:
            notes += on_default([STAT], "independent", other, is_far)
    return notes


def on_chosen(inputs: Combination, outcomes: Fitter) -> list[Note]:
    """Say where the result depends much on a variance model that the user has chosen."""
    unchosen = left_at_default(inputs)
    if _has_uncertain_stat_by_default(inputs):
        unchosen.append(STAT)
    chosen = [
        source
        for source in sources_with_epsilon(inputs)
        if source.name not in unchosen and _could_have_either(source, inputs)
    ]
    notes = []
    for model in OTHER:
        names = [source.name for source in chosen if source.variance == model]
        if not names:
            continue
        other, is_far = _other_outcome(inputs, names, model, outcomes)
        if is_far:
            sources = listing(map(repr, names))
            text = f"For {sources}, {MEANINGS[OTHER[model]]} would give {other}. {QUOTE_BOTH}"
            notes.append(Note(text, Kind.CHOICE, sources))
    return notes


def left_at_default(inputs: Combination) -> list[str]:
    """Name the uncertain sources that share one variance by default, and need not."""
    sources = sources_with_epsilon(inputs)
    return [source.name for source in sources if has_variance_by_default(source)]


def _has_uncertain_stat_by_default(inputs: Combination) -> bool:
    is_uncertain = any(map(is_statistical, sources_with_epsilon(inputs)))
    return is_uncertain and has_independent_stat_by_default(inputs)


def _could_have_either(source: Source, inputs: Combination) -> bool:
    is_asymmetric = is_statistical(source) and inputs.plus is not None
    return has_two_models(source) and np.ptp(source.epsilon) == 0 and not is_asymmetric


def _other_outcome(
    inputs: Combination, names: Sequence[str], model: str, outcomes: Fitter
) -> tuple[str, bool]:
    """Return what these sources give with the other ``model``, in words; and if it differs much.

    With several observables it is the one that moves the most. The words are empty if the other
    fit would be slow, or fails.
    """
    try:
        switched = _with_model(inputs, names, OTHER[model])
        others = outcomes(switched) if _is_quick(switched) else []
    except InputError:
        others = []
    pairs = list(zip(outcomes(inputs), others, strict=False)) if others else []
    if not pairs:
        return "", False
    own, other = max(pairs, key=lambda pair: _distance(*pair))
    return _in_words(other), _distance(own, other) > MUCH


def _with_model(inputs: Combination, names: Sequence[str], model: str) -> Combination:
    if STAT in names and model == "shared":
        inputs = with_shared_stat(inputs)
    sources = [
        replace(source, variance=model, epsilon=np.max(source.epsilon))
        if source.name in names
        else source
        for source in inputs.sources
    ]
    return replace(inputs, sources=sources)


def _is_quick(inputs: Combination) -> bool:
    """Say whether these inputs can be fitted for the sake of a note."""
    sources = sources_with_epsilon(inputs)
    is_plain_list = len(sources) == 1 and total_covariance(inputs).is_diagonal()
    count = sum(np.count_nonzero(s.shifts) if s.variance == "independent" else 1 for s in sources)
    return bool(is_plain_list or count <= MOST_VARIANCES)


def _distance(one: Outcome, other: Outcome) -> float:
    """Return how far the value or a limit moves, in units of the smaller half-width."""
    moves = [
        one.value - other.value,
        one.interval.lower - other.interval.lower,
        one.interval.upper - other.interval.upper,
    ]
    return max(map(abs, moves)) / min(one.interval.half_width, other.interval.half_width)


def _in_words(outcome: Outcome) -> str:
    value, interval, is_student, about = outcome
    pieces = f", in {interval._limits()}" if interval.pieces[1:] else ""
    exact = " (Student's exact interval)" if is_student else ""
    return f"{interval._around(value)}{pieces}{about} at {interval.cl:.1%}{exact}"


def on_default(
    names: Sequence[str], model: str = "shared", outcome: str = "", is_far: bool = False
) -> list[Note]:
    """``model`` is the default. ``outcome`` is the result with the other one, if it is known."""
    if not names:
        return []
    sources = listing(map(repr, names))
    gives = f"would give {outcome}." if outcome else "can give another result."
    text = Message(
        f"There is a choice of variance model for {sources}. The default, used here, is "
        f"{MEANINGS[model]}. The other, {MEANINGS[OTHER[model]]}, {gives} ",
        f"{QUOTE_BOTH} " if is_far else "",
        "Choose it with ",
        Option("variance", dict.fromkeys(names, OTHER[model])),
        f", or keep {model!r} in the same way.",
    )
    return [Note(text, Kind.CHOICE, sources)]


def on_setting_epsilon(inputs: Combination) -> list[Note]:
    """Return the next step after a poor fit in which every error was taken as exact."""
    sources = [s for s in inputs.sources if s.shifts.any() and not is_statistical(s)]
    own = [source.name for source in sources if has_two_models(source)]
    if not sources:
        step = _for_total_errors(inputs)
    elif own:
        step = Message(
            "For systematic errors that each experiment assessed for itself, the averages of the "
            f"Particle Data Group suggest ε = {SYSTEMATIC_EPSILON}. Set ",
            Option("epsilon", dict.fromkeys(own, SYSTEMATIC_EPSILON)),
            " and ",
            Option("variance", dict.fromkeys(own, "independent")),
            ".",
        )
    else:
        largest = max(sources, key=lambda source: np.ptp(source.shifts))
        step = Message(
            "The ε of a correlated source is your own judgement: if its size is known to 30%, set ",
            Option("epsilon", {largest.name: SYSTEMATIC_EPSILON}),
            ". An error that moves all measurements alike cannot explain a disagreement.",
        )
        if inputs.stat.any():
            own_errors = Option("epsilon", {STAT: TOTAL_EPSILON})
            how = " To assign an ε to each measurement's own error, set "
            step = Message(step, how, own_errors, ".")
    return [Note(Message("No error has an ε yet. ", step), Kind.POOR_FIT, "next step")]


def _for_total_errors(inputs: Combination) -> Message:
    step = Message(
        "For a list of total errors, the averages of the Particle Data Group suggest "
        f"ε = {TOTAL_EPSILON}. Set ",
        Option("epsilon", {STAT: TOTAL_EPSILON}),
    )
    if inputs.plus is not None:  # asymmetric errors cannot share a variance
        return Message(step, ".")
    return Message(step, " and ", Option("variance", {STAT: "shared"}), ".")
