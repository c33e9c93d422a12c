"""The format gvmlib/1, to and from plain mappings and lists."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import Array
from .._base.errors import InputError, brief, listing, message_of, within
from .._base.messages import Option
from .._inputs.combination import Combination
from .._inputs.source import HOW_TO_CORRELATE, STAT, Source, has_two_models, has_variance_by_default
from .documents import Keyed, fields, items, scalar
from .matrices import Correlations
from .names import refusal
from .numerals import Numerals, is_percentage
from .reading import Reading, check_size
from .variances import asked_models, finish_models, modelled_source

FORMAT = "gvmlib/1"
TEXTS = ("name", "quantity", "unit", "reference")
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}


def read(document: Any, reading: Reading) -> Combination:
    """Return the combination in a parsed file."""
    if isinstance(document, Keyed) and document.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{document.at('format')}the format is {brief(document['format'])}, but this version "
            f"of gvmlib reads {FORMAT!r}"
        )
    optional = "name quantity unit reference stat_covariance sources"
    top = fields(document, f"a {FORMAT} file", "format measurements", optional)
    rows, listed = items(top["measurements"], "measurements"), items(top.get("sources"), "sources")
    check_size(len(rows), len(listed))
    numerals, labels, values, observables = Numerals(reading), [], [], []
    errors: list[tuple[float, float, float]] = []
    for i, row in enumerate(rows, start=1):
        fields(row, f"measurement {i}", "", "label value stat plus minus observable")
        labels.append(scalar(row.get("label", f"m{i}"), f"{row.at()}a label"))
        where = f"{row.at()}measurement {brief(labels[-1])}"
        with within(f"{where}: value"):
            values.append(numerals.value(scalar(row.get("value"))))
        with within(f"{where}: stat"):
            if "stat_covariance" not in top:
                errors.append(_stat(row, labels[-1], values[-1], numerals))
            elif {"stat", "plus", "minus"} & set(row):
                raise InputError("give either each statistical error or their covariance, not both")
        observables.append(scalar(row.get("observable"), f"{where}: observable"))
    stat, plus, minus = np.reshape(errors, (-1, 3)).T
    correlations = Correlations(numerals, labels)
    if "stat_covariance" in top:
        with within(f"{top.at('stat_covariance')}the statistical covariance"):
            if isinstance(given := top["stat_covariance"], str):
                stat = correlations.file(given, reading.path.parent)
            else:
                stat = _matrix(given, len(labels), numerals)
    names = [node.get("name") if isinstance(node, Keyed) else None for node in listed]
    texts = [name for name in names if isinstance(name, str)]
    excluded, asked = reading.exclude.pick([*labels, *texts]), reading.correlation.pick(texts)
    reading.require_used()
    models = asked_models(reading, texts)
    sources = [
        _source(i, node, values, correlations, asked, models)
        for i, (name, node) in enumerate(zip(names, listed, strict=True), start=1)
        if not (isinstance(name, str) and name in excluded)
    ]
    stated = any("plus" in row for row in rows) and reading.asymmetric in (None, "likelihood")
    kept = stated and not reading.symmetrised
    sides = {"plus": plus, "minus": minus} if kept else reading.sides(plus, -minus)
    about = {key: scalar(top.get(key), key) for key in TEXTS}
    named = observables if any(observables) else None
    inputs = Combination(values, stat, sources, labels, observables=named, **about, **sides)
    if excluded:
        reading.tell(f"Passed over (as asked): {listing(map(repr, excluded))}.")
        inputs = inputs.select(label for label in labels if label not in excluded)
    return finish_models(inputs, models, reading)


def _stat(row: Keyed, label: str, value: float, numerals: Numerals) -> tuple[float, float, float]:
    """Return a measurement's statistical error, and its upper and lower sides."""
    reading = numerals.reading
    if "plus" in row or "minus" in row:
        plus, minus = (abs(numerals.number(scalar(row.get(key)))) for key in ("plus", "minus"))
        stat = numerals.number(scalar(row["stat"])) if "stat" in row else (plus + minus) / 2
        if reading.asymmetric in ("average", "larger") and plus != minus:
            if not stat:
                raise InputError("these sides belong to the source 'stat', and must be kept")
            stat = reading.symmetrise(plus, -minus, STAT, label)
        return stat, plus, minus
    text = scalar(row.get("stat"))
    up, down = _sides(text, abs(value), numerals)
    stat = reading.symmetrise(up, down, STAT, label, stat=True)
    if numerals.has_both_signs(text):
        return abs(stat), max(up, down), -min(up, down)
    return stat, stat, stat


def _sides(text: str, value: float, numerals: Numerals) -> tuple[float, float]:
    up, down = numerals.sides(text)
    return (up * value, down * value) if is_percentage(text) else (up, down)


def _source(
    i: int,
    node: Any,
    values: Sequence[float],
    correlations: Correlations,
    asked: dict[str, Any],
    models: dict[str, str],
) -> Source:
    labels, numerals = correlations.labels, correlations.numerals
    name = node.get("name") if isinstance(node, Keyed) else None
    what = f"source {brief(name) if isinstance(name, str) else i}"
    fields(node, what, "name shifts", "title correlation epsilon variance relative")
    given: dict[str, Any] = {"shifts": []}
    with within(node.at("shifts") + what):
        if len(shifts := items(node["shifts"], "shifts")) != len(labels):
            raise InputError(f"there are {len(shifts)} shifts for {len(labels)} measurements")
        for shift, label, value in zip(shifts, labels, values, strict=True):
            with within(f"the shift of {brief(label)}"):
                sides = _sides(scalar(shift), value, numerals)
                given["shifts"].append(numerals.reading.symmetrise(*sides, name, label))
    with within(node.at("correlation") + what):
        rho = node.get("correlation") or None
        default = numerals.reading.correlation.default() if rho is None else None
        if (option := asked.get(scalar(name, "name"), default)) is not None:
            given["correlation"] = correlations.asked(option)
        elif rho is None:
            raise refusal(
                f"the correlation is missing; {HOW_TO_CORRELATE} file's name, here or as in ",
                Option("correlation", {name: "full"}),
            )
        elif isinstance(rho, list):
            given["correlation"] = _matrix(rho, len(labels), numerals)
        else:
            given["correlation"] = correlations.stated(scalar(rho, "the correlation").strip())
    with within(f"{node.at('epsilon')}{what}: epsilon"):
        if isinstance(epsilon := node.get("epsilon", "0"), list):
            given["epsilon"] = [numerals.number(scalar(each)) for each in epsilon]
        else:
            given["epsilon"] = numerals.number(scalar(epsilon))
    with within(node.at() + what):
        relative = scalar(node.get("relative", "false"), "relative").lower()
        given["relative"] = _FLAGS.get(relative, relative)
        if "variance" in node:
            given["variance"] = scalar(node["variance"], "variance").lower()
        given |= {key: scalar(node.get(key), key) for key in ("name", "title")}
    try:
        return modelled_source(given, models.get(given["name"]), numerals.reading)
    except InputError as error:
        raise refusal(node.at(), message_of(error)) from None


def _matrix(node: Any, n: int, numerals: Numerals) -> Array:
    """Return a matrix written as a list of rows: full, or the lower or upper triangle."""
    rows = [items(row, "each row of the matrix") for row in items(node, "the matrix")]
    lengths, steps = [len(row) for row in rows], list(range(1, n + 1))
    if lengths not in ([n] * n, steps, steps[::-1]):
        short = next((i for i, length in enumerate(lengths) if length != n), None)
        if short is None or len(rows) != n:
            raise InputError(f"the matrix has {len(rows)} rows, but there are {n} measurements")
        raise InputError(f"the matrix has {lengths[short]} entries in row {short + 1}, not {n}")
    matrix = np.full((n, n), np.nan)
    for i, row in enumerate(rows):
        with within(f"row {i + 1} of the matrix"):
            start = i if lengths == steps[::-1] else 0
            matrix[i, start : start + len(row)] = [numerals.number(scalar(each)) for each in row]
    return np.where(np.isnan(matrix), matrix.T, matrix)


def write(combination: Combination) -> dict[str, Any]:
    """Return a combination as plain data, leaving out what is at its default."""
    document: dict[str, Any] = {"format": FORMAT}
    document |= {key: getattr(combination, key) for key in TEXTS if getattr(combination, key)}
    document["measurements"] = []
    for i, label in enumerate(combination.labels):
        row: dict[str, Any] = {"label": label, "value": combination.values[i].item()}
        if combination.stat.ndim == 1:
            row["stat"] = combination.stat[i].item()
        if combination.plus is not None and combination.minus is not None:
            row |= {"plus": combination.plus[i].item(), "minus": combination.minus[i].item()}
        if combination.observables:
            row["observable"] = combination.observables[i]
        document["measurements"].append(row)
    if combination.stat.ndim == 2:
        document["stat_covariance"] = combination.stat.tolist()
    document["sources"] = []
    for source in combination.sources:
        defaults: dict[str, Any] = {"name": None, "title": source.name, "shifts": None}
        defaults |= {"correlation": None, "epsilon": 0, "variance": "shared", "relative": False}
        entries = {key: np.asarray(getattr(source, key), object).tolist() for key in defaults}
        document["sources"].append({k: v for k, v in entries.items() if v != defaults[k]})
    return document


def write_with_choices(combination: Combination) -> dict[str, Any]:
    """Return what is saved: also a shared variance that was chosen, which changes no number."""
    document = write(combination)
    for source, entries in zip(combination.sources, document["sources"], strict=True):
        if has_two_models(source) and not has_variance_by_default(source):
            entries["variance"] = source.variance
    return document
