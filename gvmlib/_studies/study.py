"""The table that every scan and robustness study returns: one row for each fit and observable."""

from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

from .._base.errors import listing
from .._base.messages import Message, Option
from .._base.notes import Kind, Note
from .._base.rounding import if_in_pieces, in_unit, to_match
from .._base.table import Format, Table, columns_of
from .._inputs.combination import Combination, observable_names
from .._inputs.describe import with_uncertain_sources
from .._inputs.source import has_two_models
from .._results.blue import Blue
from .._results.fit import Fit, notes_for_a_row
from .._results.nuisance import nuisance_count
from .._results.result import shown_observables

# By the inputs, or by the column p_value.
SAID_ELSEWHERE = (Kind.READING, Kind.LARGE_EPSILON, Kind.INPUT, Kind.POOR_FIT, Kind.NO_FREEDOM)
NOT_CALIBRATED = " To quote such a row, fit its inputs alone, and calibrate that fit."


class Step(NamedTuple):
    """What a study keeps of one fit: what was varied, the cells of each observable, and notes."""

    varied: dict[str, Any]
    cells: dict[str, dict[str, Any]]
    notes: list[Note]


def step(varied: dict[str, Any], result: Fit, cl: float, linear: Blue | None = None) -> Step:
    """Read a fit's rows off it. Its intervals may take as long as the fit did."""
    # What is said of a source in some of the measurements may be false of it in all.
    skipped = SAID_ELSEWHERE if "source" in varied else (*SAID_ELSEWHERE, Kind.SOURCE)
    notes = [note for note in notes_for_a_row(result) if note.kind not in skipped]
    cells = {}
    for name in shown_observables(result):
        one = result[name]
        interval = one.interval(cl)
        row: dict[str, Any] = {"value": one.value, "lower": interval.lower, "upper": interval.upper}
        row |= {"half_width": interval.half_width, "q": one.q, "p_value": one.p_value}
        if linear is None:
            row |= {"b_mu": one.b_mu, "b_q": one.b_q, "n_nuisance": nuisance_count(one)}
        else:
            row |= {"blue_value": linear[name].value}
            row |= {"blue_uncertainty": linear[name].uncertainty, "blue_chi2": linear.chi2}
        cells[name] = row | {"pieces": interval.pieces}
        notes += interval.notes
    return Step(varied, cells, notes)


class Study(Table):
    """A table of fits. It remembers its ``combination`` and ``cl``, so that it can be plotted."""

    def __init__(
        self,
        title: str,
        combination: Combination,
        cl: float,
        steps: Iterable[Step],
        notes: Iterable[Note] = (),
    ) -> None:
        rows: list[dict[str, Any]] = []
        alike: dict[tuple[Kind, str], list[tuple[str, Note]]] = {}  # each with its place
        several = len(observable_names(combination)) > 1
        for varied, cells, found in steps:
            for name, row in cells.items():
                rows.append(varied | ({"observable": name} if several else {}) | row)
            for note in found:
                if note.kind is not Kind.CHOICE or _is_open_to(note, combination):
                    alike.setdefault((note.kind, note.topic), []).append((_place(varied), note))
        show = to_match(min((row["half_width"] for row in rows), default=1.0))
        measured = ["value", "lower", "upper", "half_width", "blue_value", "blue_uncertainty"]
        formats: dict[str, Format] = dict.fromkeys(measured, show)
        formats |= {"q": ".2f", "blue_chi2": ".2f", "p_value": ".3g", "b_mu": ".3f", "b_q": ".3f"}
        formats["pieces"] = partial(if_in_pieces, show=show)
        located = [_locate(list(dict.fromkeys(found))) for found in alike.values()]
        title = f"{title}, with {cl:.1%} intervals{in_unit(combination.unit)}"
        if rows and "source" not in rows[0]:  # a scan names its own
            title = with_uncertain_sources(title, combination)
        super().__init__(columns_of(rows), title, [*notes, *located], formats)
        self.combination, self.cl = combination, cl


def _is_open_to(choice: Note, combination: Combination) -> bool:
    """Say whether the given inputs have the choice of variance model that one row has.

    A source can be uncorrelated in that row alone: at one end of a scan, or among a few of the
    measurements.
    """
    names = [name for option in choice.options for name in option.value]
    return all(has_two_models(combination.source(name)) for name in names)


def _place(varied: dict[str, Any]) -> str:
    parts = (f"{k} {v:g}" if isinstance(v, float) else f"{k} {v!r}" for k, v in varied.items())
    return " at ".join(parts).removeprefix("source ").replace(" at epsilon ", " at ε = ")


def _locate(found: list[tuple[str, Note]]) -> Note:
    """Give the first of several like notes, and say which rows have one."""
    (place, note), *others = found
    if note.kind in (Kind.SOURCE, Kind.CHOICE):  # it names its own place
        return note
    elsewhere = dict.fromkeys(at for at, _ in others if at != place)
    also = f" Likewise: {listing(elsewhere, 4)}." if elsewhere else ""
    caution, remedy = _for_a_row(note)
    text = Message(place[0].upper(), place[1:], ": ", caution, also, remedy)
    located = Note(text, note.kind, note.topic)
    located.quotes = note
    located.rows = 1 + len(elsewhere)
    return located


def _for_a_row(note: Note) -> tuple[str, str]:
    """Return a caution and its remedy. The option "calibrate" is for the main fit, not for rows."""
    if Option("calibrate") not in note.options:
        return note, ""
    advice = note.parts.index(Option("calibrate"))
    whole_sentences, _, _ = Message(*note.parts[:advice]).rpartition(". ")
    later_sentences = note.parts[advice + 2 :]  # past the option, and its full stop
    return f"{whole_sentences}.", Message(NOT_CALIBRATED, *later_sentences)
