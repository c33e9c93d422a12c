"""Check that the pins install from wheels, on each system and Python that the README names.

    .venv/bin/python scripts/check_pins.py

pip is asked what it would install there; nothing is installed. pip judges a requirement's marker by
the machine that it runs on, so the markers and each wheel's range of Pythons are judged here.
"""

import json
import re
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PIN_FILES = ["requirements.txt", "docs/book/requirements.txt", "benchmarks/requirements.txt"]
PYTHONS = ["3.11.0", "3.12.0", "3.13.0", "3.14.0"]  # the oldest release of each


class System(NamedTuple):
    """A system, as a marker describes it, and the tags of the wheels that it takes."""

    sys_platform: str
    platform_system: str
    platform_machine: str
    tags: list[str]


def linux(machine: str) -> System:
    tags = [f"manylinux_2_{glibc}_{machine}" for glibc in range(5, 29)]
    return System("linux", "Linux", machine, [*tags, f"manylinux2014_{machine}"])


SYSTEMS = {
    "Linux (glibc 2.28), x86-64": linux("x86_64"),
    "Linux (glibc 2.28), Arm": linux("aarch64"),
    "macOS 13, Intel": System("darwin", "Darwin", "x86_64", ["macosx_13_0_x86_64"]),
    "macOS 13, Arm": System("darwin", "Darwin", "arm64", ["macosx_13_0_arm64"]),
    "Windows, x86-64": System("win32", "Windows", "AMD64", ["win_amd64"]),
}


def applies(requirement: Requirement, python: str, system: System, extra: str = "") -> bool:
    environment = {
        "python_full_version": python,
        "python_version": python.rpartition(".")[0],
        "implementation_version": python,
        "os_name": "nt" if system.sys_platform == "win32" else "posix",
        "sys_platform": system.sys_platform,
        "platform_system": system.platform_system,
        "platform_machine": system.platform_machine,
        "extra": extra,
    }
    return requirement.marker is None or requirement.marker.evaluate(environment)


def dry_run(pins: Iterable[str], python: str, system: System) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as target:
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--dry-run", "--report=-"]
        command += ["--no-deps", "--ignore-installed", "--only-binary=:all:", f"--target={target}"]
        command += ["--ignore-requires-python"]  # some pips judge it by the Python that runs them
        command += [f"--python-version={python}", *(f"--platform={tag}" for tag in system.tags)]
        return subprocess.run([*command, *pins], capture_output=True, encoding="utf-8")


def find_wheels(pins: Mapping[str, str], python: str, system: System) -> dict[str, Any]:
    """Return the metadata of each pin's wheel by its name, or None where there is no wheel."""
    left = dict(pins)
    while (done := dry_run(left.values(), python, system)).returncode:  # it stops at the first
        refused = re.search(r"No matching distribution found for ([\w.-]+)==", done.stderr)
        if not refused or len(left) == 1:
            sys.exit(done.stderr)
        del left[canonicalize_name(refused[1])]
    found = [each["metadata"] for each in json.loads(done.stdout)["install"]]
    usable = [each for each in found if python in SpecifierSet(each.get("requires_python", ""))]
    return dict.fromkeys(pins) | {canonicalize_name(each["name"]): each for each in usable}


def faults(pins: list[str], needs: list[str], python: str, system: System) -> Iterator[str]:
    """Yield what would keep the pins from installing, or leave a package unpinned.

    ``needs`` are the project's own requirements.
    """
    active = [pin for pin in map(Requirement, pins) if applies(pin, python, system)]
    exact: dict[str, str] = {canonicalize_name(p.name): f"{p.name}{p.specifier}" for p in active}
    wheels = find_wheels(exact, python, system)
    yield from (f"{exact[name]} has no wheel" for name in exact if wheels[name] is None)

    to_check = [("gvmlib", need) for need in [*map(Requirement, needs), *active]]
    followed = set()
    while to_check:
        asker, need = to_check.pop()
        name = canonicalize_name(need.name)
        if name not in wheels:
            yield f"{asker} needs {name}, which is not pinned"
        elif wheel := wheels[name]:
            if not need.specifier.contains(wheel["version"], prereleases=True):
                yield f"{asker} needs {name}{need.specifier}, not {wheel['version']}"
            for extra in {"", *need.extras}:
                if (name, extra) not in followed:
                    followed.add((name, extra))
                    listed = map(Requirement, wheel.get("requires_dist", []))
                    to_check += [(name, r) for r in listed if applies(r, python, system, extra)]


def read_pins(root: Path) -> list[str]:
    lines = [line for name in PIN_FILES for line in (root / name).read_text().splitlines()]
    return [line for line in lines if line and not line.startswith("#")]


def read_needs(root: Path) -> list[str]:
    settings = tomllib.loads((root / "pyproject.toml").read_text())
    extras = settings["project"]["optional-dependencies"].values()
    needs = settings["build-system"]["requires"] + settings["project"]["dependencies"]
    return needs + [need for extra in extras for need in extra]


def main() -> int:
    pins, needs = read_pins(ROOT), read_needs(ROOT)
    failed = False
    for python in PYTHONS:
        for name, system in SYSTEMS.items():
            found = sorted(set(faults(pins, needs, python, system)))
            print(f"Python {python} on {name}: {'FAILED' if found else 'ok'}", flush=True)
            for fault in found:
                print(f"  {fault}")
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
