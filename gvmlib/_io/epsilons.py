"""The option ``epsilon`` of the command and of notebook 08."""

from collections.abc import Mapping

import numpy as np

from .._base.errors import InputError, distinct, within
from .._inputs.combination import Combination
from .names import Named
from .tables.headings import aliases, parse


def with_epsilons(inputs: Combination, given: Mapping[str, float]) -> Combination:
    """Apply ``--epsilon``. "stat" is each measurement's own error; "*" each source with no ε."""
    keys = ["stat" if _names_own_error(key, inputs) else key for key in given]
    with within("--epsilon"):
        distinct("name", keys)
    given = dict(zip(keys, given.values(), strict=True))
    option = Named("--epsilon", given, aliases)
    is_source = any(source.name == "stat" for source in inputs.sources)
    if "stat" in given and not is_source and inputs.stat.any():
        inputs = inputs.with_uncertain_stat()
    chosen = option.pick(source.name for source in inputs.sources)
    option.require_used()
    if (default := option.default()) is not None:
        if not inputs.sources:
            raise InputError(
                "--epsilon: * stands for the sources, and there are none. To doubt each "
                f"measurement's own error, pass --epsilon stat={default:g}"
            )
        chosen = {s.name: default for s in inputs.sources if not np.any(s.epsilon)} | chosen
    with within("--epsilon"):
        return inputs.with_epsilon(chosen)


def _names_own_error(key: str, inputs: Combination) -> bool:
    """Say whether a key is a heading that is read as "stat": "Stat.", or a lone "error" or "u"."""
    names = [source.name for source in inputs.sources if source.name != "stat"]
    if Named("--epsilon", {key: True}, aliases).pick(names):
        return False
    return parse(key).role == "stat" or (parse(key).role in ("error", "total") and not names)
