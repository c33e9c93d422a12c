"""Linear algebra on many small problems at once. The batch is always the last axis."""

from collections.abc import Iterable

import numpy as np

from .._base.checks import Array

SMALL = 24  # rows; up to here LAPACK spends most of its time setting each system up
ONE_THREAD = 2**18  # multiplications; a larger product wakes OpenBLAS's threads, which slow ours


def joined(batches: Iterable[tuple[Array, ...]]) -> list[Array]:
    """Join records of arrays along the batch, field by field."""
    return [np.concatenate(field, axis=-1) for field in zip(*batches, strict=True)]


def product(left: Array, right: Array) -> Array:
    """Return ``left @ right``; in slices, if ``left`` is small and dense."""
    step, size = ONE_THREAD // max(left.size, 1), right.shape[1]
    if step >= size or step < 32 or not isinstance(left, np.ndarray):
        return left @ right
    result = np.empty((len(left), size))
    for cut in range(0, size, step):
        np.matmul(left, right[:, cut : cut + step], out=result[:, cut : cut + step])
    return result


def solve_each(matrices: Array, right: Array) -> Array:
    """Solve positive definite systems, (n, n, B) and (n, columns, B). May overwrite the first."""
    n, _, size = right.shape
    if n <= 1:
        return right / matrices if n else right
    if n <= SMALL and size >= 8 * n:
        return _eliminate(matrices, right)
    return np.linalg.solve(matrices.transpose(2, 0, 1), right.transpose(2, 0, 1)).transpose(1, 2, 0)


def _eliminate(matrices: Array, right: Array) -> Array:
    """Solve by W = L D Lᵀ, with each operation on the whole batch."""
    n, x = len(matrices), right.copy()
    for j in range(n):  # row j becomes D Lᵀ from the diagonal on; column j becomes L below it
        lower = matrices[j, :j]
        matrices[j, j:] -= np.einsum("kb,kib->ib", lower, matrices[:j, j:])
        x[j] -= np.einsum("kb,kcb->cb", lower, x[:j])
        np.divide(matrices[j, j + 1 :], matrices[j, j], out=matrices[j + 1 :, j])
    x /= np.einsum("iib->ib", matrices)[:, None]
    for j in range(n - 2, -1, -1):
        x[j] -= np.einsum("kb,kcb->cb", matrices[j + 1 :, j], x[j + 1 :])
    return x
