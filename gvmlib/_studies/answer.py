"""From a fit to the number that is to be quoted."""

from functools import partial
from typing import Any

from .._base.errors import require
from .._base.messages import Message
from .._base.notes import Kind, Note
from .._base.rounding import if_in_pieces, p_is, to_match
from .._base.table import Format, Table, columns_of
from .._inputs.describe import is_blue, uncertain_sources
from .._results.calibration import answer_notes, calibrate, is_exact
from .._results.fit import Fit, is_poor, quoted_p_value
from .._results.interval import Interval
from .._results.levels import ONE_SIGMA
from .._results.wording import only_value
from .comparison import MODEL, sound_remedies, usual_remedies

Choice = tuple[str, float, Interval]  # a method, with its value and its interval


class Answer:
    """What goes with a fit that is to be quoted, following the manual's advice.

    Parameters
    ----------
    result : Fit
        The fit.
    cl : float, default 0.6827
        The level of the intervals.
    n_toys : int, optional
        Calibrate with so many toys at each simulated truth.
    regularise : {"shift", "nearest"}
        As it was in ``fit``.

    Attributes
    ----------
    calibrated : Calibration or None
        It is there if toys were asked for, or if it is Student's, which needs none.
    remedies : Table or None
        After a poor fit, the scale factor and random effects.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> Answer(gvm.fit(gvm.Combination([0.0, 8.0], [1.0, 1.0]))).remedies["upper"].round(6)
    array([8., 8.])
    """

    def __init__(
        self,
        result: Fit,
        cl: float = ONE_SIGMA,
        n_toys: int | None = None,
        regularise: str = "shift",
    ) -> None:
        require(Fit, result, "Answer")
        self._fit = result
        self._cl = cl
        self.calibrated = None
        if n_toys is not None:
            self.calibrated = calibrate(result, n_toys)
        elif is_exact(result):
            self.calibrated = calibrate(result)
        self.remedies = None
        if is_poor(result):
            self.remedies = usual_remedies(result.combination, cl, regularise)

    def to_quote(self) -> Table:
        """Return the result to quote, with the assumptions and cautions that belong to it.

        That is the fit, with its calibrated interval if there is one. After a poor fit, it is
        whichever is widest of that and the usual remedies.

        Returns
        -------
        Table
            A row for each observable, with ``value``, ``lower``, ``upper``, ``pieces`` and
            ``method``.

        Examples
        --------
        >>> import gvmlib as gvm
        >>> pair = gvm.Combination([0.0, 1.0], [1.0, 1.0])
        >>> Answer(gvm.fit(pair)).to_quote()["method"].tolist()
        ['BLUE']
        """
        own = {name: self._of_the_fit(name) for name in self._fit.observables}
        chosen = {name: self._widest(name, own[name]) for name in own}
        lines = []
        for name, (method, value, interval) in chosen.items():
            lines += only_value(name, value, interval)
            lines.append(("method", method))
            if chosen[name] != own[name]:
                method, value, interval = own[name]
                (_, with_errors), _ = only_value(name, value, interval)
                lines.append(("in place of", f"{with_errors}, from {method}"))
        if self._fit.variances:
            lines.append(("uncertain sources", uncertain_sources(self._fit.combination)))
        if self._fit.ndof:
            lines.append(("goodness of fit", self._goodness()))
        return Quotation(chosen, lines, self._cautions(is_replaced=chosen != own))

    def _of_the_fit(self, name: str) -> Choice:
        one = self._fit[name]
        if is_blue(one.combination):
            return "BLUE", one.value, one.interval(self._cl)
        if not one.variances:
            return "the fit of asymmetric errors", one.value, one.interval(self._cl)
        if self.calibrated is None:
            return f"the {MODEL}, Bartlett interval", one.value, one.interval(self._cl)
        kind = "Student's exact" if is_exact(one) else "calibrated"
        return f"the {MODEL}, {kind} interval", one.value, self.calibrated[name].interval(self._cl)

    def _widest(self, name: str, own: Choice) -> Choice:
        choices = [own]
        if self.remedies is not None:
            for row in sound_remedies(self.remedies, name):
                interval = Interval(row["pieces"], self._cl, self._fit.combination.unit)
                choices.append((_with_spread(row), row["value"], interval))
        return max(choices, key=lambda choice: choice[2].half_width)

    def _goodness(self) -> str:
        p_value = quoted_p_value(self._fit)
        kind = "" if p_value == self._fit.p_value else "generalised "
        model = f"the {MODEL}" if self._fit.variances else "the errors as quoted"
        return f"{kind}{p_is(p_value)}, for {model}"

    def _cautions(self, is_replaced: bool) -> list[Note]:
        """Return, as one note, all that a reader of this table alone must know."""
        notes = answer_notes(self._fit)
        for name in self._fit.observables:
            notes += self._of_the_fit(name)[2].notes
        kinds = [Kind.NOT_CONVERGED, Kind.CHOICE]
        if not is_replaced:
            kinds += [Kind.PIECES, Kind.TOYS]
            if self.calibrated is None:
                kinds.append(Kind.COVERAGE)
        texts: list[str] = [note for note in notes if note.kind is Kind.LARGE_EPSILON]
        if self.remedies is not None:
            texts.append(
                "The fit is poor, so look first for a mistake in the inputs. If there is none, be "
                "cautious: this is the widest interval among the fit and the usual remedies. Name "
                "its method, and say that the measurements disagree."
            )
            texts += [note for note in notes if note.topic == "next step"]
        texts += dict.fromkeys(note for note in notes if note.kind in kinds)
        if not texts:
            return []
        spaced = [piece for text in texts for piece in (text, " ")]
        return [Note(Message(*spaced[:-1]), Kind.STUDY, "to quote")]


def _with_spread(row: dict[str, Any]) -> str:
    if row["S"] is not None:
        return f"{row['method']}, with S = {row['S']:.2f}"
    return f"{row['method']}, with τ = {row['tau']:.3g}"


class Quotation(Table):
    """Its files have a row of numbers for each observable. It displays ``lines`` of words."""

    def __init__(
        self, chosen: dict[str, Choice], lines: list[tuple[str, str]], notes: list[Note]
    ) -> None:
        rows = []
        for name, (method, value, interval) in chosen.items():
            row: dict[str, Any] = {"observable": name} if len(chosen) > 1 else {}
            row |= {"value": value, "lower": interval.lower, "upper": interval.upper}
            rows.append(row | {"pieces": interval.pieces, "method": method})
        show = to_match(min(interval.half_width for _, _, interval in chosen.values()))
        formats: dict[str, Format] = dict.fromkeys(["value", "lower", "upper"], show)
        formats["pieces"] = partial(if_in_pieces, show=show)
        super().__init__(columns_of(rows), "The result to quote", notes, formats)
        self._lines = lines

    def _for_display(self) -> Table:
        names, texts = zip(*self._lines, strict=True)
        return Table({"": names, " ": texts})
