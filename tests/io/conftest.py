"""Holds every table that these tests read to what release 23100d5 made of it.

Each line of ``pins.txt`` has the checksum of a file with its options, and that of the combination
which the release read from it. To pin more tables, copy this folder and ``tests/tables`` into a
checkout of the release, and run them there with ``GVM_WRITE_PINS`` naming the file. Only tests that
pass there leave pins, so a corrected result has none.
"""

import json
import os
import zipfile
import zlib
from pathlib import Path

import pytest

import gvmlib as gvm
from gvmlib._io import files, native

PINS = dict(map(str.split, Path(__file__).with_name("pins.txt").read_text().splitlines()))
WRITE_TO = os.environ.get("GVM_WRITE_PINS")
_MET = {}  # by the test that is running


def _checksum(thing):
    return f"{zlib.crc32(repr(thing).encode()):08x}"


def _question(reading):
    path = reading.path
    if zipfile.is_zipfile(path):  # its dates differ from one run to the next
        with zipfile.ZipFile(path) as archive:
            content = [part.CRC for part in archive.infolist() if part.filename.startswith("xl/")]
    else:
        content = path.read_bytes()
    named = [option.given for option in (reading.correlation, reading.heading, reading.exclude)]
    others = [reading.asymmetric, reading.encoding, reading.sheet]
    return _checksum([path.suffix, content, *named, *others])


def _answer(inputs):
    text = json.dumps(native.write(inputs))
    return _checksum(json.loads(text, parse_float=lambda number: f"{float(number):z.8g}"))


@pytest.fixture(autouse=True)
def pinned(monkeypatch):
    unpinned = files.read_table

    def read_table(sheets, reading):
        if getattr(reading, "selects", False) or not reading.files:  # the release had neither
            return unpinned(sheets, reading)
        question = _question(reading)
        try:
            inputs = unpinned(sheets, reading)
        except gvm.InputError as error:
            matrix_file = len(reading.files) > 1  # which is no part of the question
            assert matrix_file or question not in PINS, f"the release read this table: {error}"
            raise
        if len(reading.files) == 1:
            _MET[question] = _answer(inputs)
            assert PINS.get(question, _MET[question]) == _MET[question], "its meaning has changed"
        return inputs

    _MET.clear()
    monkeypatch.setattr(files, "read_table", read_table)


def pytest_runtest_makereport(call):
    if WRITE_TO and call.when == "call" and call.excinfo is None:
        path = Path(WRITE_TO)
        lines = {*path.read_text().splitlines(), *map(" ".join, _MET.items())}
        path.write_text("".join(f"{line}\n" for line in sorted(lines)))
