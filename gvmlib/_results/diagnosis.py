"""Read off one problem of a maximum what ``cautions`` needs to judge it."""

import numpy as np

from .._base.errors import InputError
from .._base.messages import Message, Option
from .._base.notes import Note
from .._inputs.source import has_epsilon, lowest_eigenvalue
from .._solver.maximum import Maximum
from . import cautions, goodness
from .levels import critical_value
from .setup import Setup

NEARLY_VANISHED = 0.1  # a stretch; the linear variance is a poor model of a likelihood there
WELL_MEASURED = 0.5  # ε² times the degrees of freedom that the data give a shared variance


def of_the_search(maximum: Maximum, problem: int) -> list[Note]:
    largest_stretch = maximum.stretch[:, problem].max(initial=1)
    return cautions.on_maximum(maximum.converged[problem], maximum.q[problem], largest_stretch)


def of_the_range(setup: Setup, maximum: Maximum, problem: int) -> list[Note]:
    """Look at the asymmetric errors' variances, at the fit and at its 95% limits."""
    if setup.combination.plus is None:
        return []
    levels = critical_value(0.95) * (1 + maximum.factors.b_mu[0])
    limits = maximum.confidence_set(problem, 0, levels).limits
    places = np.append(limits, maximum.value[0, problem])
    stretch = maximum.at(problem, 0, places).stretch
    return cautions.on_range(setup.labels(stretch < NEARLY_VANISHED))


def of_the_coverage(setup: Setup, maximum: Maximum, problem: int, about: str) -> list[Note]:
    """``about`` names the observable with the largest Bartlett factor."""
    epsilon = maximum.epsilon[:, problem]
    measured = maximum.factors.measured[:, problem]
    has_over_two_degrees = measured > 2 * epsilon**2
    well_measured = np.flatnonzero(has_over_two_degrees & (measured > WELL_MEASURED))
    sources = setup.combination.sources
    names = [sources[setup.variances[k].source].name for k in well_measured]
    notes = cautions.on_coverage(maximum.factors.b_mu[:, problem].max(), about, epsilon, names)
    return with_way_to_toys(setup, notes)


def with_way_to_toys(setup: Setup, notes: list[Note]) -> list[Note]:
    """Where no toys can be drawn, add what to do about it to each note that advises them."""
    if not any(Option("calibrate") in note.options for note in notes):
        return notes
    try:
        setup.require_valid(np.zeros(len(setup.variances)))
    except InputError:
        certain = [source for source in setup.combination.sources if not has_epsilon(source)]
        way = cautions.on_valid_matrices([s.name for s in certain if lowest_eigenvalue(s)])
        return [Note(Message(note, way), note.kind, note.topic) for note in notes]
    return notes


def of_the_goodness(setup: Setup, maximum: Maximum, problem: int, p_value: float) -> list[Note]:
    """``p_value`` is the one that the fit is judged by."""
    epsilon = maximum.epsilon[:, problem]
    ndof = setup.model.ndof
    if goodness.goes_by_generalised(setup, epsilon):
        return cautions.on_goodness(p_value, ndof, epsilon)
    is_widely_shared = goodness.is_widely_shared(epsilon, setup.model.sizes[:, 0])
    return [
        *cautions.on_goodness(p_value, ndof, epsilon, is_widely_shared),
        *cautions.on_b_q(maximum.factors.b_q[problem], ndof, epsilon),
    ]
