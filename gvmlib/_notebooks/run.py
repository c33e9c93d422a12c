"""One run of a notebook, which may have other parameters than the published run."""

import os
import warnings
from collections.abc import Callable, Mapping
from math import hypot
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display

from .._base import escape
from .._base.errors import InputError, message_of, unknown
from .._base.notes import Kind, Note
from .._base.rounding import to_match, with_unit
from .._base.table import Table
from .._inputs.combination import Combination, observable_names
from .._io.account import in_full
from .._io.epsilons import with_epsilons
from .._io.files import example, examples, read, start
from .._results.blue import blue
from .._results.calibration import summarise_answer
from .._results.fit import Fit
from .other_data import NEEDS
from .parameters import OUTLIER, PUBLISHED, settled
from .places import located
from .wording import FOR_THE_COMMAND, for_command, for_notebook, reworded, reworded_note

FIRST_ROUTINE_KIND = Kind.INPUT  # the kinds before it decide whether a number can be quoted
SCALED = (
    "NEW is scaled to your inputs, and meets them only through their average. So what doubting it "
    "does (its fitted variance, the Bartlett factors, changes in units of BLUE's error) does not "
    "depend on your data, unless they have uncertain, relative or asymmetric errors. To learn "
    "about them, set outlier_value, or look at another source."
)


def paragraph(text: str, style: str = "", form: str = "{}", plain: bool = True) -> None:
    """Display text that is no markup, with the HTML class ``style``, inside the HTML ``form``."""
    classes = f"{style} mathjax_ignore tex2jax_ignore".strip()
    html = f'<p class="{classes}">{form.format(escape.html(text))}</p>'
    display({"text/html": html, "text/plain": escape.plain(text) if plain else ""}, raw=True)


def _all_notes(result: Any) -> list[Any]:
    """Return the notes of a result, of its interval and of its inputs, or those of a family."""
    if isinstance(result, Mapping):
        return located({place: _all_notes(member) for place, member in result.items()})
    notes = [*result.combination.notes] if hasattr(result, "combination") else []
    notes += result.summary().notes if hasattr(result, "summary") else result.notes
    return notes


def _repeats(note: str, old: str) -> bool:
    """Say whether a note adds nothing. A study's quotes a fit's, and may name further rows."""
    if note == old or (isinstance(old, Note) and old.quotes == note):
        return True
    if not isinstance(note, Note):
        return False
    if isinstance(old, Note) and note.kind is old.kind is Kind.CHOICE:
        return note.topic == old.topic  # the same choice, whichever fit asks for it
    if note.quotes != old:
        return False
    return note.rows == 1 or note.kind is Kind.APPROXIMATION  # which is true of every row


def _subject(note: str) -> Any:
    """Return what a note has in common with its like. One on a whole table has no like."""
    if isinstance(note, Note) and note.kind is not Kind.STUDY:
        return note.kind, note.topic
    return object()


class Run:
    """One run of a notebook: its parameters, its output files, and the notes that it has shown.

    Text that holds only for the published run says so, and is in cells tagged "published", which
    ``make rerun`` leaves out. Asserts on its numbers are also tagged "hide-cell", so that the book
    folds them. Any other run opens by naming the parameters that differ.

    Parameters
    ----------
    number : str
        The notebook's number, such as "03".
    namespace : dict
        Its ``globals()``. Papermill hands over ``-p grid [0.1,0.5]`` as text, so each parameter is
        converted in place. One that the notebook lacks gets its published value.

    Attributes
    ----------
    as_published : bool
        Whether every parameter has its published value.
    folder : pathlib.Path
        Where ``show`` saves: the parameter ``output_dir``.
    account : list of Table
        How ``load`` read the dataset.

    Examples
    --------
    >>> parameters = {"epsilon": "0.5"}
    >>> Run("00", parameters).as_published, parameters
    (True, {'epsilon': 0.5, 'outlier': 16.0})
    """

    def __init__(self, number: str, namespace: dict[str, Any]) -> None:
        if number not in PUBLISHED:
            raise unknown("notebook", number, PUBLISHED)
        self._values, published = settled(number, namespace), PUBLISHED[number]
        namespace.update(self._values)
        self.as_published = self._values == published
        self._has_published_data = self._values.get("dataset") == published.get("dataset")
        self.folder = Path(os.path.expanduser(namespace.get("output_dir", "output")))
        self.account: list[Table] = []
        self._cell = ""
        self._for_the_command = FOR_THE_COMMAND in namespace
        self._left_out: set[str] = set()
        self._said: dict[str, list[str]] = {"": []}  # the notes that each cell has shown
        if shell := get_ipython():
            shell.events.register("pre_run_cell", self._enter)
        if not self.as_published:
            own = [f"{k} = {v!r}" for k, v in self._values.items() if v not in (published[k], None)]
            text = (
                f"This is not the published run: it has {', '.join(own)}. Text on the published "
                'run, which "make rerun" leaves out, need not hold for it.'
            )
            paragraph(text, "rerun", "<b>{}</b>")

    def _enter(self, cell: Any) -> None:
        """Begin a cell. If it has run before, its output is gone, and its notes with it."""
        self._cell = cell.cell_id or cell.raw_cell
        self._said[self._cell] = []

    def _worded(self, text: str) -> str:
        """Return a message with the options that it advises as this run's user would give them."""
        if self._for_the_command:
            return for_command(text, self._values["calibrate"])
        return for_notebook(text, self._values)

    def load(self, one_observable: bool = False, *, needs: str = "") -> Combination:
        """Return the ``dataset``, read as the other parameters say. ``account`` then shows how.

        Parameters
        ----------
        one_observable : bool
            Refuse inputs that have several.
        needs : {"", "a source", "symmetric errors", "invertible V"}
            What the notebook cannot do without. Inputs that lack it are changed, and the run says
            how: their own errors become a source, sides are averaged, or the top mass stands in.

        Returns
        -------
        Combination

        Examples
        --------
        >>> Run("03", {}).load(one_observable=True).unit
        'GeV'
        """
        if needs and needs not in NEEDS:
            raise unknown("need", needs, NEEDS)
        name = self._values["dataset"]
        reading = start(examples().get(name, name), **self._values)
        try:
            inputs = with_epsilons(read(reading), self._values.get("epsilon", {}))
        except InputError as error:
            raise InputError(self._worded(message_of(error))) from None
        if one_observable and len(observable_names(inputs)) > 1:
            raise InputError(f"{name} has several observables, which only notebook 08 takes")
        self.account = ([reading.account] if reading.account else []) + in_full(inputs)
        if needs:
            self.notes(inputs)  # which a changed copy may not carry
            inputs, remark = NEEDS[needs](inputs)
            if remark:
                paragraph(remark)
        return inputs

    def with_outlier(self, inputs: Combination, doubted: bool = True) -> Combination:
        """Return the inputs with the paper's fictitious measurement, NEW, and say where it lies.

        What the parameters leave at None is as in the paper, in standard deviations of BLUE.

        Parameters
        ----------
        inputs : Combination
            The other measurements.
        doubted : bool
            Whether NEW's systematic error will get an ε, and so must not be 0.

        Returns
        -------
        Combination

        Examples
        --------
        >>> run = Run("04", {})
        >>> run.with_outlier(run.load()).labels[-1]  # doctest: +ELLIPSIS
        {...NEW is 174.500 ± 0.400 (stat) ± 0.500 (syst) GeV: 2.8σ from the others...}
        'NEW'
        """
        value, stat, syst = (self._values[name] for name in OUTLIER)
        if doubted and syst == 0:
            raise InputError("outlier_syst is 0, so NEW has no systematic error to doubt")
        is_scaled = value is None and stat is None and syst is None
        top, own = blue(example("top_mass_lhc")), blue(inputs)
        its_value, its_stat, its_syst = OUTLIER.values()
        pull = (its_value - top.value) / hypot(top.uncertainty, its_stat, its_syst)
        stat = its_stat * own.uncertainty / top.uncertainty if stat is None else stat
        syst = its_syst * own.uncertainty / top.uncertainty if syst is None else syst
        apart = hypot(own.uncertainty, stat, syst)
        like = ", as the paper's is" if value is None else ""
        value = own.value + pull * apart if value is None else value
        numbers = "{} ± {} (stat) ± {} (syst)".format(*map(to_match(apart), (value, stat, syst)))
        away = f"{abs(value - own.value) / apart:.1f}σ from the others{like}"
        paragraph(f"NEW is {with_unit(numbers, inputs.unit)}: {away}.")
        if is_scaled and doubted:
            paragraph(SCALED)
        return inputs.with_measurement("NEW", value, stat, syst)

    def leave_out(self, *subjects: str) -> None:
        """From here on, show no note on these subjects, which the notebooks explain in their text.

        That text speaks of the published ``dataset``, so a run on another is still told everything.
        A note that decides whether a number can be quoted is never left out.

        Parameters
        ----------
        *subjects : str
            Each is a kind of note in lower case, such as "negative_weights", or the first word of a
            note's topic, such as "invalid" (matrices), "repaired" or "merged".

        Examples
        --------
        >>> import gvmlib as gvm
        >>> run = Run("01", {})
        >>> run.leave_out("negative_weights")
        >>> run.notes(gvm.blue(gvm.Combination([1.0, 2.0], [[1.0, 1.8], [1.8, 4.0]])))
        """
        if self._has_published_data:
            self._left_out.update(subjects)

    def _is_left_out(self, note: str) -> bool:
        if not isinstance(note, Note) or note.kind < FIRST_ROUTINE_KIND:
            return False
        subjects = {note.kind.name.lower(), note.topic.partition(" ")[0]}
        return not subjects.isdisjoint(self._left_out)

    def notes(self, *results: Any) -> None:
        """Display notes, but none that this run has already shown or was told to ``leave_out``.

        Parameters
        ----------
        *results
            Results, tables or combinations. A dict of results is a family: like notes are then
            given once, with the keys of those that have them.

        Examples
        --------
        >>> run = Run("02", {})
        >>> run.notes(run.load())  # doctest: +ELLIPSIS
        Note: Not valid correlation matrices on their own...
        """
        if notes := [note for result in results for note in self._new_notes(result)]:
            display(Table({}, notes=notes))

    def _new_notes(self, result: Any) -> list[str]:
        """Return the notes of a result that are to be shown, and count them as shown."""
        notes = [note for note in _all_notes(result) if not self._is_left_out(note)]
        said = [note for earlier in self._said.values() for note in earlier]
        new = [
            note for note in dict.fromkeys(notes) if not any(_repeats(note, old) for old in said)
        ]
        self._said[self._cell] += new
        return [reworded_note(note, self._worded) for note in new]

    def show(self, result: Any, name: str = "", caption: str = "", *, drawn: str = "") -> None:
        """Display a figure, a table or a result with a ``summary``, and its notes if they are new.

        Parameters
        ----------
        result
            What to display.
        name : str
            If given, it is saved under this name in ``output_dir``.
        caption : str
            A verdict on a figure, which is shown in the published run alone.
        drawn : str
            What a figure shows, in place of its own caption.

        Examples
        --------
        >>> Run("00", {}).show(Table({"n": [1, 2]}))
        n
        1
        2
        """
        if hasattr(result, "savefig"):
            return self._show_figure(result, name, drawn or result.caption, caption)
        table = reworded(result.summary() if hasattr(result, "summary") else result, self._worded)
        links = self._save(table, name)
        table.notes = tuple(self._new_notes(result))
        display(table, metadata=links)

    def _save(self, shown: Any, name: str) -> dict[str, Any]:
        """Save a figure or a table, if it has a name. Return metadata that lists its files."""
        if not name:
            return {}
        shown.save(self.folder / name)
        endings = ("csv", "tex") if isinstance(shown, Table) else ("pdf", "png", "csv")
        return {"gvmlib": {"files": [f"{Path(name).as_posix()}.{end}" for end in endings]}}

    def show_answer(self, result: Fit, cl: float) -> None:
        """Display a fit that is to be quoted, and say if its interval needs calibrating.

        Parameters
        ----------
        result : Fit
            The fit.
        cl : float
            The level of its interval.

        Examples
        --------
        >>> import gvmlib as gvm
        >>> inputs = gvm.Combination([1.0, 2.0], [1.0, 1.0]).with_uncertain_stat(0.35)
        >>> Run("08", {}).show_answer(gvm.fit(inputs), 0.95)  # doctest: +ELLIPSIS
        Gamma Variance Model ...
        Note: This interval needs calibrating...
        """
        self.show(summarise_answer(result, cl))

    def show_study(self, table: Table, plot: Callable[[Any], Any], name: str) -> None:
        """Save and display a table of many fits, after its figure.

        Such fits repeat each other's cautions, so only a kind that is new to this run is
        displayed. The saved LaTeX table keeps them all, as comments.

        Parameters
        ----------
        table : Table
            The study.
        plot : callable
            The function of ``plots`` that draws it.
        name : str
            They are saved as ``tables/name`` and ``figures/name``.

        Examples
        --------
        >>> import tempfile
        >>> import gvmlib as gvm
        >>> study = gvm.leave_one_out(gvm.example("template"))
        >>> with tempfile.TemporaryDirectory() as out:  # doctest: +ELLIPSIS
        ...     Run("08", {"output_dir": out}).show_study(study, gvm.plots.robustness, "without")
        {...Leaving one measurement out...
        """
        table = reworded(table, self._worded)
        links = self._save(table, f"tables/{name}")
        earlier = [notes for cell, notes in self._said.items() if cell != self._cell]
        known = {_subject(note) for notes in earlier for note in notes}
        new = tuple(note for note in table.notes if _subject(note) not in known)
        some_are_known = len(new) < len(table.notes)
        table.notes = new
        self.show(plot(table), f"figures/{name}")
        table.notes = tuple(self._new_notes(table))
        display(table, metadata=links)
        if some_are_known:
            paragraph(
                f"Cautions from above hold for some of these fits too: see tables/{name}.tex."
            )

    def _show_figure(self, figure: Any, name: str, drawn: str, verdict: str) -> None:
        from .._plots.digits import round_figure

        numbers = figure.table  # which rounding replaces
        if self.as_published:
            round_figure(figure)
        figure.caption = escape.plain(f"{drawn} {verdict}".strip() if self.as_published else drawn)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the report names such labels
            figure.fix_layout()
            links = self._save(figure, name)
            png = (self.folder / f"{name}.png").read_bytes() if name else figure._repr_png_()
        text = repr(figure)
        look = {"alt": text, "width": round(100 * figure.get_figwidth())}
        metadata = {"image/png": look} | links
        display({"image/png": png, "text/plain": text}, raw=True, metadata=metadata)
        paragraph(text, "caption", "<i>{}</i>", plain=False)
        self.notes(numbers)
