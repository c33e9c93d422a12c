"""What a fit made of its uncertain sources: their nuisance parameters, and their variances."""

import numpy as np

from .._base.errors import require
from .._base.notes import Kind, Note
from .._base.table import Table
from .fit import Fit


def nuisance_parameters(result: Fit) -> Table:
    """List the nuisance parameters of the sources with ε > 0, with the measurements they shift.

    ``theta`` is θ̂ = σ̂² ρ Γᵀ W⁻¹ (y − μ̂), in units of the quoted shifts. ``error`` is from the
    inverse of the information at the fitted variances, the j⁻¹ of Section 4.2, with μ free.

    >>> import gvmlib as gvm
    >>> fit = gvm.fit(gvm.example("top_mass_lhc").with_epsilon({"LHCbJES": 0.5}))
    >>> nuisance_parameters(fit)["theta"].round(4).tolist()
    [0.3825, 0.2631]
    """
    require(Fit, result, "nuisance_parameters")
    setup, weighing, labels = result._setup, result._weighing, np.array(result.combination.labels)
    information = np.linalg.inv(weighing.covariance)
    names, shifted, thetas, errors = [], [], [], []
    for (j, i, doubted, _), unknown in zip(setup.variances, setup.model.unknowns, strict=True):
        if not doubted:
            continue
        source, s = setup.combination.sources[j], result._scales[j, i or 0]
        if j in setup.bases:
            gamma, rho, _ = setup.bases[j]
        else:  # a parameter for each measurement
            shifts = np.sign(source.shifts) * np.sqrt(setup.parts[j].diagonal)
            gamma = shifts[:, None] * (np.arange(len(labels))[:, None] == unknown.rows)
            rho = np.eye(unknown.size)
        cross = s * gamma @ rho  # the covariance of the measurements with θ
        absorbed = weighing.weights @ cross  # by the values, which are free
        learnt = np.sum(cross * weighing.solve(cross), axis=0)
        learnt -= np.sum(absorbed * (information @ absorbed), axis=0)
        names += [source.name] * len(rho)
        shifted += [", ".join(labels[column != 0]) for column in gamma.T]
        thetas += list(weighing.weighted @ cross)
        errors += list(np.sqrt(np.maximum(s * rho.diagonal() - learnt, 0)))
    return Table(
        {"source": names, "measurements": shifted, "theta": thetas, "error": errors},
        "Nuisance parameters, in units of the quoted shifts",
        [] if names else [Note("No source has ε > 0, so none has any.", Kind.STUDY)],
        {"measurements": "60s", "theta": "z.3f", "error": ".3f"},
    )


def inflation(result: Fit) -> Table:
    """List the uncertain variances by how far the fit inflated them, the most distrusted first.

    ``factor`` is the fitted error over the quoted one. With no tension at all it would be
    ``floor`` = 1/√(1 + 2Mε²), which is below 1 because maximum likelihood underestimates a
    variance; so read the two together.
    """
    require(Fit, result, "inflation")
    inputs, maximum, own, rows = result.combination, result._maximum, result._problem, []
    for k, (j, i, doubted, _) in enumerate(result._setup.variances):
        if doubted:
            names = inputs.sources[j].name, "" if i is None else inputs.labels[i]
            sizes = maximum.variance[k, own] ** 0.5, maximum.problems.floor[k, own] ** 0.5
            rows.append((*names, maximum.epsilon[k, own], *sizes))
    rows.sort(key=lambda row: -round(row[3], 6))
    keys = ("source", "measurement", "epsilon", "factor", "floor")
    return Table(
        {key: [row[i] for row in rows] for i, key in enumerate(keys)},
        "Fitted error over quoted error",
        [] if rows else [Note("No source has ε > 0, so none can be inflated.", Kind.STUDY)],
        {"factor": ".2f", "floor": ".2f"},
    )


def nuisance_count(result: Fit) -> int:
    pairs = zip(result._setup.variances, result._setup.model.unknowns, strict=True)
    return sum(unknown.size for variance, unknown in pairs if variance.doubted)
