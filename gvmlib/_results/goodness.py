"""The generalised p-value of a fit, and where it takes the place of the paper's."""

from .._base.checks import Array
from .._solver.generalised import generalised_p_value
from .setup import Setup
from .student import Student, has_student_form

MANY = 3  # nuisance parameters
WIDELY_SHARED = 0.5  # Mε²; above it, the paper's p-value can be off by a factor of two


def generalised(setup: Setup, epsilon: Array) -> float | None:
    """Return the generalised p-value, if there is one uncertain variance and no asymmetry."""
    if not _has_one_variance(setup):
        return None
    if not setup.model.ndof:
        return 1.0
    if has_student_form(setup):
        return Student(setup, epsilon.item()).goodness_of_fit()
    return generalised_p_value(setup.model, setup.data, epsilon.item(), setup.offset)


def goes_by_generalised(setup: Setup, epsilon: Array) -> bool:
    """Say whether to judge a fit by that p-value: where it is exact, or the paper's is unreliable.

    The rule must not look at how large the source is. The paper's p-value fails most where a shared
    error was quoted far too small, and there the source seems not to matter.
    """
    if not _has_one_variance(setup) or not setup.model.ndof:
        return False
    return has_student_form(setup) or is_widely_shared(epsilon, setup.model.sizes[:, 0])


def is_widely_shared(epsilon: Array, sizes: Array) -> bool:
    """Say whether so many share any variance that the paper's expansion in ε² fails for q."""
    return bool(((sizes >= MANY) & (sizes * epsilon**2 > WIDELY_SHARED)).any())


def _has_one_variance(setup: Setup) -> bool:
    return len(setup.variances) == 1 and setup.combination.plus is None
