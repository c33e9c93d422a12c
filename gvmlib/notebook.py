"""What the notebooks share: their parameters, their tables, and speaking of their results."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._base.errors import InputError
from ._base.rounding import to_match
from ._base.table import Format, Table, columns_of, rows_of
from ._inputs.combination import Combination
from ._inputs.source import Source
from ._io import native
from ._io.files import bundled, examples, load
from ._io.names import as_list
from ._notebooks.parameters import OUTLIER, assignments, numbers
from ._notebooks.run import Run, paragraph
from ._results.blue import blue
from ._results.budget import largest_sources

__all__ = [
    "Run",
    "assignments",
    "authors_factors",
    "dataset",
    "fingerprint",
    "isolate",
    "largest",
    "names",
    "numbers",
    "records",
    "rows",
    "say",
    "table",
    "to_match",
    "unless_impossible",
]


def dataset(name: str, **options: Any) -> Combination:
    """Return the bundled example of that name, or else the file.

    Parameters
    ----------
    name : str
        An example's name, or a path.
    **options
        For ``gvmlib.load``. Empty ones are left out.

    Returns
    -------
    Combination

    Examples
    --------
    >>> dataset("top_mass_lhc").unit
    'GeV'
    """
    return load(examples().get(str(name), str(name)), **{k: v for k, v in options.items() if v})


def records(name: str) -> np.ndarray:
    """Return a bundled tab-separated file.

    Parameters
    ----------
    name : str
        Its name in ``data/``.

    Returns
    -------
    numpy.ndarray
        Its rows, with named columns.

    Examples
    --------
    >>> "epsilon" in records("authors_bartlett.tsv").dtype.names
    True
    """
    lines = (bundled("data") / name).read_text("utf-8").splitlines()
    rows = [line for line in lines if not line.startswith("#")]
    return np.genfromtxt(rows, names=True, dtype=None, delimiter="\t", encoding="utf-8")


def authors_factors(
    inputs: Combination, source: str, epsilons: Iterable[float]
) -> dict[str, list[float]]:
    """Return the Bartlett factors that the paper's authors give for the top mass with NEW.

    Parameters
    ----------
    inputs : Combination
        If these are not the paper's, that is said, and the result is empty.
    source : str
        The uncertain source.
    epsilons : iterable of float
        Its ε. One that the authors lack gets NaN.

    Returns
    -------
    dict
        Those that they have of ``b_mu_toys_authors``, ``b_q_toys_authors`` and
        ``b_mu_analytic_authors``, with a number for each ε.

    Examples
    --------
    >>> inputs = dataset("top_mass_lhc").with_measurement("NEW", 174.5, 0.4, 0.5)
    >>> round(authors_factors(inputs, "NEW", [0.6])["b_mu_analytic_authors"][0], 3)
    0.084
    """
    epsilons, theirs = list(epsilons), records("authors_bartlett.tsv")
    theirs = theirs[(theirs["outlier"] == "paper") & (theirs["source"] == source)]
    value, stat, syst = OUTLIER.values()
    papers = dataset("top_mass_lhc").with_measurement("NEW", value, stat, syst)
    if fingerprint(inputs) != fingerprint(papers) or not np.isin(epsilons, theirs["epsilon"]).any():
        say("The authors give no factors for this run's inputs and ε, so only ours are drawn.")
        return {}
    columns = {
        "b_mu_toys_authors": theirs["b_mu_toys"],
        "b_q_toys_authors": theirs["mean_q_toys"] - (len(inputs.values) - 1),
        "b_mu_analytic_authors": theirs["b_mu_analytic"],
    }
    found = {}
    for name, column in columns.items():
        known = dict(zip(theirs["epsilon"], column.tolist(), strict=True))
        if np.isfinite(column).any():
            found[name] = [known.get(epsilon, np.nan) for epsilon in epsilons]
    return found


def names(given: Any) -> list[str]:
    """Return a list of names from a notebook's parameter.

    Parameters
    ----------
    given : str or list
        A list, or the text of one, as papermill hands it over.

    Returns
    -------
    list of str

    Examples
    --------
    >>> names("[LHCbJES, 'btag']"), names("")
    (['LHCbJES', 'btag'], [])
    """
    return as_list(given)


def table(
    rows: Iterable[Mapping[str, Any]], title: str = "", digits: Format = ".3f", **formats: Format
) -> Table:
    """Return a table of rows.

    Parameters
    ----------
    rows : iterable of dict
        They all have the same keys, which name the columns.
    title : str
        Shown above the table.
    digits : str or callable
        How to write floats: a format such as ".3f", or a function.
    **formats
        The same for single columns, by name.

    Returns
    -------
    Table

    Examples
    --------
    >>> table([{"n": 1, "root": 1.0}, {"n": 2, "root": 2**0.5}], digits=".2f")
    n  root
    1  1.00
    2  1.41
    """
    columns = columns_of([dict(row) for row in rows])
    floats = [name for name, cells in columns.items() if any(isinstance(x, float) for x in cells)]
    usual = dict.fromkeys(floats, digits if callable(digits) else f"z{digits}") | {"epsilon": "g"}
    return Table(columns, title, formats=usual | formats)


def rows(source: Table, *columns: str, **more: Any) -> list[dict[str, Any]]:
    """Return a table's rows.

    Parameters
    ----------
    source : Table
        The table.
    *columns : str
        The columns to keep; by default all.
    **more
        Constant columns to put first.

    Returns
    -------
    list of dict

    Examples
    --------
    >>> rows(Table({"a": [1, 2], "b": [3, 4]}), "b", case="x")
    [{'case': 'x', 'b': 3}, {'case': 'x', 'b': 4}]
    """
    return [more | {name: row[name] for name in columns or row} for row in rows_of(source)]


def largest(combination: Combination, count: int = 8) -> list[str]:
    """Return the sources with the largest shares of BLUE's uncertainty.

    Parameters
    ----------
    combination : Combination
        The inputs.
    count : int
        How many, at most.

    Returns
    -------
    list of str
        Their names, largest first.

    Examples
    --------
    >>> largest(dataset("top_mass_lhc"), 2)
    ['LHCbJES', 'btag']
    """
    return largest_sources(blue(combination), count)


def isolate(inputs: Combination, name: str, epsilon: float) -> Combination:
    """Return the setting of Section 5.1: one source, with one variance, and the rest in ``stat``.

    Parameters
    ----------
    inputs : Combination
        Their other errors are taken as quoted.
    name : str
        The source to doubt.
    epsilon : float
        Its error on the error.

    Returns
    -------
    Combination
        If the inputs allow none, that is said, and this is the top mass with b-JES.

    Examples
    --------
    >>> [source.name for source in isolate(dataset("top_mass_lhc"), "btag", 0.3).sources]
    ['btag']
    """
    given, others = inputs.source(name), [s for s in inputs.sources if s.name != name]
    source = Source(
        name, given.shifts, given.correlation, epsilon, variance="shared", title=given.title
    )
    why = f"{given.title} shifts nothing"
    try:
        rest = Combination(inputs.values, inputs.stat, others).covariance
        if given.shifts.any():
            return Combination(inputs.values, rest, [source], inputs.labels, inputs.unit)
    except InputError:
        why = f"without {given.title}, the covariance is not positive definite"
    say(f"These formulas do not apply to your inputs: {why}. The steps by hand use the top mass.")
    return isolate(dataset("top_mass_lhc"), "LHCbJES", epsilon)


def fingerprint(combination: Combination) -> str:
    """Return a short checksum of all inputs. Printing it makes nbval notice any change to them.

    Parameters
    ----------
    combination : Combination
        The inputs.

    Returns
    -------
    str
        Twelve hexadecimal digits.

    Examples
    --------
    >>> fingerprint(Combination([1, 2], [1, 1])) == fingerprint(Combination([1, 2], [1, 1.001]))
    False
    """
    return hashlib.sha256(json.dumps(native.write(combination)).encode()).hexdigest()[:12]


def say(text: str) -> None:
    """Show a paragraph, so that its numbers can come from the computation.

    Parameters
    ----------
    text : str
        Nothing in it is markup.

    Examples
    --------
    >>> say(f"The mean is {1 / 3:.2f}.")  # doctest: +ELLIPSIS
    {...The mean is 0.33...}
    """
    paragraph(text)


@contextmanager
def unless_impossible() -> Iterator[None]:
    """If the inputs do not allow what is done inside, say why and go on.

    Returns
    -------
    context manager
        It catches ``InputError`` alone.

    Examples
    --------
    >>> with unless_impossible():  # doctest: +ELLIPSIS
    ...     Combination([1.0], [1.0]).source("JES")
    {...This cannot be done with these inputs...}
    """
    try:
        yield
    except InputError as error:
        say(f"This cannot be done with these inputs: {error}")
