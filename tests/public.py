"""What the first promise covers, as lines of text. ``python -m tests.public`` adds new ones."""

import argparse
import inspect
import io
import json
import re
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import gvmlib as gvm
from gvmlib import likelihood, notebook, paper, plots
from gvmlib._kit.cli import _parser, main

from .common import ROOT, TABLE, write

SNAPSHOT = Path(__file__).with_name("public.txt")
MODULES = [gvm, likelihood, notebook, paper, plots]
RESULTS = ("Blue", "Calibration", "Fit", "Interval", "PValue", "Toys")  # which users do not make


def names():
    """Yield each public function, class and method, with its full name."""
    for module in MODULES:
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}.{name}", thing
            if inspect.isclass(thing):
                yield from methods(f"{module.__name__}.{name}", thing)


def methods(title, kind):
    for name, member in inspect.getmembers(kind, inspect.isfunction):
        if name[0] != "_" and member.__module__.startswith("gvmlib"):
            yield f"{title}.{name}", member


def arguments(title, function):
    """An argument keeps its name and its place; one that could be left out keeps its default."""
    yield f"call {title}"
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, each in enumerate(given, start=1):
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"call {title}: argument {place} is {each.name}"
        elif each.kind is each.KEYWORD_ONLY:
            yield f"call {title}: takes {each.name}"
        if each.default is not each.empty:
            yield f"call {title}: {each.name} defaults to {each.default!r}"
    needed = [p.name for p in given if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"call {title}: needs {', '.join(needed) or 'nothing'}"


def samples():
    """Return one object of each kind that users are handed, and one of each table."""
    source = gvm.Source("s", [0.3, 0.2, 0.4], 0.5, 0.2)
    inputs = gvm.Combination([1.0, 2.0, 1.5], [0.5, 0.6, 0.7], [source])
    result = gvm.fit(inputs)
    scan = gvm.scan(inputs, "s", [0, 0.2])
    objects = {
        "Source": source,
        "Combination": inputs,
        "Blue": gvm.blue(inputs),
        "Fit": result,
        "Interval": result.interval(),
        "PValue": result.test(0),
        "Toys": gvm.toys(result, 10),
        "Calibration": gvm.calibrate(result, 10),
        "Table": gvm.Table({}),
    }
    tables = {
        "add_by_importance": gvm.add_by_importance(inputs),
        "budget": result.budget(),
        "compare": gvm.compare(inputs),
        "coverage": gvm.coverage(inputs, 20, progress=False),
        "inflation": gvm.inflation(result),
        "leave_one_out": gvm.leave_one_out(inputs),
        "nuisance_parameters": gvm.nuisance_parameters(result),
        "scan": scan,
        "scan_correlation": gvm.scan_correlation(inputs, "s", [0.5]),
    }
    return objects, tables


def of_python():
    objects, tables = samples()
    handed = (*(type(objects[name]) for name in RESULTS), gvm.InputError, plots.Figure)
    for title, thing in names():
        is_made_by_us = inspect.isclass(thing) and issubclass(thing, handed)
        if is_made_by_us or not callable(thing):
            yield f"name {title}"
        else:
            yield from arguments(title, thing)
    for kind, sample in objects.items():
        for name in sorted(set(dir(sample)) - set(dir(float))):
            if name[0] != "_":
                yield f"attribute {kind}.{name}"
    for name, table in tables.items():
        yield from (f"column of {name}: {column}" for column in table.to_dict())


def of_the_command():
    printed = io.StringIO()
    with redirect_stdout(printed):
        main(["combine", "template", "--json", "--test", "80.4", "--calibrate", "--toys", "20"])
    yield from of_json(json.loads(printed.getvalue()))
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings:
                yield f"flag gvmlib {name} {flag}"
                yield from (f"flag gvmlib {name} {flag} {each}" for each in action.choices or ())


def of_the_kit():
    for target in re.findall(r"^(\w+):.*## ", (ROOT / "Makefile").read_text("utf-8"), re.M):
        yield f"make {target}"
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        for cell in json.loads(path.read_text("utf-8"))["cells"]:
            if "parameters" in cell["metadata"].get("tags", ()):
                for name in re.findall(r"^(\w+) =", "".join(cell["source"]), re.M):
                    yield f"parameter of {path.name}: {name}"
    yield from of_a_folder("figures", ROOT / "figures")


def of_a_folder(title, folder):
    """Yield its files, and the columns of those that are CSV."""
    for path in sorted(folder.rglob("[!.]*.*")):
        name = path.relative_to(folder).as_posix()
        yield f"{title} file {name}"
        if path.suffix == ".csv":
            header = path.read_text("utf-8").partition("\n")[0]
            yield from (f"{title} file {name}: {column}" for column in header.split(","))


def of_json(found, place="json"):
    for key, value in found.items():
        yield f"{place} {key}"
        if isinstance(value, dict) and key != "variance":  # whose keys are the user's
            yield from of_json(value, f"{place} {key}")


def of_a_report():
    """The tests check these lines against the report that they make anyway."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table = write(folder, "a.csv", TABLE)
        main(["report", str(table), "--out", str(folder / "out"), "--epsilon", "JES=0.5"])
        yield from of_a_folder("report", folder / "out")


def promised():
    return SNAPSHOT.read_text("utf-8").splitlines()


def offered():
    return [*of_python(), *of_the_command(), *of_the_kit()]


if __name__ == "__main__":
    lines = sorted({*promised(), *offered(), *of_a_report()})
    SNAPSHOT.write_text("".join(f"{line}\n" for line in lines), "utf-8")
