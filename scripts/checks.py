"""Run what ``make test`` checks, with one more job at a time than there are cores."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

KERNEL_START = Path("gvmlib/_kit/kernel_start.py").resolve()  # nbval's kernels start as ours do
PYTEST = "pytest -q -p no:cacheprovider -p no:anyio"
TESTS = f"{PYTEST} -p no:nbval"  # the plugins anyio and nbval are slow to load
APART = ["tests/results", "tests/kit", "tests/notebooks", "tests/io"]
# A job is Python modules that run in turn. Long jobs come early, so that the cores end together.
JOBS = {
    "mypy": ["mypy"],
    "ruff": ["ruff check .", "ruff format --check ."],
    "notebooks": [
        f"{PYTEST} -W default --nbval --nbval-current-env notebooks",
        "gvmlib._kit.targets compare",
    ],
    "other tests": [" ".join([TESTS, *(f"--ignore={folder}" for folder in APART)])],
    **{folder: [f"{TESTS} {folder}"] for folder in APART},
}


def run(name: str) -> tuple[bool, str]:
    """Return whether a job passed, and what it printed."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "PYTHONSTARTUP": str(KERNEL_START)}
    environment.pop("MPLBACKEND", None)  # which would change what the notebooks display
    priority = ["nice", "-n", "19"] if name == "mypy" else []  # it runs while a job awaits a kernel
    start = time.perf_counter()
    printed = ""
    for command in JOBS[name]:
        done = subprocess.run(
            [*priority, sys.executable, "-m", *command.split()],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        printed += done.stdout
        if done.returncode:
            return False, f"== {name}: FAILED\n{printed}"
    return True, f"== {name}: passed in {time.perf_counter() - start:.0f} s\n{printed}"


def main() -> int:
    failed = []
    pool = ThreadPoolExecutor((os.cpu_count() or 1) + 1)
    try:
        names = {pool.submit(run, name): name for name in JOBS}
        for future in as_completed(names):
            passed, printed = future.result()
            print(printed, flush=True)
            if not passed:
                failed.append(names[future])
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C starts no further job
    print(f"FAILED: {', '.join(failed)}" if failed else "All checks passed.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
