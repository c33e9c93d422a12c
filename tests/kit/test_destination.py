"""A folder that cannot be written is refused before the work starts."""

import os
import sys
import tempfile
from pathlib import Path

import pytest

from gvmlib._base.writing import check_destination
from gvmlib._kit import runner, targets
from gvmlib._kit.cli import guarded, main

from ..common import write

COMMANDS = {
    "report": lambda out: main(["report", "template", "--out", str(out)]),
    "figures": lambda out: main(["figures", "--out", str(out)]),
    "rerun": lambda out: guarded(lambda: targets.rerun("00", "", str(out))),
}
NOBODY = 65534


@pytest.fixture(params=COMMANDS)
def refusal(request, monkeypatch, capsys):
    """Return the message with which a command refuses a folder."""
    monkeypatch.setattr(runner, "_execute", lambda *_: pytest.fail("a notebook was started"))

    def run(out):
        assert COMMANDS[request.param](out) == 2
        printed = capsys.readouterr()
        assert not printed.out
        return printed.err

    return run


def test_a_path_under_a_file(refusal, tmp_path):
    path = write(tmp_path, "a", "mine")
    assert f"{path}: this is a file, but a folder is needed" in refusal(path / "b" / "c")


def test_a_name_that_is_too_long(refusal, tmp_path):
    assert "cannot write in this folder" in refusal(tmp_path / "new" / ("x" * 300))
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="others have no /proc")
@pytest.mark.parametrize("out", ["/proc", "/proc/report"])
def test_a_folder_that_not_even_root_can_write(out, refusal):
    assert f"{out}: cannot write in this folder" in refusal(out)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such permissions")
def test_a_folder_without_permission():
    """Root may write anywhere, so it acts as another user here."""
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o555)
        user = os.geteuid()
        os.seteuid(user or NOBODY)
        try:
            with pytest.raises(ValueError, match=r"cannot write in this folder \(Permission"):
                check_destination(Path(name, "new", "report.html"))
        finally:
            os.seteuid(user)


@pytest.mark.parametrize("name", ["figures", "tables"])
def test_a_file_where_a_report_needs_a_folder(name, tmp_path, capsys):
    path = write(tmp_path, name, "mine")
    assert COMMANDS["report"](tmp_path) == 2
    assert capsys.readouterr() == (
        "",
        f"gvmlib: error: {path}: this is a file, but a folder is needed\n",
    )


def test_the_check_leaves_nothing_behind(tmp_path):
    check_destination(tmp_path / "a" / "b" / "report.html")
    assert not list(tmp_path.iterdir())
