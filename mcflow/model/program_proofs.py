"""The arithmetic of `proofs` for a block-angular program. A flow is its variables, as a matrix of one row."""

import numpy as np
import scipy.sparse as sp

from mcflow.model.block_angular import BlockAngular
from mcflow.model.proofs import FEASIBILITY
from mcflow.numerics.arrays import Floats, largest

ROUNDING = 1e-10
"""Looser than for networks, because a general basis magnifies rounding errors."""


def flow_cost(problem: BlockAngular, flow: sp.csr_array) -> float:
    return problem._value(flow.toarray()[0])


def relative_gap(problem: BlockAngular, flow: sp.csr_array, cost: float, bound: float) -> float:
    if bound >= cost:
        return 0.0
    x = flow.toarray()[0]
    slope = np.abs(problem._gradient(x))
    turnover = float(slope @ np.abs(x)) or largest(slope) * (largest(x) or 1.0)
    return (cost - bound) / max(abs(cost), abs(bound), 1e-4 * turnover, 0.0 if problem.linear else 1e-3)


def worst_violation(problem: BlockAngular, flow: sp.csr_array, homogeneous: bool = False) -> tuple[float, str]:
    x = flow.toarray()[0]
    if not np.isfinite(x).all():
        return np.inf, "the rule that values are finite"
    if not (homogeneous or np.isfinite(problem._value(x))):
        return np.inf, "the domain of the objective"
    size = np.abs(x) + 1e-3 * largest(x)
    floor = np.where(problem.equal, problem.limit, -np.inf)
    checks = [
        ("variables", x, size, problem.lower, problem.upper),
        ("rows", problem.matrix @ x, abs(problem.matrix) @ size, problem.row_lower, problem.row_upper),
        ("coupling", problem.coupling @ x, abs(problem.coupling) @ size, floor, problem.limit),
    ]
    if not homogeneous:
        values, jacobian = problem._constraints(x)
        checks.append(
            ("constraints", values, abs(jacobian) @ size, np.full(len(values), -np.inf), np.zeros(len(values)))
        )
    worst = (0.0, "nothing")
    for kind, value, gross, low, high in checks:
        if homogeneous:
            low, high = np.where(np.isfinite(low), 0.0, low), np.where(np.isfinite(high), 0.0, high)
        excess = np.nan_to_num(np.maximum(low - value, value - high), nan=np.inf, neginf=0.0).clip(0, 1e100)
        excess /= np.maximum(np.nan_to_num(gross) + excess, np.finfo(float).tiny)
        if excess.max(initial=0.0) > worst[0]:
            worst = (float(excess.max()), _place(problem, kind, int(excess.argmax())))
    return worst


def _place(problem: BlockAngular, kind: str, position: int) -> str:
    if kind == "coupling":
        return f"coupling row {problem.rows[position]}"
    if kind == "constraints":
        return f"nonlinear constraint {position}"
    block, label = problem._labels(kind).iloc[position]
    return f"the bounds of {kind[:-1]} {label} of block {block}"


def dual_bound(problem: BlockAngular, prices: Floats, potentials: Floats, point: Floats | None = None) -> float:
    """The bound of the problem with its nonlinear parts replaced by their tangents at `point`.

    For a convex problem the tangents lie below, so it is a bound of the problem itself.
    """
    if point is None and not problem.linear:
        return -np.inf
    point = 0 * problem.cost if point is None else point
    slope = problem._gradient(point)
    value, size = _dual_value(problem, slope, prices, potentials, point)
    error = np.finfo(float).eps * size
    value += problem._value(point) - float(slope @ point) - (error if error > 1e-11 * abs(value) > 0 else 0.0)
    return value if np.isfinite(value) else -np.inf


def refutes(problem: BlockAngular, prices: Floats, potentials: Floats, point: Floats | None = None) -> bool:
    if prices[len(problem.limit) :].any() and (point is None or not problem.convex):
        return False
    value, size = _dual_value(problem, 0 * problem.cost, prices, potentials, point)
    return value > 1e-12 * size


def _dual_value(
    problem: BlockAngular, cost: Floats, prices: Floats, potentials: Floats, point: Floats | None
) -> tuple[float, float]:
    """Weak duality: each row's and each variable's multiplier is charged at the bound that it pushes against."""
    matrix, duals = sp.vstack([problem.matrix, problem.coupling]), np.append(potentials, -prices[: len(problem.limit)])
    low = np.append(problem.row_lower, np.where(problem.equal, problem.limit, -np.inf))
    high = np.append(problem.row_upper, problem.limit)
    if (curved := prices[len(problem.limit) :]).any() and point is not None:
        values, jacobian = problem._constraints(point)
        if len(values) != len(curved):
            return -np.inf, 0.0
        matrix, duals = sp.vstack([matrix, jacobian]), np.append(duals, -curved)
        low, high = np.append(low, np.full(len(values), -np.inf)), np.append(high, jacobian @ point - values)
    if not np.isfinite(duals).all():
        return -np.inf, 0.0
    duals = np.where(np.isfinite(np.where(duals > 0, low, high)), duals, 0.0)
    reduced, gross = cost - matrix.T @ duals, np.abs(cost) + abs(matrix).T @ np.abs(duals)
    at = np.where(reduced > 0, problem.lower, problem.upper)
    noise = np.abs(reduced) <= ROUNDING * (gross + 1e-3 * largest(gross) + 1e-3 * (not problem.linear))
    at = np.where(noise & ~np.isfinite(at), np.clip(0.0 if point is None else point, problem.lower, problem.upper), at)
    terms = np.append(reduced * at, duals * np.where(duals == 0, 0.0, np.where(duals > 0, low, high)))
    return float(terms.sum()), float(np.abs(terms).sum())


def is_ray(problem: BlockAngular, ray: sp.csr_array) -> bool:
    terms = problem._sense * problem.cost[ray.indices] * ray.data
    improves = problem.linear and terms.sum() < -1e-12 * np.abs(terms).sum()
    return bool(improves) and worst_violation(problem, ray, homogeneous=True)[0] <= FEASIBILITY


def kkt_residual(problem: BlockAngular, flow: sp.csr_array, prices: Floats, potentials: Floats) -> float:
    """The relative gap of the problem linearised at the flow. It is zero just at a KKT point and its multipliers."""
    bound = dual_bound(problem, prices, potentials, flow.toarray()[0])
    return relative_gap(problem, flow, flow_cost(problem, flow), bound) if bound > -np.inf else np.inf
