"""The Gamma Variance Model beside the usual averages."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from .._base.errors import InputError, require
from .._base.notes import Kind, Note
from .._base.rounding import if_in_pieces, in_unit, p_is, to_match
from .._base.table import Format, Table, columns_of
from .._inputs.combination import Combination, total_covariance, total_sides
from .._results.blue import Blue, blue, scaled_inputs
from .._results.cautions import POOR_FIT
from .._results.fit import Fit, fit
from .._results.levels import ONE_SIGMA, critical_value
from .averages import Average, random_effects, scale_factor

MODEL = "Gamma Variance Model"


class Comparison(Table):
    """A table of methods. It keeps its ``combination`` and ``cl``, so that it can be plotted."""

    def __init__(
        self, rows: list[dict[str, Any]], notes: Iterable[str], combination: Combination, cl: float
    ) -> None:
        show = to_match(min(high - low for row in rows for low, high in row["pieces"]) / 2)
        formats: dict[str, Format] = dict.fromkeys(["value", "lower", "upper", "tau"], show)
        formats["S"] = ".2f"
        formats["pieces"] = partial(if_in_pieces, show=show)
        title = f"Methods compared, with {cl:.1%} intervals{in_unit(combination.unit)}"
        super().__init__(columns_of(rows), title, notes, formats)
        self.combination, self.cl = combination, cl


def compare(
    combination: Combination, *, cl: float = ONE_SIGMA, regularise: str = "shift"
) -> Comparison:
    """Average by "BLUE", "scale factor", "random effects" and the "Gamma Variance Model".

    The scale factor ``S`` is the Particle Data Group's, and multiplies every error. Random effects
    are DerSimonian and Laird's, and add ``tau`` to every error in quadrature. Only the last row
    uses ε. The notes say what each method made of correlations and asymmetric errors.

    >>> table = compare(Combination([0.0, 4.0], [1.0, 1.0]))
    >>> table.where(method="scale factor")["upper"].round(6).tolist()
    [4.0]
    """
    require(Combination, combination, "compare")
    reach = critical_value(cl) ** 0.5
    linear, rows = blue(combination), []
    notes: list[Note] = []
    try:
        result = fit(combination, regularise=regularise)
    except InputError as error:
        if combination.plus is None:
            raise
        result = None
        notes.append(Note(f"The {MODEL} is left out: {error}.", Kind.STUDY))

    def add(name: str, method: str, value: float, limits: Any, **spread: float) -> None:
        row: dict[str, Any] = {"observable": name} if linear.observables[1:] else {}
        row |= {"method": method, "value": value, "lower": limits[0][0], "upper": limits[-1][1]}
        rows.append(row | {"S": None, "tau": None} | spread | {"pieces": limits})

    for name in linear.observables:
        averages, texts = _usual_averages(linear[name])
        for method, (value, plus, minus, spread) in averages.items():
            column = {"scale factor": {"S": spread}, "random effects": {"tau": spread}}
            limits = ((float(value - reach * minus), float(value + reach * plus)),)
            add(name, method, value, limits, **column.get(method, {}))
        if result is not None:
            interval = result[name].interval(cl)
            add(name, MODEL, result[name].value, interval.pieces)
            texts += _on_the_model(result, interval.half_width / reach, averages)
            about_inputs = (Kind.READING, Kind.INPUT, Kind.SOURCE)
            notes += [n for n in (*result.notes, *interval.notes) if n.kind not in about_inputs]
        notes += [Note(text, Kind.STUDY) for text in texts]
    return Comparison(rows, notes, combination, cl)


def _usual_averages(linear: Blue) -> tuple[dict[str, Average], list[str]]:
    """Return the other methods' averages of one observable, and what must be said of them."""
    inputs, error = scaled_inputs(linear), linear.uncertainty
    found, notes = {"BLUE": Average(linear.value, error, error, 0)}, []
    if linear.observables[1:]:
        scale = max(1.0, (linear.chi2 / linear.ndof) ** 0.5) if linear.ndof else 1.0
        found["scale factor"] = Average(linear.value, scale * error, scale * error, scale)
        return found, [
            "The scale factor here is √(χ²/ndof) of BLUE, one for all observables, with no cut.",
            "Random effects are left out: one τ cannot serve several observables.",
        ]
    parts, sides = total_covariance(inputs), total_sides(inputs)
    covariance, shared = parts.variances(), None
    if parts.dense is not None or parts.columns.any():
        covariance = inputs.covariance
        shared = covariance - np.diag(covariance.diagonal())
        if shared.any():
            notes.append(
                "The scale factor and random effects keep the correlations. S multiplies every "
                "error, after the PDG's cut on imprecise results; τ is uncorrelated."
            )
        # The PDG's rule for two sides is for what a measurement does not share with another.
        common = np.minimum(np.abs(shared).max(axis=1), np.minimum(*sides) ** 2)
        shared, sides = shared + np.diag(common), np.sqrt(np.square(sides) - common)
    found["scale factor"] = scale_factor(inputs.values, sides[0], sides[1], shared)
    found["random effects"] = random_effects(inputs.values, covariance)
    if inputs.plus is not None:
        notes.append(
            "BLUE and random effects average each error's two sides; the scale factor follows the "
            f"PDG's rule. The {MODEL} uses the linear variance."
        )
    return found, notes


def _on_the_model(result: Fit, error: float, averages: dict[str, Average]) -> list[str]:
    """Explain an interval that is narrower than the others', lest it be taken for a better one."""
    if not result.variances:
        return [f"No error has an ε, so the {MODEL} takes each as exact."]
    widest = max(averages, key=lambda method: averages[method].plus)
    if (
        error > 0.85 * averages[widest].plus
        or averages[widest].plus < 1.001 * averages["BLUE"].plus
    ):
        return []
    verdict = (
        f"It does not fit these data ({p_is(result.p_value, 2)}), so prefer the wider interval."
        if result.p_value < POOR_FIT
        else "Choose by whether an effect may be missing from every budget."
    )
    return [
        f"The {MODEL} is narrower than {widest!r}. It inflates an error only as far as its ε "
        "allows (many degrees of freedom mean a small ε), and trusts the measurements that agree. "
        f"The others assume that the disagreement concerns them all. {verdict}"
    ]
