"""A linear program as a file states it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import scipy.sparse as sp

from mcflow.model.errors import InputError
from mcflow.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class LinearProgram:
    """Optimise `cost @ x + offset` subject to `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    `rows` and `columns` are names; `row_line` and `column_line` say where `file` first gives them.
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
    row_line: Ints
    column_line: Ints

    def column_error(self, column: int, cause: str) -> InputError:
        return InputError(cause, self.file, int(self.column_line[column]))
