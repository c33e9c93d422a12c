"""The kit on other machines, in other folders, and among other people's files."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np
import pytest
import yaml

import gvmlib as gvm
from gvmlib import plots
from gvmlib._base.writing import write_all
from gvmlib._kit import agreement, figures, kernel_start, report, targets
from gvmlib._kit.cli import main
from gvmlib._kit.runner import SIDE_BY_SIDE, Run, execute
from gvmlib._plots.digits import round_figure
from scripts.check_pins import PIN_FILES

from ..common import ROOT, TABLE, TOP, write

COMMAND = [sys.executable, "-m", "gvmlib"]
CLEAN = {k: v for k, v in os.environ.items() if not re.match("PYTHON|MAKE|MFLAGS|CONDA", k)}


def notebook_of(code, **metadata):
    cell = nbformat.v4.new_code_cell(code, metadata=metadata)
    kernel = {"name": "python3", "display_name": "", "language": "python"}
    return nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel})


@pytest.fixture
def quick_runs(monkeypatch):
    """Stand in for running a notebook: each run writes one figure, with new bytes."""

    def quick(*_):
        notebook = notebook_of("", tags=["page"])
        notebook.cells[0].outputs = [nbformat.v4.new_output("display_data", {"text/html": "a"})]
        return Run(notebook, {"figures/forest.pdf": os.urandom(8)})

    monkeypatch.setattr(report, "execute", quick)
    monkeypatch.setattr(targets, "execute", quick)


@pytest.mark.parametrize("name", ["figures/forest.pdf", "record.json", "report.html"])
@pytest.mark.parametrize("after_a_report", [False, True])
def test_a_report_replaces_only_its_own_files(name, after_a_report, quick_runs, tmp_path, capsys):
    command = ["report", "peelle_puzzle", "--out", str(tmp_path)]
    if after_a_report:
        assert (main(command), main(command)) == (0, 0)
    before = (tmp_path / name).read_bytes() if after_a_report else b'{"options": 1}'
    mine = write(tmp_path, name, before.replace(b'"options"', b'"my": 1, "options"') + b" ")
    files = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert main(command) == 2 and f"{mine}: not written by gvmlib" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == files
    assert main([*command, "--force"]) == 0 and mine.read_bytes() != files[mine]


def test_a_report_of_the_first_release_is_ours(quick_runs, tmp_path):
    command = ["report", "peelle_puzzle", "--out", str(tmp_path)]
    assert main(command) == 0
    record = json.loads((tmp_path / "record.json").read_text())
    del record["sha256"]
    write(tmp_path, "record.json", json.dumps(record))
    assert main(command) == 0


def test_a_rerun_replaces_only_its_own_files(quick_runs, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write(tmp_path, "mine.csv", TABLE)
    for _ in range(2):
        targets.rerun("08", "dataset=~/mine.csv", "~/out")
    (notebook,) = (tmp_path / "out").glob("*.ipynb")
    notebook.write_text("my changes")
    with pytest.raises(gvm.InputError, match=r"08_your_own_combination\.ipynb.*FORCE=1"):
        targets.rerun("08", "", "~/out")
    targets.rerun("08", "", "~/out", force=True)
    assert notebook.read_text() != "my changes"


def test_figures_leave_a_users_file_alone(tmp_path, capsys):
    mine = write(tmp_path, "fig1_central_value.pdf", "mine")
    assert main(["figures", "--out", str(tmp_path)]) == 2
    assert str(mine) in capsys.readouterr().err and list(tmp_path.iterdir()) == [mine]


def test_a_subfolder_on_another_file_system(tmp_path):
    if not os.path.isdir("/dev/shm") or os.stat("/dev/shm").st_dev == tmp_path.stat().st_dev:
        pytest.skip("there is no second file system")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
        (tmp_path / "sub").symlink_to(elsewhere)
        write_all(tmp_path, {"a": b"1", "sub/b": b"2"})
        assert [path.read_bytes() for path in Path(elsewhere).iterdir()] == [b"2"]


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(TypeError):
        write_all(tmp_path / "new", {"a": b"1", "sub/b": "not bytes"})
    assert not list(tmp_path.iterdir())


def test_help_in_a_narrow_code_page():
    for arguments in (["--help"], ["combine", "--help"]):
        environment = CLEAN | {"PYTHONIOENCODING": "cp1252"}
        done = subprocess.run([*COMMAND, *arguments], capture_output=True, env=environment)
        assert done.returncode == 0 and b"usage" in done.stdout and not done.stderr


@pytest.mark.parametrize("arguments", [["combine", "template"], ["--help"]])
def test_a_closed_pipe_is_quiet(arguments):
    read, written = os.pipe()
    os.close(read)
    done = subprocess.run([*COMMAND, *arguments], stdout=written, stderr=subprocess.PIPE, env=CLEAN)
    os.close(written)
    assert done.stderr == b""


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project, with no environment."""
    for name in ("gvmlib", "data", "notebooks", "scripts"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("output", ".*"))
    for name in ("Makefile", "pyproject.toml", *PIN_FILES):
        write(tmp_path, name, (ROOT / name).read_bytes())
    return tmp_path


def test_whatever_a_notebook_can_read_makes_its_figures_stale(checkout, monkeypatch):
    """The files are found, not listed, so one that is added to the project is tried too."""
    ran = []

    def run_all(paths):
        ran[:] = [path.name[:2] for path in paths]
        return ((path, Run(None, {})) for path in paths)

    def stale():
        figures.make_figures(checkout / "figures")
        return ran

    notebook = write(checkout, "05_a.ipynb", nbformat.writes(notebook_of("1")))
    monkeypatch.setattr(figures, "notebooks", lambda: {"05": notebook})
    monkeypatch.setattr(figures, "run_all", run_all)
    monkeypatch.setattr(figures, "committed_numbers", dict)
    monkeypatch.setattr(figures, "versions", dict)
    monkeypatch.setattr(figures, "bundled", checkout.joinpath)
    monkeypatch.setattr(figures, "PACKAGE", checkout / "gvmlib")
    assert stale() == ["05"]

    library = [path for path in checkout.glob("gvmlib/**/*.*") if "__pycache__" not in path.parts]
    one_of_each_kind = {path.suffix: path for path in library}.values()
    data = [path for path in checkout.glob("data/**/*") if path.is_file()]
    assert checkout / "data" / "authors_bartlett.tsv" in data
    for path in [*data, *one_of_each_kind]:
        path.write_bytes(path.read_bytes() + b" ")
        assert stale() == ["05"], path
    for name in ("data/more/new.dat", "gvmlib/_plots/new.mplstyle"):
        new = write(checkout, name, "1")
        assert stale() == ["05"]
        new.rename(new.with_stem("renamed"))
        assert stale() == ["05"]
    monkeypatch.setattr(figures, "versions", lambda: {"numpy": "9"})
    assert stale() == ["05"]
    nbformat.write(notebook_of("2"), notebook)
    assert stale() == ["05"]

    write(checkout, "data/.ipynb_checkpoints/template-checkpoint.csv", "1")
    write(checkout, "gvmlib/__pycache__/new.pyc", "1")
    assert stale() == []


def test_a_rerun_uses_the_copy_in_front_of_it(checkout):
    """This Python has the original installed, as a copied environment has."""
    data = checkout / "data" / "peelle_puzzle.yaml"
    data.write_text(data.read_text().replace('"x1"', '"edited"'))
    code = "import gvmlib as g; g.Table({'a': g.example('peelle_puzzle').labels}).save('output/a')"
    nbformat.write(notebook_of(code), next(checkout.glob("notebooks/01_*")))
    environment = CLEAN | {"NOTEBOOK": "01"}
    command = [sys.executable, "-m", "gvmlib._kit.targets", "rerun"]
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    assert "edited" in (checkout / "output" / "01" / "a.csv").read_text()


def test_ctrl_c_stops_everything_quietly(checkout):
    started = checkout / "started"
    started.mkdir()
    for path in (checkout / "notebooks").glob("*.ipynb"):
        mark = f"'{started}/{path.name[:2]}-%d' % os.getpid()"
        code = f"import os, time; open({mark}, 'w'); time.sleep(99)"
        nbformat.write(notebook_of(code), path)
    with subprocess.Popen(
        [*COMMAND, "figures", "--out", "out"],
        cwd=checkout,
        env=CLEAN,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(list(started.iterdir())) < SIDE_BY_SIDE and process.poll() is None:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate()[1] == b"gvmlib: error: interrupted\n"
    runs = dict(path.name.split("-") for path in started.iterdir())
    assert process.returncode == 130 and set(runs) == set(["03", "05", "04", "07"][:SIDE_BY_SIDE])
    for pid in runs.values():
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_notebook_runs_in_any_temporary_folder(tmp_path, monkeypatch):
    """The first is short in characters but long in bytes; the second is not UTF-8."""
    path = write(tmp_path, "a.ipynb", nbformat.writes(notebook_of("6 * 7")))
    for name in ("数据" * 18, os.fsdecode(b"caf\xe9")):
        with tempfile.TemporaryDirectory(prefix=name, dir="/tmp") as folder:
            monkeypatch.setenv("TMPDIR", folder)
            monkeypatch.setattr(tempfile, "tempdir", None)
            assert execute(path).notebook.cells[0].outputs[0].data["text/plain"] == "42"


def test_a_kernel_runs_our_start_up_file_and_not_the_users(tmp_path, monkeypatch):
    theirs = write(tmp_path, "start.py", "import numpy; numpy.set_printoptions(precision=1)")
    monkeypatch.setenv("PYTHONSTARTUP", str(theirs))
    code = "import gc, numpy; print(numpy.array([0.125]), gc.get_threshold()[0])"
    path = write(tmp_path, "a.ipynb", nbformat.writes(notebook_of(code)))
    (output,) = execute(path).notebook.cells[0].outputs
    assert output.text == f"[0.125] {kernel_start.NEW_OBJECTS}\n"


def script(path, text):
    write(path.parent, path.name, f"#!/bin/sh\n{text}\n").chmod(0o755)
    return path


def make(checkout, *arguments, target="figures", **environment):
    command = ["make", target, *arguments]
    return subprocess.run(
        command, cwd=checkout, env=CLEAN | environment, capture_output=True, text=True
    )


@pytest.fixture
def pythons(checkout):
    """Return a maker of stand-ins for Python, on a PATH that has no other. Each logs its calls."""
    folder = checkout / "path"
    folder.mkdir()
    for tool in ("make", "sh", "cat", "cksum", "head", "tail", "rm", "mkdir", "cp"):
        (folder / tool).symlink_to(shutil.which(tool))

    def python(name, version, has_pip=True):
        too_old = int(int(version[2:]) < 11)
        cases = f"""
            *print*) echo {version} ;;
            *sys.exit*) exit {too_old} ;;
            "-m venv"*) mkdir -p .venv/bin; cp "$0" .venv/bin/python; exit {int(not has_pip)} ;;
            "-m pip --version") exit {int(not has_pip)} ;;
            *) echo "{version} $*" ;;"""
        return script(folder / name, f'case "$*" in {cases}\nesac')

    return python


def set_up(checkout, *arguments):
    """Return the version that `make` installed the pins with, if any, and its complaints."""
    done = make(checkout, *arguments, PATH=str(checkout / "path"))
    versions = re.findall(r"(\S+) -m pip install .* -e \.\n", done.stdout)
    assert (done.returncode == 0) == ("targets figures" in done.stdout)
    return "".join(versions), done.stderr


@pytest.mark.parametrize(
    ("found", "chosen"),
    [
        ({"python3": "3.13", "python3.11": "3.11"}, "3.13"),
        ({"python3": "3.15", "python3.14": "3.14"}, "3.14"),
        ({"python3": "3.9", "python3.10": "3.10", "python": "3.12"}, "3.12"),
    ],
)
def test_make_picks_a_supported_python(found, chosen, checkout, pythons):
    for name, version in found.items():
        pythons(name, version)
    script(checkout / "path" / "python3.12", "exit 127")  # as pyenv's is, unless it is selected
    assert [set_up(checkout), set_up(checkout)] == [(chosen, ""), ("", "")]


@pytest.mark.parametrize("version", ["3.10", "3.15", ""])
def test_without_a_supported_python_make_says_what_to_do(version, checkout, pythons):
    if version:
        pythons("python3", version)
    installed, said = set_up(checkout)
    assert not installed and not (checkout / ".venv").exists()
    assert all(text in said for text in (version, "3.11 to 3.14", "PYTHON=", "environment.yml"))


def test_make_uses_the_python_that_is_asked_for(checkout, pythons):
    pythons("python3", "3.11")
    old, other, new = (f"PYTHON={pythons(v, v)}" for v in ("3.10", "3.13", "3.15"))
    assert set_up(checkout) == ("3.11", "")
    for refused, why in [(old, "is 3.10"), ("PYTHON=missing", "does not run")]:
        assert why in set_up(checkout, refused)[1]
    assert set_up(checkout) == ("", "")  # a refusal leaves the environment as it was
    assert [set_up(checkout, other), set_up(checkout, other)] == [("3.13", ""), ("", "")]
    installed, said = set_up(checkout, new)
    assert installed == "3.15" and "compile" in said
    assert set_up(checkout) == ("", "")
    (checkout / ".venv" / "gvmlib-ready").unlink()  # as if the pins had failed to compile
    assert set_up(checkout) == ("3.11", "")


def test_the_python_may_have_a_blank_in_its_path_or_an_option(checkout, pythons):
    assert set_up(checkout, f"PYTHON={pythons('my python', '3.12')}") == ("3.12", "")
    launcher = script(checkout / "path" / "py", f'shift; exec "{pythons("other", "3.13")}" "$@"')
    assert set_up(checkout, f"PYTHON={launcher.name} -3.13") == ("3.13", "")


@pytest.mark.parametrize("arguments", [[], ["PYTHON=python3"]])
def test_make_recovers_from_a_failed_venv(arguments, checkout, pythons):
    pythons("python3", "3.11", has_pip=False)
    for _ in range(2):
        assert "python3-venv" in set_up(checkout, *arguments)[1]
    pythons("python3", "3.11")
    assert set_up(checkout, *arguments) == ("3.11", "")


def test_each_target_adds_what_it_needs_once(checkout, pythons):
    def installs(target):
        done = make(checkout, target=target, PATH=str(checkout / "path"))
        lines = [line for line in done.stdout.splitlines() if " pip install " in line]
        assert done.returncode == 0 and all("-c requirements.txt" in line for line in lines)
        return [line.split()[-1] for line in lines]

    pythons("python3", "3.11")
    library = ["editables", "."]
    assert installs("lab") == [*library, ".[lab]"]
    assert installs("test") == [".[dev]"]
    assert installs("bench") == ["benchmarks/requirements.txt"]
    assert not any(map(installs, ["figures", "rerun", "lab", "test", "bench"]))
    for name in PIN_FILES:
        write(checkout, name, "a==1")
        assert [installs("figures"), installs("lab")] == [library, [".[lab]"]]


def test_a_failed_install_is_tried_again(checkout, pythons):
    python = pythons("python3", "3.11")
    working = python.read_text()
    python.write_text(working.replace("*print*)", "*lab]) exit 1 ;; *print*)"))
    assert make(checkout, target="lab", PATH=str(python.parent)).returncode
    (checkout / ".venv" / "bin" / "python").write_text(working)
    printed = make(checkout, target="lab", PATH=str(python.parent)).stdout
    assert printed.count("pip install") == 1 and ".[lab]" in printed


def test_the_workflow_keeps_the_book_that_make_builds():
    workflow = yaml.safe_load((ROOT / ".github" / "workflows" / "test.yml").read_text())
    *earlier, upload = workflow["jobs"]["test"]["steps"]
    assert [step["run"] for step in earlier if "run" in step] == ["make test", "make book"]
    recipe = subprocess.check_output(["make", "-n", "book"], cwd=ROOT, env=CLEAN, text=True)
    assert "upload-artifact" in upload["uses"] and f"{upload['with']['path']}/index.html" in recipe


def test_a_new_conda_environment_or_a_moved_checkout_is_set_up(checkout, tmp_path_factory):
    prefix = tmp_path_factory.mktemp("conda") / "gvm lib"

    def installs(where):
        script(prefix / "bin" / "python", 'echo "$@"')
        done = make(where, CONDA_DEFAULT_ENV="gvmlib", CONDA_PREFIX=str(prefix))
        return done.returncode == 0 and "pip install" in done.stdout

    assert [installs(checkout), installs(checkout)] == [True, False]
    shutil.rmtree(prefix)
    assert [installs(checkout), installs(checkout)] == [True, False]
    assert installs(checkout.rename(prefix.parent / "moved"))


def test_a_moved_environments_commands_run(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "old"], check=True)
    text = f"#!{tmp_path}/old/bin/python\nimport sys\nprint(sys.prefix)\n"
    write(tmp_path, "old/bin/tool", text).chmod(0o755)
    new = (tmp_path / "old").rename(tmp_path / "new place")
    subprocess.run([new / "bin" / "python", ROOT / "scripts" / "relocate.py"], check=True)
    assert subprocess.check_output([new / "bin" / "tool"], text=True).strip() == str(new)
    assert str(new) in (new / "bin" / "activate").read_text()


def test_rounding_noise_changes_no_byte_of_a_figure(tmp_path):
    def saved(noise):
        inputs = gvm.Combination(TOP.values * (1 + noise), TOP.stat * (1 - noise), TOP.sources)
        figures = plots.scan(gvm.scan(inputs, "LHCbJES")), plots.forest(gvm.blue(inputs))
        for i, figure in enumerate(figures):
            round_figure(figure)
            figure.save(tmp_path / str(i))
        assert np.allclose(figures[0].table["value"], gvm.scan(TOP, "LHCbJES")["value"], 0, 1e-6)
        return [path.read_bytes() for path in sorted(tmp_path.iterdir())]

    assert saved(0) == saved(3e-13)


def test_the_verdict_names_what_disagrees():
    committed = {"a.csv": "name,x,y\nA,0,5\nB,10,5\n", "b.csv": "x\n1\n"}
    assert "All 2 tables" in agreement.verdict(
        committed | {"a.csv": "name,x,y\nA,0.005,5\nB,10,5"}, committed
    )
    made = {"a.csv": "name,x,y\nA,0.02,5\nC,10,5.01\n", "c.csv": "x\n1\n"}
    assert agreement.verdict(made, committed).splitlines()[1:] == [
        "  a.csv: name, x, y",
        "  b.csv: not made",
        "  c.csv: not committed",
    ]


@pytest.mark.parametrize("with_git", [False, True])
def test_the_committed_numbers_outlive_a_run(with_git, tmp_path, monkeypatch):
    path = write(tmp_path, "figures/a.csv", "x\n1\n")
    monkeypatch.setattr(agreement, "bundled", lambda name: tmp_path / name)
    if with_git:
        git = ["git", "-C", tmp_path, "-c", "user.name=a", "-c", "user.email=a@example.org"]
        for command in (["init"], ["add", "."], ["commit", "-m", "a"]):
            subprocess.run([*git, *command], check=True, capture_output=True)
    else:
        agreement.committed_numbers()
    path.write_text("x\n2\n")
    assert agreement.committed_numbers() == {"a.csv": "x\n1\n"}
