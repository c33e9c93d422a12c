"""The inputs of a combination, checked once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array, Index, entry, numbers
from .._base.errors import InputError, brief, distinct, listing, position
from .._base.notes import Note
from .._base.rounding import counted, in_unit, to_match
from .._base.table import Shown, Table
from .covariance import (
    Parts,
    add_up,
    require_positive,
    split_off_own,
    symmetric,
    uncorrelated,
    was_split,
)
from .immutable import Immutable
from .indexed import Keys, keys_of, labels_or, matched, order_of
from .sides import checked_sides, require_usable_sides
from .source import Source, covariance_of, lowest_eigenvalue


class Combination(Immutable, Shown):
    """Measurements to combine, with their statistical errors and systematic sources.

    ``stat`` holds one error for each of the ``values``, or their covariance matrix. ``labels``
    name the measurements. ``observables`` says what each one measures, if not all measure the
    same. ``covariance`` is the total, and ``notes`` says what is unusual about the inputs.
    ``quantity`` names what is measured on the axes of plots, as "m_t".

    For asymmetric statistical or total errors, give their sizes as ``plus`` and ``minus`` in place
    of ``stat``. The fit then uses both; ``stat`` and ``covariance`` hold the average of the two.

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
    _keys: Keys  # the index that pandas' objects are matched to, if there is one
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
        sources = [sources] if isinstance(sources, Source) else list(sources)
        of_sources = next(filter(None, (getattr(s, "_keys", None) for s in sources)), None)
        keys = keys_of(values, labels, stat, plus, minus) or of_sources
        names = None if labels is None else _texts("label", matched("labels", labels, keys))
        if keys_of(values, labels) is None or set(keys or ()) == set(names or ()):
            keys = labels_or(keys, names)
        values = matched("values", values, keys)
        stat, observables = matched("stat", stat, keys), matched("observables", observables, keys)
        plus, minus = matched("plus", plus, keys), matched("minus", minus, keys)
        values = numbers("the value", values, names or ())
        if values.ndim != 1 or not values.size:
            raise InputError("values must be a list of at least one measurement")
        n = len(values)
        names = tuple(f"m{i + 1}" for i in range(n)) if names is None else names
        measured = None if observables is None else _texts("observable", observables)
        for what, given in (("labels", names), ("observables", measured)):
            if given is not None and len(given) != n:
                raise InputError(f"there are {len(given)} {what} for {n} measurements")
        distinct("measurement", names)
        plus, minus = checked_sides(plus, minus, names)
        if stat is None:
            if plus is None or minus is None:
                raise InputError("give the statistical errors, as stat or as plus and minus")
            stat = (plus + minus) / 2
        stat, remarks = _checked_stat(stat, names)
        targets = tuple(dict.fromkeys(measured or [""]))
        vars(self).update(
            values=values,
            stat=stat,
            labels=names,
            unit=str(unit),
            name=str(name),
            reference=str(reference),
            quantity=str(quantity),
            observables=measured,
            plus=plus,
            minus=minus,
            _keys=keys,
            _targets=targets,
            _measures=np.array([targets.index(target) for target in measured or [""] * n]),
        )
        checked = tuple(self._checked_source(source, remarks) for source in sources)
        distinct("source", (source.name for source in checked))
        vars(self).update(sources=_keyed(checked, keys), _remarks=tuple(remarks))
        parts = {f"source {source.name!r}": covariance_of(source) for source in checked}
        parts["the statistical covariance"] = stat_covariance(self)
        require_positive(total_covariance(self), parts, names)
        if self.plus is not None and self.minus is not None:
            require_usable_sides(self.plus, self.minus, self.stat, checked, len(targets))
            if np.array_equal(self.plus, self.minus):
                vars(self).update(plus=None, minus=None)

    @cached_property
    def covariance(self) -> Array:
        """The total covariance matrix."""
        matrix = total_covariance(self).matrix()
        matrix.flags.writeable = False
        return matrix

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was changed in the inputs, and what is unusual about them."""
        notes = list(self._remarks)
        if len({target.casefold() for target in self._targets}) < len(self._targets):
            text = (
                f"Some of the observables {listing(map(repr, self._targets))} differ in letter "
                "case alone. They are taken to be different."
            )
            notes.append(Note(text))
        as_given = (source for source in self.sources if not np.any(source.epsilon))
        eigenvalues = sorted((lowest_eigenvalue(source), source.name) for source in as_given)
        if invalid := listing(f"{name!r} ({lowest:.2g})" for lowest, name in eigenvalues if lowest):
            text = (
                f"Not valid correlation matrices on their own (lowest eigenvalue): {invalid}. They "
                "are used as given while their ε is 0, since the total covariance is positive "
                "definite."
            )
            notes.append(Note(text, topic="invalid"))
        return tuple(notes)

    def source(self, name: str) -> Source:
        """Return the source of that name."""
        names = [source.name for source in self.sources]
        if name == "stat" and name not in names:
            raise InputError(
                "unknown source 'stat'; to make the statistical errors one, give them an epsilon "
                "in the table, or call with_uncertain_stat"
            )
        return self.sources[position("source", name, names)]

    def with_epsilon(self, epsilon: Mapping[str, ArrayLike]) -> Combination:
        """Return a copy in which the named sources have these ε. The others keep theirs."""
        if not isinstance(epsilon, Mapping):
            raise InputError("with_epsilon takes names and their ε, such as {'scale': 0.3}")
        new = {k: self.source(k)._checked_epsilon(self._matched(v)) for k, v in epsilon.items()}
        sources = (s._patched(epsilon=new[s.name]) if s.name in new else s for s in self.sources)
        remarks = tuple(note for note in self._remarks if note.topic not in new)
        return self._patched(sources=tuple(sources), _remarks=remarks)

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

        ``syst`` is an uncertainty of its own, and becomes a source named ``label``. ``shifts``
        says how existing sources move it; by default none does. If the others' statistical errors
        are the source "stat", then so is ``stat``, with their ε.
        """
        given = {} if shifts is None else shifts
        shifts = {self.source(name).name: shift for name, shift in given.items()}
        stat, syst = numbers(f"the errors of {brief(label)}", [stat, syst])
        if min(stat, syst) < 0:
            raise InputError(f"an error of {brief(label)} is negative ({min(stat, syst):g})")
        side, sources, remarks = stat + abs(shifts.get("stat", 0.0)), [], []
        for source in self.sources:
            shift = shifts.get(source.name, 0.0)
            holds_stat = source.name == "stat" and (self.stat.ndim == 2 or not self.stat.any())
            if apart := holds_stat and "stat" not in shifts:
                shift, stat = stat, 0.0
            sources.append(source._append(shift, apart))
            if shift and np.any(source.epsilon) and not np.ravel(sources[-1].epsilon)[-1]:
                text = (
                    f"The ε of {source.name!r} differs between the measurements, so that of "
                    f"{brief(label)} is not known, and was set to 0. Give it with with_epsilon."
                )
                remarks.append(Note(text, topic=source.name))
        if syst:
            sources.append(Source(label, [0.0] * len(self.values) + [syst], "none"))
        errors = np.pad(self.stat, (0, 1))
        errors.flat[-1] = stat**errors.ndim  # an error, or a variance
        if observable is None and len(self._targets) > 1:
            raise InputError(f"say which observable {brief(label)} measures")
        if observable is not None and self.observables is None:
            raise InputError(f"{brief(label)} names an observable, but no other measurement does")
        longer = self._replace(
            values=[*self.values, value],
            stat=errors,
            sources=sources,
            labels=[*self.labels, label],
            observables=self.observables and [*self.observables, observable or self._targets[0]],
            plus=None if self.plus is None else [*self.plus, side],
            minus=None if self.minus is None else [*self.minus, side],
        )
        return with_remarks(with_keys(longer, self._keys and (*self._keys, label)), remarks)

    def with_uncertain_stat(self, epsilon: ArrayLike = 0.0) -> Combination:
        """Return a copy whose statistical errors are a source "stat", with independent variances.

        This is for results that quote one error each. Correlations are kept: a pair with the
        correlation ρ leaves a share ``|ρ|`` of each variance behind, exactly known, and only the
        rest becomes uncertain. The total covariance is unchanged.
        """
        own, kept = split_off_own(self.stat, self.labels)
        source = Source("stat", own, "none", self._matched(epsilon), "independent")
        return self._replace(stat=kept, sources=[source, *self.sources])

    def select(self, labels: Iterable[str]) -> Combination:
        """Return a copy with only these measurements, in this order."""
        keep = [position("measurement", label, self.labels) for label in _texts("label", labels)]
        if not keep:
            raise InputError("select at least one measurement")
        stat = self.stat[keep] if self.stat.ndim == 1 else self.stat[np.ix_(keep, keep)]
        sources = [source._select(keep) for source in self.sources]
        for j, source in enumerate(self.sources):
            if source.name == "stat" and was_split(source.shifts, self.stat):
                # What a measurement shared with one that has gone is now its own.
                own, stat = split_off_own(stat + np.diag(sources[j].shifts ** 2), self.labels)
                sources[j] = sources[j]._replace(shifts=own)
        fewer = self._replace(
            values=self.values[keep],
            stat=stat,
            sources=sources,
            labels=[self.labels[i] for i in keep],
            observables=self.observables and [self.observables[i] for i in keep],
            plus=None if self.plus is None else self.plus[keep],
            minus=None if self.minus is None else self.minus[keep],
        )
        return with_keys(fewer, self._keys and tuple(self._keys[i] for i in keep))

    def _replace(self, **changes: Any) -> Any:
        return with_keys(super()._replace(**changes), self._keys)._patched(_remarks=self._remarks)

    def _matched(self, epsilon: Any) -> Any:
        """Put a Series of ε in the order of the measurements: by their labels, or their index."""
        own = keys_of(epsilon)
        by_index = self._keys and set(own or ()) != set(self.labels)
        return matched("epsilon", epsilon, self._keys if by_index else labels_or(own, self.labels))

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

    def _checked_source(self, source: Source, remarks: list[Note]) -> Source:
        if not isinstance(source, Source):
            raise InputError(f"each source must be a gvmlib.Source, not {brief(source)}")
        where, n = f"source {brief(source.name)}", len(self.values)
        if len(source.shifts) != n:
            raise InputError(f"{where} has {len(source.shifts)} shifts for {n} measurements")
        if source._keys is not None:
            source = source._select(order_of(where, source._keys, self._keys) or range(n))
        shifts_zero = (self.values == 0) & (source.shifts != 0)
        if source.relative and shifts_zero.any():
            label = self.labels[shifts_zero.argmax()]
            raise InputError(f"{where} is relative, but the value of {label!r} is 0")
        if isinstance(source.correlation, np.ndarray):
            what = f"The correlation matrix of {source.name!r}"
            rho, notes = symmetric(what, source.correlation, self.labels)
            remarks += notes
            if rho is not source.correlation:
                return source._replace(correlation=rho)
        return source


def observable_names(inputs: Combination) -> tuple[str, ...]:
    """Return the distinct observables in order of appearance; ``("",)`` if none is named."""
    return inputs._targets


def observable_index(inputs: Combination) -> Index:
    """Return the place in ``observable_names`` of what each measurement measures."""
    return inputs._measures


def stat_covariance(inputs: Combination) -> Parts:
    if inputs.stat.ndim == 1:
        return uncorrelated(inputs.stat**2)
    return uncorrelated(np.zeros(len(inputs.values)))._replace(dense=inputs.stat)


def stat_errors(inputs: Combination) -> Array:
    """Return each measurement's statistical error. A source named "stat" counts as such."""
    moved = [covariance_of(source) for source in inputs.sources if source.name == "stat"]
    return np.sqrt(add_up([stat_covariance(inputs), *moved]).variances())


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


def with_keys(inputs: Combination, keys: Keys) -> Combination:
    """Return a copy whose measurements go by this index, if pandas' objects are matched to it."""
    return inputs._patched(_keys=keys, sources=_keyed(inputs.sources, keys))


def _keyed(sources: Iterable[Source], keys: Keys) -> tuple[Source, ...]:
    return tuple(source._patched(_keys=keys) for source in sources)


def total_covariance(inputs: Combination) -> Parts:
    return add_up([stat_covariance(inputs), *map(covariance_of, inputs.sources)])


def _texts(kind: str, given: Iterable[str]) -> tuple[str, ...]:
    if isinstance(given, str):
        raise InputError(f"give a list of {kind}s, not the single text {brief(given)}")
    texts = tuple("" if text is None else str(text).strip() for text in given)
    for i, text in enumerate(texts):
        if not text:
            raise InputError(f"measurement {i + 1} has no {kind}")
    return texts


def _checked_stat(given: ArrayLike, labels: Sequence[str]) -> tuple[Array, list[Note]]:
    stat, n = numbers("the statistical error", given, labels), len(labels)
    if stat.shape not in ((n,), (n, n)):
        shape = " × ".join(map(str, stat.shape)) or "1"
        raise InputError(f"stat has {shape} entries; give {n} errors or a {n} × {n} covariance")
    diagonal = stat if stat.ndim == 1 else np.diag(stat)
    if diagonal.min() < 0:
        i = int(np.argmax(diagonal < 0))
        what = "error" if stat.ndim == 1 else "variance"
        raise InputError(
            f"the statistical {what}{entry([i], labels)} is negative ({diagonal[i]:g})"
        )
    return (stat, []) if stat.ndim == 1 else symmetric("The statistical covariance", stat, labels)
