"""The paper's fictitious measurement, NEW, placed beside any inputs."""

from math import hypot
from typing import NamedTuple

from .._base.rounding import to_match, with_unit
from .._inputs.combination import Combination
from .._io.files import example
from .._results.blue import blue
from .parameters import OUTLIER

NEW = "NEW"  # its label, and the name of its systematic error
SCALED = (
    "NEW is scaled to your inputs, and meets them only through their average. So the effect of "
    "its ε (its fitted variance, the Bartlett factors, changes in units of BLUE's error) does not "
    "depend on your data, unless they have uncertain, relative or asymmetric errors. To learn "
    "about them, set outlier_value, or look at another source."
)


class Outlier(NamedTuple):
    """NEW's value and errors, also as ``text``, and its ``distance`` from the others in σ."""

    value: float
    stat: float
    syst: float
    distance: float
    text: str


def placed(
    inputs: Combination, value: float | None, stat: float | None, syst: float | None
) -> Outlier:
    """Return NEW. What is None is as in the paper, in standard deviations of BLUE."""
    top, own = blue(example("top_mass_lhc")), blue(inputs)
    its_value, its_stat, its_syst = OUTLIER.values()
    pull = (its_value - top.value) / hypot(top.uncertainty, its_stat, its_syst)
    stat = its_stat * own.uncertainty / top.uncertainty if stat is None else stat
    syst = its_syst * own.uncertainty / top.uncertainty if syst is None else syst
    apart = hypot(own.uncertainty, stat, syst)
    value = own.value + pull * apart if value is None else value
    numbers = "{} ± {} (stat) ± {} (syst)".format(*map(to_match(apart), (value, stat, syst)))
    distance = abs(value - own.value) / apart
    return Outlier(value, stat, syst, distance, with_unit(numbers, inputs.unit))
