"""The project as a whole: its notebooks, its documents, and the wheel."""

import json
import os
import re
import shlex
import site
import subprocess
import sys
import venv

import pytest
import yaml

import gvmlib as gvm
from gvmlib._kit.cli import main

from .common import ROOT, TABLE, write

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run(*command, cwd, **options):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def lab():
    """Return the folder that `make lab` serves, and the options that it gives JupyterLab."""
    recipe = run("make", "--dry-run", "--no-print-directory", "lab", cwd=ROOT)
    folder, *options = shlex.split(recipe.partition("-m jupyterlab")[2].replace("\\\n", ""))
    return (ROOT / folder).resolve(), dict(option.split("=") for option in options)


def prose(path):
    """Return the Markdown of a page or a notebook, without its blocks of code."""
    text = path.read_text("utf-8")
    if path.suffix == ".ipynb":
        cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown"]
        text = "\n".join("".join(cell["source"]) for cell in cells)
    return re.sub(r"```.*?```", "", text, flags=re.S)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose(path), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("path", PAGES + NOTEBOOKS, ids=lambda path: path.name)
def test_links_lead_to_what_make_lab_serves(path, lab):
    served, _ = lab
    for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([^)\s]+))?\)", prose(path)):
        target = (path.parent / name).resolve() if name else path
        assert target.exists() and target.is_relative_to(served), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_make_lab_opens_the_first_notebook_and_shows_pages_as_pages(lab):
    served, options = lab
    assert served / options["--LabApp.default_url"].removeprefix("/lab/tree/") == NOTEBOOKS[0]
    settings = json.loads(
        (ROOT / options["--LabApp.app_settings_dir"] / "overrides.json").read_text()
    )
    viewers = settings["@jupyterlab/docmanager-extension:plugin"]["defaultViewers"]
    assert viewers["markdown"] == "Markdown Preview"


@pytest.mark.parametrize(
    "page", ["README.md", "docs/input-files.md", "docs/library.md", "docs/method.md"]
)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    """A block after `name`: is saved as that file. Python runs; a command must print as shown."""
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(
        r"(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S
    )
    names, ran = {}, 0
    for name, language, text in blocks:
        if name:
            write(tmp_path, name, text)
        elif language == "python":
            exec(text, names)
            ran += 1
        elif language == "console":
            for command, shown in re.findall(r"^\$ gvmlib (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                capsys.readouterr()
                main(shlex.split(command))
                printed = "".join(capsys.readouterr())
                assert shown.strip() and all(
                    part.strip() in printed for part in shown.split("...\n")
                )
                ran += 1
    assert ran


def test_the_installed_wheel_works_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    run(*pip, "wheel", "--no-deps", "--no-build-isolation", "--no-index", ROOT, cwd=tmp_path)
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env" / "bin" / "python"
    run(
        *pip,
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-index",
        *tmp_path.glob("*.whl"),
        cwd=tmp_path,
    )
    # Borrow the dependencies. A path added like this does not bring in the editable checkout.
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    clean = {"cwd": tmp_path, "env": {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}}
    assert str(packages) in run(python, "-c", "import gvmlib; print(gvmlib.__file__)", **clean)

    command, table = python.with_name("gvmlib"), write(tmp_path, "a.csv", TABLE)
    assert "172.513 ± 0.329" in run(python, "-m", "gvmlib", "combine", "top_mass_lhc", **clean)
    assert json.loads(run(command, "combine", table, "--json", **clean))["ndof"] == 1
    run(command, "report", table, "--exclude", "CMS", "--out", "report", **clean)  # few figures
    assert (tmp_path / "report" / "report.html").exists()
    bundled = sorted((packages / "gvmlib" / "_bundle" / "notebooks").iterdir())
    assert [path.name for path in bundled] == [path.name for path in NOTEBOOKS]
    for path in bundled[:2] + bundled[3:]:  # one will do: `make test` compares all after nbval
        path.unlink()
    printed = run(command, "figures", "--out", "figures", **clean)
    assert (tmp_path / "figures" / "02_equivalence.pdf").exists()
    assert "fig1_central_value.csv: not made" in printed and "02_equivalence" not in printed


def test_the_citation_is_for_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert (
        citation["version"] == gvm.__version__ and "2407.05322" in citation["references"][0]["url"]
    )
