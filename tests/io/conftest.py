"""Holds every table that these tests read to what release 23100d5 made of it.

Each line of ``pins.txt`` has the checksum of a file with its options, and that of the combination
which the release read from it. When this folder runs whole, every pin must be met. To pin more
tables, copy this folder and ``tests/tables`` into a checkout of the release, and run them there
with ``GVM_WRITE_PINS`` naming the file. Only tests that pass there leave pins, so a corrected
result has none.
"""

import json
import os
import zipfile
import zlib
from pathlib import Path

import pytest

import gvmlib as gvm
from gvmlib._io import files, native

from ..common import SHARED

FOLDER = Path(__file__).parent
PINS = dict(map(str.split, (FOLDER / "pins.txt").read_text().splitlines()))
WRITE_TO = os.environ.get("GVM_WRITE_PINS")
_ANSWERS = {}  # of the test that is running
_MET = set()  # by any test so far
_DESELECTED = []


def _checksum(thing):
    return f"{zlib.crc32(repr(thing).encode()):08x}"


def _question(reading):
    path = reading.path
    if zipfile.is_zipfile(path):  # its dates differ from one run to the next
        with zipfile.ZipFile(path) as archive:
            content = [part.CRC for part in archive.infolist() if part.filename.startswith("xl/")]
    else:
        content = path.read_bytes()
    return _checksum([path.suffix, content, *_options(reading).values()])


def _options(reading):
    named = {name: getattr(reading, name).given for name in ("correlation", "heading", "exclude")}
    return named | {name: getattr(reading, name) for name in ("asymmetric", "encoding", "sheet")}


def _answer(inputs):
    text = json.dumps(native.write(inputs))
    return _checksum(json.loads(text, parse_float=lambda number: f"{float(number):z.8g}"))


def _can_be_pinned(reading):
    """The release had no frames and fewer options. Other people's files are not always there."""
    variance = getattr(reading, "variance", None)
    has_later_option = getattr(reading, "selects", False) or (variance and variance.given)
    return reading.files and not has_later_option and not reading.path.is_relative_to(SHARED)


def _broken(question, sheets, reading, outcome):
    """Return the report on a pin: its table, cell by cell, and what is made of that now."""
    rows = [row for grid in sheets.values() for row in grid]
    table = "\n".join(" | ".join(cell.text for cell in row) for row in rows[:50])
    options = {name: given for name, given in _options(reading).items() if given}
    return f"pin {question}: the release read {reading.path} {options}\n\n{table}\n\n{outcome}"


@pytest.fixture(autouse=True)
def pinned(monkeypatch):
    unpinned = files.read_table

    def read_table(sheets, reading):
        if not _can_be_pinned(reading):
            return unpinned(sheets, reading)
        question = _question(reading)
        try:
            inputs = unpinned(sheets, reading)
        except gvm.InputError as error:
            if question in PINS and len(reading.files) == 1:  # a matrix file is not in the question
                _MET.add(question)
                pytest.fail(_broken(question, sheets, reading, f"It is now refused: {error}"))
            raise
        if len(reading.files) == 1:
            _MET.add(question)
            answer = _ANSWERS[question] = _answer(inputs)
            if PINS.get(question, answer) != answer:
                outcome = f"Its meaning has changed, to {native.write(inputs)}"
                pytest.fail(_broken(question, sheets, reading, outcome))
        return inputs

    _ANSWERS.clear()
    monkeypatch.setattr(files, "read_table", read_table)


@pytest.fixture
def unmet_pins(request):
    """The pins of tables that no test has read. Only a run of the whole folder can tell."""
    config = request.config
    collected = {item.path for item in request.session.items}
    has_every_file = collected.issuperset(FOLDER.glob("test_*.py"))
    is_narrowed = config.getoption("lf", False) or any("::" in given for given in config.args)
    if not has_every_file or is_narrowed or _DESELECTED:
        pytest.skip("not all of tests/io is being run")
    return sorted(PINS.keys() - _MET)


def pytest_deselected(items):
    _DESELECTED.extend(item for item in items if item.path.parent == FOLDER)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: "unmet_pins" in getattr(item, "fixturenames", ()))


def pytest_runtest_makereport(call):
    if WRITE_TO and call.when == "call" and call.excinfo is None:
        path = Path(WRITE_TO)
        lines = {*path.read_text().splitlines(), *map(" ".join, _ANSWERS.items())}
        path.write_text("".join(f"{line}\n" for line in sorted(lines)))
