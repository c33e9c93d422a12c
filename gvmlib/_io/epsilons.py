"""The option ``epsilon`` of the command and of notebook 08."""

from collections.abc import Iterable, Mapping

from .._base.errors import distinct, within
from .._base.messages import Option
from .._inputs.combination import Combination
from .._inputs.source import STAT, has_epsilon, is_from_option, is_statistical
from .names import Named, refusal
from .tables.headings import aliases, parse


def with_epsilons(inputs: Combination, given: Mapping[str, float]) -> Combination:
    """Apply the option. "stat" is each measurement's own error; "*" each source with no ε."""
    names = [source.name for source in inputs.sources]
    option = with_stat_named(Named("epsilon", given, aliases), names)
    if STAT in option.given and not any(map(is_statistical, inputs.sources)) and inputs.stat.any():
        inputs = inputs.with_uncertain_stat()
    chosen = option.pick(source.name for source in inputs.sources)
    option.require_used()
    if (default := option.default()) is not None:
        sources = [source for source in inputs.sources if not is_from_option(source)]
        if not sources and STAT not in chosen:
            cause = ": * stands for the sources, and there are none. "
            remedy = "To assign an ε to each measurement's own error, pass "
            advised = Option("epsilon", {STAT: default})
            raise refusal(Option("epsilon"), cause, remedy, advised)
        chosen = {source.name: default for source in sources if not has_epsilon(source)} | chosen
    with within(Option("epsilon")):
        return inputs.with_epsilon(chosen)


def with_stat_named(option: Named, sources: Iterable[str]) -> Named:
    """Return an option in which each measurement's own error is "stat", however it was called."""
    others = [name for name in sources if name != STAT]
    keys = [STAT if _names_own_error(key, option, others) else key for key in option.given]
    with within(Option(option.name)):
        distinct("name", keys)
    return Named(option.name, dict(zip(keys, option.given.values(), strict=True)), aliases)


def _names_own_error(key: str, option: Named, sources: list[str]) -> bool:
    """Say whether a key is a heading that is read as "stat": "Stat.", or a lone "error" or "u"."""
    if Named(option.name, {key: True}, aliases).pick(sources):
        return False
    return parse(key).role == "stat" or (parse(key).role in ("error", "total") and not sources)
