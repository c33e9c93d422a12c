"""What each kind of input and result shows of itself."""

from functools import singledispatch
from typing import Any

import numpy as np

from .._core.blue import Blue
from .._core.checks import listing
from .._core.combination import Combination
from .._core.fit import Fit, Interval
from .._core.result import ONE_SIGMA, Result
from .._core.toys import Toys
from .rounding import pieces, to_match
from .table import Table


@singledispatch
def summarise(thing: Any) -> Table:
    """Return the table that stands for ``thing`` on a screen."""
    raise TypeError(f"no summary for {type(thing).__name__}")


@summarise.register
def _(inputs: Combination) -> Table:
    total = inputs.covariance.diagonal()
    stat = inputs.stat**2 if inputs.stat.ndim == 1 else inputs.stat.diagonal()
    stat = stat + sum(source.shifts**2 for source in inputs.sources if source.name == "stat")
    columns: dict[str, Any] = {"measurement": inputs.labels}
    if inputs.observables:
        columns["observable"] = inputs.observables
    columns |= {"value": inputs.values, "stat": stat**0.5, "syst": np.fmax(total - stat, 0) ** 0.5}
    columns["total"] = total**0.5
    counts = f"{_count(len(total), 'measurement')}, {_count(len(inputs.sources), 'source')}"
    title = f"{inputs.name or 'Combination'}: {counts}{in_unit(inputs)}"
    return Table(
        columns, title, inputs.notes, dict.fromkeys(columns, to_match(total.min() ** 0.5, 2))
    )


@summarise.register
def _(result: Blue) -> Table:
    lines = []
    for name, one in _each(result):
        show, unit = to_match(one.uncertainty), _after_number(result.combination.unit)
        split = f" (stat {show(one.stat)}, syst {show(one.syst)})"
        text = f"{show(one.value)} ± {show(one.uncertainty)} {unit}".rstrip()
        lines.append((name or "value", text + split * bool(result.combination.sources)))
    lines.append(("goodness of fit", _goodness("χ²", result.chi2, result.ndof, result.p_value)))
    return _card("BLUE", result, lines, result.notes)


@summarise.register
def summarise_fit(result: Fit, cl: float = ONE_SIGMA) -> Table:
    """Return the summary of a fit, with intervals at the level ``cl``."""
    lines, notes, unit = [], list(result.notes), _after_number(result.combination.unit)
    for name, one in _each(result):
        interval = one.interval(cl)
        show = to_match(min(high - low for low, high in interval.pieces) / 2)
        text, limits = show(one.value), f"{pieces(interval.pieces, show)} {unit}".rstrip()
        if len(interval.pieces) == 1:
            up, down = show(interval.upper - one.value), show(one.value - interval.lower)
            text += f" ± {up}" if up == down else f" +{up} −{down}"
        text = f"{text} {unit}".rstrip()
        if result._chosen is None:
            lines.append((name, f"{text}, {cl:.1%} in {limits}, b_mu = {one.b_mu:.3f}"))
        else:
            lines += [(name or "value", text), (f"{cl:.1%} interval", limits)]
        notes += interval.notes
    goodness = _goodness("corrected q", result.q_corrected, result.ndof, result.p_value)
    lines.append(("goodness of fit", goodness))
    b_mu = "" if result._chosen is None else f"b_mu = {result.b_mu:.3f}, "
    lines.append(("Bartlett factors", f"{b_mu}b_q = {result.b_q:.3f}"))
    uncertain = [
        f"{source.name} (ε {'≤' if np.ndim(source.epsilon) else '='} {np.max(source.epsilon):g})"
        for source in result.combination.sources
        if np.any(source.epsilon)
    ]
    lines.append(("uncertain sources", listing(uncertain) or "none, so this is BLUE"))
    order = getattr(result._maximum, "order", None)
    method = "exact maximum" if order is None else f"series at order {order}"
    status = "" if result.converged else ", NOT CONVERGED"
    return _card(f"Gamma Variance Model ({method}{status})", result, lines, tuple(notes))


@summarise.register
def _(interval: Interval) -> Table:
    show = to_match(min(high - low for low, high in interval.pieces) / 2)
    text = f"{pieces(interval.pieces, show)} {_after_number(interval.unit)}".rstrip()
    return Table({"": [f"{interval.cl:.1%} interval"], " ": [text]}, notes=interval.notes)


@summarise.register
def _(result: Toys) -> Table:
    lines = [
        (f"b_mu {name}".rstrip(), f"{one.b_mu:z.3f} ± {one.b_mu_error:.3f}")
        for name, one in _each(result)
    ]
    lines += [("b_q", f"{result.b_q:z.3f} ± {result.b_q_error:.3f}")]
    lines += [("p-value", f"{result.p_value:.3g}")]
    return _card(f"{result.n:,} toys", result, lines, result.notes)


def in_unit(inputs: Combination) -> str:
    return f" ({inputs.unit})" if inputs.unit else ""


def _after_number(unit: str) -> str:
    return f"× {unit}" if unit[:1].isdigit() else unit


def _each(result: Any) -> list[tuple[str, Any]]:
    return [(name, result[name]) for name in result._shown]


def _card(what: str, result: Result, lines: list[tuple[str, str]], notes: tuple[str, ...]) -> Table:
    names, texts = zip(*lines, strict=True)
    title = ": ".join(filter(None, [what, result.combination.name]))
    return Table({"": names, " ": texts}, title, notes)


def _goodness(name: str, statistic: float, ndof: int, p_value: float) -> str:
    return f"{name} = {statistic:.2f} for {_count(ndof, 'degree')} of freedom, p = {p_value:.3g}"


def _count(n: int, noun: str) -> str:
    return f"{n} {noun}{'s' * (n != 1)}"
