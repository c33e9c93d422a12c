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
from ._inputs.source import Source, correlation_matrix
from ._io import native
from ._io.files import bundled, examples, load
from ._io.names import as_list
from ._notebooks import by_hand
from ._notebooks.other_data import Adapted
from ._notebooks.parameters import OUTLIER, assignments, numbers
from ._notebooks.run import Run, paragraph
from ._results.blue import blue
from ._results.budget import largest_sources
from ._studies.answer import Answer

__all__ = [
    "Answer",
    "Run",
    "as_quoted",
    "assignments",
    "authors_factors",
    "correlations",
    "dataset",
    "fingerprint",
    "isolate",
    "largest",
    "names",
    "numbers",
    "one_uncertain_source",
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


def correlations(source: Source) -> np.ndarray:
    """Return a source's correlation matrix ρ, even if it was given as one number or word.

    Parameters
    ----------
    source : Source
        The source.

    Returns
    -------
    numpy.ndarray, shape (N, N)
        As given: it is neither merged nor regularised.

    Examples
    --------
    >>> correlations(Source("scale", [0.3, 0.2], 0.5)).tolist()
    [[1.0, 0.5], [0.5, 1.0]]
    """
    return correlation_matrix(source)


def as_quoted(inputs: Combination) -> Combination:
    """Return the inputs with every error as it is quoted, for working out BLUE by hand.

    Parameters
    ----------
    inputs : Combination
        If BLUE scales some of their errors to its result, a sentence says that this copy does not.

    Returns
    -------
    Combination
        It has the same covariance, and no ε, relative shifts or asymmetric errors.

    Examples
    --------
    >>> [source.epsilon for source in as_quoted(dataset("template")).sources]
    [0.0, 0.0, 0.0]
    """
    return _announced(by_hand.as_quoted(inputs))


def one_uncertain_source(
    inputs: Combination, name: str, epsilon: float
) -> tuple[Combination, Source]:
    """Return the setting of Section 5.1: one source has an ε, and one shared variance.

    For the paper's inputs this is just ``inputs.with_epsilon({name: epsilon})``. Other inputs may
    have more than the paper's formulas allow, such as a second ε. A sentence then says what is
    left out. If the formulas cannot apply at all, it says that the top mass is used instead.

    Parameters
    ----------
    inputs : Combination
        The full inputs.
    name : str
        The uncertain source.
    epsilon : float
        Its error on the error.

    Returns
    -------
    case : Combination
        It still has every source. Its ``name`` says what it is, for use in a sentence or a title:
        "the inputs", "the simplified inputs" or "the top mass (not your inputs)".
    source : Source
        The uncertain source of ``case``.

    Examples
    --------
    >>> case, source = one_uncertain_source(dataset("top_mass_lhc"), "btag", 0.3)
    >>> case.name, source.epsilon
    ('the inputs', 0.3)
    """
    if why := by_hand.obstacle(inputs, name):
        say(f"These formulas do not apply to your inputs: {why}. {by_hand.USE_THE_TOP_MASS}")
        case = by_hand.top_mass(epsilon)
        return case, case.source(by_hand.B_JES)
    case = _announced(by_hand.with_one_uncertain_source(inputs, name, epsilon))
    return case, case.source(name)


def isolate(inputs: Combination, name: str, epsilon: float) -> Combination:
    """Return the case of ``one_uncertain_source``, with all its other errors put into ``stat``.

    Parameters
    ----------
    inputs : Combination
        The full inputs.
    name : str
        The uncertain source.
    epsilon : float
        Its error on the error.

    Returns
    -------
    Combination
        Its ``stat`` is the paper's W̃.

    Examples
    --------
    >>> [source.name for source in isolate(dataset("top_mass_lhc"), "btag", 0.3).sources]
    ['btag']
    """
    case, source = one_uncertain_source(inputs, name, epsilon)
    rest = by_hand.without(case, source.name).covariance
    return Combination(case.values, rest, [source], case.labels, case.unit)


def _announced(adapted: Adapted) -> Combination:
    if adapted.remark:
        say(adapted.remark)
    return adapted.inputs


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
