"""The command ``gvmlib combine``, and the fit that ``gvmlib report`` starts from."""

import argparse
import json
from typing import Any

from .._base.errors import within
from .._base.escape import plain
from .._inputs.nuisance import REGULARISATIONS
from .._io.account import in_brief
from .._io.reading import Reading
from .._results.blue import blue
from .._results.fit import Fit, fit
from .._results.levels import ONE_SIGMA, critical_value
from ..notebook import assignments
from .options import add_file_options, as_parameters, read_inputs, reading_of


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    add_file_options(parser)
    add = parser.add_argument
    add("--cl", type=float, default=ONE_SIGMA, help="confidence level, as 0.95 (default: 1σ)")
    add(
        "--regularise",
        choices=REGULARISATIONS,
        default="shift",
        help="how to repair an uncertain source's invalid correlations (default: shift)",
    )


def report_parameters(options: argparse.Namespace, reading: Reading) -> dict[str, Any]:
    """Return the options as parameters of notebook 08."""
    return {
        "cl": options.cl,
        "regularise": options.regularise,
        "epsilon": assignments(options.epsilon),
    } | as_parameters(reading)


def fitted(options: argparse.Namespace) -> tuple[Fit, Reading]:
    with within("--cl"):
        critical_value(options.cl)
    reading = reading_of(options)
    inputs = read_inputs(reading, options)
    with within(reading.path):
        return fit(inputs, regularise=options.regularise), reading


def combine(options: argparse.Namespace) -> None:
    """Print the combined value, its interval and the goodness of fit."""
    result, reading = fitted(options)
    if options.json:
        print(json.dumps(_as_json(result, options.cl), indent=1, allow_nan=False))
        return
    summary, linear = result.summary(options.cl), blue(result.combination).summary()
    linear.title = "BLUE, which takes every error as exact"
    linear.notes = tuple(note for note in linear.notes if note not in summary.notes)
    lines = in_brief(result.combination, reading.path.name)
    print(*map(plain, lines), "", sep="\n")
    print(summary, linear, sep="\n\n")


def _as_json(result: Fit, cl: float) -> dict[str, Any]:
    linear, rows, notes = blue(result.combination), [], list(result.notes)
    for name in result.observables:
        one, interval = result[name], result[name].interval(cl)
        row = {"value": one.value, "lower": interval.lower, "upper": interval.upper}
        blue_row = {"blue_value": linear[name].value, "blue_uncertainty": linear[name].uncertainty}
        rows.append({**row, "pieces": interval.pieces, "b_mu": one.b_mu, **blue_row})
        notes += interval.notes
    found: dict[str, Any] = rows[0]
    if rows[1:]:
        found = {"observables": result.observables, **{k: [row[k] for row in rows] for k in found}}
        found["covariance"] = result.covariance.tolist()
    overall = ("q", "q_corrected", "ndof", "p_value", "b_q", "converged")
    found |= {"cl": cl, "unit": result.combination.unit} | {
        key: getattr(result, key) for key in overall
    }
    return found | {"notes": list(dict.fromkeys([*notes, *linear.notes]))}
