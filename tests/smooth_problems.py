"""Seeded nonlinear problems, and SciPy's optimum for each."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, minimize

from mcflow import Block, BlockAngular, Smooth, costs
from tests.problems import _arc_lp, highs_verdict, random_network


def convex_program(seed, curved=False, hessian=True, strong=False):
    """Bounded blocks round a hidden point. The objective is quadratic plus exponential; `curved` adds a ball."""
    rng, blocks, points, squares = np.random.default_rng(seed), [], [], []
    for _ in range(rng.integers(2, 5)):
        rows, size = rng.integers(0, 3), rng.integers(3, 7)
        matrix, x = rng.normal(size=(rows, size)), rng.uniform(0.3, 1.7, size)
        blocks.append(
            Block(rng.normal(0, 2, size), matrix, matrix @ x - (seed % 3 == 0 and not strong), matrix @ x, 0, 2)
        )
        root = rng.normal(size=(size // 2, size))
        points.append(x), squares.append(root.T @ root * (seed % 2) + strong * np.eye(size))
    x, square, rows = np.concatenate(points), sp.block_diag(squares).toarray(), rng.integers(1, 4)
    coupling, equal = rng.normal(size=(rows, len(x))), (rng.random(rows) < 0.4) | strong
    objective = Smooth(
        lambda z: z @ square @ z / 2 + np.exp(z).sum(),
        lambda z: square @ z + np.exp(z),
        (lambda z: square + np.diag(np.exp(z))) if hessian else None,
    )
    ball = Smooth(
        lambda z: [(z - x) @ (z - x) - 1],
        lambda z: [2 * (z - x)],
        (lambda z, w: 2 * w[0] * np.eye(len(x))) if hessian else None,
    )
    limit = coupling @ x + 0.3 * ~equal
    parts = {"objective": objective, "constraints": ball if curved else None}
    return BlockAngular(blocks, coupling=coupling, limit=limit, equal=equal, convex=True, **parts)


def _slsqp(value, gradient, start, bounds, matrix, low, high, curved=()):
    equal = low == high
    rows = [LinearConstraint(matrix[kind], low[kind], high[kind]) for kind in (equal, ~equal) if kind.any()]
    options = {"ftol": 1e-13, "maxiter": 2000}
    return minimize(
        value, start, jac=gradient, bounds=bounds, constraints=[*rows, *curved], method="SLSQP", options=options
    )


def scipy_optimum(program, start=None):
    objective, curved = program.objective, program.constraints
    return _slsqp(
        lambda x: program.cost @ x + objective.value(x),
        lambda x: program.cost + objective.gradient(x),
        (program.lower + program.upper) / 2 if start is None else start,
        Bounds(program.lower, program.upper),
        sp.vstack([program.matrix, program.coupling]).toarray(),
        np.append(program.row_lower, np.where(program.equal, program.limit, -np.inf)),
        np.append(program.row_upper, program.limit),
        [NonlinearConstraint(curved.value, -np.inf, 0, lambda x: np.array(curved.gradient(x)))] if curved else [],
    ).fun


def congested_network(seed, kind="pairs"):
    """One of the four kinds of convex cost on a random network. Pairs keep no capacities but Kleinrock's."""
    from mcflow.model.extend import rebuilt

    network = random_network(seed, kind)
    network = rebuilt(network, lower=np.maximum(network.lower, 0), upper=np.maximum(network.upper, 0))
    rng, arcs = np.random.default_rng(seed), len(network.arcs)
    if kind == "pairs":
        network = rebuilt(network, limit=np.full(len(network.limit), np.inf))
    weight = rng.random(arcs) + 0.1
    cost = [
        costs.Kleinrock(rng.uniform(0.5, 2, arcs) * rng.choice([3, 10, 30])),
        costs.BPR(weight, rng.uniform(1, 5, arcs), power=rng.choice([1, 2.5, 4]), system_optimum=seed % 8 == 1),
        costs.Quadratic(weight * (rng.random(arcs) < 0.8)),
        costs.Convex(lambda y: weight * np.sqrt(1 + y * y), lambda y: weight * y / np.sqrt(1 + y * y)),
    ][seed % 4]
    return network.with_cost(cost)


def tangent_optimum(network):
    """The status and optimum by Kelley's cutting planes in HiGHS, which is slow but shares nothing with our methods."""
    from scipy.optimize import linprog

    status, cost, lp = highs_verdict(network)[0], network.congestion, _arc_lp(network)
    if status == "infeasible":
        return status, None
    arcs, size = len(network.arcs), len(lp["c"])
    arc = network.arc[np.concatenate([network.columns(k) for k in range(len(network.commodities))])]
    total = sp.csr_array((np.ones(size), (arc, np.arange(size))), (arcs, size))
    rows, limits, load = [sp.hstack([lp["A_ub"], np.zeros((len(lp["b_ub"]), arcs))])], [lp["b_ub"]], np.zeros(arcs)
    fixed = {
        "c": np.append(lp["c"], np.ones(arcs)),
        "A_eq": sp.hstack([lp["A_eq"], np.zeros((len(lp["b_eq"]), arcs))]),
        "b_eq": lp["b_eq"],
        "bounds": np.vstack([lp["bounds"], np.tile([None, None], (arcs, 1))]),
        "options": {"primal_feasibility_tolerance": 1e-9},
    }
    for _ in range(100):
        rows.append(sp.hstack([sp.diags_array(cost.slope(load)) @ total, -sp.eye_array(arcs)]))
        limits.append(cost.slope(load) * load - cost.value(load))
        result = linprog(A_ub=sp.vstack(rows), b_ub=np.concatenate(limits), **fixed)
        found = total @ result.x[:size]
        if (cost.value(found) - result.x[size:]).sum() < 3e-8 * (1 + abs(result.fun)):
            return "optimal", result.fun
        load = np.minimum(found, (load + cost.capacity) / 2) if cost.is_barrier else found
    raise AssertionError("the reference did not converge")
