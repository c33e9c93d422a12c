"""The inputs of a combination, checked once."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import (
    Array,
    Index,
    InputError,
    brief,
    distinct,
    entry,
    is_positive,
    listing,
    numbers,
    position,
    symmetric,
)
from .shown import Shown
from .source import Immutable, Parts, Source, add_up


class Combination(Immutable, Shown):
    """Measurements to combine, with their statistical errors and systematic sources.

    ``stat`` holds one error for each of the ``values``, or their covariance matrix. ``labels``
    name the measurements. ``observables`` says what each one measures, if not all measure the
    same. ``covariance`` is the total, and ``notes`` says what is unusual about the inputs.

    >>> pair = Combination([10.0, 10.4], [0.2, 0.3], [Source("scale", [0.3, 0.2], 0.5)])
    >>> pair.covariance.round(2).tolist()
    [[0.13, 0.03], [0.03, 0.13]]
    """

    _FIELDS = ("values", "stat", "sources", "labels", "unit", "name", "reference", "observables")
    values: Array
    stat: Array
    sources: tuple[Source, ...]
    labels: tuple[str, ...]
    unit: str
    name: str
    reference: str
    observables: tuple[str, ...] | None
    covariance: Array
    _remarks: tuple[str, ...]  # what was changed in the inputs as they were read
    _targets: tuple[str, ...]  # the distinct observables; ("",) if none is named
    _measures: Index  # each measurement's place in _targets

    def __init__(
        self,
        values: ArrayLike,
        stat: ArrayLike,
        sources: Iterable[Source] | Source = (),
        labels: Iterable[str] | None = None,
        unit: str = "",
        *,
        name: str = "",
        reference: str = "",
        observables: Iterable[str] | None = None,
    ) -> None:
        names = None if labels is None else _texts("label", labels)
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
        stat, remarks = _checked_stat(stat, names)
        targets = tuple(dict.fromkeys(measured or [""]))
        vars(self).update(
            values=values,
            stat=stat,
            labels=names,
            unit=str(unit),
            name=str(name),
            reference=str(reference),
            observables=measured,
            _targets=targets,
            _measures=np.array([targets.index(target) for target in measured or [""] * n]),
        )
        sources = [sources] if isinstance(sources, Source) else sources
        checked = tuple(self._checked_source(source, remarks) for source in sources)
        distinct("source", (source.name for source in checked))
        vars(self).update(sources=checked, _remarks=tuple(remarks))
        covariance = add_up([self._stat_parts, *(source._parts for source in checked)]).matrix()
        covariance.flags.writeable = False
        vars(self).update(covariance=covariance)
        self._require_positive(covariance, "the total covariance")

    @property
    def notes(self) -> tuple[str, ...]:
        """What was changed in the inputs, and what is unusual about them."""
        notes = list(self._remarks)
        if len({target.casefold() for target in self._targets}) < len(self._targets):
            notes.append(
                f"Some of the observables {listing(map(repr, self._targets))} differ in letter "
                "case alone. They are taken to be different."
            )
        if invalid := self._indefinite():
            notes.append(
                f"Not valid correlation matrices on their own (lowest eigenvalue): {invalid}. They "
                "are used as given while their ε is 0, since the total covariance is positive "
                "definite."
            )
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

    def with_epsilon(self, epsilon: Mapping[str, ArrayLike]) -> "Combination":
        """Return a copy in which the named sources have these ε. The others keep theirs."""
        if not isinstance(epsilon, Mapping):
            raise InputError("with_epsilon takes names and their ε, such as {'scale': 0.3}")
        new = {name: self.source(name)._checked_epsilon(value) for name, value in epsilon.items()}
        sources = (s._patched(epsilon=new[s.name]) if s.name in new else s for s in self.sources)
        return self._patched(sources=tuple(sources))

    def with_measurement(
        self,
        label: str,
        value: float,
        stat: float,
        syst: float = 0.0,
        *,
        shifts: Mapping[str, float] | None = None,
        observable: str | None = None,
    ) -> "Combination":
        """Return a copy with one more measurement, statistically independent of the rest.

        ``syst`` is an uncertainty of its own, and becomes a source named ``label``. ``shifts``
        says how existing sources move it; by default none does.
        """
        shifts = {self.source(name).name: shift for name, shift in (shifts or {}).items()}
        sources = [source._append(shifts.get(source.name, 0.0)) for source in self.sources]
        if min(numbers(f"the errors of {brief(label)}", [stat, syst])) < 0:
            raise InputError(f"an error of {brief(label)} is negative ({min(stat, syst):g})")
        if syst:
            sources.append(Source(label, [0.0] * len(self.values) + [syst], "none"))
        errors = np.pad(self.stat, (0, 1))
        errors.flat[-1] = stat**errors.ndim  # an error, or the corner of a covariance matrix
        if observable is None and len(self._targets) > 1:
            raise InputError(f"say which observable {brief(label)} measures")
        if observable is not None and self.observables is None:
            raise InputError(f"{brief(label)} names an observable, but no other measurement does")
        return self._changed(
            values=[*self.values, value],
            stat=errors,
            sources=sources,
            labels=[*self.labels, label],
            observables=self.observables and [*self.observables, observable or self._targets[0]],
        )

    def with_uncertain_stat(self, epsilon: ArrayLike = 0.0) -> "Combination":
        """Return a copy whose statistical errors are a source "stat", with independent variances.

        This is for results that quote one error each. Correlations are kept: a pair with the
        correlation ρ leaves a share |ρ| of each variance behind, exactly known, and only the rest
        becomes uncertain. The total covariance is unchanged.
        """
        matrix = self._stat_parts.matrix()
        sigma = np.sqrt(matrix.diagonal())
        scale = np.where(sigma > 0, sigma, 1)
        pairs = matrix - np.diag(matrix.diagonal())
        shared = np.abs(pairs / scale / scale[:, None]).sum(axis=1)
        for i in np.flatnonzero(shared >= 1)[:1]:
            raise InputError(
                f"the statistical error of {self.labels[i]!r} is too correlated with the others to "
                "have an independent part; give the errors as a source with a shared variance"
            )
        source = Source("stat", sigma * np.sqrt(1 - shared), "none", epsilon, "independent")
        kept = pairs + np.diag(shared * sigma**2) if pairs.any() else 0 * sigma
        return self._changed(stat=kept, sources=[source, *self.sources])

    def select(self, labels: Iterable[str]) -> "Combination":
        """Return a copy with only these measurements, in this order."""
        keep = [position("measurement", label, self.labels) for label in _texts("label", labels)]
        if not keep:
            raise InputError("select at least one measurement")
        return self._changed(
            values=self.values[keep],
            stat=self.stat[keep] if self.stat.ndim == 1 else self.stat[np.ix_(keep, keep)],
            sources=[source._select(keep) for source in self.sources],
            labels=[self.labels[i] for i in keep],
            observables=self.observables and [self.observables[i] for i in keep],
        )

    def _changed(self, **changes: Any) -> "Combination":
        return self._replace(**changes)._patched(_remarks=self._remarks)

    @property
    def _stat_parts(self) -> Parts:
        nothing = np.empty((len(self.values), 0))
        if self.stat.ndim == 1:
            return Parts(self.stat**2, nothing, None)
        return Parts(np.zeros(len(self.values)), nothing, self.stat)

    def _checked_source(self, source: Source, remarks: list[str]) -> Source:
        if not isinstance(source, Source):
            raise InputError(f"each source must be a gvmlib.Source, not {brief(source)}")
        where, n = f"source {brief(source.name)}", len(self.values)
        if len(source.shifts) != n:
            raise InputError(f"{where} has {len(source.shifts)} shifts for {n} measurements")
        if source.relative:
            for i in np.flatnonzero((self.values == 0) & (source.shifts != 0))[:1]:
                raise InputError(f"{where} is relative, but the value of {self.labels[i]!r} is 0")
        if isinstance(source.correlation, np.ndarray):
            what = f"The correlation matrix of {source.name!r}"
            rho, notes = symmetric(what, source.correlation, self.labels)
            remarks += notes
            if rho is not source.correlation:
                return source._replace(correlation=rho)
        return source

    def _indefinite(self) -> str:
        invalid = sorted((s._lowest_eigenvalue, s.name) for s in self.sources)
        return listing(f"{name!r} ({lowest:.2g})" for lowest, name in invalid if lowest)

    def _require_positive(self, covariance: Array, what: str) -> None:
        """Refuse a covariance that is not positive definite, and say what is to blame."""
        for i in np.flatnonzero(np.diag(covariance) <= 0)[:1]:
            raise InputError(f"measurement {self.labels[i]!r} has no uncertainty at all")
        sigma = np.sqrt(np.diag(covariance))
        scaled = covariance / sigma / sigma[:, None]
        if is_positive(scaled):
            return
        worst = np.linalg.eigh(scaled).eigenvectors[:, 0]  # the sum whose variance is not positive
        parts = {f"source {source.name!r}": source._parts for source in self.sources}
        parts["the statistical covariance"] = self._stat_parts
        shares = sorted((part.variance(worst / sigma), name) for name, part in parts.items())
        involved = np.abs(worst) > 0.2 * np.abs(worst).max()
        among = listing(repr(self.labels[i]) for i in np.flatnonzero(involved))
        if blamed := [name for share, name in shares if share < -1e-10]:
            cause = f"the correlations of {listing(blamed)} are impossible among {among}"
        else:
            tied = (name for name, part in parts.items() if np.diag(part.matrix())[involved].any())
            cause = (
                f"{listing(tied)} would make {among} fully dependent on each other; "
                "give them an uncorrelated uncertainty, or remove one"
            )
        raise InputError(f"{what} is not positive definite: {cause}")


def _texts(kind: str, given: Iterable[str]) -> tuple[str, ...]:
    if isinstance(given, str):
        raise InputError(f"give a list of {kind}s, not the single text {brief(given)}")
    texts = tuple("" if text is None else str(text).strip() for text in given)
    for i, text in enumerate(texts):
        if not text:
            raise InputError(f"measurement {i + 1} has no {kind}")
    return texts


def _checked_stat(given: ArrayLike, labels: Sequence[str]) -> tuple[Array, list[str]]:
    stat, n = numbers("the statistical error", given, labels), len(labels)
    if stat.shape not in ((n,), (n, n)):
        shape = " × ".join(map(str, stat.shape)) or "1"
        raise InputError(f"stat has {shape} entries; give {n} errors or a {n} × {n} covariance")
    diagonal = stat if stat.ndim == 1 else np.diag(stat)
    for i in np.flatnonzero(diagonal < 0)[:1]:
        what = "error" if stat.ndim == 1 else "variance"
        raise InputError(
            f"the statistical {what}{entry([i], labels)} is negative ({diagonal[i]:g})"
        )
    return (stat, []) if stat.ndim == 1 else symmetric("The statistical covariance", stat, labels)
