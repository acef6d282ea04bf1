"""Checks a solution by plain arithmetic. Nothing here solves anything or trusts a method's own figures."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from mcflow.model.network import Network
from mcflow.model.solution import Certificate, Solution
from mcflow.numerics.arrays import Floats, largest, owners

FEASIBILITY = 1e-9
"""The largest relative violation of a feasible flow."""
ROUNDING = 1e-12
"""A sum this small beside its terms is taken for rounding error."""


@dataclass(frozen=True)
class Verification:
    """What `verify` found: the recomputed figures, and each way in which the solution's claims fail."""

    objective: float | None
    lower_bound: float | None
    gap: float | None
    max_violation: float | None
    faults: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok


def verify(problem: Network, solution: Solution) -> Verification:
    """Recompute the objective, violation and bound from the solution's certificate, and test its status."""
    proof = solution.certificate
    if misfit := _misfit(problem, proof):
        return Verification(None, None, None, None, (f"the solution does not fit this problem: {misfit}",))
    faults = []
    cost = bound = gap = violation = None
    if proof.flow is not None:
        cost = flow_cost(problem, proof.flow)
        violation, place = worst_violation(problem, proof.flow)
        if not violation <= FEASIBILITY:
            faults.append(f"the flow breaks {place} by {violation:.3g} (relative)")
    elif solution.status in ("optimal", "feasible", "unbounded"):
        faults.append(f"the status is {solution.status}, but there is no flow")

    if solution.status == "infeasible":
        if proof.prices is None or proof.potentials is None or not refutes(problem, proof.prices, proof.potentials):
            faults.append("the prices do not prove that the problem is infeasible")
    elif solution.status == "unbounded":
        if proof.ray is None or not is_ray(problem, proof.ray):
            faults.append("the ray does not prove that the problem is unbounded")
    elif proof.prices is not None and proof.potentials is not None:
        bound = dual_bound(problem, proof.prices, proof.potentials)

    if cost is not None and bound is not None and bound > -np.inf:
        gap = relative_gap(problem, proof.flow, cost, bound)
    if solution.status == "optimal" and not (gap is not None and gap <= solution.tol):
        faults.append(f"the status is optimal, but the proven gap is {gap} and the tolerance {solution.tol:g}")
    faults += _false_figures(problem, solution, cost, bound)
    sense = problem._sense
    return Verification(
        objective=None if cost is None else sense * cost,
        lower_bound=None if bound is None else sense * bound,
        gap=gap,
        max_violation=violation,
        faults=tuple(faults),
    )


def _false_figures(problem: Network, solution: Solution, cost: float | None, bound: float | None) -> list[str]:
    faults, sense = [], problem._sense
    if (claim := solution.objective) is not None and not (
        cost is not None and abs(sense * claim - cost) <= 1e-9 * abs(cost)
    ):
        faults.append(f"the objective is given as {claim}, but the flow's is {cost and sense * cost}")
    if (claim := solution.lower_bound) is not None and not (
        bound is not None and sense * claim <= bound + 1e-9 * abs(bound)
    ):
        faults.append(f"the bound is given as {claim}, but the prices prove {bound and sense * bound}")
    return faults


def _misfit(network: Network, proof: Certificate) -> str:
    blocks = network._blocks
    for name, flow in (("flow", proof.flow), ("ray", proof.ray)):
        if flow is None:
            continue
        if flow.shape != (len(blocks), len(network.arc)):
            return f"its {name} has shape {flow.shape}, not {(len(blocks), len(network.arc))}"
        if (network.column_layer[flow.indices] != blocks.layer[owners(flow.indptr)]).any():
            return f"its {name} puts a commodity on an arc that it may not use"
    if proof.prices is not None and proof.prices.shape != network.limit.shape:
        return f"it has {len(proof.prices)} prices for {len(network.limit)} coupling rows"
    if proof.potentials is not None and proof.potentials.shape != (blocks.node_start[-1],):
        return f"it has {len(proof.potentials)} node potentials, not {blocks.node_start[-1]}"
    return ""


def flow_cost(network: Network, flow: sp.csr_array) -> float:
    """The objective of a flow, with profits negated."""
    return network._sense * (float(network.cost[flow.indices] @ flow.data) + network.offset)


def relative_gap(network: Network, flow: sp.csr_array, cost: float, bound: float) -> float:
    """(cost - bound) over the larger of the two. A small floor, in the data's own scale, serves an optimum of zero."""
    if bound >= cost:
        return 0.0
    unit_costs = np.abs(network.cost)
    cheapest = unit_costs.min(where=unit_costs > 0, initial=np.inf)
    turnover = float(unit_costs[flow.indices] @ np.abs(flow.data))
    if turnover == 0 and cheapest < np.inf:
        turnover = cheapest * (largest(flow.data) or 1.0)
    return (cost - bound) / max(abs(cost), abs(bound), 1e-4 * turnover)


def worst_violation(network: Network, flow: sp.csr_array, homogeneous: bool = False) -> tuple[float, str]:
    """The largest violation and its place. Each is relative to its constraint's terms plus 0.001 of the largest flow.

    With `homogeneous`, supplies, limits and finite bounds count as zero: these are the conditions on a ray.
    """
    if not np.isfinite(flow.data).all():
        return np.inf, "the rule that flows are finite"
    blocks, keep = network._blocks, 0.0 if homogeneous else 1.0
    floor = 1e-3 * largest(flow.data) + np.finfo(float).tiny
    worst = (0.0, "nothing")
    bounded = np.bincount(network.column_layer, (network.lower != 0) | (network.upper < 0), len(network._layer_start))
    for block, layer in enumerate(blocks.layer):
        entries = slice(flow.indptr[block], flow.indptr[block + 1])
        columns, amount = flow.indices[entries], flow.data[entries]
        if bounded[layer]:  # then the columns without flow can break a bound too
            first, last = network._layer_start[layer : layer + 2]
            columns, amount = np.arange(first, last), np.bincount(columns - first, amount, last - first)
        lower, upper = keep * network.lower[columns], network.upper[columns]
        if homogeneous:
            upper = np.where(upper < np.inf, 0.0, np.inf)
        excess = np.maximum(lower - amount, amount - upper) / (np.abs(amount) + floor)
        if excess.max(initial=0.0) > worst[0]:
            worst = (excess.max(), f"the bounds of {network._column_name(columns[excess.argmax()])}")

        supply, tail, head = keep * blocks.local_supply(block), blocks.tail[columns], blocks.head[columns]
        net = np.bincount(tail, amount, len(supply)) - np.bincount(head, amount, len(supply))
        gross = np.bincount(tail, np.abs(amount), len(supply)) + np.abs(supply)
        excess = np.abs(net - supply) / (gross + floor)
        if excess.max(initial=0.0) > worst[0]:
            commodity = network.commodities[np.argmax(blocks.of_commodity == block)]
            node = network.nodes[blocks.nodes(block)[excess.argmax()]]
            worst = (excess.max(), f"the balance of commodity {commodity} at node {node}")

    total = np.bincount(flow.indices, flow.data, len(network.arc))
    rows = np.flatnonzero(network.limit < np.inf)
    limit, weights = keep * network.limit[rows], abs(network.coupling)
    gross = (weights @ (np.abs(total) + floor))[rows] + np.abs(limit) + np.finfo(float).tiny
    excess = ((network.coupling @ total)[rows] - limit) / gross
    if excess.max(initial=0.0) > worst[0]:
        worst = (excess.max(), f"coupling row {network.rows[rows[excess.argmax()]]}")
    return float(worst[0]), worst[1]


def dual_bound(network: Network, prices: Floats, potentials: Floats) -> float:
    """The least cost that any feasible flow can have, as these prices and potentials prove it; profits are negated."""
    value, size = _dual_value(network, network._sense * network.cost, prices, potentials)
    error = np.finfo(float).eps * size
    return value + network._sense * network.offset - (error if error > 1e-11 * abs(value) > 0 else 0.0)


def refutes(network: Network, prices: Floats, potentials: Floats) -> bool:
    """Farkas's test: with every cost zero, a positive bound shows that no feasible flow exists."""
    value, size = _dual_value(network, np.zeros(len(network.arc)), prices, potentials)
    return value > 1e-14 * size


def _dual_value(network: Network, cost: Floats, prices: Floats, potentials: Floats) -> tuple[float, float]:
    """Weak duality, and the size of the terms that it adds up.

    For prices p >= 0 and any potentials v, let r = cost + p @ coupling - v[tail] + v[head]. Every feasible flow
    costs at least supply @ v - p @ limit + sum(min(r * lower, r * upper)). On an arc without an upper bound, a
    negative r proves nothing, unless it is only rounding error: then it is charged for the block's whole supply.
    """
    priced = np.flatnonzero(prices)
    if not (np.isfinite(prices).all() and (prices >= 0).all() and np.isfinite(potentials).all()):
        return -np.inf, 0.0
    value = -float(prices[priced] @ network.limit[priced])
    size = float(prices[priced] @ np.abs(network.limit[priced]))
    charge = np.abs(cost) + abs(network.coupling).T @ prices
    cost = cost + network.coupling.T @ prices
    blocks = network._blocks
    for block, layer in enumerate(blocks.layer):
        columns = slice(*network._layer_start[layer : layer + 2])
        potential = potentials[blocks.node_start[block] : blocks.node_start[block + 1]]
        reduced = cost[columns] - potential[blocks.tail[columns]] + potential[blocks.head[columns]]
        supply, amount = blocks.local_supply(block), network.lower[columns].copy()
        gaining = np.flatnonzero(reduced < 0)
        upper = network.upper[columns][gaining]
        open_ended = gaining[upper == np.inf]
        if (-reduced[open_ended] > ROUNDING * (charge[columns][open_ended] + largest(potential))).any():
            return -np.inf, 0.0
        amount[gaining] = np.where(upper < np.inf, upper, amount[gaining] + np.maximum(supply, 0).sum())
        value += float(supply @ potential + reduced @ amount)
        size += float(np.abs(supply) @ np.abs(potential) + np.abs(reduced) @ np.abs(amount))
    return value, size


def is_ray(network: Network, ray: sp.csr_array) -> bool:
    """Whether any multiple of `ray` can be added to a feasible flow, and lowers its cost."""
    terms = network._sense * network.cost[ray.indices] * ray.data
    improves = terms.sum() < -1e-14 * np.abs(terms).sum()
    return bool(improves) and worst_violation(network, ray, homogeneous=True)[0] <= FEASIBILITY
