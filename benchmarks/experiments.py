"""A toy as a Combination, so that it can be analysed as real data would be."""

import numpy as np

import gvmlib as gvm
from gvmlib._inputs.immutable import replace
from gvmlib._results.fit import Fit
from gvmlib._solver.problems import Problems


def as_combination(result: Fit, toys: Problems, i: int) -> gvm.Combination:
    """Return toy ``i`` of those drawn from a fit's model. Its v becomes a change of its shifts."""
    inputs, setup = result.combination, result._setup
    scales = setup.by_source(np.sqrt(toys.v[:, i]), 1.0)
    sources = [replace(s, shifts=s.shifts * scales.get(s.name, 1.0)) for s in inputs.sources]
    return replace(inputs, values=toys.data[:, i] * setup.sigma, sources=sources)
