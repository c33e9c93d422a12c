"""The command ``gvmlib combine``, and the fit that ``gvmlib report`` starts from."""

import argparse
import json
import math
from functools import partial
from typing import Any

from .._base.checks import numbers, whole
from .._base.errors import within
from .._base.escape import plain
from .._inputs.nuisance import REGULARISATIONS
from .._io.account import in_brief
from .._io.reading import Reading
from .._notebooks.parameters import assignments
from .._notebooks.wording import Wording, for_command, reworded
from .._results.blue import blue
from .._results.calibration import Calibration, calibrate, summarise_test
from .._results.fit import Fit, fit
from .._results.hypothesis import PValue
from .._results.levels import ONE_SIGMA, critical_value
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
    numbers("--test", options.test or 0)
    reading = reading_of(options)
    inputs = read_inputs(reading, options)
    with within(reading.path):
        return fit(inputs, regularise=options.regularise), reading


def combine(options: argparse.Namespace) -> None:
    """Print the combined value, its interval and the goodness of fit."""
    result, reading = fitted(options)
    with within(reading.path):
        calibrated = calibrate(result, options.toys) if options.calibrate else None
    if options.json:
        found = _as_json(result, calibrated, options)
        print(json.dumps(found, indent=1, allow_nan=False))
        return
    tables = [result.summary(options.cl)]
    if calibrated:
        tables.append(calibrated.summary(options.cl))
    if options.test is not None:
        tables.append(summarise_test(options.test, result, calibrated))
    tables.append(blue(result.combination).summary())
    tables[-1].title = "BLUE, which takes every error as exact"
    print(*map(plain, in_brief(result.combination, reading.path.name)), sep="\n")
    said: set[str] = set()
    for table in tables:
        table.notes = tuple(note for note in table.notes if note not in said)
        said |= set(table.notes)
        print(f"\n{reworded(table, wording_of(options))}")


def wording_of(options: argparse.Namespace) -> Wording:
    return partial(for_command, calibrated=options.calibrate)


def _p_value_json(p: PValue) -> dict[str, Any]:
    sigma = p.sigma if math.isfinite(p.sigma) else None  # JSON has no infinity
    return {"p_value": float(p), "sigma": sigma, "error": p.error, "is_bound": p.is_bound}


def _as_json(
    result: Fit, calibrated: Calibration | None, options: argparse.Namespace
) -> dict[str, Any]:
    cl = options.cl
    linear, rows, notes = blue(result.combination), [], list(result.notes)
    for name in result.observables:
        one, interval = result[name], result[name].interval(cl)
        row = {"value": one.value, "lower": interval.lower, "upper": interval.upper}
        blue_row = {"blue_value": linear[name].value, "blue_uncertainty": linear[name].uncertainty}
        rows.append({**row, "pieces": interval.pieces, "b_mu": one.b_mu, **blue_row})
        notes += interval.notes
        if options.test is not None:
            rows[-1]["test"] = {"value": options.test, **_p_value_json(p := one.test(options.test))}
            notes += p.notes
        if calibrated:
            interval = calibrated[name].interval(cl)
            own = {key: getattr(interval, key) for key in ("lower", "upper", "pieces", "error")}
            rows[-1]["calibrated"] = own
            notes += [*calibrated.notes, *interval.notes]
            if options.test is not None:
                own["test"] = _p_value_json(p := calibrated[name].p_value(options.test))
                notes += p.notes
    found: dict[str, Any] = rows[0]
    if rows[1:]:
        found = {"observables": result.observables, **{k: [row[k] for row in rows] for k in found}}
        found["covariance"] = result.covariance.tolist()
    overall = ("q", "q_corrected", "ndof", "p_value", "b_q", "converged")
    found |= {"cl": cl, "unit": result.combination.unit} | {
        key: getattr(result, key) for key in overall
    }
    said = dict.fromkeys([*notes, *linear.notes])
    return found | {"notes": list(map(wording_of(options), said))}
