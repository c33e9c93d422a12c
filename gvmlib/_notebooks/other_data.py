"""Fitting other data to notebooks that were written for the top mass."""

from collections.abc import Callable
from typing import NamedTuple

from .._base.errors import InputError
from .._inputs.combination import Combination
from .._inputs.nuisance import nuisance_basis
from .._io.files import example
from .._results.blue import blue
from .._results.budget import largest_sources


class Adapted(NamedTuple):
    """Inputs, a ``remark`` if they were changed, and their ``title``: {} is the dataset's."""

    inputs: Combination
    remark: str = ""
    title: str = "{}"


def with_a_source(inputs: Combination) -> Adapted:
    if largest_sources(blue(inputs), 1):
        return Adapted(inputs)
    remark = "These inputs have no source, so we treat each measurement's own error as one: stat."
    return Adapted(inputs.with_uncertain_stat(), remark)


def with_symmetric_errors(inputs: Combination) -> Adapted:
    if inputs.plus is None:
        return Adapted(inputs)
    arrays = inputs.values, inputs.stat, inputs.sources
    averaged = Combination(*arrays, inputs.labels, inputs.unit, quantity=inputs.quantity)
    remark = (
        "The perturbative expansion needs symmetric errors, so this notebook averages the two "
        "sides of each asymmetric error."
    )
    return Adapted(averaged, remark, "{}, with the sides of asymmetric errors averaged")


def with_an_invertible_rest(inputs: Combination) -> Adapted:
    """Require a valid covariance of all but the sources that nuisance parameters give exactly."""
    rest = [source for source in inputs.sources if nuisance_basis(source).notes]
    try:
        Combination(inputs.values, inputs.stat, rest)
    except InputError:
        remark = "Without its sources, V is not positive definite."
        remark += " So this section uses the top mass."
        return Adapted(example("top_mass_lhc"), remark, "The top mass, in place of {}")
    return Adapted(inputs)


NEEDS: dict[str, Callable[[Combination], Adapted]] = {
    "a source": with_a_source,
    "symmetric errors": with_symmetric_errors,
    "invertible V": with_an_invertible_rest,
}
