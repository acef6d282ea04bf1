"""A primal-dual interior point method: Mehrotra's predictor and corrector, then Gondzio's centring corrections."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mcflow.numerics.arrays import Floats, Ints, largest

MOST_ITERATIONS = 60
CORRECTIONS = 2
TO_BOUNDARY = 0.995


class Rows(Protocol):
    """The matrix A of the equality rows."""

    def times(self, x: Floats) -> Floats: ...

    def transposed_times(self, y: Floats) -> Floats: ...

    def factor(self, weights: Floats) -> Callable[[Floats], Floats]:
        """A solver for the normal equations `A diag(weights) A'`."""


class Point(NamedTuple):
    """`gaps` are the distances from the bounds: x itself, then `upper - x` of the bounded variables.

    `duals` are those bounds' multipliers, and `y` the rows'.
    """

    gaps: Floats
    duals: Floats
    y: Floats


@dataclass
class InteriorPoint:
    """Minimises `cost @ x` subject to `A x = right_side` and `x >= 0`; the variables in `bounded` have an upper bound.

    `point` starts anywhere strictly inside the bounds, and is updated in place. The central path keeps each product
    of a gap and its multiplier in proportion to its `shares`, whose mean is 1.
    """

    rows: Rows
    cost: Floats
    right_side: Floats
    bounded: Ints
    point: Point
    shares: Floats | float = 1.0
    curvature: Floats | None = None
    """Adds `curvature @ x**2 / 2` to the objective."""

    @property
    def x(self) -> Floats:
        return self.point.gaps[: len(self.cost)]

    @property
    def complementarity(self) -> float:
        return float(self.point.gaps @ self.point.duals)

    def solve(self, accuracy: float, feasible: bool = False) -> bool:
        """Take one step or more, and say whether the objective's estimated error came below `accuracy`.

        For a `feasible` point, up to a few more steps go into the rows' residuals.
        """
        spare = 4 * feasible
        size, (_, duals, y) = len(self.cost), self.point
        for taken in range(MOST_ITERATIONS):
            primal = self.right_side - self.rows.times(self.x)
            if taken and self.complementarity + np.abs(primal) @ np.abs(y) < accuracy:
                if not spare or largest(primal) <= 1e-11 * largest(self.right_side):
                    return True
                spare -= 1
            dual = self.cost - self.rows.transposed_times(y) - duals[:size]
            dual[self.bounded] += duals[size:]
            if self.curvature is not None:
                dual += self.curvature * self.x
            with np.errstate(all="ignore"):
                direction, primal_step, dual_step = self._direction(primal, dual, 0.3 * accuracy)
            if not (max(primal_step, dual_step) > 1e-9 and np.isfinite(direction.gaps @ direction.duals)):
                break
            self.point.gaps[:] += primal_step * direction.gaps
            duals += dual_step * direction.duals
            y += dual_step * direction.y
        return False

    def _direction(self, primal: Floats, dual: Floats, least_total: float) -> tuple[Point, float, float]:
        size, bounded, rows, (gaps, duals, _) = len(self.cost), self.bounded, self.rows, self.point
        inverse_gaps, inverse_duals = 1 / gaps, 1 / duals
        ratio = duals * inverse_gaps
        weights = ratio[:size].copy()
        weights[bounded] += ratio[size:]
        weights = 1 / (weights if self.curvature is None else weights + self.curvature)
        solve = rows.factor(weights)

        def newton(products: Floats) -> Point:
            """The step that meets all rows, and changes `gaps * duals` by `products` to first order."""
            pull = products * inverse_gaps
            reduced = dual - pull[:size]
            reduced[bounded] += pull[size:]
            y = solve(primal + rows.times(weights * reduced))
            x = weights * (rows.transposed_times(y) - reduced)
            moves = np.append(x, -x[bounded]) if len(bounded) else x
            return Point(moves, pull - ratio * moves, y)

        def lengths(step: Point) -> tuple[float, float]:
            steepest = -(step.gaps * inverse_gaps).min(), -(step.duals * inverse_duals).min()
            steepest = steepest if self.curvature is None else (max(steepest),) * 2
            return TO_BOUNDARY / max(steepest[0], TO_BOUNDARY), TO_BOUNDARY / max(steepest[1], TO_BOUNDARY)

        products = gaps * duals
        total, affine = products.sum(), newton(-products)
        primal_step, dual_step = lengths(affine)
        predicted = (gaps + primal_step * affine.gaps) @ (duals + dual_step * affine.duals)
        target = max(total * (predicted / total) ** 3, least_total) / len(gaps) * self.shares
        change = target - products - affine.gaps * affine.duals
        step = newton(change)
        primal_step, dual_step = lengths(step)
        for _ in range(CORRECTIONS):
            if min(primal_step, dual_step) > 0.9:
                break
            hoped = min(1.5 * primal_step + 0.2, 1.0), min(1.5 * dual_step + 0.2, 1.0)
            reached = (gaps + hoped[0] * step.gaps) * (duals + hoped[1] * step.duals)
            change += np.maximum(np.clip(reached, 0.1 * target, 10 * target) - reached, -10 * target)
            corrected = newton(change)
            if sum(longer := lengths(corrected)) < 1.01 * (primal_step + dual_step):
                break
            step, (primal_step, dual_step) = corrected, longer
        return step, primal_step, dual_step


def solve_in_box(
    rows: Rows, right_side: Floats, width: Floats, cost: Floats, curvature: Floats | None = None
) -> InteriorPoint:
    """Solve from the middle of `0 <= x <= width`, about as far as rounding allows."""
    gaps = np.tile(width / 2, 2)
    product = float(np.abs(cost) @ width) / len(width) or 1.0
    start = Point(gaps, product / gaps, np.zeros(len(right_side)))
    method = InteriorPoint(rows, cost, right_side, np.arange(len(width)), start, curvature=curvature)
    method.solve(1e-13 * product * len(width), feasible=True)
    return method
