"""Long work shows its progress, and leaves no trace of it in what is kept."""

import io
import json
import re
import subprocess
import sys
import threading

import nbformat
import pytest

import gvmlib as gvm
from gvmlib._base import progress
from gvmlib._kit.cli import main
from gvmlib._kit.runner import execute
from gvmlib._kit.steps import Steps

from ..common import PAIR, write

AT_ONCE = "from gvmlib._base import progress; progress.DELAY = 1e-9; progress.TICK = 0.01\n"


@pytest.fixture
def at_once(monkeypatch):
    """Any work counts as long."""
    for name, seconds in {"DELAY": 1e-9, "TICK": 0.01, "LOG_TICK": 0}.items():
        monkeypatch.setattr(progress, name, seconds)


class Screen(io.StringIO):
    def __init__(self):
        super().__init__()
        self.drawn = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        super().write(text)
        self.drawn.set()


def notebook_of(folder, code):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    return write(folder, "a.ipynb", nbformat.writes(notebook))


@pytest.mark.parametrize(
    "work",
    [
        lambda: gvm.scan(PAIR, ["JES", "method"], [0, 0.2, 0.2]),
        lambda: gvm.scan(PAIR, "JES", [0.1, 0.2], method="perturbative"),
        lambda: gvm.scan_correlation(PAIR, "JES"),
        lambda: gvm.leave_one_out(PAIR),
        lambda: gvm.add_by_importance(PAIR),
        lambda: gvm.compare(PAIR),
        lambda: gvm.coverage(PAIR, 100),
    ],
)
def test_each_study_counts_to_its_end_in_a_log(work, at_once, capsys):
    work()
    printed = capsys.readouterr()
    assert not printed.out and "\r" not in printed.err
    last = printed.err.splitlines()[-1]
    assert re.fullmatch(r"100%, (\d+)/\1 [a-z ]+, [\d:]+ so far, 00:00 left", last)


def test_quick_work_shows_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 3600)
    gvm.leave_one_out(PAIR)
    assert capsys.readouterr() == ("", "")


def test_a_bar_is_drawn_during_one_long_step_and_erased_after_an_error(at_once, monkeypatch):
    screen, threads = Screen(), threading.active_count()
    monkeypatch.setattr(sys, "stderr", screen)
    with pytest.raises(KeyboardInterrupt), progress.bar(3, "fits", True):
        assert screen.drawn.wait(60)
        raise KeyboardInterrupt
    *drawings, blanks, end = screen.getvalue().split("\r")
    assert "0/3 fits" in drawings[-1] and blanks.isspace() and not end
    assert threading.active_count() == threads


def test_json_stays_json(at_once, capsys):
    assert main(["combine", "template", "--calibrate", "--toys", "50", "--json"]) == 0
    printed = capsys.readouterr()
    assert "calibrated" in json.loads(printed.out) and "left" in printed.err


def test_a_notebooks_bar_reaches_the_terminal_and_not_its_outputs(at_once, tmp_path, monkeypatch):
    seen = tmp_path / "seen"

    class Log(io.StringIO):
        def write(self, text):
            if re.match(r"Step 1/1: +25%.* 1/4 fits, .* left", text):
                seen.touch()

    code = f"""{AT_ONCE}
import os, time
with progress.bar(4, "fits", True) as shown:
    shown.update()
    for _ in range(3000):
        if os.path.exists({str(seen)!r}):
            break
        time.sleep(0.01)
print("done")"""
    monkeypatch.setattr(sys, "stderr", Log())
    (cell,) = execute(notebook_of(tmp_path, code)).notebook.cells
    assert seen.exists() and [output.get("text") for output in cell.outputs] == ["done\n"]


def test_nbval_does_not_see_a_bar(tmp_path):
    """The notebook is stored as a quick machine leaves it, and checked as if on a slow one."""
    study = "import gvmlib as gvm; len(gvm.leave_one_out(gvm.example('template')))"
    path = notebook_of(tmp_path, AT_ONCE + study)
    notebook = nbformat.read(path, 4)
    output = nbformat.v4.new_output("execute_result", {"text/plain": "4"}, execution_count=1)
    notebook.cells[0].update(execution_count=1, outputs=[output])
    nbformat.write(notebook, path)
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", path.name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout


def test_the_time_left_of_a_report_leaves_out_a_long_calibration(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("tqdm.std.time", lambda: now[0])
    monkeypatch.setattr("gvmlib._kit.steps.monotonic", lambda: now[0])
    steps = Steps(10, is_alone=True)
    for seconds, outputs in [(4, []), (600, [{"data": {}, "metadata": progress.MARK}])]:
        steps.start_cell(nbformat.NotebookNode(outputs=outputs))
        now[0] += seconds
        steps.end_cell()
    assert str(steps).endswith("2/10 steps, 10:04 so far, 00:16 left")
    steps.close()
