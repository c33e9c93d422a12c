"""The command ``gvmlib``."""

import argparse
import json
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from .._core.blue import blue
from .._core.checks import InputError
from .._core.fit import Fit, fit
from .._core.nuisance import REGULARISATIONS
from .._core.result import ONE_SIGMA, critical_value
from .._io.files import ASYMMETRIC, examples, read
from .._io.reading import Reading, within
from .._show.escape import plain
from ..notebook import assignments

TABLE = """\
FILE is YAML or JSON (gvmlib/1, or the format of gvm-combinations), the name of a bundled
example such as top_mass_lhc, or a table in CSV, TSV or xlsx, either way round:

  name,ATLAS,CMS,correlation,epsilon
  value,172.71,172.52,,
  stat,0.25,0.14,,
  JES,0.30,-0.20,0.5,0.3
  method,0.10,0.10,none,

A correlation is full, none, a number, or the name of a matrix file or sheet.
Epsilon is the relative uncertainty of an error: 0.3 for one known to 30%.
The exit status is 2 for bad input, and 1 for any other failure."""


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    return guarded(lambda: options.run(options))


def guarded(work: Callable[[], None]) -> int:
    """Do the work, and turn a failure into one message and an exit status."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may have no ε or ±
    try:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            work()
    except InputError as error:
        message, status = plain(str(error)), 2
    except BrokenPipeError:
        return 1
    except OSError as error:
        message, status = (
            ": ".join(map(str, filter(None, [error.filename, error.strerror or error]))),
            2,
        )
    except (RuntimeError, FloatingPointError) as error:
        message, status = str(error), 1
    except KeyboardInterrupt:
        message, status = "interrupted", 130
    else:
        for text in dict.fromkeys(str(warning.message) for warning in caught):
            print(f"gvmlib: warning: {plain(text)}", file=sys.stderr)
        return 0
    print(f"gvmlib: error: {message}", file=sys.stderr)
    return status


def _parser() -> argparse.ArgumentParser:
    about = (
        "Combine measurements whose systematic errors are themselves uncertain (arXiv:2407.05322)."
    )
    parser = argparse.ArgumentParser(prog="gvmlib", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"gvmlib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        run: Callable[[argparse.Namespace], None], epilog: str = ""
    ) -> argparse.ArgumentParser:
        added = commands.add_parser(
            run.__name__.strip("_"),
            help=run.__doc__,
            description=run.__doc__,
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        added.set_defaults(run=run)
        return added

    combine, report, figures = command(_combine, TABLE), command(_report, TABLE), command(_figures)
    combine.add_argument("--json", action="store_true", help="print JSON, unrounded")
    for each in (report, figures):
        each.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
    figures.add_argument("--force", action="store_true", help="rerun what is up to date, too")
    for add in (combine.add_argument, report.add_argument):
        add("file", metavar="FILE", help="the measurements; see below")
        add(
            "--epsilon",
            nargs="+",
            action="extend",
            default=[],
            metavar="NAME=0.3",
            help="make a source's size uncertain, overriding the file",
        )
        add("--cl", type=float, default=ONE_SIGMA, help="confidence level, as 0.95 (default: 1σ)")
        add(
            "--regularise",
            choices=REGULARISATIONS,
            default="shift",
            help="how to repair an uncertain source's invalid correlations (default: shift)",
        )
        add(
            "--asymmetric",
            choices=list(ASYMMETRIC),
            help="what to take for an error like +0.3/-0.1",
        )
        add("--encoding", help="of text that is neither Unicode nor Windows-1252, as cp1251")
        add("--sheet", help="the sheet with the table, if a workbook has several")
    return parser


def _fitted(options: argparse.Namespace) -> tuple[Fit, Reading]:
    with within("--cl"):
        critical_value(options.cl)
    path = Path(options.file)
    path = path if path.is_file() else examples().get(options.file, path)
    reading = Reading(path, options.asymmetric, options.encoding, options.sheet)
    inputs = read(reading)
    with within(f"{path}: --epsilon"):
        inputs = inputs.with_epsilon(assignments(options.epsilon))
    with within(path):
        return fit(inputs, regularise=options.regularise), reading


def _combine(options: argparse.Namespace) -> None:
    """Print the combined value, its interval and the goodness of fit."""
    result, _ = _fitted(options)
    if options.json:
        print(json.dumps(_as_json(result, options.cl), indent=1, allow_nan=False))
        return
    summary, linear = result.summary(options.cl), blue(result.combination).summary()
    linear.title = "BLUE, which takes every error as exact"
    linear.notes = tuple(note for note in linear.notes if note not in summary.notes)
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


def _report(options: argparse.Namespace) -> None:
    """Write the whole study of a combination: a web page, a notebook, figures and tables."""
    result, reading = _fitted(options)  # bad input fails here, before anything is started
    from .report import make_report

    chosen = {
        key: getattr(options, key) or ""
        for key in ("cl", "regularise", "asymmetric", "encoding", "sheet")
    }
    chosen["epsilon"] = assignments(options.epsilon)
    print(result.summary(options.cl), "\nRunning the study...", sep="\n", flush=True)
    title = result.combination.name or reading.path.name
    print(f"Open {make_report(reading.files, title, chosen, options.out)}")


def _figures(options: argparse.Namespace) -> None:
    """Regenerate the paper's figures, and the kit's others, by running the notebooks."""
    from .figures import make_figures

    make_figures(options.out, options.force)
