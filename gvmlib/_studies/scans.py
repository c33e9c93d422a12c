"""How the result depends on an assumed ε, or on an assumed correlation."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import numbers
from .._base.errors import InputError, require
from .._base.notes import Kind, Note
from .._inputs.combination import Combination
from .._inputs.immutable import replace
from .._inputs.source import correlation_matrix
from .._results.blue import blue
from .._results.fit import exact_fits, fit
from .._results.levels import ONE_SIGMA
from .._results.nuisance import nuisance_count
from .study import Step, Study

PAPER_EPSILONS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
TINY = 1e-6  # an ε that stands for the limit ε → 0


class Scan(Study):
    """A scan of ε. ``limits`` holds the result as ε → 0 for each curve that may then miss BLUE."""

    limits: dict[str, Study]


def scan(
    combination: Combination,
    sources: str | Iterable[str],
    epsilons: ArrayLike = PAPER_EPSILONS,
    *,
    together: bool = False,
    cl: float = ONE_SIGMA,
    regularise: str = "shift",
    method: str = "exact",
    order: int | None = None,
) -> Scan:
    """Fit at each of the ``epsilons``, given to one of the ``sources`` at a time.

    With ``together``, all of the ``sources`` take each ε at once. Sources that are not being
    varied keep the ε that they have in ``combination``. ``method`` and ``order`` go to ``fit``.

    >>> import gvmlib as gvm
    >>> scan(gvm.example("top_mass_lhc"), ["LHCbJES"], [0.0, 0.5])["half_width"].round(3).tolist()
    [0.329, 0.355]
    """
    require(Combination, combination, "scan")
    names = [sources] if isinstance(sources, str) else list(dict.fromkeys(sources))
    grid = _grid("the scan's ε", epsilons)
    if not names:
        raise InputError("name at least one source to scan")
    groups = [names] if together else [[name] for name in names]
    varied = [[combination.with_epsilon(dict.fromkeys(g, e)) for e in grid] for g in groups]
    one_fit = partial(fit, method=method, order=order, regularise=regularise)
    as_given = cache(partial(one_fit, combination))  # which the curves share at ε = 0
    relative = any(source.relative for source in combination.sources)
    in_batches = method == "exact" and order is None and not relative and any(grid)
    steps: list[Step] = []
    limits = {}
    for group, family in zip(groups, varied, strict=True):
        title = " + ".join(group) if len(group) <= 2 else f"{len(group)} sources"
        positive = [inputs for inputs, epsilon in zip(family, grid, strict=True) if epsilon]
        fits = exact_fits(positive, regularise) if in_batches else list(map(one_fit, positive))
        if fits and 0 in grid and any(note.kind is Kind.SOURCE for note in fits[0].notes):
            limit = one_fit(combination.with_epsilon(dict.fromkeys(group, TINY)))
            limits[title] = Study("ε → 0", combination, cl, [({"source": title}, limit, None)])
        for inputs, epsilon in zip(family, grid, strict=True):
            if epsilon:
                result = fits.pop(0)
            elif any(np.any(combination.source(name).epsilon) for name in group):
                result = one_fit(inputs)
            else:
                result = as_given()
            steps.append(({"source": title, "epsilon": epsilon}, result, None))
    heading = "Scan of ε" if method == "exact" else "Scan of ε, by the series"
    study = Scan(heading, combination, cl, steps)
    study.limits = limits
    return study


def scan_correlation(
    combination: Combination,
    source: str,
    correlations: ArrayLike = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0),
    *,
    scale: bool = False,
    cl: float = ONE_SIGMA,
    regularise: str = "shift",
) -> Study:
    """Give BLUE and the fit with each of the ``correlations`` between all pairs in one source.

    With ``scale``, the numbers multiply the source's own correlations instead, which keeps the
    pattern and signs of a matrix. A point that the inputs do not allow is left out, with a note.
    """
    require(Combination, combination, "scan_correlation")
    given, column = combination.source(source), "factor" if scale else "correlation"
    if given.variance == "independent":
        raise InputError(f"source {source!r} has independent variances, so it has no correlation")
    steps: list[Step] = []
    notes = []
    for x in _grid("the scan's correlation", correlations):
        rho = (
            np.where(np.eye(len(given.shifts)), 1.0, x * correlation_matrix(given)) if scale else x
        )
        changed = replace(given, correlation=rho)
        try:
            sources = [changed if other is given else other for other in combination.sources]
            inputs = replace(combination, sources=sources)
            result = fit(inputs, regularise=regularise)
        except InputError as error:
            notes.append(Note(f"Left out {column} {x:g}: {error}", Kind.STUDY))
        else:
            steps.append(({"source": source, column: x}, result, blue(inputs)))
    if not steps:
        raise InputError(f"no point of the scan of {source!r} is possible. {notes[0]}")
    if len({nuisance_count(result) for _, result, _ in steps}) > 1:
        text = (
            "Measurements with ρ = ±1 share one nuisance parameter. The number of parameters "
            "changes along this scan, and the fit can jump where it does."
        )
        notes.append(Note(text, Kind.STUDY))
    return Study(f"Scan of the correlation of {given.title}", combination, cl, steps, notes)


def _grid(what: str, given: ArrayLike) -> list[float]:
    grid = np.atleast_1d(numbers(what, given))
    if grid.ndim != 1 or not grid.size:
        raise InputError(f"{what} must be a list of at least one number")
    return grid.tolist()
