"""Cholesky factorisation of a dense matrix that is positive definite but for rounding."""

import numpy as np
from scipy.linalg import blas, lapack

from mcflow.numerics.arrays import Floats
from mcflow.numerics.workers import Workers


class DenseSolver:
    """Solves with the symmetric matrix of which `lower` is the lower triangle. Its diagonal is raised as needed."""

    def __init__(self, lower: Floats, workers: Workers | None = None) -> None:
        if not len(lower):
            return
        diagonal = lower.diagonal().copy()
        for raised in (1e-15, 1e-13, 1e-11, 1e-9, 1e-6, 1e-3, 1.0):
            if workers:
                workers.checkpoint()
            np.fill_diagonal(lower, np.where(diagonal > 0, diagonal * (1 + raised), 1e200))
            self._factor, failed = lapack.dpotrf(lower.T, lower=False, clean=False)
            if not failed:
                break

    def __call__(self, right_side: Floats) -> Floats:
        if not right_side.size:
            return right_side
        if right_side.ndim == 1:
            return blas.dtrsv(self._factor, blas.dtrsv(self._factor, right_side, trans=1))
        return lapack.dpotrs(self._factor, right_side)[0]

    def between(self, columns: Floats) -> Floats:
        """`columns.T @ self(columns)`, for half the work."""
        half = blas.dtrsm(1.0, self._factor, columns.T, side=1) if columns.size else columns.T
        return half @ half.T
