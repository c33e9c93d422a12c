"""When a result needs care, and the words that say so."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.checks import Array
from .._base.errors import listing
from .._base.notes import Kind, Note
from .._inputs.combination import Combination
from .._solver.model import Model
from .._solver.toys import SMALLEST_V

POOR_FIT = 0.01
LARGE_BARTLETT = 0.5  # a first-order correction this large leaves second-order terms that matter
LARGE_EPSILON = 0.4  # b_mu is smallest where the errors were underestimated: see notebook 07
REMEDY = "For one that covers, use gvmlib.calibrate, or --calibrate."
LARGEST_Q = 1e10  # beyond this, rounding in q is no longer small beside an interval's level


def on_maximum(converged: bool, q: float) -> list[Note]:
    if not converged:
        return [Note("The fit did not converge. Do not quote this result.", Kind.NOT_CONVERGED)]
    if q > LARGEST_Q:
        text = (
            f"At q = {q:.2g} rounding spoils the differences in q, so do not quote the interval. "
            "Check the inputs' units."
        )
        return [Note(text, Kind.NOT_CONVERGED, "rounding")]
    return []


def rival(place: str, excess: float) -> Note:
    text = (
        f"A rival maximum of the likelihood lies at {place}, worse by {excess:.2f} in −2 log L. "
        "It blames the disagreement on other inputs."
    )
    return Note(text, Kind.RIVAL)


def on_series(convergence: Mapping[str, Any]) -> list[Note]:
    failing = [name for name, condition in convergence.items() if np.max(condition) >= 1]
    if not failing:
        return []
    text = (
        f"The convergence condition fails for {listing(map(repr, failing))}, so the series may not "
        "converge. Use the exact fit."
    )
    return [Note(text, Kind.SERIES)]


def on_coverage(b_mu: float, about: str, epsilon: Array) -> list[Note]:
    if b_mu > LARGE_BARTLETT:
        text = (
            f"The Bartlett factor b_mu = {b_mu:.2f}{about} is too large to trust, so the interval "
            f"may miss its level. {REMEDY}"
        )
        return [Note(text, Kind.COVERAGE, f"b_mu{about}")]
    if np.count_nonzero(epsilon > LARGE_EPSILON) > 1:
        text = (
            f"With several variances at ε above {LARGE_EPSILON}, the interval may be too "
            f"narrow even though b_mu is small. {REMEDY}"
        )
        return [Note(text, Kind.COVERAGE, "epsilon")]
    return []


def on_tail(chi2: float, epsilon: Array) -> list[Note]:
    if chi2 <= 9 or epsilon.max(initial=0) < 0.1:
        return []
    text = (
        "Beyond 3σ the Bartlett correction may overstate the significance. Check it with "
        "gvmlib.calibrate, or --calibrate."
    )
    return [Note(text, Kind.COVERAGE, "tail")]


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


def on_goodness(p_value: float, b_q: float, ndof: int) -> list[Note]:
    if not ndof:
        text = "With no degree of freedom, the goodness of fit says nothing."
        return [Note(text, Kind.NO_FREEDOM)]
    notes = []
    if p_value < POOR_FIT:
        text = (
            f"The inputs disagree by more than their errors and ε allow (p = {p_value:.2g}), so "
            "the interval rests on a model that does not fit."
        )
        notes.append(Note(text, Kind.POOR_FIT))
    if b_q > LARGE_BARTLETT * ndof:
        text = (
            f"The Bartlett factor b_q = {b_q:.2f}, with ndof = {ndof}, is too large to trust. "
            "Check the p-value with toys."
        )
        notes.append(Note(text, Kind.P_VALUE))
    return notes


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
