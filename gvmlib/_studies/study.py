"""The table that every scan and robustness study returns: one row for each fit and observable."""

import re
from collections.abc import Iterable
from typing import Any

from .._core.blue import Blue
from .._core.checks import listing
from .._core.combination import Combination
from .._core.fit import Fit
from .._show.rounding import pieces, to_match
from .._show.summaries import in_unit
from .._show.table import Format, Table, columns_of

IN_THE_TABLE = ("The inputs disagree", "With no degree of freedom")  # p_value says as much
Step = tuple[dict[str, Any], Fit, Blue | None]  # what was varied, and the results


class Study(Table):
    """A table of fits. It remembers its ``combination`` and ``cl``, so that it can be plotted."""

    def __init__(
        self,
        title: str,
        combination: Combination,
        cl: float,
        steps: Iterable[Step],
        notes: Iterable[str] = (),
    ) -> None:
        rows: list[dict[str, Any]] = []
        alike: dict[str, list[tuple[str, str]]] = {}  # notes that differ in their numbers alone
        for varied, result, linear in steps:
            known = (*IN_THE_TABLE, *result.combination.notes)
            found = [note for note in result.notes if not note.startswith(known)]
            for name in result._shown:
                one = result[name]
                interval = one.interval(cl)
                row = varied | ({"observable": name} if len(combination._targets) > 1 else {})
                row |= {"value": one.value, "lower": interval.lower, "upper": interval.upper}
                row |= {"half_width": interval.half_width, "q": one.q, "p_value": one.p_value}
                if linear is None:
                    size = int(one._maximum.model.sizes.sum())
                    row |= {"b_mu": one.b_mu, "b_q": one.b_q, "n_nuisance": size}
                else:
                    row |= {"blue_value": linear[name].value}
                    row |= {"blue_uncertainty": linear[name].uncertainty, "blue_chi2": linear.chi2}
                rows.append(row | {"pieces": interval.pieces})
                found += interval.notes
            for note in found:
                alike.setdefault(re.sub(r"-?\d+\.\d+|at \S+,", "", note), []).append(
                    (_place(varied), note)
                )
        show = to_match(min((row["half_width"] for row in rows), default=1.0))
        measured = ["value", "lower", "upper", "half_width", "blue_value", "blue_uncertainty"]
        formats: dict[str, Format] = dict.fromkeys(measured, show)
        formats |= {"q": ".2f", "blue_chi2": ".2f", "p_value": ".3g", "b_mu": ".3f", "b_q": ".3f"}
        formats["pieces"] = lambda limits: pieces(limits, show) if limits[1:] else "1"
        located = [_locate(list(dict.fromkeys(found))) for found in alike.values()]
        title = f"{title}, with {cl:.1%} intervals{in_unit(combination)}"
        super().__init__(columns_of(rows), title, [*notes, *located], formats)
        self.combination, self.cl = combination, cl


def _place(varied: dict[str, Any]) -> str:
    parts = (f"{k} {v:g}" if isinstance(v, float) else f"{k} {v!r}" for k, v in varied.items())
    return " at ".join(parts).removeprefix("source ").replace(" at epsilon ", " at ε = ")


def _locate(found: list[tuple[str, str]]) -> str:
    """Give the first of several like notes, and say which rows have one."""
    (place, note), *others = found
    if note.startswith("Source "):  # it names its own place
        return note
    elsewhere = dict.fromkeys(at for at, _ in others if at != place)
    also = f" Likewise: {listing(elsewhere, 4)}." if elsewhere else ""
    return f"{place[0].upper()}{place[1:]}: {note}{also}"
