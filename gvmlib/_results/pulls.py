"""Pulls from the likelihood, for asymmetric errors: their variance is not a fixed one."""

import numpy as np

from .._base.checks import Array
from .._solver.maximum import Maximum
from .._solver.sided import Sided
from .budget import Weighing


def sided_pulls(weighing: Weighing, maximum: Maximum, problem: int) -> Array:
    """Return the signed root of the fall in q when each measurement gets a free offset.

    The data are then free to move along that measurement's column of W, at the fitted variances.
    In a list, that leaves the measurement out. With equal sides it gives BLUE's pull.
    """
    model = maximum.problems.model
    pulls = weighing.pulls.copy()
    if not isinstance(model, Sided):
        return pulls
    s = maximum.variance[:, [problem]]
    data = weighing.frame.data[:, None]
    chi2 = model.linear(s, data, model.observables).chi2
    pulled = np.flatnonzero(pulls)
    for start in range(0, len(pulled), model.batch):
        rows = pulled[start : start + model.batch]
        directions = weighing.scaled.some_columns(rows)
        with_offset = model.freed(np.tile(s, len(rows)), np.tile(data, len(rows)), directions)
        pulls[rows] = np.sign(pulls[rows]) * np.sqrt(np.maximum(chi2 - with_offset, 0))
    return pulls
