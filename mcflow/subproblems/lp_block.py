"""A block that is not a network, solved by HiGHS."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from mcflow.numerics.arrays import Floats
from mcflow.numerics.workers import Halt, Limits
from mcflow.subproblems.engine import BlockAnswer
from mcflow.subproblems.highs import LinearProgram, solve_lp


class LpBlock:
    def __init__(self, matrix: sp.csc_array, supply: Floats) -> None:
        self._matrix, self._supply = matrix, supply

    def solve(self, cost: Floats, lower: Floats, upper: Floats, checkpoint: Callable[[], None]) -> BlockAnswer:
        limits, program = (
            Limits(checkpoint),
            LinearProgram(cost, self._matrix, self._supply, self._supply, lower, upper),
        )
        answer = solve_lp(program, limits)
        if answer.status == "no optimum":  # also what HiGHS says when rounding error keeps it from its tolerances
            answer = solve_lp(program, limits, presolve="off", dual_feasibility_tolerance=1e-7)
        if answer.status == "optimal":
            return BlockAnswer(answer.x, answer.duals)
        if cost.any():
            directions = {"lower": -1.0 * (lower == -np.inf), "upper": 1.0 * (upper == np.inf)}
            ray = solve_lp(
                replace(program, row_lower=0 * self._supply, row_upper=0 * self._supply, **directions), limits
            )
            if ray.status == "optimal" and cost @ ray.x < -1e-12 * (np.abs(cost) @ np.abs(ray.x)):
                return BlockAnswer(ray=ray.x)
        slack, extra = sp.eye_array(len(self._supply), format="csc"), np.ones(2 * len(self._supply))
        elastic = replace(
            program,
            cost=np.append(0 * cost, extra),
            matrix=sp.hstack([self._matrix, slack, -slack], format="csc"),
            lower=np.append(lower, 0 * extra),
            upper=np.append(upper, np.inf * extra),
        )
        nearest = solve_lp(elastic, limits)
        if nearest.status != "optimal" or not nearest.x[len(cost) :].any():
            raise Halt("stalled: HiGHS could not solve a block")
        return BlockAnswer(potentials=nearest.duals)
