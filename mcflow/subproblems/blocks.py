"""All blocks of a problem, solved side by side."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from mcflow.model.form import Form, MatrixBlock, NetworkBlock
from mcflow.numerics.arrays import Floats, Mask
from mcflow.numerics.workers import Workers
from mcflow.subproblems.engine import BlockAnswer, BlockSolver

ENGINES = {"simplex": ("simplex", "NetworkSimplex"), "ortools": ("ortools", "OrToolsFlow")}


def engine_class(name: str) -> Callable[..., BlockSolver]:
    module, attribute = ENGINES[name]
    return getattr(import_module(f"mcflow.subproblems.{module}"), attribute)


def new_solver(block: NetworkBlock | MatrixBlock, engine: str) -> BlockSolver:
    """Networks go to the engine, and other blocks to HiGHS."""
    if isinstance(block, MatrixBlock):
        from mcflow.subproblems.lp_block import LpBlock

        return LpBlock(block.matrix, block.supply)
    solver = engine_class(engine)(block.tail, block.head, block.supply)
    return _Rooted(solver) if block.rooted else solver


class _Rooted:
    """Counts potentials from the root, and hides it."""

    def __init__(self, solver: BlockSolver) -> None:
        self._solver = solver

    def solve(self, cost: Floats, lower: Floats, upper: Floats, checkpoint: Callable[[], None]) -> BlockAnswer:
        answer = self._solver.solve(cost, lower, upper, checkpoint)
        if answer.potentials is None:
            return answer
        return replace(answer, potentials=answer.potentials[:-1] - answer.potentials[-1])


@dataclass(frozen=True)
class Round:
    """The blocks' answers, stacked.

    If a block has no flow, `cut` proves it. If blocks are unbounded, `ray` adds up their negative cycles, and
    their `flow` is only feasible. With neither, `flow` is optimal and `potentials` prove it.
    """

    flow: Floats
    potentials: Floats
    solved: Mask
    """For each block, whether it has a flow."""
    cut: Floats | None = None
    ray: Floats | None = None


class Subproblems:
    """An engine for each block of `form`, each with its own warm start."""

    def __init__(self, form: Form, engine: str, workers: Workers) -> None:
        self._form, self._workers = form, workers
        self._solvers = [new_solver(form.block(block), engine) for block in range(form.blocks)]

    def copy(self) -> "Subproblems":
        """Engines that start from where these stand, and go their own way."""
        twin = copy.copy(self)
        twin._solvers = copy.deepcopy(self._solvers)
        return twin

    def solve(self, cost: Floats, lower: Floats | None = None, upper: Floats | None = None) -> Round:
        """Minimise `cost` over every block, within the problem's bounds or those given."""
        form = self._form
        lower, upper = form.lower if lower is None else lower, form.upper if upper is None else upper
        flow, potentials = np.zeros(len(cost)), np.zeros(len(form.supply))
        cuts, rays = {}, {}

        def solve_one(block: int) -> None:
            arcs = form.variables(block)
            answer = self.solve_block(block, cost[arcs], lower[arcs], upper[arcs])
            if answer.ray is not None:
                rays[block] = answer.ray
                bounded = np.where(upper[arcs] < np.inf, cost[arcs], np.maximum(cost[arcs], 0.0))
                if isinstance(form.block(block), MatrixBlock):
                    bounded = 0 * bounded
                answer = self.solve_block(block, bounded, lower[arcs], upper[arcs])
            if answer.flow is None:
                cuts[block] = answer.potentials
            else:
                flow[arcs], potentials[form.nodes(block)] = answer.flow, answer.potentials

        self._workers.map(solve_one, range(form.blocks), len(cost))
        cut, ray = np.zeros(len(potentials)) if cuts else None, np.zeros(len(flow)) if rays else None
        if cut is not None:
            cut[form.nodes(min(cuts))] = cuts[min(cuts)]
        if ray is not None:
            for block, cycles in rays.items():
                ray[form.variables(block)] = cycles
        return Round(flow, potentials, ~np.isin(np.arange(form.blocks), list(cuts)), cut, ray)

    def solve_block(self, block: int, cost: Floats, lower: Floats, upper: Floats) -> BlockAnswer:
        return self._solvers[block].solve(cost, lower, upper, self._workers.checkpoint)
