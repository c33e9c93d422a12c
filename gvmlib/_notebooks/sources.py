"""Finding the sources that a notebook's parameters name, as the option ``epsilon`` finds them."""

from collections.abc import Sequence

from .._base.errors import unknown
from .._inputs.combination import Combination
from .._inputs.source import STAT, is_statistical
from .._io.epsilons import with_stat_named
from .._io.names import Named
from .._io.tables.headings import aliases


def find_sources(
    inputs: Combination, parameter: str, given: Sequence[str], later: Sequence[str] = ()
) -> tuple[Combination, list[str]]:
    """Return the inputs, and the full names of the ``given`` sources: "JES (%)" for "JES".

    "stat" makes each measurement's own error a source, and "*" stands for every source of the
    inputs. The notebook will add the ``later`` sources itself.
    """
    found: list[str] = []
    for key in given:
        names = [source.name for source in inputs.sources]
        option = with_stat_named(Named(parameter, {key: True}, aliases), names)
        if STAT in option.given and not any(map(is_statistical, inputs.sources)):
            inputs = inputs.with_uncertain_stat()
            names.append(STAT)
        matches = names if key == "*" else list(option.pick([*names, *later]))
        if not matches:
            raise unknown("source", key, [*dict.fromkeys([*names, *later, STAT])])
        found += matches
    return inputs, list(dict.fromkeys(found))
