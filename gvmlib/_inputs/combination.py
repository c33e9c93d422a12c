"""The inputs of a combination, checked once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, Index, numbers
from .._base.errors import InputError, brief, listing, position, within
from .._base.notes import Kind, Note, among, itemised
from .._base.rounding import counted, in_unit, to_match
from .._base.table import Shown, Table
from . import arguments
from .covariance import Parts, add_up, require_positive, split_off_own, uncorrelated, was_split
from .immutable import Immutable
from .indexed import Keys, chosen
from .matching import epsilon_in_order, indexed, matched
from .precision import require_enough_digits
from .sides import checked_sides, require_usable_sides
from .source import (
    STAT,
    Source,
    as_default,
    as_from_option,
    covariance_of,
    has_epsilon,
    is_left_open,
    is_statistical,
    lowest_eigenvalue,
)


class Combination(Immutable, Shown):
    """Measurements to combine, with their statistical errors and systematic sources.

    Each value yᵢ measures a true value μ. The statistical errors give a covariance V, and each
    `Source` adds its own, U. The total is W = V + ΣU (Eq. 5 of arXiv:2407.05322). BLUE takes W as
    exact. The Gamma Variance Model lets the size of each U with an ε be uncertain.

    Parameters
    ----------
    values : array_like, shape (N,)
        The measured values.
    stat : array_like, shape (N,) or (N, N)
        Their statistical errors, or the covariance matrix of those.
    sources : iterable of Source
        The systematic effects.
    labels : iterable of str, optional
        The measurements' names; by default m1, m2 and so on.
    unit : str, optional
        The unit of the values and errors; by default, any that the values carry.
    name, reference : str, optional
        A title, and where the numbers come from.
    observables : iterable of str, optional
        What each one measures, if not all measure the same.
    plus, minus : array_like, shape (N,), optional
        The sizes of asymmetric statistical or total errors, in place of ``stat``. The fit uses
        both; ``stat`` and ``covariance`` then hold their average.
    quantity : str, optional
        What is measured, for the axes of plots, as "m_t".

    Notes
    -----
    Each parameter is also an attribute, and cannot be changed: the methods return copies.

    A Series or a DataFrame is matched to the measurements by its labels. A bare list that could
    follow either of two orders is refused. Quantities of astropy or pint are converted to the unit
    of the values, and plain numbers are taken to be in it.

    Examples
    --------
    >>> pair = Combination([10.0, 10.4], [0.2, 0.3], [Source("scale", [0.3, 0.2], 0.5)])
    >>> pair.covariance.round(2).tolist()
    [[0.13, 0.03], [0.03, 0.13]]
    """

    values: Array
    stat: Array
    sources: tuple[Source, ...]
    labels: tuple[str, ...]
    unit: str
    name: str
    reference: str
    quantity: str
    observables: tuple[str, ...] | None
    plus: Array | None
    minus: Array | None
    _remarks: tuple[Note, ...]  # what was changed in the inputs as they were read
    _index: Keys | None  # that pandas' objects are matched to, beside the labels
    _other_labels: Mapping[str, str] = MappingProxyType({})  # as "C 2001" for "C"
    _unit: Any  # that quantities are converted to; ``unit`` may be a mere label for it
    _targets: tuple[str, ...]  # the distinct observables; ("",) if none is named
    _measures: Index  # each measurement's place in _targets

    def __init__(
        self,
        values: ArrayLike,
        stat: ArrayLike | None = None,
        sources: Iterable[Source] | Source = (),
        labels: Iterable[str] | None = None,
        unit: str = "",
        *,
        name: str = "",
        reference: str = "",
        observables: Iterable[str] | None = None,
        plus: ArrayLike | None = None,
        minus: ArrayLike | None = None,
        quantity: str = "",
    ) -> None:
        given = matched(  # by their labels and units, if they have any
            sources,
            str(unit),
            values=values,
            labels=labels,
            observables=observables,
            stat=stat,
            plus=plus,
            minus=minus,
        )
        lists = given.lists
        self._set_measurements(lists["values"], lists["labels"], lists["observables"])
        on_stat = self._set_statistics(lists["stat"], lists["plus"], lists["minus"])
        on_sources = self._set_sources(given.sources, given.pandas_index)
        self._check_covariance(lists["values"])
        self._settle_sides()
        self._set(name=str(name), reference=str(reference), quantity=str(quantity))
        self._set(unit=str(unit) or str(given.unit), _unit=given.unit, _index=given.pandas_index)
        self._set(_remarks=(*given.notes, *on_stat, *on_sources))

    @cached_property
    def covariance(self) -> Array:
        """The total covariance matrix W, (N, N)."""
        matrix = total_covariance(self).matrix()
        matrix.flags.writeable = False
        return matrix

    def _set_measurements(self, values: Any, labels: Any, observables: Any) -> None:
        self._set(values=arguments.checked_values(values, labels))
        n = len(self.values)
        self._set(labels=arguments.checked_labels(labels, n))
        self._set(observables=arguments.checked_observables(observables, n))
        measured = self.observables or [""] * n
        targets = tuple(dict.fromkeys(measured))
        self._set(_targets=targets, _measures=np.array([targets.index(each) for each in measured]))

    def _set_statistics(self, stat: Any, plus: Any, minus: Any) -> list[Note]:
        plus, minus = checked_sides(plus, minus, self.labels)
        stat, notes = arguments.checked_stat(stat, plus, minus, self.labels)
        self._set(stat=stat, plus=plus, minus=minus)
        return notes

    def _set_sources(self, sources: list[Source], index: Keys | None) -> list[Note]:
        checked, notes = arguments.checked_sources(sources, self.values, self.labels)
        self._set(sources=tuple(indexed(source, index) for source in checked))
        return notes

    def _check_covariance(self, given_values: ArrayLike) -> None:
        parts = {f"source {source.name!r}": covariance_of(source) for source in self.sources}
        parts["the statistical covariance"] = stat_covariance(self)
        total = total_covariance(self)
        require_positive(total, parts, self.labels)
        require_enough_digits(given_values, total, self.labels)

    def _settle_sides(self) -> None:
        """Refuse asymmetric errors that the fit cannot use, and forget sides that are equal."""
        if self.plus is None or self.minus is None:
            return
        require_usable_sides(self.plus, self.minus, self.stat, self.sources, len(self._targets))
        if np.array_equal(self.plus, self.minus):
            self._set(plus=None, minus=None)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was changed in the inputs, and what is unusual about them."""
        unusual = [*self._on_large_epsilon(), *self._on_letter_case(), *self._on_invalid_matrices()]
        return (*self._remarks, *unusual)

    def _on_large_epsilon(self) -> list[Note]:
        """An ε above 1 is allowed, but is most often a percentage."""
        epsilons = {s.name: np.max(s.epsilon) for s in self.sources if has_epsilon(s)}
        name = max(epsilons, key=epsilons.__getitem__, default=None)
        if name is None or epsilons[name] <= 1:
            return []
        epsilon = epsilons[name]
        text = (
            f"ε is a fraction, so the ε = {epsilon:g} of {name!r} means {100 * epsilon:g}%. For an "
            f"error that is known to {epsilon:g}%, give {epsilon / 100:g}."
        )
        return [Note(text, Kind.LARGE_EPSILON)]

    def _on_letter_case(self) -> list[Note]:
        if len({target.casefold() for target in self._targets}) == len(self._targets):
            return []
        text = (
            f"Some of the observables {listing(map(repr, self._targets))} differ in letter case "
            "alone. They are taken to be different."
        )
        return [Note(text)]

    def _on_invalid_matrices(self) -> list[Note]:
        as_given = (source for source in self.sources if not has_epsilon(source))
        eigenvalues = sorted((lowest_eigenvalue(source), source.name) for source in as_given)
        invalid = listing(f"{name!r} ({lowest:.2g})" for lowest, name in eigenvalues if lowest)
        if not invalid:
            return []
        text = (
            f"Not valid correlation matrices on their own (lowest eigenvalue): {invalid}. They are "
            "used as given while their ε is 0, since the total covariance is positive definite."
        )
        return [Note(text, topic="invalid")]

    def source(self, name: str) -> Source:
        """Return one source.

        Parameters
        ----------
        name : str
            Its name.

        Returns
        -------
        Source

        Examples
        --------
        >>> pair = Combination([1, 2], [1, 1], [Source("scale", [0.3, 0.2], "full")])
        >>> pair.source("scale").shifts
        array([0.3, 0.2])
        """
        names = [source.name for source in self.sources]
        if name == STAT and name not in names:
            raise InputError(
                "unknown source 'stat'; to make the statistical errors one, give them an epsilon "
                "in the table, or call with_uncertain_stat"
            )
        return self.sources[position("source", name, names)]

    def with_epsilon(self, epsilon: Mapping[str, ArrayLike]) -> Combination:
        """Return a copy in which some sources have another ε.

        Parameters
        ----------
        epsilon : mapping
            The ε of each source that is named; the others keep theirs. With independent
            variances it may be a list.

        Returns
        -------
        Combination

        Examples
        --------
        >>> pair = Combination([1, 2], [1, 1], [Source("scale", [0.3, 0.2], "full")])
        >>> pair.with_epsilon({"scale": 0.5}).source("scale").epsilon
        0.5
        """
        if not isinstance(epsilon, Mapping):
            raise InputError("with_epsilon takes names and their ε, such as {'scale': 0.3}")
        changed = {}
        for name, given in epsilon.items():
            source = self.source(name)
            with within(f"source {brief(name)}"):
                checked = source._checked_epsilon(epsilon_in_order(given, self.labels, self._index))
            changed[name] = indexed(source._patched(epsilon=checked), self._index)
        sources = tuple(changed.get(source.name, source) for source in self.sources)
        remarks = tuple(note for note in self._remarks if note.topic not in changed)
        return self._patched(sources=sources, _remarks=remarks)

    def with_measurement(
        self,
        label: str,
        value: float,
        stat: float,
        syst: float = 0.0,
        *,
        shifts: Mapping[str, float] | None = None,
        observable: str | None = None,
    ) -> Combination:
        """Return a copy with one more measurement, statistically independent of the rest.

        Parameters
        ----------
        label : str
            Its name.
        value, stat : float
            Its value and statistical error. If the others' statistical errors are the source
            "stat", then so is this one, with their ε; if theirs differ it gets 0, with a note.
        syst : float, default 0
            An uncertainty of its own, which becomes a source named ``label``.
        shifts : mapping, optional
            How existing sources move it; by default none does.
        observable : str, optional
            What it measures, if there are several observables.

        Returns
        -------
        Combination

        Examples
        --------
        >>> Combination([1, 2], [1, 1]).with_measurement("NEW", 9.0, 0.4, syst=0.5).labels
        ('m1', 'm2', 'NEW')
        """
        value = in_own_unit(self, f"the value of {brief(label)}", value).item()
        stat, syst = in_own_unit(self, f"the errors of {brief(label)}", [stat, syst])
        if min(stat, syst) < 0:
            raise InputError(f"an error of {brief(label)} is negative ({min(stat, syst):g})")
        moves = {}
        for name, shift in () if shifts is None else shifts.items():
            moves[self.source(name).name] = in_own_unit(self, f"the shift {name!r}", shift).item()
        side = stat + abs(moves.get(STAT, 0.0))
        sources, stat = self._longer_sources(moves, stat)
        remarks = [
            _on_unknown_epsilon(source, label) for source in sources if _lost_epsilon(source)
        ]
        if syst:
            sources.append(Source(label, [0.0] * len(self.values) + [syst], "none"))
        errors = np.pad(self.stat, (0, 1))
        errors.flat[-1] = stat if errors.ndim == 1 else stat**2
        longer = self._replace(
            values=[*self.values, value],
            stat=errors,
            sources=sources,
            labels=[*self.labels, label],
            observables=self._longer_observables(label, observable),
            plus=None if self.plus is None else [*self.plus, side],
            minus=None if self.minus is None else [*self.minus, side],
            index=self._index and (*self._index, label),
        )
        return with_remarks(longer, remarks)

    def _longer_sources(
        self, shifts: Mapping[str, float], stat: float
    ) -> tuple[list[Source], float]:
        """Return the sources with one more measurement, and what they leave of its ``stat``."""
        all_in_a_source = self.stat.ndim == 2 or not self.stat.any()
        sources = []
        for source in self.sources:
            if is_statistical(source) and all_in_a_source and STAT not in shifts:
                sources.append(source._append(stat, apart=True))
                stat = 0.0
            else:
                sources.append(source._append(shifts.get(source.name, 0.0)))
        return sources, stat

    def _longer_observables(self, label: str, observable: str | None) -> list[str] | None:
        if observable is None and len(self._targets) > 1:
            raise InputError(f"say which observable {brief(label)} measures")
        if self.observables is not None:
            return [*self.observables, observable or self._targets[0]]
        if observable is not None:
            raise InputError(f"{brief(label)} names an observable, but no other measurement does")
        return None

    def with_uncertain_stat(
        self, epsilon: ArrayLike = 0.0, variance: str | None = None
    ) -> Combination:
        """Return a copy whose statistical errors are a source "stat", so that they can have an ε.

        This is for results that quote one error each. The total covariance is unchanged.

        Parameters
        ----------
        epsilon : float or array_like of shape (N,), default 0
            The ε of every error, or of each.
        variance : "independent" or "shared", optional
            By default each error has an independent variance. A pair with the correlation ρ then
            leaves a share ``|ρ|`` of each variance behind, exactly known, and only the rest
            becomes uncertain. With "shared", one unknown factor scales their whole covariance.

        Returns
        -------
        Combination

        Examples
        --------
        >>> Combination([1, 2], [1, 1]).with_uncertain_stat(0.25).source("stat")
        Source('stat', 2 shifts, correlation='none', epsilon=0.25, variance='independent')
        """
        epsilon = epsilon_in_order(epsilon, self.labels, self._index)
        if variance == "shared":
            source, kept = _shared_stat(self.stat, epsilon), np.zeros(len(self.values))
        else:
            own, kept = split_off_own(self.stat, self.labels)
            source = Source(STAT, own, "none", epsilon, variance or "independent")
        source = source if variance else as_default(source)
        return self._replace(stat=kept, sources=[source, *self.sources])

    def select(self, labels: Iterable[str]) -> Combination:
        """Return a copy with only some measurements. Notes on the others go with them.

        Parameters
        ----------
        labels : iterable of str
            The measurements to keep, in their new order.

        Returns
        -------
        Combination

        Examples
        --------
        >>> Combination([1, 2, 3], [1, 1, 1], labels=["A", "B", "C"]).select(["C", "A"]).values
        array([3., 1.])
        """
        asked = arguments.texts("label", labels)
        labels = [a if a in self.labels else self._other_labels.get(a, a) for a in asked]
        keep = [position("measurement", label, self.labels) for label in labels]
        if not keep:
            raise InputError("select at least one measurement")
        stat = chosen(self.stat, keep)
        sources = []
        for source in self.sources:
            shorter = source._select(keep)
            if is_statistical(source) and was_split(source.shifts, self.stat):
                # What a measurement shared with one that has gone is now its own.
                own, stat = split_off_own(stat + np.diag(shorter.shifts**2), labels)
                shorter = shorter._replace(shifts=own)
            sources.append(shorter)
        fewer = self._replace(
            values=self.values[keep],
            stat=stat,
            sources=sources,
            labels=labels,
            observables=self.observables and [self.observables[i] for i in keep],
            plus=None if self.plus is None else self.plus[keep],
            minus=None if self.minus is None else self.minus[keep],
            index=self._index and tuple(self._index[i] for i in keep),
        )
        return fewer._patched(_remarks=among(self._remarks, labels))

    def _replace(self, **changes: Any) -> Any:
        """Return a copy with other arguments, or another ``index``. Its lists go by position."""
        index = changes.pop("index", self._index)
        sources = [indexed(source, None) for source in changes.pop("sources", self.sources)]
        copy = super()._replace(sources=sources, **changes)
        copy = with_other_labels(with_keys(copy, index), self._other_labels)
        return copy._patched(_remarks=self._remarks, _unit=self._unit)

    def _upgrade(self, state: dict[str, Any]) -> None:
        """Version 1.2 called the index ``_keys``, and kept no unit but its name."""
        earlier = {"quantity": "", "_index": state.get("_keys"), "_unit": self.unit}
        self._set(**{name: value for name, value in earlier.items() if name not in state})

    def _summary(self) -> Table:
        total, stat = total_errors(self), stat_errors(self)
        columns: dict[str, Any] = {"measurement": self.labels}
        if self.observables:
            columns["observable"] = self.observables
        syst = np.sqrt(np.fmax(total**2 - stat**2, 0))
        columns |= {"value": self.values, "stat": stat, "syst": syst, "total": total}
        if self.plus is not None:
            columns |= {"stat +": self.plus, "stat −": self.minus}
        counts = f"{counted(len(total), 'measurement')}, {counted(len(self.sources), 'source')}"
        title = f"{self.name or 'Combination'}: {counts}{in_unit(self.unit)}"
        return Table(columns, title, self.notes, dict.fromkeys(columns, to_match(total.min(), 2)))


def _shared_stat(stat: Array, epsilon: ArrayLike) -> Source:
    """Return statistical errors, or their whole covariance, as a source with one variance."""
    if stat.ndim == 1:
        return Source(STAT, stat, "none", epsilon, "shared")
    errors = np.sqrt(stat.diagonal())
    scale = np.where(errors > 0, errors, 1)
    correlation = stat / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1)
    return Source(STAT, errors, correlation, epsilon, "shared")


def has_independent_stat_by_default(inputs: Combination) -> bool:
    """Say whether the source "stat" has independent variances by default, and could share one."""
    return inputs.plus is None and any(
        is_statistical(source) and source.variance == "independent" and is_left_open(source)
        for source in inputs.sources
    )


def with_shared_stat(inputs: Combination) -> Combination:
    """Return inputs that ``has_independent_stat_by_default`` as if "shared" had been chosen."""
    own = inputs.source(STAT)
    epsilon, kept = np.max(own.epsilon), inputs.stat
    if was_split(own.shifts, kept):
        shared = _shared_stat(kept + np.diag(own.shifts**2), epsilon)
        kept = np.zeros(len(inputs.values))
    else:
        shared = own._replace(epsilon=epsilon, variance="shared")
    sources = [shared if source is own else source for source in inputs.sources]
    return inputs._replace(stat=kept, sources=sources)


def with_stat_from_option(inputs: Combination, variance: str) -> Combination:
    """Return ``with_uncertain_stat``, with the new source marked as ``is_from_option``."""
    copy = inputs.with_uncertain_stat(variance=variance)
    stat, *others = copy.sources
    return copy._patched(sources=(as_from_option(stat), *others))


def _lost_epsilon(source: Source) -> bool:
    """Say whether an uncertain source shifts its last measurement, but has no ε for it."""
    return bool(source.shifts[-1] and has_epsilon(source) and not np.ravel(source.epsilon)[-1])


def _on_unknown_epsilon(source: Source, label: str) -> Note:
    before = f"The ε of {source.name!r} differs between the measurements, so that of "
    after = " is not known, and was set to 0. Give it with with_epsilon."
    return itemised(before, {(str(label).strip(),): brief(label)}, after, topic=source.name)


def in_own_unit(inputs: Combination, what: str, given: Any) -> Array:
    """Return checked numbers. A quantity is converted to the unit of the inputs."""
    return numbers(what, given, unit=inputs._unit)


def observable_names(inputs: Combination) -> tuple[str, ...]:
    """Return the distinct observables in order of appearance; ``("",)`` if none is named."""
    return inputs._targets


def observable_index(inputs: Combination) -> Index:
    """Return the place in ``observable_names`` of what each measurement measures."""
    return inputs._measures


def measurements_of(inputs: Combination, name: str) -> Index:
    """Return the places of the measurements of one observable."""
    return np.flatnonzero(inputs._measures == inputs._targets.index(name))


def stat_covariance(inputs: Combination) -> Parts:
    if inputs.stat.ndim == 1:
        return uncorrelated(inputs.stat**2)
    return uncorrelated(np.zeros(len(inputs.values)))._replace(dense=inputs.stat)


def stat_errors(inputs: Combination) -> Array:
    """Return each measurement's statistical error, with what a source holds of it."""
    held = [covariance_of(source) for source in inputs.sources if is_statistical(source)]
    return np.sqrt(add_up([stat_covariance(inputs), *held]).variances())


def total_errors(inputs: Combination) -> Array:
    """Return each measurement's total error, without building an N × N matrix."""
    return np.sqrt(total_covariance(inputs).variances())


def total_sides(inputs: Combination) -> tuple[Array, Array]:
    """Return the upper and lower total errors, with the sources added to each in quadrature."""
    total = total_errors(inputs)
    if inputs.plus is None or inputs.minus is None:
        return total, total
    rest = np.sqrt(np.maximum(total**2 - stat_errors(inputs) ** 2, 0))
    return np.hypot(inputs.plus, rest), np.hypot(inputs.minus, rest)


def with_remarks(inputs: Combination, remarks: Iterable[Note]) -> Combination:
    """Return a copy whose notes begin with these ``remarks`` on how it was read."""
    return inputs._patched(_remarks=(*dict.fromkeys(remarks), *inputs._remarks))


def with_keys(inputs: Combination, keys: Keys | None) -> Combination:
    """Return a copy whose measurements go by this index, if pandas' objects are matched to it."""
    sources = tuple(indexed(source, keys) for source in inputs.sources)
    return inputs._patched(_index=keys, sources=sources)


def with_other_labels(inputs: Combination, others: Mapping[str, str]) -> Combination:
    """Return a copy in which ``select`` also finds a measurement by a key of ``others``."""
    return inputs._patched(_other_labels=dict(others))


def total_covariance(inputs: Combination) -> Parts:
    return add_up([stat_covariance(inputs), *map(covariance_of, inputs.sources)])
