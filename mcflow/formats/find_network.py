"""Finds the commodities and the coupling in a linear program, from its matrix alone."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from mcflow.formats.linear_program import LinearProgram, suffixed
from mcflow.model.errors import InputError
from mcflow.model.network import Network
from mcflow.numerics.arrays import Floats, Ints, Mask, owners

_NOT_A_NETWORK = "this is not a network problem"
_NO_NODE = -1


def find_network(program: LinearProgram) -> Network:
    """The network whose nodes are the equality rows, whose arcs are the columns and whose coupling is the rest.

    A commodity is a connected set of arcs. Rows that no arc touches, and columns in no balance (loops), go to the
    first commodity.
    """
    is_balance = program.row_lower == program.row_upper
    balances = np.flatnonzero(is_balance)
    names = program.rows[balances]
    matrix = program.matrix[balances]
    _require_two_ends(program, matrix, names)
    scale = _row_magnitudes(program, matrix, names)
    sign, component = _row_signs(program, matrix, names)
    tail, head = _ends(matrix, sign)
    supply = sign * program.row_lower[balances] / scale

    touched = np.bincount(matrix.indices, minlength=len(balances)) > 0
    node_commodity = np.zeros(len(balances), int)
    node_commodity[touched] = pd.factorize(component[touched])[0]
    commodities = node_commodity.max(initial=0) + 1
    end = np.maximum(tail, head)
    commodity = np.append(node_commodity, 0)[end]

    loop = end == _NO_NODE
    if touched.any():
        tail[loop] = head[loop] = np.argmax(touched)
    opened = np.unique(commodity[np.minimum(tail, head) == _NO_NODE])
    outside = len(balances) + np.searchsorted(opened, commodity)
    tail, head = np.where(tail == _NO_NODE, outside, tail), np.where(head == _NO_NODE, outside, head)
    supply = np.append(supply, -_totals(supply * touched, node_commodity, commodities)[opened])
    node_commodity = np.append(node_commodity, opened)
    nodes = names.append(pd.Index([f"outside {k + 1}" for k in opened])) if len(opened) else names

    column, backward, lower, upper = _directed_columns(program, commodity)
    direction = np.where(backward, -1.0, 1.0)
    coupling, limit, _, rows = program.upper_limits(~is_balance)
    try:
        return Network(
            tail=np.where(backward, head[column], tail[column]),
            head=np.where(backward, tail[column], head[column]),
            column_layer=commodity[column],
            supply=sp.csr_array((supply, (node_commodity, np.arange(len(nodes)))), (commodities, len(nodes))),
            cost=direction * program.cost[column],
            lower=lower,
            upper=upper,
            coupling=coupling[:, column].multiply(direction),
            limit=limit,
            nodes=nodes,
            arcs=suffixed(program.columns[column], backward, " (reversed)"),
            commodities=pd.RangeIndex(1, commodities + 1),
            rows=rows,
            offset=program.offset,
            maximize=program.maximize,
            name=program.name,
        )
    except InputError as error:
        raise InputError(str(error), program.file) from None


def _require_two_ends(program: LinearProgram, matrix: sp.csc_array, names: pd.Index) -> None:
    if not len(names) and len(program.columns):
        raise program.column_error(0, f"{_NOT_A_NETWORK}: it has no equality row to be a node's balance")
    if len(crowded := np.flatnonzero(np.diff(matrix.indptr) > 2)):
        column = crowded[0]
        rows = names[matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]]
        listed = ", ".join(rows[:3]) + (", ..." if len(rows) > 3 else "")
        cause = f"column {program.columns[column]} is in {len(rows)} equality rows ({listed}), but an arc has two ends"
        raise program.column_error(column, f"{_NOT_A_NETWORK}: {cause}")


def _row_magnitudes(program: LinearProgram, matrix: sp.csc_array, names: pd.Index) -> Floats:
    """The size that all coefficients of a balance have in common."""
    size, row = np.abs(matrix.data), matrix.indices
    first = ~pd.Index(row).duplicated()
    scale = np.ones(len(names))
    scale[row[first]] = size[first]
    if len(uneven := np.flatnonzero(size != scale[row])):
        entry = uneven[0]
        column = owners(matrix.indptr)[entry]
        cause = (
            f"column {program.columns[column]} has {matrix.data[entry]} in equality row {names[row[entry]]}, "
            f"where an earlier coefficient has size {scale[row[entry]]}"
        )
        raise program.column_error(column, f"{_NOT_A_NETWORK}: {cause}")
    return scale


def _row_signs(program: LinearProgram, matrix: sp.csc_array, names: pd.Index) -> tuple[Floats, Ints]:
    """Signs for the rows that give each column opposite entries, with few negated; and each row's component.

    Every row has two vertices, one as written and one negated. A column joins the vertices that suit each other.
    """
    rows = len(names)
    column = np.flatnonzero(np.diff(matrix.indptr) == 2)
    entry = matrix.indptr[column]
    one, other = matrix.indices[entry], matrix.indices[entry + 1]
    alike = (matrix.data[entry] > 0) == (matrix.data[entry + 1] > 0)
    edges = np.append(one, one + rows), np.append(other + rows * alike, other + rows * ~alike)
    graph = sp.csr_array((np.ones(2 * len(column)), edges), (2 * rows, 2 * rows))
    written, negated = sp.csgraph.connected_components(graph, directed=False)[1].reshape(2, rows)
    if len(clashing := np.flatnonzero(alike & (written == negated)[one])):
        i = clashing[0]
        cause = (
            f"column {program.columns[column[i]]} has the same sign in equality rows {names[one[i]]} and "
            f"{names[other[i]]}, and negating rows cannot give every arc a tail and a head"
        )
        raise program.column_error(column[i], f"{_NOT_A_NETWORK}: {cause}")
    votes = np.bincount(written, minlength=2 * rows)
    keep = (votes[written] > votes[negated]) | ((votes[written] == votes[negated]) & (written < negated))
    return np.where(keep, 1.0, -1.0), np.minimum(written, negated)


def _ends(matrix: sp.csc_array, sign: Floats) -> tuple[Ints, Ints]:
    column = owners(matrix.indptr)
    leaves = matrix.data * sign[matrix.indices] > 0
    tail, head = np.full((2, matrix.shape[1]), _NO_NODE)
    tail[column[leaves]] = matrix.indices[leaves]
    head[column[~leaves]] = matrix.indices[~leaves]
    return tail, head


def _totals(supply: Floats, commodity: Ints, commodities: int) -> Floats:
    """Each commodity's net supply; zero where it is only the rounding of a sum."""
    total = np.bincount(commodity, supply, commodities)
    return np.where(np.abs(total) > 1e-15 * np.bincount(commodity, np.abs(supply), commodities), total, 0.0)


def _directed_columns(program: LinearProgram, commodity: Ints) -> tuple[Ints, Mask, Floats, Floats]:
    """Arcs with finite lower bounds, in order of commodity: their columns, which are reversed, and their bounds.

    A column with only an upper bound is reversed. A free one becomes two arcs, one each way.
    """
    unbounded = program.lower == -np.inf
    free = unbounded & (program.upper == np.inf)
    ahead, back = np.flatnonzero(~unbounded | free), np.flatnonzero(unbounded)
    column = np.append(ahead, back)
    lower = np.where(free[column], 0.0, np.append(program.lower[ahead], 0.0 - program.upper[back]))
    upper = np.append(program.upper[ahead], np.full(len(back), np.inf))
    order = np.argsort(commodity[column], kind="stable")
    return column[order], order >= len(ahead), lower[order], upper[order]
