"""The command ``gvmlib combine``, and the fit that ``gvmlib report`` starts from."""

import argparse
import json
import math
from functools import partial
from typing import Any

from .._base.checks import numbers, whole
from .._base.errors import within
from .._base.escape import plain
from .._base.notes import Kind, Note
from .._base.table import Table, columns_of
from .._inputs.describe import is_blue, sources_with_epsilon
from .._inputs.nuisance import REGULARISATIONS
from .._io.account import in_brief
from .._io.reading import Reading
from .._notebooks.parameters import assignments
from .._notebooks.wording import Wording, for_command, reworded
from .._results.blue import Blue, blue, stat_and_syst
from .._results.calibration import (
    Calibration,
    answer_notes,
    calibrate,
    checked_toys,
    is_exact,
    summarise_answer,
    summarise_test,
)
from .._results.fit import Fit, fit, is_poor
from .._results.hypothesis import PValue
from .._results.interval import Interval
from .._results.levels import ONE_SIGMA, critical_value
from .._studies.comparison import usual_remedies
from .options import add_file_options, as_parameters, read_inputs, reading_of

Json = dict[str, Any]
# Of all observables together.
OVERALL = ("q", "q_corrected", "ndof", "p_value", "generalised_p_value", "b_q", "converged")


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    add_file_options(parser)
    add = parser.add_argument
    add("--cl", type=float, default=ONE_SIGMA, help="confidence level, as 0.95 (default: 1σ)")
    add(
        "--regularise",
        choices=REGULARISATIONS,
        default="shift",
        help="how to regularise an uncertain source's invalid correlations (default: shift)",
    )
    add("--calibrate", action="store_true", help="add the interval calibrated with toys")
    add(
        "--toys",
        type=float,
        default=10_000,
        metavar="N",
        help="for each simulated truth (default: 10000)",
    )
    add("--test", type=float, metavar="VALUE", help="give the p-value of this true value")


def report_parameters(options: argparse.Namespace, reading: Reading) -> dict[str, Any]:
    """Return the options as parameters of notebook 08."""
    return {
        "cl": options.cl,
        "regularise": options.regularise,
        "epsilon": assignments(options.epsilon),
        "calibrate": options.calibrate,
        "n_toys": int(options.toys),
        "test": "" if options.test is None else options.test,
        **as_parameters(reading),
    }


def fitted(options: argparse.Namespace) -> tuple[Fit, Reading]:
    with within("--cl"):
        critical_value(options.cl)
    whole("--toys", options.toys, 2)
    if options.calibrate:
        checked_toys("--toys", options.toys)
    numbers("--test", options.test or 0)
    reading = reading_of(options)
    inputs = read_inputs(reading, options)
    with within(reading.path):
        return fit(inputs, regularise=options.regularise), reading


def combine(options: argparse.Namespace) -> None:
    """Print the combined value, its interval and the goodness of fit."""
    result, reading = fitted(options)
    options.calibrate = options.calibrate or is_exact(result)  # which is free
    with within(reading.path):
        calibrated = calibrate(result, options.toys) if options.calibrate else None
    if options.json:
        found = _as_json(result, calibrated, options)
        print(json.dumps(found, indent=1, allow_nan=False))
        return
    print(*map(plain, in_brief(result.combination, reading.path.name)), sep="\n")
    said: set[str] = set()
    for table in _tables(result, calibrated, options):
        table.notes = tuple(note for note in table.notes if note not in said)
        said |= set(table.notes)
        print(f"\n{reworded(table, wording_of(options))}")


def _tables(
    result: Fit, calibrated: Calibration | None, options: argparse.Namespace
) -> list[Table]:
    inputs = result.combination
    linear = blue(inputs)
    answer = summarise_answer(result, options.cl)
    tables = [_with_stat_and_syst(answer, linear, options.cl) if is_blue(inputs) else answer]
    if calibrated:
        tables.append(calibrated.summary(options.cl))
    if options.test is not None:
        tables.append(summarise_test(options.test, result, calibrated))
    if not is_blue(inputs):
        beside = linear.summary()
        beside.title = "BLUE, which takes every error as exact"
        beside.notes = tuple(_further_notes(linear, result))
        tables.append(beside)
    if is_poor(result):
        tables.append(usual_remedies(inputs, options.cl, options.regularise))
    return tables


def _with_stat_and_syst(answer: Table, linear: Blue, cl: float) -> Table:
    """Add what BLUE's own summary has beyond that of a fit with no ε."""
    if not linear.combination.sources:
        return answer
    names, texts = answer.to_dict().values()
    level = "" if cl == ONE_SIGMA else "at 1σ: "
    for line, name in enumerate(linear.observables):  # the values come first
        texts[line] += f" ({level}{stat_and_syst(linear[name])})"
    return Table({"": names, " ": texts}, answer.title, answer.notes)


def _further_notes(linear: Blue, result: Fit) -> list[Note]:
    """Return BLUE's notes. If the fit has explained its own negative weights, that will do."""
    explained = {Kind.NEGATIVE_WEIGHTS} & {note.kind for note in result.notes}
    return [note for note in linear.notes if note.kind not in explained]


def wording_of(options: argparse.Namespace) -> Wording:
    return partial(for_command, calibrated=options.calibrate)


def _p_value_json(p: PValue) -> Json:
    sigma = p.sigma if math.isfinite(p.sigma) else None  # JSON has no infinity
    return {"p_value": float(p), "sigma": sigma, "error": p.error, "is_bound": p.is_bound}


def _as_json(result: Fit, calibrated: Calibration | None, options: argparse.Namespace) -> Json:
    inputs = result.combination
    linear = blue(inputs)
    rows = []
    notes = answer_notes(result)
    for name in result.observables:
        row, own_notes = _fit_json(result[name], linear[name], options)
        notes += own_notes
        if calibrated:
            row["calibrated"], own_notes = _calibrated_json(calibrated[name], options)
            notes += own_notes
        rows.append(row)
    found = rows[0]
    if rows[1:]:
        found = {"observables": result.observables, **columns_of(rows)}
        found["covariance"] = result.covariance.tolist()
    found |= {"cl": options.cl, "unit": inputs.unit}
    found |= {key: getattr(result, key) for key in OVERALL}
    found["variance"] = {source.name: source.variance for source in sources_with_epsilon(inputs)}
    said = dict.fromkeys([*notes, *_further_notes(linear, result)])
    return found | {"notes": list(map(wording_of(options), said))}


def _fit_json(one: Fit, linear: Blue, options: argparse.Namespace) -> tuple[Json, list[Note]]:
    interval = one.interval(options.cl)
    notes = list(interval.notes)
    found = {"value": one.value, **_limits_json(interval), "b_mu": one.b_mu}
    found |= {"blue_value": linear.value, "blue_uncertainty": linear.uncertainty}
    if options.test is not None:
        p = one.test(options.test)
        found["test"] = {"value": options.test, **_p_value_json(p)}
        notes += p.notes
    return found, notes


def _calibrated_json(one: Calibration, options: argparse.Namespace) -> tuple[Json, list[Note]]:
    interval = one.interval(options.cl)
    notes = [*one.notes, *interval.notes]
    found = _limits_json(interval) | {"error": interval.error}
    if options.test is not None:
        p = one.p_value(options.test)
        found["test"] = _p_value_json(p)
        notes += p.notes
    return found, notes


def _limits_json(interval: Interval) -> Json:
    return {"lower": interval.lower, "upper": interval.upper, "pieces": interval.pieces}
