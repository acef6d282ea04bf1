"""A block-angular program in the shape that methods take."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from mcflow.model.block_angular import BlockAngular
from mcflow.model.form import Form, MatrixBlock, NetworkBlock
from mcflow.model.smooth import Smooth
from mcflow.numerics.arrays import Floats, Ints, offsets, owners


@dataclass(frozen=True, kw_only=True)
class ProgramForm(Form):
    """A block's inequality gets a slack variable, and an equality between blocks becomes two opposite rows."""

    problem: BlockAngular
    matrix: sp.csc_array
    own: Ints
    """The position here of each of the problem's variables."""
    sign: Floats
    """-1 for a coupling row that is the problem's row negated."""

    def balance(self) -> sp.csc_array:
        return self.matrix

    def block(self, block: int) -> NetworkBlock | MatrixBlock:
        variables, supply = self.variables(block), self.supply[self.nodes(block)]
        matrix = self.matrix[:, variables][self.nodes(block)]
        column, leaves, root = owners(matrix.indptr), matrix.data > 0, len(supply)
        crowded = (np.bincount(2 * column + leaves) > 1).any()
        if crowded or (np.abs(matrix.data) != 1).any() or (self.lower[variables] == -np.inf).any():
            return MatrixBlock(matrix, supply)
        tail, head = np.full((2, matrix.shape[1]), root)
        tail[column[leaves]], head[column[~leaves]] = matrix.indices[leaves], matrix.indices[~leaves]
        return NetworkBlock(tail, head, np.append(supply, -supply.sum()), rooted=True)

    def to_flow(self, x: Floats) -> sp.csr_array:
        return sp.csr_array(x[None, self.own])

    def from_flow(self, flow: sp.csr_array) -> Floats:
        x = np.zeros(len(self.cost))
        x[self.own] = flow.toarray()[0]
        slack = self.matrix.T @ (self.supply - self.matrix @ x)
        slack[self.own] = x[self.own]
        return np.clip(slack, self.lower, self.upper)

    def all_prices(self, prices: Floats) -> Floats:
        linear = np.bincount(self.row, self.sign * prices[: len(self.row)], len(self.problem.limit))
        return np.append(linear, prices[len(self.row) :])


def program_form(problem: BlockAngular) -> ProgramForm:
    low, high, size = problem.row_lower, problem.row_upper, len(problem.cost)
    loose = np.flatnonzero(low < high)
    supply = np.where(high < np.inf, high, np.where(low > -np.inf, low, 0.0))
    signs = np.where(high[loose] < np.inf, 1.0, -1.0)
    slacks = sp.csc_array((signs, loose, np.arange(len(loose) + 1)), (len(low), len(loose)))
    block = np.append(owners(problem.start), owners(problem.row_start)[loose])
    order = np.argsort(block, kind="stable")
    own = np.argsort(order)[:size]
    spread = sp.csr_array((np.ones(size), own, np.arange(size + 1)), (size, len(order)))
    row = np.append(np.flatnonzero(problem.limit < np.inf), np.flatnonzero(problem.equal))
    sign = np.where(np.arange(len(row)) < len(row) - problem.equal.sum(), 1.0, -1.0)
    free_row = (low[loose] == -np.inf) & (high[loose] == np.inf)
    return ProgramForm(
        start=offsets(np.bincount(block, minlength=len(problem.blocks))),
        node_start=problem.row_start,
        cost=spread.T @ (problem._sense * problem.cost),
        lower=np.append(problem.lower, np.where(free_row, -np.inf, 0.0))[order],
        upper=np.append(problem.upper, (high - low)[loose])[order],
        supply=supply,
        coupling=(sp.diags_array(sign) @ problem.coupling[row] @ spread).tocsc(),
        limit=sign * problem.limit[row],
        row=row,
        objective=_spread_objective(problem, own, spread),
        constraints=_spread_constraints(problem, own, spread),
        problem=problem,
        matrix=sp.hstack([problem.matrix, slacks], format="csc")[:, order],
        own=own,
        sign=sign,
    )


def _spread_objective(problem: BlockAngular, own: Ints, spread: sp.csr_array) -> Smooth | None:
    """In the form's variables, with profits negated. Its Hessian is sparse."""
    if (given := problem.objective) is None:
        return None
    sense, hessian = problem._sense, given.hessian
    return Smooth(
        lambda x: sense * float(given.value(x[own])),
        lambda x: spread.T @ (problem._gradient(x[own]) - sense * problem.cost),
        hessian and (lambda x: sense * _spread_both(hessian(x[own]), spread)),
    )


def _spread_constraints(problem: BlockAngular, own: Ints, spread: sp.csr_array) -> Smooth | None:
    if (given := problem.constraints) is None:
        return None
    hessian = given.hessian
    return Smooth(
        lambda x: np.atleast_1d(np.asarray(given.value(x[own]), float)),
        lambda x: problem._constraints(x[own])[1] @ spread,
        hessian and (lambda x, weights: _spread_both(hessian(x[own], weights), spread)),
    )


def _spread_both(matrix: Any, spread: sp.csr_array) -> sp.csr_array:
    return (spread.T @ sp.csr_array(matrix, dtype=float) @ spread).tocsr()
