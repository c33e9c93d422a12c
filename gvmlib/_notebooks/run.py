"""One run of a notebook, which may have other parameters than its default ones."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display

from .._base import escape
from .._base.errors import InputError, listing, message_of, unknown, within
from .._base.records import checksum, checksums
from .._base.table import Table
from .._inputs.combination import Combination, observable_names
from .._io.account import in_full
from .._io.epsilons import with_epsilons
from .._io.files import examples, read, start
from .._io.names import as_list
from .._results.blue import blue
from .._results.budget import largest_sources
from .._results.calibration import is_exact, summarise_answer
from .._results.fit import Fit
from .._studies.scans import Scan
from .by_hand import NOT_YOURS
from .folder import OutputFolder
from .other_data import NEEDS, Adapted, with_a_source
from .outlier import NEW, SCALED, placed
from .parameters import FOR_READING, OUTLIER, PUBLISHED, output_folder, settled
from .said import Said
from .sources import find_sources
from .wording import FOR_THE_COMMAND, for_command, for_notebook, reworded


def paragraph(text: str, style: str = "", form: str = "{}", plain: bool = True) -> None:
    """Display text that is no markup, with the HTML class ``style``, inside the HTML ``form``."""
    classes = f"{style} mathjax_ignore tex2jax_ignore".strip()
    html = f'<p class="{classes}">{form.format(escape.html(text))}</p>'
    display({"text/html": html, "text/plain": escape.plain(text) if plain else ""}, raw=True)


class Run:
    """One run of a notebook: its parameters, its output files, and the notes that it has shown.

    Text that holds only with the default parameters says so, and is in cells tagged "published",
    which ``make rerun`` leaves out. Asserts on those numbers are also tagged "hide-cell", so that
    they are folded. Any other run opens by naming the parameters that differ.

    Parameters
    ----------
    number : str
        The notebook's number, such as "03".
    namespace : dict
        Its ``globals()``. Papermill hands over ``-p grid [0.1,0.5]`` as text, so each parameter is
        converted in place. One that the notebook lacks gets its default value.

    Attributes
    ----------
    as_published : bool
        Whether every parameter has its default value.
    folder : pathlib.Path
        Where ``show`` saves: the parameter ``output_dir``. The first thing that it saves removes
        what this notebook left there for other parameters or data, unless that has been changed.
    account : list of Table
        How ``load`` read the dataset.

    Examples
    --------
    >>> parameters = {"epsilon": "0.3"}
    >>> Run("00", parameters).as_published, parameters
    (True, {'epsilon': 0.3, 'outlier': 16.0})
    """

    def __init__(self, number: str, namespace: dict[str, Any]) -> None:
        if number not in PUBLISHED:
            raise unknown("notebook", number, PUBLISHED)
        self._values, published = settled(number, namespace), PUBLISHED[number]
        self._given = {name: repr(namespace.get(name)) for name in FOR_READING if name in published}
        namespace.update(self._values)
        self.as_published = self._values == published
        self._has_published_data = self._values.get("dataset") == published.get("dataset")
        self.folder = output_folder(namespace.get("output_dir"))
        self.account: list[Table] = []
        self._number, self._namespace = number, namespace
        self._read: dict[Path, str] = {}  # the checksum of each file that ``load`` read
        self._title = ""  # of the inputs that it returned
        self._outlier = ""  # NEW's numbers, once it has been added
        self._for_the_command = FOR_THE_COMMAND in namespace
        self._shows_student = False  # whose interval is a calibration that nobody has to ask for
        self._said = Said(self._worded)
        if shell := get_ipython():
            shell.events.register("pre_run_cell", self._enter)
        if not self.as_published:
            own = [f"{k} = {v!r}" for k, v in self._values.items() if v not in (published[k], None)]
            text = (
                f"This run has {', '.join(own)}. Text that speaks of the default parameters need "
                'not hold for it, and "make rerun" leaves that text out.'
            )
            paragraph(text, "rerun", "<b>{}</b>")

    def _enter(self, cell: Any) -> None:
        self._said.enter(cell.cell_id or cell.raw_cell)

    def _worded(self, text: str) -> str:
        """Return a message with the options that it advises as this run's user would give them."""
        values = self._values | {"calibrate": True} if self._shows_student else self._values
        if self._for_the_command:
            return for_command(text, values["calibrate"])
        return for_notebook(text, values)

    def load(self, one_observable: bool = False, *, needs: str = "") -> Combination:
        """Return the ``dataset``, read as the other parameters say. ``account`` then shows how.

        The parameters ``source`` and ``sources`` get the names that the dataset has, such as
        "JES (%)" for "JES".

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
        self._warn_of_changes()
        name = self._values["dataset"]
        reading = start(examples().get(name, name), **self._values)
        try:
            inputs = with_epsilons(read(reading), self._values.get("epsilon", {}))
        except InputError as error:
            raise InputError(self._worded(message_of(error))) from None
        if one_observable and len(observable_names(inputs)) > 1:
            raise InputError(f"{name} has several observables, which only notebook 08 takes")
        self.account = ([reading.account] if reading.account else []) + in_full(inputs)
        self._read = {path: checksum(path.read_bytes()) for path in reading.files}
        self._title = inputs.name or Path(name).name
        if needs:
            self.notes(inputs)  # which a changed copy may not carry
        inputs = self._with_sources_found(inputs)
        return self._adapted(NEEDS[needs](inputs)) if needs else inputs

    def _warn_of_changes(self) -> None:
        """Say so if the cell of parameters has been run again with other inputs, but not ours."""
        changed = [
            name
            for name, given in self._given.items()
            if repr(self._namespace.get(name)) not in (given, repr(self._values[name]))
        ]
        if changed:
            text = (
                f"You have changed {listing(changed)}, but this run still has the old value. Run "
                "the cell that holds nb.Run again, and then this one."
            )
            paragraph(text, "", "<b>{}</b>")

    def _adapted(self, adapted: Adapted) -> Combination:
        if adapted.remark:
            paragraph(adapted.remark)
        self._title = adapted.title.format(self._title)
        return adapted.inputs

    def _with_sources_found(self, inputs: Combination) -> Combination:
        """Give the parameters that name sources the inputs' own names. "stat" becomes a source."""
        adds_outlier = self._values.get("add_outlier", "outlier_value" in self._values)
        later = [NEW] if adds_outlier else []
        if "sources" in self._values:
            given = as_list(self._namespace["sources"])
            with within("the parameter sources"):
                inputs, found = find_sources(inputs, "sources", given, later)
            self._namespace["sources"] = found
        if "source" not in self._values:
            return inputs
        name = str(self._namespace["source"])
        if not name or (name == NEW and not later and NEW not in inputs.labels):
            inputs = self._adapted(with_a_source(inputs))
            found = largest_sources(blue(inputs), 1)
            if name:
                paragraph(f"Without NEW, the ε goes to the largest source: {found[0]}.")
        else:
            with within("the parameter source"):
                inputs, found = find_sources(inputs, "source", [name], later)
                if len(found) > 1:
                    raise InputError(f"{name!r} could be {listing(map(repr, found))}")
        self._namespace["source"] = found[0]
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
            raise InputError("outlier_syst is 0, so NEW has no systematic error to get an ε")
        if NEW in [*inputs.labels, *(source.name for source in inputs.sources)]:
            raise InputError("NEW is the fictitious outlier's name; give your own NEW another")
        new = placed(inputs, value, stat, syst)
        like = ", as the paper's is" if value is None else ""
        paragraph(f"NEW is {new.text}: {new.distance:.1f}σ from the others{like}.")
        if doubted and value is None and stat is None and syst is None:
            paragraph(SCALED)
        self._outlier = new.text
        return inputs.with_measurement(NEW, new.value, new.stat, new.syst)

    def leave_out(self, *subjects: str) -> None:
        """From here on, show no note on these subjects, which the notebooks explain in their text.

        That text speaks of the default ``dataset``, so a run on another is still told everything.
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
            self._said.left_out.update(subjects)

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
        if notes := [note for result in results for note in self._said.new_notes(result)]:
            display(Table({}, notes=notes))

    def show(
        self,
        result: Any,
        name: str = "",
        caption: str = "",
        *,
        drawn: str = "",
        of: Combination | Scan | None = None,
    ) -> None:
        """Display a figure, a table or a result with a ``summary``, and its notes if they are new.

        Parameters
        ----------
        result
            What to display.
        name : str
            If given, it is saved under this name in ``output_dir``.
        caption : str
            A verdict on a figure, which is shown only with the default parameters.
        drawn : str
            What a figure shows, in place of its own caption.
        of : Combination or Table, optional
            The loaded inputs that a figure was drawn from, or a scan of them. Its heading then
            names the dataset, any fictitious outlier and, for a scan, the uncertain sources.

        Examples
        --------
        >>> Run("00", {}).show(Table({"n": [1, 2]}))
        n
        1
        2
        """
        if hasattr(result, "savefig"):
            if of is not None:
                self._add_heading(result, of)
            return self._show_figure(result, name, drawn or result.caption, caption)
        table = reworded(result.summary() if hasattr(result, "summary") else result, self._worded)
        links = self._save(table, name)
        table.notes = tuple(self._said.new_notes(result))
        display(table, metadata=links)

    def _save(self, shown: Any, name: str) -> dict[str, Any]:
        """Save a figure or a table, if it has a name. Return metadata that lists its files."""
        if not name:
            return {}
        shown.save(self.folder / name)
        endings = ("csv", "tex") if isinstance(shown, Table) else ("pdf", "png", "csv")
        names = [f"{Path(name).as_posix()}.{ending}" for ending in endings]
        files = checksums({each: (self.folder / each).read_bytes() for each in names})
        origin = checksum(ascii([self._values, *self._read.values()]).encode())
        OutputFolder(self.folder, self._number).record(files, origin, self._read)
        return {"gvmlib": {"files": names}}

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
        self._shows_student = is_exact(result) and "calibrate" in self._values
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
        new = tuple(note for note in table.notes if not self._said.has_like(note))
        some_are_known = len(new) < len(table.notes)
        table.notes = new
        self.show(plot(table), f"figures/{name}")
        table.notes = tuple(self._said.new_notes(table))
        display(table, metadata=links)
        if some_are_known:
            paragraph(
                f"Cautions from above hold for some of these fits too: see tables/{name}.tex."
            )

    def _add_heading(self, figure: Any, of: Combination | Scan) -> None:
        """Write on a figure what it holds, since its file travels without the notebook."""
        from .._plots.curves import what_is_varied
        from .._plots.layout import add_heading

        inputs = of.combination if isinstance(of, Scan) else of
        if isinstance(of, Scan) and not figure.get_suptitle():
            add_heading(figure, what_is_varied(of))
        if self._outlier and NEW in inputs.labels:
            add_heading(figure, f"With a fictitious outlier, NEW = {self._outlier}")
        add_heading(figure, NOT_YOURS.capitalize() if inputs.name == NOT_YOURS else self._title)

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
