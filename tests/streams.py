"""Rerun each test that draws random numbers, on other random numbers.

    python -m pytest -p tests.streams --streams 20 tests/results/test_toys.py

Whatever seed a test names, stream k gives it another generator. A sound check passes on them all.
"""

import random
import sys

import numpy as np
import pytest
from _pytest.runner import runtestprotocol

SOLVERS_OWN = "gvmlib._solver.starts"  # its starting points belong to the method, so they stay
IN_OTHER_PROCESSES = ("process_pool", "dask_cluster")  # whose generators we cannot reach


class Generators:
    """Stand-ins for the makers of generators. Stream 0 is the usual one."""

    def __init__(self):
        self.stream, self.was_used = 0, False
        self._numpy, self._python = np.random.default_rng, random.Random

    def numpy(self, seed=None):
        caller = sys._getframe(1).f_globals.get("__name__")
        if caller == SOLVERS_OWN or not isinstance(seed, int | np.integer | list):
            return self._numpy(seed)
        self.was_used = True
        if not self.stream:
            return self._numpy(seed)
        return self._numpy(np.random.SeedSequence(seed, spawn_key=[2**31, self.stream]))

    def python(self, seed=None):
        if seed is None:
            return self._python()
        self.was_used = True
        return self._python(f"{seed} {self.stream}" if self.stream else seed)


def pytest_addoption(parser):
    parser.addoption("--streams", type=int, default=20, help="how many streams each test meets")


def pytest_runtest_protocol(item, nextitem):
    generators = Generators()
    names = dict(item.dtest.globs) if isinstance(item, pytest.DoctestItem) else None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(np.random, "default_rng", generators.numpy)
        patch.setattr(random, "Random", generators.python)
        for generators.stream in range(item.config.getoption("streams")):
            if names:  # a doctest forgets them after a run
                item.dtest.globs.update(names)
            for report in runtestprotocol(item, log=False, nextitem=nextitem):
                report.sections.append(("stream", str(generators.stream)))
                item.ihook.pytest_runtest_logreport(report=report)
            if not generators.was_used or any(name in item.name for name in IN_OTHER_PROCESSES):
                break
    return True
