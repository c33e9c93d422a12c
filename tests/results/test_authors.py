"""Our Bartlett factors against the authors' own, for every source and ε that they give."""

import numpy as np

import gvmlib as gvm
from gvmlib import notebook as nb

from ..common import DATASETS, assert_within_chance

THEIRS = nb.records("authors_bartlett.tsv")
TOYS = 20_000
SCATTER = np.array([0.005, 0.02])  # of their b_mu and mean q, about ours from 100,000 toys


def fit_for(row):
    inputs = DATASETS["top_mass" if row["outlier"] == "none" else "with_outlier"]
    return gvm.fit(inputs.with_epsilon({str(row["source"]): row["epsilon"]}))


def test_their_analytic_factors():
    rows = THEIRS[np.isfinite(THEIRS["b_mu_analytic"])]
    assert len(rows) == 6
    ours = [fit_for(row).b_mu for row in rows]
    np.testing.assert_allclose(ours, rows["b_mu_analytic"], rtol=0, atol=5e-5)


def test_their_factors_from_toys():
    pulls = []
    for seed, row in enumerate(THEIRS):
        toys = gvm.toys(fit_for(row), TOYS, seed, progress=False)
        gap = np.array([toys.b_mu - row["b_mu_toys"], toys.q.mean() - row["mean_q_toys"]])
        pulls.append(gap / np.hypot([toys.b_mu_error, toys.b_q_error], SCATTER))
    assert len(pulls) == 102
    assert_within_chance(pulls, 0, 1)
    assert_within_chance(np.mean(pulls, axis=0), 0, len(pulls) ** -0.5)  # no common offset
