"""The second step: from a table's plan to a Combination. Nothing is decided here."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base.checks import Array
from ..._base.errors import InputError, brief, listing, within
from ..._base.messages import Message, Option
from ..._base.notes import Kind, itemised
from ..._inputs.combination import Combination, with_other_labels
from ..._inputs.describe import variance_model
from ..._inputs.source import (
    HOW_TO_CORRELATE,
    STAT,
    Source,
    as_default,
    common_correlation,
    covariance_of,
)
from ..grids import Cell, Grid
from ..matrices import Correlations
from ..names import excluding, refusal, renaming
from ..numerals import is_blank
from ..reading import Reading, check_size
from ..variances import asked_models, finish_models, modelled_source
from .columns import in_scale, refuse_doubts
from .headings import parse
from .plan import Plan, Row, each_row
from .quoted import Entries, exclusion_hint, is_bound
from .results import check_results
from .vocabulary import LOWER

FLAGS = {"": False, "no": False, "false": False, "0": False, "absolute": False}
FLAGS |= {"yes": True, "true": True, "1": True, "relative": True}


def compute(entries: Entries, sheets: Mapping[str, Grid]) -> Combination:
    plan, reading = entries.plan, entries.plan.reading
    _tell(plan)
    correlations = Correlations(
        entries.numerals, plan.labels, plan.all_labels, sheets, plan.other_labels
    )
    rows = plan.having("source")
    models = asked_models(reading, [row.name for row in rows])

    def source_of(row: Row) -> Source:
        return _source(row, _arguments(row, entries, correlations), models, reading)

    sources = each_row(rows, source_of)
    stat: Array = np.zeros(len(plan.labels))
    sides: dict[str, Any] = {}
    for row in plan.having("stat"):
        given = _arguments(row, entries, correlations)
        quoted = entries.errors(row)
        sides = reading.sides(quoted.up, quoted.down)
        if np.any(given["epsilon"]) or given["relative"]:  # only a source can be either
            sources.insert(0, _source(row, given, models, reading))
        else:
            source = _source(row, given, {}, reading)
            is_uncorrelated = common_correlation(source) == 0
            stat = source.shifts if is_uncorrelated else covariance_of(source).matrix()
            if given.get("variance") == "shared" and STAT not in models:
                cause = f"{brief(row.name)} has no ε, so its variance model was not kept"
                reading.tell(
                    f"{cause}. To keep it, pass ", Option("variance", {STAT: "shared"}), "."
                )
    if not plan.having("stat"):
        reading.warn("The table has no 'stat'; the statistical errors are 0.")
    observables = [_observable(cell) for row in plan.having("observable") for cell in row.cells]
    about: dict[str, Any] = {"name": plan.title, "observables": observables or None}
    inputs = Combination(entries.values, stat, sources, plan.labels, plan.unit, **about, **sides)
    check_results(inputs, entries)
    return finish_models(with_other_labels(inputs, plan.other_labels), models, reading)


def _observable(cell: Cell) -> str:
    if cell.text in ("", "nan", "NaN", "NA", "<NA>"):  # as pandas and R print what is missing
        raise InputError(f"{cell.place}: this measurement has no observable")
    return cell.text


def require_errors(plan: Plan) -> None:
    """Refuse a plan that has no errors, or has sources with no correlation."""
    if not plan.having("stat", "source"):
        cause = "the errors are missing: no row or column is headed 'stat' or 'error'"
        raise refusal(cause, _on_limits(plan))
    check_size(len(plan.labels), len(plan.having("source")))
    missing = [row for row in plan.having("source") if not row.is_correlated]
    if not missing or len(plan.labels) == 1 or plan.reading.correlation.default() is not None:
        return
    names = [row.name for row in missing]
    unsure = [row.name for row in missing if not (row.heading.of_errors or row.heading.role)]
    given = Option("correlation", dict.fromkeys(names[:3], "full"))
    remedy = Message(f"{HOW_TO_CORRELATE} file, as in ", given, ", or under 'correlation'")
    if unsure:
        remedy = Message(remedy, ". For what is no error, pass ", excluding(*unsure))
    if unsure and not plan.having("stat"):
        remedy = Message(remedy, ". For each one's own error, pass ", renaming(unsure[0], "stat"))
    sources = f"{missing[0].head.place}: source {listing(map(brief, names), 100)}"
    raise refusal(f"{sources}: the correlation is missing; ", remedy)


def _on_limits(plan: Plan) -> Message:
    """Return what to do if "lower" and "upper", which were taken for limits, are errors."""
    limits = [cell.text for cell, _ in plan.left_out if parse(cell.text).role == "limit"]
    lower = [name for name in limits if LOWER.occurs(name)]
    upper = [name for name in limits if name not in lower]
    if len(lower) != 1 or len(upper) != 1:
        return Message()
    return Message(
        f". {brief(lower[0])} and {brief(upper[0])} were taken for the limits of an interval. If "
        "they are the two sides of the error, pass ",
        Option("heading", {lower[0]: "minus", upper[0]: "plus"}),
    )


def _tell(plan: Plan) -> None:
    """Note whatever in the plan does not reach the combination as it was typed."""
    reading = plan.reading
    for old, new in reading.renamed.items():
        if new in plan.labels:
            reading.note_on(f"{brief(old)} was read as ", {new: brief(new)}, ".", Kind.READING)
        else:
            reading.tell(f"{brief(old)} was read as {brief(new)}.")
    for row in plan.having("total", "total syst", "sum"):
        reading.tell(f"{brief(row.name)} agrees with the sum of its parts, and was not counted.")
        if "epsilon" in row.options:
            reading.warn(f"The ε of {brief(row.name)} was not used: give it to its parts.")
    reasons: dict[str, list[str]] = {}
    for cell, why in plan.left_out:
        reasons.setdefault(why, []).append(brief(cell.text))
    for why, names in reasons.items():
        reading.tell(f"Passed over ({why}): {listing(names)}.")
    for row in plan.having("stat", "source"):
        _tell_of_zeros(row, plan)
    _tell_of_lines(plan)


def _tell_of_zeros(row: Row, plan: Plan) -> None:
    bounds, missing = {}, {}
    for label, cell in zip(plan.labels, row.cells, strict=True):
        if is_bound(cell.text):
            bounds[label] = f"{brief(label)} has {brief(cell.text)}"
        elif not cell.text and plan.reading.frame is not None:
            missing[label] = brief(label)
    plan.reading.note_on(f"In {brief(row.name)}, a bound was read as 0: ", bounds, ".")
    plan.reading.note_on(f"In {brief(row.name)}, what is missing was read as 0, for ", missing, ".")


def _tell_of_lines(plan: Plan) -> None:
    """Tie each warning about a line to the measurement, if that has the line to itself."""
    owners: dict[int, tuple[str, ...]] = {}
    for label, cell in zip(plan.labels, plan.values.cells, strict=True):
        owners[cell.row] = () if cell.row in owners else (label,)
    for before, lines, after in plan.reading.on_lines:
        found: dict[tuple[str, ...], list[str]] = {}
        for line in lines:
            found.setdefault(owners.get(line, ()), []).append(str(line))
        items = {owner: listing(numbers) for owner, numbers in found.items()}
        plan.reading.notes.append(itemised(before, items, after))


def _shifts(row: Row, entries: Entries) -> Array:
    quoted, plan, is_stat = entries.errors(row), entries.plan, row.role == "stat"

    def shift(cell: Cell, i: int) -> float:
        sides = quoted.up[i], quoted.down[i]
        found = plan.reading.symmetrise(*sides, row.name, plan.labels[i], is_stat)
        if not is_stat:
            return found
        if not cell.text or (row.lower and not row.lower.cells[i].text):
            raise InputError("the number is missing")
        if found < 0 and not row.lower and not entries.numerals.has_both_signs(cell.text):
            raise InputError(f"the error is negative ({cell.text})")
        return abs(found)

    is_plain = not is_stat and np.array_equal(quoted.up, -quoted.down)
    return quoted.up if is_plain else entries.read(row, shift)


def _source(row: Row, given: dict[str, Any], models: dict[str, str], reading: Reading) -> Source:
    with within(row.head.place):
        source = modelled_source(given, models.get(given["name"]), reading)
    if row.epsilon:
        _tell_of_epsilons(row.epsilon, row, source, reading)
        is_chosen = "variance" in row.options or source.name in models
        if not is_chosen and np.ptp(source.epsilon) == 0:  # or else the table leaves no choice
            return as_default(source)
    return source


def _arguments(row: Row, entries: Entries, correlations: Correlations) -> dict[str, Any]:
    """Return what the table says of a row of errors, as the arguments of Source."""
    name = STAT if row.role == "stat" else str(row.name)
    shifts = _shifts(row, entries)
    refuse_doubts(list(row.options.values()))
    texts = {word: cell.text for word, cell in row.options.items()}
    places = {word: cell.place for word, cell in row.options.items()}
    given: dict[str, Any] = {"name": name, "shifts": shifts, "title": texts.get("title", "")}
    if "variance" in texts or row.epsilon:
        given["variance"] = texts.get("variance", "independent").casefold()
    with within(f"{places.get('correlation', row.head.place)}: source {brief(name)}"):
        given["correlation"] = _correlation(row, entries, correlations)
    if row.epsilon:
        given["epsilon"] = _epsilons(row.epsilon, entries)
    else:
        with within(f"{places.get('epsilon')}: epsilon of {brief(name)}"):
            given["epsilon"] = entries.numerals.number(texts.get("epsilon", "0"))
    relative = texts.get("relative", "").casefold()
    if relative not in FLAGS:
        raise InputError(f"{places['relative']}: relative is yes or no, not {brief(relative)}")
    return given | {"relative": FLAGS[relative]}


def _correlation(row: Row, entries: Entries, correlations: Correlations) -> Any:
    plan, size = entries.plan, entries.errors(row).size
    if row.correlation is not None:
        return correlations.asked(row.correlation)
    if "correlation" in row.options:
        return correlations.stated(row.options["correlation"].text)
    if row.role == "stat":
        return "none"
    for stat in (entries.errors(other).size for other in plan.having("stat")):
        if np.all(size % 1 == 0) and np.all(size > 3 * stat) and np.any(stat % 1):
            cause = f"{brief(row.name)} holds large whole numbers"
            plan.reading.warn(cause, exclusion_hint(row), ".")
    default = plan.reading.correlation.default()
    return "none" if default is None else correlations.asked(default)  # there may be no pair


def _tell_of_epsilons(row: Row, owner: Row, source: Source, reading: Reading) -> None:
    note = f"{brief(owner.name)} has {variance_model(source)}, with ε"
    if row.role == "dof":
        blanks = " A blank means infinitely many." * any(is_blank(c.text) for c in row.cells)
        reading.tell(f"{note} = 1/√(2ν) from {brief(row.name)}.{blanks}")
    else:
        reading.tell(f"{note} from {brief(row.name)}.")


def _epsilons(row: Row, entries: Entries) -> Array:
    """Return each measurement's ε. With ν degrees of freedom it is 1/√(2ν)."""
    if row.role == "dof":
        return (2 * entries.positive(row)) ** -0.5

    def epsilon(cell: Cell, _: int) -> float:
        text = in_scale(cell, row.head).text
        number = 0.0 if is_blank(text) else entries.numerals.number(text)
        return number if "%" in text else number * (row.heading.qualifiers.share or 1)

    return entries.read(row, epsilon)
