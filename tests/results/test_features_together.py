"""Seeded mixtures of all features, held to what must be true of any fit.

GVM_MIXTURES in the environment says how many to draw.
"""

import os
import pickle

import numpy as np
import pytest

import gvmlib as gvm


class Recipe:
    """Draws the features. ``build`` gives the inputs, for some measurements and with changes."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.n = n = int(rng.integers(3, 6))
        self.values = 50 + rng.normal(0, 1, n) * rng.choice([1, 1, 4], n)
        self.errors = rng.uniform(0.4, 1.2, n)
        self.kind = ["plain", "asymmetric", "correlated"][seed % 3]
        self.skew = (
            rng.uniform(-0.25, 0.25, n) * (np.arange(n) < n - 1) * (self.kind == "asymmetric")
        )
        self.stat_epsilon = rng.choice([0.0, 0.3, 0.5])
        several = rng.random() < (0.1 if self.kind == "asymmetric" else 0.35)
        self.observables = np.array(list("XYXYX"[:n])) if several else None
        self.sources = []
        for j in range(rng.integers(0, 3)):
            rho = ["full", "none", "none", 0.5][rng.integers(4)]
            variance = "independent" if rho == "none" and rng.random() < 0.5 else "shared"
            shifts, epsilon = rng.uniform(-0.3, 1.2, n), rng.choice([0.0, 0.3, 0.5])
            self.sources.append((f"s{j}", shifts, rho, epsilon, variance, rng.random() < 0.3))

    def build(self, keep=None, more=(), skew=None):
        keep = list(range(self.n)) if keep is None else keep
        skew, errors = (self.skew if skew is None else skew)[keep], self.errors[keep]
        stat = {"stat": errors}
        if skew.any():
            stat = {"plus": errors * (1 + skew), "minus": errors * (1 - skew)}
        elif self.kind == "correlated":
            rho = np.eye(self.n)
            rho[0, 1] = rho[1, 0] = 0.4
            stat = {"stat": rho[np.ix_(keep, keep)] * np.outer(errors, errors)}
        sources = [
            gvm.Source(name, shifts[keep], *rest, relative=relative)
            for name, shifts, *rest, relative in self.sources
        ]
        inputs = gvm.Combination(
            self.values[keep],
            sources=[*sources, *more],
            labels=[f"m{i}" for i in keep],
            observables=None if self.observables is None else self.observables[keep],
            **stat,
        )
        return inputs.with_uncertain_stat(self.stat_epsilon) if self.stat_epsilon else inputs


def summary(inputs):
    result = gvm.fit(inputs)
    rows = [[result[x].value, *result[x].interval().pieces[0]] for x in sorted(result.observables)]
    return [*np.ravel(rows), result.q, result.b_q]


def leaves_no_value(inputs):
    """Say whether a plain list's linear variances are nowhere all positive."""
    if inputs.plus is None or inputs.sources:
        return False
    skew = inputs.plus - inputs.minus
    walls = inputs.values - inputs.plus * inputs.minus / np.where(skew, skew, 1)
    return walls[skew > 0].max(initial=-np.inf) >= walls[skew < 0].min(initial=np.inf)


@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("GVM_MIXTURES", 12))), 199}))
def test_what_must_always_hold(seed, tmp_path):
    recipe = Recipe(seed)
    n = recipe.n
    if recipe.kind == "asymmetric" and recipe.observables is not None:
        with pytest.raises(gvm.InputError, match="one observable"):
            recipe.build()
        return
    inputs = recipe.build()
    if leaves_no_value(inputs):
        with pytest.raises(gvm.InputError, match="no value is left"):
            gvm.fit(inputs)
        return
    result, wanted = gvm.fit(inputs), pytest.approx(summary(inputs), abs=1e-4)
    for name in result.observables:
        one = pickle.loads(pickle.dumps(result))[name]
        assert any(low < one.value < high for low, high in one.interval().pieces)
        assert one.test(one.value) == pytest.approx(1, abs=1e-3)
        assert one.weights @ inputs.values == pytest.approx(one.value, abs=1e-5)
        lines = one.budget()["uncertainty"]
        assert lines @ np.abs(lines) == pytest.approx(one.interval().half_width ** 2)

    common = gvm.fit(recipe.build(more=[gvm.Source("common", [3.0] * n, "full")]))
    assert [*common.values, common.q] == pytest.approx([*result.values, result.q], abs=1e-4)
    tiny = recipe.build(more=[gvm.Source("tiny", 1e-6 * recipe.errors, 0.5, 0.3)])
    assert summary(tiny) == wanted
    with_tiny, without = gvm.compare(tiny), gvm.compare(inputs)
    for key in ("value", "upper"):
        assert with_tiny[key] == pytest.approx(without[key], abs=1e-4)
    if recipe.kind == "plain" and recipe.observables is None:
        assert summary(recipe.build(skew=np.full(n, 1e-9))) == wanted

    gvm.save(inputs, tmp_path / "saved.yaml")
    assert gvm.load(tmp_path / "saved.yaml") == inputs
    keep = list(range(n - 1, 0, -1))  # reversed, and without one of a correlated pair
    chosen = inputs.select(f"m{i}" for i in keep)
    assert summary(chosen) == pytest.approx(summary(recipe.build(keep)), abs=1e-4)
    grown = recipe.build(list(range(n - 1))).with_measurement(
        f"m{n - 1}",
        recipe.values[-1],
        recipe.errors[-1],
        shifts={name: shifts[-1] for name, shifts, *_ in recipe.sources},
        observable=None if recipe.observables is None else recipe.observables[-1],
    )
    assert summary(grown) == wanted
