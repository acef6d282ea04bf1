"""What every subproblem engine offers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from mcflow.numerics.arrays import Floats

IMBALANCE = 5e-13
"""Supply left undelivered is rounding error up to this share of the largest flow or supply."""


@dataclass(frozen=True)
class BlockAnswer:
    """Optimal: `flow`, and `potentials` that prove it. Infeasible: only `potentials`, which mark a cut that is too
    small. Unbounded, if feasible at all: only `ray`, a circulation of negative cost on arcs without an upper bound.

    An arc's reduced cost is `cost - potentials[tail] + potentials[head]`.
    """

    flow: Floats | None = None
    potentials: Floats | None = None
    ray: Floats | None = None


class BlockSolver(Protocol):
    """One block's min cost flow problem. It is built from `(tail, head, supply)` and may keep a warm start."""

    def solve(self, cost: Floats, lower: Floats, upper: Floats, checkpoint: Callable[[], None]) -> BlockAnswer:
        """Solve, calling `checkpoint` now and then; it raises when the run is to stop."""
