"""The command ``gvmlib``."""

import argparse
import codecs
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from .. import __version__
from .._base.errors import InputError, message_of, within
from .._base.escape import plain, spelt_out
from .._base.progress import bar
from .._base.writing import check_destination
from .._notebooks.wording import for_command, reworded
from .._results.calibration import calibrate, is_exact, summarise_answer
from .combine import add_fit_options, combine, fitted, report_parameters, wording_of
from .options import TABLE, add_file_options
from .show import show


def main(arguments: Sequence[str] | None = None) -> int:
    def work() -> None:
        given = list(sys.argv[1:] if arguments is None else arguments)
        if "--test" in given[:-1]:  # argparse would take a value such as -1e-3 for an option
            at = given.index("--test")
            given[at : at + 2] = [f"--test={given[at + 1]}"]
        options = _parser().parse_args(given)
        options.run(options)

    return guarded(work)


def guarded(work: Callable[[], None]) -> int:
    """Do the work, and turn a failure into one message and an exit status."""
    codecs.register_error("gvmlib", spelt_out)  # a terminal or a pipe may have no ε or −
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="gvmlib")
    try:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            try:
                work()
            finally:
                sys.stdout.flush()  # so that a closed pipe is met here, and not as Python exits
    except InputError as error:
        lines = [for_command(message_of(error))]
        for note in getattr(error, "__notes__", []):  # such as a table's first lines
            lines += for_command(note).splitlines()
        message, status = "\n".join(map(plain, lines)), 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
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

    printing, report = command(combine, TABLE), command(_report, TABLE)
    showing, figures = command(show, TABLE), command(_figures)
    add_file_options(showing)
    showing.add_argument("--save", metavar="FILE.yaml", help="save it as gvmlib/1: YAML or JSON")
    showing.add_argument("--force", action="store_true", help="save over an existing file")
    printing.add_argument("--json", action="store_true", help="print JSON, unrounded")
    for each in (report, figures):
        each.add_argument(
            "--out", type=_folder, required=True, metavar="DIR", help="where to write"
        )
    replace = "replace files that gvmlib did not write, or that have been changed"
    report.add_argument("--force", action="store_true", help=replace)
    figures.add_argument("--force", action="store_true", help=f"rerun everything, and {replace}")
    for each in (printing, report):
        add_fit_options(each)
    return parser


def _folder(text: str) -> Path:
    return Path(os.path.expanduser(text))


def _report(options: argparse.Namespace) -> None:
    """Write the whole study of a combination: a web page, a notebook, figures and tables."""
    for name in ("report.html", "figures/forest.png", "tables/result.csv"):  # one in each folder
        check_destination(options.out / name)
    with bar(1, "fits") as shown:
        result, reading = fitted(options)  # bad input fails here, before anything is started
        answers = [summarise_answer(result, options.cl)]
        shown.update()
    if is_exact(result):
        answers.append(calibrate(result).summary(options.cl))
        answers[1].notes = ()  # which the fit's summary has
    elif options.calibrate:
        with within(reading.path):
            calibrate(result)  # which draws no toy yet, but refuses inputs that allow none
    from .report import make_report

    for answer in answers:
        print(reworded(answer, wording_of(options)), end="\n\n")
    print("Running the study...", flush=True)
    parameters = report_parameters(options, reading)
    page = make_report(result.combination, reading.files, parameters, options.out, options.force)
    print(f"Open {page}")


def _figures(options: argparse.Namespace) -> None:
    """Regenerate the paper's figures, and the kit's others, by running the notebooks."""
    from .figures import make_figures

    make_figures(options.out, rerun=options.force, overwrite=options.force)
