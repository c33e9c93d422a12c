"""The pinned versions, and the script that checks them on other systems."""

import re
import tomllib
import zipfile

import pytest
import yaml

from scripts import check_pins

from .common import ROOT


def test_the_pins_are_in_step():
    pins = dict(pin.lower().split("==", 1) for pin in check_pins.read_pins(ROOT))
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["dev"]
    names = [re.split("[>=]", each)[0].lower() for each in needed]
    assert sorted(conda) == sorted(["-e .", *(f"{name}=={pins[name]}" for name in names)])


def test_the_workflow_checks_the_oldest_release_of_each_python_that_make_accepts():
    supported = re.search('supported="(.*)"', (ROOT / "scripts" / "set-up.sh").read_text())[1]
    assert [f"{version}.0" for version in supported.split()] == check_pins.PYTHONS
    workflow = yaml.safe_load((ROOT / ".github" / "workflows" / "test.yml").read_text())
    assert "python scripts/check_pins.py" in workflow["jobs"]["pins"]["steps"][-1]["run"]


@pytest.fixture
def wheel(tmp_path, monkeypatch):
    """Return a maker of empty wheels of version 1, in a folder that is all that pip sees."""
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))

    def make(name, *metadata, platform="any"):
        lines = ["Metadata-Version: 2.1", f"Name: {name}", "Version: 1", *metadata]
        with zipfile.ZipFile(tmp_path / f"{name}-1-py3-none-{platform}.whl", "w") as file:
            file.writestr(f"{name}-1.dist-info/METADATA", "\n".join(lines))
            file.writestr(f"{name}-1.dist-info/WHEEL", "Wheel-Version: 1.0")
        return f"{name}==1"

    return make


def test_the_check_finds_each_kind_of_fault_where_it_applies(wheel):
    needs = [
        "mac; sys_platform == 'darwin'",
        "old; python_version < '3.12'",
        "compiled>1; platform_machine == 'x86_64'",
        "asked; extra == 'more' and os_name == 'posix'",
        "unasked; extra == 'other'",
    ]
    pins = [
        wheel("tool", *(f"Requires-Dist: {need}" for need in needs)),
        wheel("late", "Requires-Python: >=3.11.99"),
        wheel("compiled", platform="win_amd64"),
        wheel("windows", platform="win_amd64") + " ; sys_platform == 'win32'",
    ]

    def faults(python, system):
        return set(check_pins.faults(pins, ["tool[more]"], python, check_pins.SYSTEMS[system]))

    assert faults("3.12.0", "Windows, x86-64") == set()
    on_a_mac = {f"tool needs {name}, which is not pinned" for name in ("mac", "old", "asked")}
    no_wheels = {"late==1 has no wheel", "compiled==1 has no wheel"}
    assert faults("3.11.0", "macOS 13, Intel") == on_a_mac | no_wheels
    wheel("compiled", platform="manylinux2014_x86_64")
    assert faults("3.12.0", "Linux (glibc 2.28), x86-64") == {
        "tool needs compiled>1, not 1",
        "tool needs asked, which is not pinned",
    }
