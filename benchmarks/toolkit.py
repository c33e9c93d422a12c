"""gvmlib beside the authors' toolkit, gvm-combinations 0.1.0. Both start from inputs in memory."""

from functools import partial
from typing import Any

import numpy as np

import gvmlib as gvm
from gvmlib._inputs.source import correlation_matrix
from gvmlib._results.fit import Fit
from gvmlib._solver.refit import refit
from gvmlib._solver.toys import draw

from .experiments import as_combination
from .timing import EIGHT, TOP, Row, timed, verdict

EPSILONS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
AGREEMENT = 0.003  # GeV: the toolkit's own accuracy


def toolkit_inputs(inputs: gvm.Combination) -> Any:
    """The toolkit cannot take statistical errors of 0, so there they are 1% of the total."""
    from gvm_combinations import InputData

    sources = inputs.sources
    kinds: dict[str, Any] = {"shared": "dependent", "independent": "independent"}
    stat = inputs.stat**2 if inputs.stat.any() else 1e-4 * inputs.covariance.diagonal()
    epsilon = {
        s.name: s.epsilon if s.variance == "shared" else np.full(len(stat), s.epsilon)
        for s in sources
        if s.epsilon
    }
    return InputData(
        name="benchmark",
        n_meas=len(inputs.values),
        n_syst=len(sources),
        labels=list(inputs.labels),
        measurements=dict(zip(inputs.labels, inputs.values.tolist(), strict=True)),
        V_stat=np.diag(stat),
        syst={source.name: source.shifts.copy() for source in sources},
        corr={source.name: correlation_matrix(source).copy() for source in sources},
        eoe_type={source.name: kinds[source.variance] for source in sources},
        uncertain_systematics=epsilon,
    )


def toolkit_interval(inputs: Any) -> list[float]:
    from gvm_combinations import GVMCombination

    combination = GVMCombination(inputs)
    return [combination.fit().mu, *combination.confidence_interval()[:2]]


def compared(work: str, ours: float, theirs: float, target: int, gap: float, allowed: float) -> Row:
    row = {"work": work, "gvmlib (s)": ours, "toolkit (s)": theirs, "ratio": round(theirs / ours)}
    met = theirs / ours >= target and gap <= allowed
    return row | {"target": target, "largest difference": gap} | verdict(met)


def scan_row() -> Row:
    ours, table = timed(lambda: gvm.scan(TOP, EIGHT, EPSILONS), 9)
    inputs = [
        toolkit_inputs(TOP.with_epsilon({name: epsilon})) for name in EIGHT for epsilon in EPSILONS
    ]
    theirs, answers = timed(lambda: [toolkit_interval(each) for each in inputs])
    gap = np.abs(np.transpose([table[key] for key in ("value", "lower", "upper")]) - answers).max()
    return compared("scan of 8 sources × 6 ε", ours, theirs, 200, gap, AGREEMENT)


def together_row(names: list[str], target: int) -> Row:
    epsilon = dict.fromkeys(names, 0.3)

    def solve() -> list[float]:
        result = gvm.fit(TOP.with_epsilon(epsilon))
        return [result.value, *result.interval().pieces[0]]

    ours, answer = timed(solve, 9)
    inputs = toolkit_inputs(TOP.with_epsilon(epsilon))
    theirs, other = timed(lambda: toolkit_interval(inputs))
    gap = np.abs(np.subtract(answer, other)).max()
    return compared(f"{len(names)} uncertain at once", ours, theirs, target, gap, AGREEMENT)


def toolkit_toys(result: Fit, sample: int) -> tuple[float, float]:
    """Return the toolkit's time for one toy, and its largest difference from us in w.

    Only its two fits are timed: not its set-up, and not the drawing of the toys.
    """
    from gvm_combinations import GVMCombination

    maximum = result._maximum
    rng = np.random.default_rng(1)
    toys = draw(result._setup.model, maximum.epsilon, maximum.factors.unbiased, sample, rng)
    seconds, gap = 0.0, 0.0
    for i, w in enumerate(refit(toys)[1].w[0]):
        toy = GVMCombination(toolkit_inputs(as_combination(result, toys, i)))
        (first, free), (second, fixed) = (
            timed(toy.fit),
            timed(partial(toy.fit, fixed={"mu": 0.0}, update=False)),
        )
        seconds += first + second
        gap = max(gap, abs(2 * (fixed.nll - free.nll) - w))
    return seconds / sample, gap


def toys_row(n: int = 1_000_000) -> Row:
    result = gvm.fit(TOP.with_epsilon({"LHCbJES": 0.3}))
    ours, _ = timed(lambda: gvm.toys(result, n, progress=False), 3)
    each, gap = toolkit_toys(result, 300)
    return compared("a million toys, b-JES (difference in w)", ours, each * n, 1000, gap, 0.01)
