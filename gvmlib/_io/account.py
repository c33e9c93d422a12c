"""Showing what was read: in a line or two, and in full."""

from typing import Any

import numpy as np

from .._base.errors import listing
from .._base.rounding import counted, in_unit
from .._base.table import Table
from .._inputs.combination import Combination, stat_covariance, total_errors
from .._inputs.describe import variance_model
from .._inputs.source import Source, has_epsilon


def in_brief(inputs: Combination, name: str) -> list[str]:
    """Return two lines: the measurements, and the errors that were counted."""
    errors = ["stat"] if inputs.stat.any() else []
    for source in inputs.sources:
        about = [_correlation(source)]
        if has_epsilon(source):
            about += [f"ε {_epsilon(source)}", variance_model(source)]
        errors.append(f"{source.name} ({', '.join(about)})")
    count = counted(len(inputs.labels), "measurement")
    return [
        f"Read {count}{in_unit(inputs.unit)} from {name}: {listing(inputs.labels, 6)}",
        f"Errors: {listing(errors, 6)}",
    ]


def in_full(inputs: Combination) -> list[Table]:
    """Return every number as it will be used, and what is assumed of each source."""
    columns: dict[str, Any] = {"measurement": inputs.labels}
    if inputs.observables:
        columns["observable"] = inputs.observables
    columns["value"] = inputs.values
    if inputs.plus is not None:
        columns |= {"stat +": inputs.plus, "stat −": inputs.minus}
    elif inputs.stat.any():
        correlated = "stat, correlated" if inputs.stat.ndim == 2 else "stat"
        columns[correlated] = np.sqrt(stat_covariance(inputs).variances())
    for source in inputs.sources:  # a source may have the name of another column
        columns[f"{source.name} "] = source.shifts
        if np.ndim(source.epsilon):
            columns[f"ε of {source.name}  "] = source.epsilon
    columns["total"] = total_errors(inputs)
    title = f"The numbers, with errors as one standard deviation{in_unit(inputs.unit)}"
    tables = [Table(columns, title, formats=dict.fromkeys(columns, "z.6g") | {"value": ".15g"})]
    if inputs.sources:
        about: dict[str, Any] = {
            "source": [source.name for source in inputs.sources],
            "correlation": map(_correlation, inputs.sources),
            "ε": map(_epsilon, inputs.sources),
            "variance": map(variance_model, inputs.sources),
            "relative": ["yes" if source.relative else "no" for source in inputs.sources],
        }
        tables.append(Table(about, "What is assumed of each source"))
    tables[-1].notes = inputs.notes
    return tables


def _correlation(source: Source) -> str:
    return "matrix" if np.ndim(source.correlation) else str(source.correlation)


def _epsilon(source: Source) -> str:
    low, high = np.min(source.epsilon), np.max(source.epsilon)
    return f"{high:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
