"""When a result needs care, and the words that say so."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.checks import Array
from .._base.errors import listing
from .._base.messages import Message, Option
from .._base.notes import Kind, Note
from .._base.rounding import p_is
from .._inputs.combination import Combination
from .._solver.model import Model
from .._solver.toys import SMALLEST_V

POOR_FIT = 0.01
LARGE_BARTLETT = 0.5  # a first-order correction this large leaves second-order terms that matter
SAFE_EPSILON = 0.3  # up to here the Bartlett interval falls little short: see docs/advice.md
LARGE_EPSILON = 0.4  # b_mu is smallest where the errors were underestimated: see notebook 07
SHORT_LIST = 0.25  # b_q / ndof^1.5; above it, about half as many fits fall below p = 1% as should
REMEDY = Message(" For one that covers, use ", Option("calibrate"), ".")
QUOTE_THE_EXACT = Note(
    "The Bartlett interval is an approximation. Here the whole covariance is one uncertain source, "
    "so Student's interval is exact: quote that.",
    Kind.COVERAGE,
    "advice",
)
NOT_GENERALISED = Note(
    "The p-value is the paper's, which can be far off when many measurements share a variance. Fit "
    "these inputs alone, and go by the generalised p-value of that fit.",
    Kind.APPROXIMATION,
    "generalised",
)
SMALL_EPSILON = 0.01  # which regularises a source's matrix, and does little else
NO_WEIGHT = 1e-9  # a weight this near to 0 is rounding
LARGEST_Q = 1e10  # beyond this, rounding in q is no longer small beside an interval's level
LARGEST_STRETCH = 2e4  # of an asymmetric error's variance, for the same reason


def on_maximum(converged: bool, q: float, stretch: float) -> list[Note]:
    if not converged:
        return [Note("The fit did not converge. Do not quote this result.", Kind.NOT_CONVERGED)]
    if q > LARGEST_Q or stretch > LARGEST_STRETCH:
        text = (
            f"At q = {q:.2g} rounding spoils the differences in q, so do not quote the interval. "
            "Check the inputs' units."
        )
        return [Note(text, Kind.NOT_CONVERGED, "rounding")]
    return []


def rival(place: str, excess: float) -> Note:
    text = (
        f"A rival maximum of the likelihood lies at {place}, worse by {excess:.2f} in −2 log L. "
        "It explains the disagreement by enlarging other errors."
    )
    together = (
        "Rival maxima of the likelihood explain the disagreement by enlarging other errors. They "
        "lie at these values (and are worse by so much in −2 log L): {}."
    )
    return Note(text, Kind.RIVAL, listed=(together, f"{place} ({excess:.2f})"))


def on_series(convergence: Mapping[str, Any]) -> list[Note]:
    failing = [name for name, condition in convergence.items() if np.max(condition) >= 1]
    if not failing:
        return []
    text = (
        f"The convergence condition fails for {listing(map(repr, failing))}, so the perturbative "
        "expansion may not converge. Use the exact fit."
    )
    return [Note(text, Kind.SERIES)]


def missed(place: str) -> Note:
    text = f"The perturbative expansion misses the exact maximum, which lies at {place}."
    return Note(text, Kind.SERIES, "missed")


def on_negative_weights(weights: Mapping[str, float], is_beyond_all: bool) -> list[Note]:
    """``weights`` has each measurement's weight in its own observable."""
    negative = [label for label in weights if weights[label] < -NO_WEIGHT]
    if not negative:
        return []
    negative.sort(key=lambda label: weights[label])
    names = listing(f"{label!r} ({weights[label]:.2g})" for label in negative)
    beyond = " They take the value beyond all the measurements." if is_beyond_all else ""
    text = (
        f"Negative weights: {names}.{beyond} This happens when a measurement is strongly "
        "correlated with a more precise one (ρ > σ_small/σ_large): their difference reveals the "
        "common error, and the estimate moves away from the worse one. It is sound if the "
        "correlations are right, so scan them."
    )
    return [Note(text, Kind.NEGATIVE_WEIGHTS)]


def on_coverage(b_mu: float, about: str, epsilon: Array, measured: list[str]) -> list[Note]:
    """``measured`` names the shared variances that the data themselves measure well."""
    if measured:
        text = (
            f"The measurements that share the variance of {listing(map(repr, measured))} say so "
            "much about it that the Bartlett factor is unreliable. Most often the interval is then "
            "too wide, and a significance too low."
        )
        return [Note(Message(text, REMEDY), Kind.COVERAGE, "shared")]
    if b_mu > LARGE_BARTLETT:
        text = (
            f"The Bartlett factor b_mu = {b_mu:.2f}{about} is too large to trust, so the interval "
            "may miss its level."
        )
        return [Note(Message(text, REMEDY), Kind.COVERAGE, f"b_mu{about}")]
    if np.count_nonzero(epsilon > LARGE_EPSILON) > 1:
        text = (
            f"With several variances at ε above {LARGE_EPSILON}, the interval may be too "
            "narrow even though b_mu is small."
        )
        return [Note(Message(text, REMEDY), Kind.COVERAGE, "epsilon")]
    return []


def on_calibrating(epsilon: Array, is_in_doubt: bool) -> list[Note]:
    """Apply the manual's advice. ``is_in_doubt`` says that a note of ``on_coverage`` follows."""
    verdict = "This interval needs calibrating"
    if is_in_doubt:
        return [Note(f"{verdict}.", Kind.COVERAGE, "advice")]
    if epsilon.max(initial=0) > SAFE_EPSILON:
        text = f"{verdict}, since an ε is above {SAFE_EPSILON}."
        return [Note(Message(text, REMEDY), Kind.COVERAGE, "advice")]
    return []


def on_valid_matrices(invalid: list[str]) -> Message:
    """Say what must come before toys, if these sources' correlation matrices rule them out."""
    if not invalid:
        return Message(" Toys need a valid statistical covariance, so check that first.")
    return Message(
        " Toys need valid correlation matrices, so also add ",
        Option("epsilon", dict.fromkeys(invalid, SMALL_EPSILON)),
        ", which regularises the invalid ones.",
    )


def on_tail(chi2: float, epsilon: Array) -> list[Note]:
    if not 9 < chi2 < np.inf or epsilon.max(initial=0) < 0.1:
        return []
    risk = "Beyond 3σ the Bartlett correction may overstate the significance, or understate it."
    text = Message(risk, " Check it with ", Option("calibrate"), ".")
    return [Note(text, Kind.COVERAGE, "tail")]


def on_exclusion(names: str) -> list[Note]:
    text = (
        f"The p-value is exactly 0 because the asymmetric errors of {names} exclude this value: "
        "their linear variance would not be positive there. That is a limit of the model, not a "
        "measured significance. An ε on those errors removes it."
    )
    return [Note(text, Kind.P_VALUE, "excluded")] if names else []


def on_relative(cl: float, about: str, sigmas: Array, nominal: Array) -> list[Note]:
    """Compare the significances of an interval's limits, with and without rescaling to them."""
    if np.all(np.abs(sigmas - nominal) <= 0.05 * nominal):
        return []
    text = (
        f"The {cl:.1%} interval{about} keeps relative errors at their size at the fitted value, "
        "while a test scales them to the tested one. Here that makes a difference: a test's "
        f"significance at the lower and upper limit is {sigmas[0] / nominal[0]:.2f} and "
        f"{sigmas[1] / nominal[1]:.2f} times the interval's."
    )
    return [Note(text, Kind.APPROXIMATION, f"limits{about}")]


def on_asymmetry(inputs: Combination, method: str) -> list[Note]:
    """Say what a method that needs symmetric errors does with asymmetric ones."""
    texts = {
        "BLUE": "BLUE takes the average of each asymmetric error's two sides.",
        "toys": "Toys are Gaussian, with each asymmetric error as it is at the fitted value.",
        "calibrate": "Toys are Gaussian, with each asymmetric error as it is at the tested value.",
        "coverage": "The experiments have symmetric errors: the average of each one's two sides.",
    }
    return [] if inputs.plus is None else [Note(texts[method], Kind.APPROXIMATION, "asymmetric")]


def on_range(names: str) -> list[Note]:
    """Warn of the asymmetric errors whose variance nearly vanishes within the 95% interval."""
    if not names:
        return []
    text = (
        f"Within the 95% interval the linear variance of {names} nearly vanishes. It is a poor "
        "model that far from a measurement, and holds the result back on that side."
    )
    return [Note(text, Kind.APPROXIMATION, "range")]


def on_goodness(p_value: float, ndof: int, epsilon: Array, may_be_low: bool = False) -> list[Note]:
    if not ndof:
        text = "With no degree of freedom, the goodness of fit says nothing."
        return [Note(text, Kind.NO_FREEDOM)]
    if p_value >= POOR_FIT:
        return []
    and_epsilon = " and ε" if epsilon.max(initial=0) > 1e-9 else ""
    text = (
        f"The inputs disagree by more than their errors{and_epsilon} allow ({p_is(p_value, 2)}), "
        "so the interval rests on a model that does not fit."
    )
    if may_be_low:
        text += " Many measurements share a variance, so this p-value may be too small."
    return [Note(text, Kind.POOR_FIT)]


def on_b_q(b_q: float, ndof: int, epsilon: Array) -> list[Note]:
    """Say where the paper's p-value is in doubt, because its Bartlett factor is large."""
    if b_q > SHORT_LIST * ndof**1.5 and np.count_nonzero(epsilon > 0.1) > 1:
        text = (
            "With so large an ε for this many inputs, the goodness of fit can hide a "
            "disagreement: a small p-value comes out too large, and toys do not correct that. "
            "Look at BLUE's χ² too."
        )
        return [Note(text, Kind.P_VALUE, "short")]
    if b_q > LARGE_BARTLETT * ndof:
        text = (
            f"The Bartlett factor b_q = {b_q:.2f}, with ndof = {ndof}, is too large to trust, so "
            "the goodness of fit may be far off. Look at BLUE's χ² too."
        )
        return [Note(text, Kind.P_VALUE)]
    return []


def on_interval(cl: float, about: str, pieces: int, converged: bool) -> list[Note]:
    notes = []
    if pieces > 1:
        text = (
            f"The {cl:.1%} confidence set{about} is in {pieces} separate pieces. Quote them all: "
            "the values between them are excluded."
        )
        notes.append(Note(text, Kind.PIECES, f"{pieces}{about}"))
    if not converged:
        text = (
            f"The search for the {cl:.1%} limits{about} did not converge. The true set is at "
            "least this wide."
        )
        notes.append(Note(text, Kind.NOT_CONVERGED, f"limits{about}"))
    return notes


def on_toys(model: Model, epsilon: Array, failed: int) -> list[Note]:
    notes = []
    if failed:
        text = f"{failed} fits of toys did not converge; each gave its best point."
        notes.append(Note(text, Kind.TOYS, "failed"))
    if epsilon.max(initial=0) > 1 and not model.known.is_positive():
        text = (
            f"Estimates of a variance below {SMALLEST_V:g} were raised to that. With ε > 1 and no "
            "statistical error this is common enough to shorten the tails of w and q."
        )
        notes.append(Note(text, Kind.TOYS, "raised"))
    return notes
