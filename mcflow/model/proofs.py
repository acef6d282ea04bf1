"""The arithmetic by which a flow, a bound, a refutation or a ray is accepted. Nothing here solves anything."""

import numpy as np
import scipy.sparse as sp

from mcflow.model.network import Network
from mcflow.numerics.arrays import Floats, Mask, largest

FEASIBILITY = 1e-9
"""The largest relative violation of a feasible flow."""
ROUNDING = 1e-12
"""A sum this small beside its terms is taken for rounding error."""


def flow_cost(network: Network, flow: sp.csr_array) -> float:
    """The objective of a flow, with profits negated."""
    return network._sense * (float(network.cost[flow.indices] @ flow.data) + network.offset) + _delay(network, flow)


def arc_loads(network: Network, flow: sp.csr_array) -> Floats:
    return np.bincount(network.arc[flow.indices], flow.data, len(network.arcs))


def _delay(network: Network, flow: sp.csr_array) -> float:
    return 0.0 if network.congestion is None else float(network.congestion.value(arc_loads(network, flow)).sum())


def relative_gap(network: Network, flow: sp.csr_array, cost: float, bound: float) -> float:
    """(cost - bound) over the larger of the two. A small floor, in the data's own scale, serves an optimum of zero."""
    if bound >= cost:
        return 0.0
    turnover = float(np.abs(network.cost[flow.indices]) @ np.abs(flow.data))
    if turnover == 0 and network.cost.any():
        turnover = np.abs(network.cost[network.cost != 0]).min() * (largest(flow.data) or 1.0)
    return (cost - bound) / max(abs(cost), abs(bound), 1e-4 * turnover)


def worst_violation(network: Network, flow: sp.csr_array, homogeneous: bool = False) -> tuple[float, str]:
    """The largest violation and its place. Each is relative to its constraint's terms plus 0.001 of the largest flow.

    With `homogeneous`, supplies, limits and finite bounds count as zero: these are the conditions on a ray.
    """
    if not np.isfinite(flow.data).all():
        return np.inf, "the rule that flows are finite"
    if not (homogeneous or np.isfinite(_delay(network, flow))):
        return np.inf, "the domain of the convex cost"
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


def dual_bound(network: Network, prices: Floats, potentials: Floats, point: Floats | None = None) -> float:
    """The least cost that any feasible flow can have, as these prices and potentials prove it; profits are negated.

    A convex cost is replaced by its tangents at the arc loads `point`, which lie below it.
    """
    cost, constant = network._sense * network.cost, 0.0
    if network.congestion is not None:
        if point is None or not (point >= 0).all():
            return -np.inf
        slope = network.congestion.slope(point)
        cost, constant = cost + slope[network.arc], float((network.congestion.value(point) - slope * point).sum())
    if not (np.isfinite(cost).all() and np.isfinite(constant)):
        return -np.inf
    value, size = _dual_value(network, cost, prices, potentials)
    value += constant
    error = np.finfo(float).eps * size
    return value + network._sense * network.offset - (error if error > 1e-11 * abs(value) > 0 else 0.0)


def refutes(network: Network, prices: Floats, potentials: Floats, point: Floats | None = None) -> bool:
    """Farkas's test: with every cost zero, a positive bound shows that no feasible flow exists.

    The rows of `open_rows` may not even be filled, so they count as smaller by the tolerance of feasibility.
    """
    value, size = _dual_value(network, np.zeros(len(network.arc)), prices, potentials)
    rows = open_rows(network)
    return value + FEASIBILITY * float(prices[rows] @ network.limit[rows]) > 1e-14 * size


def open_rows(network: Network) -> Mask:
    """The capacities at which the convex cost is infinite."""
    if network.congestion is None or not network.congestion.is_barrier:
        return np.zeros(len(network.limit), bool)
    pole = np.append(network.congestion.capacity, np.nan)[network._capacity_arcs]
    return (network.limit == pole) & (pole > 0) & (pole < np.inf)


def _dual_value(network: Network, cost: Floats, prices: Floats, potentials: Floats) -> tuple[float, float]:
    """Weak duality, and the size of the terms that it adds up.

    For prices p >= 0 and any potentials v, let r = cost + p @ coupling - v[tail] + v[head]. Every feasible flow
    costs at least supply @ v - p @ limit + sum(min(r * lower, r * upper)). A negative r that is only
    rounding error is charged for no more than the block's whole supply, whatever the arc's upper bound.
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
        noise = -reduced[gaining] <= ROUNDING * (charge[columns][gaining] + largest(potential))
        most = np.where(noise, amount[gaining] + np.maximum(supply, 0).sum(), np.inf)
        amount[gaining] = np.minimum(network.upper[columns][gaining], most)
        if (amount[gaining] == np.inf).any():
            return -np.inf, 0.0
        value += float(supply @ potential + reduced @ amount)
        size += float(np.abs(supply) @ np.abs(potential) + np.abs(reduced) @ np.abs(amount))
    return value, size


def is_ray(network: Network, ray: sp.csr_array) -> bool:
    """Whether any multiple of `ray` can be added to a feasible flow, and lowers its cost."""
    terms = network._sense * network.cost[ray.indices] * ray.data
    if network.congestion is not None and not network.congestion.is_flat(arc_loads(network, ray) > 0):
        return False
    improves = terms.sum() < -1e-14 * np.abs(terms).sum()
    return bool(improves) and worst_violation(network, ray, homogeneous=True)[0] <= FEASIBILITY
