"""The maximum of the likelihood with asymmetric errors, for a ``Sided`` model.

It is found as the exact one is, but χ² need not be convex in the variances. So there is no shortcut
for one variance, and no bound that spares a search.
"""

import numpy as np

from .._base.checks import Array
from .descent import CONVEX, descend
from .exact import Exact
from .maximum import Point
from .problems import TIE, Minima, Problems, join
from .search import Effort, first_minima, search
from .sided import Sided
from .starts import off_centre

PLACES = 48  # along μ, from which a plain list's maxima are sought


class Asymmetric(Exact):
    method = "asymmetric errors by linear variance"
    model: Sided

    def at(self, problem: int, observable: int, mu: Array) -> Point:
        point = super().at(problem, observable, mu)
        return point._replace(w=np.where(point.stretch.all(axis=0), point.w, np.inf))

    def _stretch(self, problems: Problems, s: Array) -> Array:
        return self.model.stretch(s, self.model.linear(s, problems.data, problems.free).weighted)

    def _minima(self, problems: Problems, margin: float, corners: int) -> Minima:
        best = first_minima(problems)
        spare = (best.q + margin) / problems.k  # no variance's penalty can exceed this
        high = np.minimum(spare + np.minimum(np.sqrt(2 * spare), 1), 25) * self.model.doubted
        left = np.flatnonzero((high > CONVEX).any(axis=0))
        if not left.size:
            return best
        if not self.model.is_plain_list:
            return search(problems, best, high, left, Effort(max(margin, TIE), corners))
        if not problems.free:
            return self._each_alone(problems, high)
        values = problems.data / self.model.design
        shares = np.linspace(0, 1, min(2 * len(values) - 1, PLACES))
        places = np.quantile(values, shares, axis=0).ravel()
        owner = np.tile(np.arange(len(best.q)), len(shares))
        many = problems.take(owner)
        starts = self._each_alone(many.fixing(0, places), high[:, owner]).growth
        found = descend(many, off_centre(starts, many))
        return join([best, found._replace(problem=owner[found.problem])])

    def _each_alone(self, problems: Problems, high: Array) -> Minima:
        """At fixed μ a plain list falls apart: trust or distrust each error, as costs it less."""
        ends, costs = [], []
        for start in (np.zeros_like(high), high):
            growth = descend(problems, start).best().growth
            s = problems.variance(growth)
            cost = self.model.costs(s, self.model.linear(s, problems.data, ()).weighted)
            ends.append(growth)
            costs.append(cost[self.model.own_measurements] + problems.penalties(growth))
        return descend(problems, np.where(costs[0] <= costs[1], *ends)).best()
