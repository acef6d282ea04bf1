"""A linear program as a file states it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from mcflow.model.errors import InputError
from mcflow.numerics.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class LinearProgram:
    """Optimise `cost @ x + offset` subject to `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    `rows` and `columns` are names; `column_line` says where `file` first gives each column.
    """

    name: str
    maximize: bool
    offset: float
    cost: Floats
    lower: Floats
    upper: Floats
    matrix: sp.csc_array
    row_lower: Floats
    row_upper: Floats
    rows: pd.Index
    columns: pd.Index
    file: Path
    column_line: Ints

    def column_error(self, column: int, cause: str) -> InputError:
        return InputError(cause, self.file, int(self.column_line[column]))

    def upper_limits(self, chosen: Mask) -> tuple[sp.csc_array, Floats, Mask, pd.Index]:
        """These rows, their limits, which are equalities, and their names.

        A lower limit is negated, so a ranged row gives two.
        """
        equal = self.row_lower == self.row_upper
        has_lower = chosen & ~equal & (self.row_lower > -np.inf)
        has_upper = chosen & ((self.row_upper < np.inf) | ~has_lower)
        row, side = np.nonzero(np.column_stack([has_upper, has_lower]))
        negated = side == 1
        choice = sp.csc_array((1.0 - 2 * side, (np.arange(len(row)), row)), (len(row), len(chosen)))
        limit = np.where(negated, 0.0 - self.row_lower[row], self.row_upper[row])
        return choice @ self.matrix, limit, equal[row], suffixed(self.rows[row], negated & has_upper[row], " (lower)")


def suffixed(names: pd.Index, chosen: Mask, suffix: str) -> pd.Index:
    return names.where(~chosen, names + suffix) if chosen.any() else names
