"""The uncertain sources of a combination, in words."""

from collections.abc import Iterable

import numpy as np

from .._base.errors import listing
from .combination import Combination
from .source import Source, has_epsilon


def is_blue(inputs: Combination) -> bool:
    """Say whether the fit of these inputs is BLUE itself, so that one of the two will do."""
    sources = sources_with_epsilon(inputs)
    has_uncertain_error = any(np.any(source.epsilon * source.shifts) for source in sources)
    return inputs.plus is None and not has_uncertain_error


def sources_with_epsilon(inputs: Combination) -> list[Source]:
    """Return the sources that have an ε."""
    return [source for source in inputs.sources if has_epsilon(source)]


def variance_model(source: Source) -> str:
    return "one shared variance" if source.variance == "shared" else "independent variances"


def uncertain_sources(inputs: Combination, by: str = "name") -> str:
    """Name the sources that have an ε, with that ε and their variance model.

    Figures call a source ``by`` its "title".

    >>> uncertain_sources(Combination([1.0, 2.0], [1.0, 1.0]).with_uncertain_stat(0.3))
    'stat (ε = 0.3): independent variances'
    """
    sources = sources_with_epsilon(inputs)
    return _by_model((source, f"{getattr(source, by)} ({_epsilon(source)})") for source in sources)


def with_uncertain_sources(title: str, inputs: Combination) -> str:
    """Return a table's title, followed by the ``uncertain_sources`` if there are any."""
    sources = uncertain_sources(inputs)
    return f"{title}; {sources}" if sources else title


def variance_models(sources: Iterable[Source], by: str = "name") -> str:
    """Name the variance model of each source, whatever its ε."""
    return _by_model((source, getattr(source, by)) for source in sources)


def _epsilon(source: Source) -> str:
    relation = "≤" if np.ndim(source.epsilon) else "="
    return f"ε {relation} {np.max(source.epsilon):g}"


def _by_model(named: Iterable[tuple[Source, str]]) -> str:
    groups: dict[str, dict[str, None]] = {}
    for source, name in named:
        groups.setdefault(variance_model(source), {})[name] = None
    texts = []
    for model, names in groups.items():
        each = "each with " if len(names) > 1 else ""
        texts.append(f"{listing(names)}: {each}{model}")
    return "; ".join(texts)
