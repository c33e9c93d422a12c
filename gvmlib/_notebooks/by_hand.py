"""Inputs for the steps that a notebook does by hand, which know only the paper's model."""

import numpy as np

from .._base.errors import InputError, listing
from .._inputs.combination import Combination
from .._inputs.describe import sources_with_epsilon
from .._inputs.source import Source
from .._io.files import example
from .other_data import Adapted

B_JES = "LHCbJES"
NOT_YOURS = "the top mass (not your inputs)"
USE_THE_TOP_MASS = "The steps by hand use the top mass."


def as_quoted(inputs: Combination) -> Adapted:
    return _simplified(inputs, _scaling(inputs))


def with_one_uncertain_source(inputs: Combination, name: str, epsilon: float) -> Adapted:
    own, dropped = inputs.source(name), _scaling(inputs)
    uncertain = sources_with_epsilon(inputs)
    if others := [repr(source.name) for source in uncertain if source.name != name]:
        dropped.append(f"the errors {listing(others)} are taken as exact, without their ε")
    if inputs.plus is not None:
        dropped.append("the two sides of each asymmetric error are averaged")
    if own.variance == "independent" and np.count_nonzero(own.shifts) > 1:
        dropped.append(f"{name!r} has one shared variance, and not independent ones")
    return _simplified(inputs, dropped, {name: epsilon})


def obstacle(inputs: Combination, name: str) -> str:
    """Say why the formulas for one uncertain source cannot be used, if that is so."""
    source = inputs.source(name)
    if not source.shifts.any():
        return f"{source.title} shifts nothing"
    try:
        without(inputs, name)
    except InputError:
        return f"without {source.title}, the covariance is not positive definite"
    return ""


def top_mass(epsilon: float) -> Combination:
    return _plain(example("top_mass_lhc"), {B_JES: epsilon}, NOT_YOURS)


def without(inputs: Combination, name: str) -> Combination:
    others = [source for source in inputs.sources if source.name != name]
    return Combination(inputs.values, inputs.stat, others)


def _scaling(inputs: Combination) -> list[str]:
    relative = [repr(source.name) for source in inputs.sources if source.relative]
    text = f"the relative errors {listing(relative)} are not scaled to the combined value"
    return [text] if relative else []


def _simplified(
    inputs: Combination, dropped: list[str], epsilon: dict[str, float] | None = None
) -> Adapted:
    if not dropped:
        return Adapted(_plain(inputs, epsilon or {}, "the inputs"))
    remark = (
        f"The steps by hand use simplified inputs: {'; '.join(dropped)}. So their numbers can "
        "differ from those for your full inputs."
    )
    return Adapted(_plain(inputs, epsilon or {}, "the simplified inputs"), remark)


def _plain(inputs: Combination, epsilon: dict[str, float], name: str) -> Combination:
    """Return the inputs with symmetric errors of their quoted sizes, and only these ε."""
    sources = [
        Source(s.name, s.shifts, s.correlation, epsilon.get(s.name, 0.0), "shared", title=s.title)
        for s in inputs.sources
    ]
    return Combination(
        inputs.values,
        inputs.stat,
        sources,
        inputs.labels,
        inputs.unit,
        name=name,
        quantity=inputs.quantity,
    )
