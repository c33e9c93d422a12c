"""Fitting other data to notebooks that were written for the top mass.

Each function returns the inputs that a notebook can use, and what to say if they were changed.
"""

from collections.abc import Callable

from .._base.errors import InputError
from .._inputs.combination import Combination
from .._inputs.nuisance import nuisance_basis
from .._io.files import example
from .._results.blue import blue
from .._results.budget import largest_sources

Adapted = tuple[Combination, str]


def with_a_source(inputs: Combination) -> Adapted:
    if largest_sources(blue(inputs), 1):
        return inputs, ""
    remark = "These inputs have no source, so we doubt each measurement's own error: stat."
    return inputs.with_uncertain_stat(), remark


def with_symmetric_errors(inputs: Combination) -> Adapted:
    if inputs.plus is None:
        return inputs, ""
    arrays = inputs.values, inputs.stat, inputs.sources
    averaged = Combination(*arrays, inputs.labels, inputs.unit, quantity=inputs.quantity)
    return (
        averaged,
        "The series needs symmetric errors, so this notebook averages each one's sides.",
    )


def with_an_invertible_rest(inputs: Combination) -> Adapted:
    """Require a valid covariance of all but the sources that nuisance parameters give exactly."""
    rest = [source for source in inputs.sources if nuisance_basis(source).notes]
    try:
        Combination(inputs.values, inputs.stat, rest)
    except InputError:
        why = "Without its sources, V is not positive definite."
        return example("top_mass_lhc"), f"{why} So this section uses the top mass."
    return inputs, ""


NEEDS: dict[str, Callable[[Combination], Adapted]] = {
    "a source": with_a_source,
    "symmetric errors": with_symmetric_errors,
    "invertible V": with_an_invertible_rest,
}
