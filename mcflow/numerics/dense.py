"""Cholesky factorisation of a dense matrix that is positive definite but for rounding."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from mcflow.numerics.arrays import Floats
from mcflow.numerics.workers import Workers


def dense_solver(lower: Floats, workers: Workers | None = None) -> Callable[[Floats], Floats]:
    """A solver for the symmetric matrix of which `lower` is the lower triangle. Its diagonal is raised as needed."""
    if not len(lower):
        return lambda right_side: right_side
    diagonal = lower.diagonal().copy()
    for raised in (1e-15, 1e-13, 1e-11, 1e-9, 1e-6, 1e-3, 1.0):
        if workers:
            workers.checkpoint()
        np.fill_diagonal(lower, np.where(diagonal > 0, diagonal * (1 + raised), 1e200))
        factor, failed = lapack.dpotrf(lower.T, lower=False, clean=False)
        if not failed:
            break

    def solve(right_side: Floats) -> Floats:
        if right_side.ndim == 1:
            return blas.dtrsv(factor, blas.dtrsv(factor, right_side, trans=1))
        return lapack.dpotrs(factor, right_side)[0] if right_side.size else right_side

    return solve
