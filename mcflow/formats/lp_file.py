"""Linear programs in the CPLEX LP format, parsed by HiGHS."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from mcflow.formats.compression import plain_stem
from mcflow.formats.find_network import find_network
from mcflow.formats.linear_program import LinearProgram
from mcflow.formats.losses import leave_out_integers
from mcflow.formats.text import read_text
from mcflow.model.errors import InputError
from mcflow.model.network import Network
from mcflow.numerics.arrays import Ints

SUFFIXES: tuple[str, ...] = (".lp",)

_COMMENT = re.compile(rb"\\.*")


def recognises(path: Path, head: bytes) -> bool:
    return re.match(rb"\s*(min|max)(imi[sz]e|imum)?\s", _COMMENT.sub(b"", head), re.IGNORECASE) is not None


def files(path: Path) -> list[Path]:
    return [path]


def read(path: Path) -> Network:
    return find_network(parse_lp(path))


def parse_lp(path: Path) -> LinearProgram:
    """The file's linear program, with any integer restrictions relaxed."""
    import highspy

    text = _COMMENT.sub(b"", read_text(path))
    if not recognises(path, text):
        raise InputError("an LP file starts with Minimize or Maximize", path, 1)
    if text.split()[-1].lower() != b"end":
        raise InputError("the last word is not End; the file may be cut short", path, text.rstrip().count(b"\n") + 1)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / "program.lp").write_bytes(text + b"\n")
        if highs.readModel(str(copy)) == highspy.HighsStatus.kError:
            raise InputError("HiGHS cannot parse this as an LP file, and does not say where", path)
    if highs.getHessianNumNz():
        raise InputError("the objective is quadratic; give that as a `Smooth` in Python", path)
    lp = highs.getLp()
    kinds, lower = np.array([int(kind) for kind in lp.integrality_], int), np.array(lp.col_lower_, float)
    if kinds.any():
        lower[kinds > 1] = np.minimum(lower[kinds > 1], 0.0)
        leave_out_integers(int(np.count_nonzero(kinds)), path)
    entries = lp.a_matrix_
    rows, columns = pd.Index(lp.row_names_, dtype=object), pd.Index(lp.col_names_, dtype=object)
    return LinearProgram(
        name=plain_stem(path),
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        offset=lp.offset_,
        cost=np.array(lp.col_cost_, float),
        lower=lower,
        upper=np.array(lp.col_upper_, float),
        matrix=sp.csc_array((entries.value_, entries.index_, entries.start_), (lp.num_row_, lp.num_col_), float),
        row_lower=np.array(lp.row_lower_, float),
        row_upper=np.array(lp.row_upper_, float),
        rows=rows,
        columns=columns,
        file=path,
        column_line=_first_lines(text, columns),
    )


def _first_lines(text: bytes, names: pd.Index) -> Ints:
    lines = list(enumerate(re.sub(r"[-+<>=:]", " ", text.decode()).split("\n"), 1))
    first = {word: number for number, line in reversed(lines) for word in line.split()}
    return np.array([first.get(name, 1) for name in names], int)
