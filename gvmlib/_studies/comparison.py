"""The Gamma Variance Model beside the usual averages."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._base.errors import InputError, require
from .._base.notes import Kind, Note
from .._base.progress import bar
from .._base.rounding import if_in_pieces, in_unit, p_is, pieces, to_match, with_unit
from .._base.table import Format, Table, columns_of, rows_of
from .._inputs.combination import Combination, measurements_of, total_covariance, total_sides
from .._inputs.describe import with_uncertain_sources
from .._results.blue import Blue, blue, scaled_inputs
from .._results.calibration import is_exact
from .._results.fit import Fit, fit, is_poor, quoted_p_value, student_interval
from .._results.levels import ONE_SIGMA, critical_value
from .averages import Average, common_variance, random_effects, scale_factor

MODEL = "Gamma Variance Model"
SCALED = "scale factor"
SPREADS = {SCALED: "S", "random effects": "tau"}  # the column for each method's own number
ABOUT_INPUTS = (Kind.READING, Kind.LARGE_EPSILON, Kind.INPUT, Kind.SOURCE)
NO_EPSILON = Note(f"No error has an ε, so the {MODEL} takes each as exact.", Kind.STUDY)
OVERBLOWN = 1.05  # an interval that is wider by less than this is much the same
MUCH_NARROWER = 0.85  # times the widest interval
SAME_WEIGHT = 1e-6  # a smaller change is rounding
DISCOUNTED = 0.5  # times a measurement's weight in BLUE
STUDENT = "Student"  # the topic of the note on the exact intervals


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
        title = with_uncertain_sources(title, combination)
        super().__init__(columns_of(rows), title, notes, formats)
        self.combination, self.cl = combination, cl


def compare(
    combination: Combination, *, cl: float = ONE_SIGMA, regularise: str = "shift"
) -> Comparison:
    """Average by "BLUE", "scale factor", "random effects" and the "Gamma Variance Model".

    Parameters
    ----------
    combination : Combination
        The inputs. Only the last method uses their ε.
    cl : float, default 0.6827
        The level of the intervals.
    regularise : {"shift", "nearest"}
        How an invalid correlation matrix is regularised, as in ``fit``.

    Returns
    -------
    Table
        A row for each ``method`` and observable, with ``value``, ``lower``, ``upper`` and
        ``pieces``. The scale factor ``S`` is the Particle Data Group's, and multiplies every error.
        Random effects are DerSimonian and Laird's, and add ``tau`` to every error in quadrature.
        The notes say what each method made of correlations and asymmetric errors. The model's row
        has the Bartlett interval; where Student's is exact, a note gives that.

    Examples
    --------
    >>> table = compare(Combination([0.0, 4.0], [1.0, 1.0]))
    >>> table.where(method="scale factor")["upper"].round(6).tolist()
    [4.0]
    """
    require(Combination, combination, "compare")
    reach = critical_value(cl) ** 0.5  # of an interval, in standard deviations
    linear = blue(combination)
    with bar(2 + len(linear.observables), "steps") as shown:
        result, notes = _fit_if_possible(combination, regularise)
        shown.update()
        intervals = {}
        if result is not None:
            skipped = (*ABOUT_INPUTS, Kind.COVERAGE) if is_exact(result) else ABOUT_INPUTS
            notes += [note for note in result.notes if note.kind not in skipped]
            shown.update()  # since the notes may need other fits
            for name in linear.observables:
                intervals[name] = result[name].interval(cl)
                shown.update()
    rows = []
    for name in linear.observables:
        observable = {"observable": name} if linear.observables[1:] else {}
        averages, texts = _usual_averages(linear[name])
        rows += [observable | _usual_row(method, averages[method], reach) for method in averages]
        notes += [Note(text, Kind.STUDY) for text in texts]
        if overblown := _on_a_common_error(linear, name, averages[SCALED].spread):
            notes += overblown
            del averages[SCALED]  # so that it is not advised
        if result is not None:
            interval = intervals[name]
            rows.append(observable | _row(MODEL, result[name].value, interval.pieces))
            notes += interval.notes
            error = (student_interval(result[name], cl) or interval).half_width / reach
            texts = _on_the_model(result, linear, name, error, averages)
            notes += [Note(text, Kind.STUDY) for text in texts]
    if result is not None:
        notes += _on_student(result, cl) if result.variances else [NO_EPSILON]
    return Comparison(rows, notes, combination, cl)


def usual_remedies(inputs: Combination, cl: float, regularise: str) -> Table:
    """Return the rows of ``compare`` that a reader who has BLUE and the fit still lacks."""
    table = compare(inputs, cl=cl, regularise=regularise)
    rows = [row for row in rows_of(table) if row["method"] in SPREADS]
    notes = [note for note in table.notes if _is_on_the_remedies(note)]
    title = f"The usual remedies for a poor fit, with {cl:.1%} intervals{in_unit(inputs.unit)}"
    return Table(columns_of(rows), title, notes, table._formats)


def _is_on_the_remedies(note: str) -> bool:
    is_on_the_table = isinstance(note, Note) and note.kind is Kind.STUDY and note.topic != STUDENT
    return is_on_the_table and note is not NO_EPSILON


def sound_remedies(remedies: Table, name: str) -> list[dict[str, Any]]:
    """Return an observable's rows of ``usual_remedies``, but for one that is needlessly wide."""
    rows = [row for row in rows_of(remedies) if row.get("observable", name) == name]
    topics = [note.topic for note in remedies.notes if isinstance(note, Note)]
    if _topic_of_a_common_error(name) in topics and len(rows) > 1:
        return [row for row in rows if row["method"] != SCALED]
    return rows


def _topic_of_a_common_error(name: str) -> str:
    return f"common error {name}"


def _fit_if_possible(inputs: Combination, regularise: str) -> tuple[Fit | None, list[Note]]:
    """Asymmetric errors can leave the model no value, while the other methods still have one."""
    try:
        return fit(inputs, regularise=regularise), []
    except InputError as error:
        if inputs.plus is None:
            raise
        return None, [Note(f"The {MODEL} is left out: {error}.", Kind.STUDY)]


def _row(method: str, value: float, found: Sequence[tuple[float, float]]) -> dict[str, Any]:
    limits = {"lower": found[0][0], "upper": found[-1][1]}
    return {"method": method, "value": value, **limits, "S": None, "tau": None, "pieces": found}


def _usual_row(method: str, average: Average, reach: float) -> dict[str, Any]:
    lower = float(average.value - reach * average.minus)
    upper = float(average.value + reach * average.plus)
    row = _row(method, average.value, ((lower, upper),))
    if method in SPREADS:
        row[SPREADS[method]] = average.spread
    return row


def _on_a_common_error(linear: Blue, name: str, scale: float) -> list[Note]:
    """Say so if the scale factor owes its width to an error that all the measurements share."""
    inputs = scaled_inputs(linear)
    if total_covariance(inputs).is_diagonal():
        return []
    own = measurements_of(inputs, name)
    error = linear[name].uncertainty
    variance = error**2
    common = min(common_variance(inputs.covariance[np.ix_(own, own)]), variance)
    unscaled = (common + scale**2 * (variance - common)) ** 0.5
    if scale * error <= OVERBLOWN * unscaled:
        return []
    about = _about(linear, name)
    show = to_match(common**0.5)
    shared, rest = (with_unit(show(x), inputs.unit) for x in (common**0.5, unscaled))
    text = (
        f"S also multiplies the error of {shared} that the measurements share{about}, as in "
        "CODATA's convention, though a common error cannot cause their disagreement. That makes "
        f"its interval too wide: scaling only the rest gives an error of {rest}."
    )
    return [Note(text, Kind.STUDY, _topic_of_a_common_error(name))]


def _usual_averages(linear: Blue) -> tuple[dict[str, Average], list[str]]:
    """Return the other methods' averages of one observable, and what must be said of them."""
    inputs, error = scaled_inputs(linear), linear.uncertainty
    found, notes = {"BLUE": Average(linear.value, error, error, 0)}, []
    if linear.observables[1:]:
        scale = max(1.0, (linear.chi2 / linear.ndof) ** 0.5) if linear.ndof else 1.0
        found[SCALED] = Average(linear.value, scale * error, scale * error, scale)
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
    found[SCALED] = scale_factor(inputs.values, sides[0], sides[1], shared)
    found["random effects"] = random_effects(inputs.values, covariance)
    if inputs.plus is not None:
        notes.append(
            "BLUE and random effects average each error's two sides; the scale factor follows the "
            f"PDG's rule. The {MODEL} uses the linear variance."
        )
    return found, notes


def _on_student(result: Fit, cl: float) -> list[Note]:
    """Give the exact intervals, if there are any. The rows have the paper's."""
    limits = []
    for name in result.observables:
        exact = student_interval(result[name], cl)
        if exact is None:
            return []
        show = to_match(exact.half_width)
        limits.append(with_unit(pieces(exact.pieces, show), exact.unit) + _about(result, name))
    text = (
        f"The {MODEL} has its Bartlett interval here. The whole covariance is one uncertain "
        f"source, so Student's interval is exact, and is the one to quote: {'; '.join(limits)}."
    )
    return [Note(text, Kind.STUDY, STUDENT)]


def _about(result: Blue | Fit, name: str) -> str:
    return f" for {name!r}" if result.observables[1:] else ""


def _on_the_model(
    result: Fit, linear: Blue, name: str, error: float, averages: dict[str, Average]
) -> list[str]:
    """Explain an interval that is narrower than the others', lest it be taken for a better one."""
    widest = max(averages, key=lambda method: averages[method].plus)
    is_much_narrower = error <= MUCH_NARROWER * averages[widest].plus
    others_have_widened = averages[widest].plus >= 1.001 * averages["BLUE"].plus
    if not (result.variances and is_much_narrower and others_have_widened):
        return []
    if is_poor(result):
        p_value = p_is(quoted_p_value(result), 2)
        verdict = f"It does not fit these data ({p_value}), so prefer the wider interval."
    else:
        verdict = "Prefer the wider interval if every measurement may have missed an effect."
    return [
        f"The {MODEL} is narrower than {widest!r}{_about(result, name)}. It inflates an error only "
        "as far as its ε allows (many degrees of freedom mean a small ε). "
        f"{_on_weights(result, linear, name)}{verdict}"
    ]


def _on_weights(result: Fit, linear: Blue, name: str) -> str:
    """Say whether the fit keeps BLUE's weights, or discounts the measurement that stands apart."""
    before = linear[name].weights
    after = result[name].weights
    if np.allclose(after, before, rtol=0, atol=SAME_WEIGHT):
        return "It keeps BLUE's weights, so it discounts no measurement. "
    own = measurements_of(result.combination, name)
    furthest = max(own, key=lambda i: abs(linear.pulls[i]))
    if not abs(after[furthest]) < DISCOUNTED * before[furthest]:
        return ""
    return (
        f"It trusts the measurements that agree: the weight of "
        f"{result.combination.labels[furthest]!r}, which has the largest pull, falls from "
        f"{before[furthest]:.2g} to {after[furthest]:.2g}. The other methods assume that the "
        "disagreement concerns all the measurements. "
    )
