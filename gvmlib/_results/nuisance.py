"""What a fit made of its uncertain sources: their nuisance parameters, and their variances."""

from collections.abc import Iterator

import numpy as np

from .._base.checks import Array
from .._base.errors import require
from .._base.notes import Kind, Note
from .._base.table import Table
from .._inputs.describe import with_uncertain_sources
from .._solver.model import Unknown
from .budget import Weighing
from .fit import Fit
from .setup import Setup, Variance

AT_A_TIME = 128  # uncorrelated parameters; all those of a long list would make an N × N matrix


def nuisance_parameters(result: Fit) -> Table:
    """List the nuisance parameters of the sources with ε > 0, in units of the quoted shifts.

    Parameters
    ----------
    result : Fit
        The fit.

    Returns
    -------
    Table
        A row for each parameter, with its ``source`` and the ``measurements`` that it shifts.
        ``theta`` is θ̂ = σ̂² ρ Γᵀ W⁻¹ (y − μ̂). ``error`` is from the inverse of the information at
        the fitted variances, the j⁻¹ of Eq. (34), with μ free.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> fit = gvm.fit(gvm.example("top_mass_lhc").with_epsilon({"LHCbJES": 0.5}))
    >>> nuisance_parameters(fit)["theta"].round(4).tolist()
    [0.3825, 0.2631]
    """
    require(Fit, result, "nuisance_parameters")
    setup = result._setup
    labels = np.array(result.combination.labels)
    names, shifted, thetas, errors = [], [], [], []
    for variance, unknown in zip(setup.variances, setup.model.unknowns, strict=True):
        if not variance.uncertain:
            continue
        s = _scale(result._weighing, variance)
        for gamma, rho in _blocks(setup, variance, unknown):
            names += [setup.combination.sources[variance.source].name] * len(rho)
            shifted += [", ".join(labels[column != 0]) for column in gamma.T]
            thetas += list(result._weighing.weighted @ (s * gamma @ rho))
            errors += list(_errors(result._curvature, variance, gamma, rho))
    title = "Nuisance parameters, in units of the quoted shifts"
    return Table(
        {"source": names, "measurements": shifted, "theta": thetas, "error": errors},
        with_uncertain_sources(title, result.combination),
        [] if names else [Note("No source has ε > 0, so none has any.", Kind.STUDY)],
        {"measurements": "60s", "theta": "z.3f", "error": ".3f"},
    )


def _blocks(setup: Setup, variance: Variance, unknown: Unknown) -> Iterator[tuple[Array, Array]]:
    """Yield Γ and ρ in blocks. An uncorrelated source has a parameter for each measurement."""
    if variance.source in setup.bases:
        basis = setup.bases[variance.source]
        yield basis.gamma, basis.rho
        return
    signs = np.sign(setup.combination.sources[variance.source].shifts)
    shifts = signs * np.sqrt(setup.parts[variance.source].diagonal)
    for start in range(0, unknown.size, AT_A_TIME):
        rows = unknown.rows[start : start + AT_A_TIME]
        is_own = np.arange(len(shifts))[:, None] == rows
        yield shifts[:, None] * is_own, np.eye(len(rows))


def _scale(weighing: Weighing, variance: Variance) -> float:
    assert weighing.scales is not None
    return float(weighing.scales[variance.source, variance.measurement or 0])


def _errors(weighing: Weighing, variance: Variance, gamma: Array, rho: Array) -> Array:
    """Return the errors of θ: those of its constraint, less what the measurements teach."""
    s = _scale(weighing, variance)
    cross = s * gamma @ rho  # the covariance of the measurements with θ
    absorbed = weighing.weights @ cross  # by the values, which are free
    learnt = np.sum(cross * weighing.solve(cross), axis=0)
    learnt -= np.sum(absorbed * np.linalg.solve(weighing.covariance, absorbed), axis=0)
    return np.sqrt(np.maximum(s * rho.diagonal() - learnt, 0))


def inflation(result: Fit) -> Table:
    """List the uncertain variances by how far the fit inflated them, the most inflated first.

    Parameters
    ----------
    result : Fit
        The fit.

    Returns
    -------
    Table
        A row for each variance, with its ``source``, its ``measurement`` if it is independent, and
        its ``epsilon``. ``factor`` is the fitted error over the quoted one. With no tension at all
        it would be ``floor`` = 1/√(1 + 2Mε²), which is below 1 because maximum likelihood
        underestimates a variance; so read the two together.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> inputs = gvm.Combination([17, 19, 15, 3], [1.5] * 4).with_uncertain_stat(0.2)
    >>> table = inflation(gvm.fit(inputs))
    >>> print(table["measurement"][0], table["factor"][0].round(1))
    m4 2.6
    """
    require(Fit, result, "inflation")
    inputs, maximum, problem = result.combination, result._maximum, result._problem
    rows = []
    for k, variance in enumerate(result._setup.variances):
        if not variance.uncertain:
            continue
        source = inputs.sources[variance.source].name
        label = "" if variance.measurement is None else inputs.labels[variance.measurement]
        factor = maximum.variance[k, problem] ** 0.5
        floor = maximum.problems.floor[k, problem] ** 0.5
        rows.append((source, label, maximum.epsilon[k, problem], factor, floor))
    rows.sort(key=lambda row: -round(row[3], 6))
    keys = ("source", "measurement", "epsilon", "factor", "floor")
    return Table(
        {key: [row[i] for row in rows] for i, key in enumerate(keys)},
        with_uncertain_sources("Fitted error over quoted error", inputs),
        [] if rows else [Note("No source has ε > 0, so none can be inflated.", Kind.STUDY)],
        {"factor": ".2f", "floor": ".2f"},
    )


def nuisance_count(result: Fit) -> int:
    pairs = zip(result._setup.variances, result._setup.model.unknowns, strict=True)
    return sum(unknown.size for variance, unknown in pairs if variance.uncertain)
