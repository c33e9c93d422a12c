"""The table that every scan and robustness study returns: one row for each fit and observable."""

from collections.abc import Iterable
from typing import Any

from .._core.blue import Blue
from .._core.combination import Combination
from .._core.fit import Fit
from .._show.rounding import pieces, to_match
from .._show.summaries import in_unit
from .._show.table import Format, Table, columns_of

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
        places: dict[str, list[str]] = {}
        for varied, result, linear in steps:
            found = [note for note in result.notes if note not in result.combination.notes]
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
                places.setdefault(note, []).append(_place(varied))
        show = to_match(min((row["half_width"] for row in rows), default=1.0))
        measured = ["value", "lower", "upper", "half_width", "blue_value", "blue_uncertainty"]
        formats: dict[str, Format] = dict.fromkeys(measured, show)
        formats |= {"q": ".2f", "blue_chi2": ".2f", "p_value": ".3g", "b_mu": ".3f", "b_q": ".3f"}
        formats["pieces"] = lambda limits: pieces(limits, show) if limits[1:] else "1"
        located = [note if at[1:] else f"{at[0]}: {note}" for note, at in places.items()]
        title = f"{title}, with {cl:.1%} intervals{in_unit(combination)}"
        super().__init__(columns_of(rows), title, [*notes, *located], formats)
        self.combination, self.cl = combination, cl


def _place(varied: dict[str, Any]) -> str:
    return ", ".join(
        f"{k} {v:g}" if isinstance(v, float) else f"{k} {v!r}" for k, v in varied.items()
    )
