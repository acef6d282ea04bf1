"""Gives a network a convex cost, or takes it away."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy.sparse as sp

from mcflow.model.checks import require, require_choice
from mcflow.model.costs import BPR, ArcCost, Kleinrock
from mcflow.model.errors import InputError
from mcflow.model.extend import rebuilt
from mcflow.model.legend import row_legend
from mcflow.model.network import Network
from mcflow.numerics.arrays import Floats, Mask

COSTS = ("linear", "bpr", "bpr-system", "kleinrock")


def with_cost(network: Network, cost: str | ArcCost) -> Network:
    """See `Network.with_cost`."""
    if isinstance(cost, ArcCost):
        return _attach(_linear(network), cost)
    require_choice("cost", cost, COSTS)
    if cost.startswith("bpr") and isinstance(network.congestion, BPR):
        return rebuilt(network, congestion=replace(network.congestion, system_optimum=cost == "bpr-system"))
    network = _linear(network)
    if cost == "linear":
        return network
    capacity = network.capacities()
    if not (capacity < np.inf).any():
        raise InputError(f"cost {cost} needs arcs with a capacity of their own, and this network has none")
    if cost == "kleinrock":
        return _attach(rebuilt(network, cost=0.0, offset=0.0), Kleinrock(np.maximum(capacity, 0.0)))
    free_time = np.full(len(capacity), np.inf)
    np.minimum.at(free_time, network.arc, network.cost)
    free_time = np.where((capacity > 0) & (free_time < np.inf), np.maximum(free_time, 0.0), 0.0)
    arc = network._capacity_arcs
    network = _with_rows(network, (arc < 0) | (network.limit <= 0), np.full(len(capacity), np.inf))
    travel_time = BPR(free_time, np.maximum(capacity, 0.0), system_optimum=cost == "bpr-system")
    return _attach(rebuilt(network, cost=network.cost - free_time[network.arc]), travel_time)


def _attach(network: Network, cost: ArcCost) -> Network:
    """A cost that is a barrier also gets coupling rows, by which infeasibility is proven and explained."""
    if network.maximize:
        raise InputError("a convex cost cannot be maximised")
    name = network._column_name
    require(network.lower >= 0, lambda j: f"{name(j)} has a negative lower bound, which a convex cost does not allow")
    cost = cost._fitted(len(network.arcs))
    if cost.is_barrier:
        network = _limited(network, cost.capacity)
    result = rebuilt(network, congestion=cost)
    if "_legend" in vars(result):
        result._legend = replace(result._legend, tables={})
    return result


def _linear(network: Network) -> Network:
    """Free travel times become costs, and their capacities limits."""
    cost = network.congestion
    if not isinstance(cost, BPR):
        return network if cost is None else rebuilt(network, congestion=None)
    return _limited(rebuilt(network, cost=network.cost + cost.free_time[network.arc], congestion=None), cost.capacity)


def _limited(network: Network, capacity: Floats) -> Network:
    tighter = np.where(capacity < network.capacities(), capacity, np.inf)
    return _with_rows(network, np.ones(len(network.limit), bool), tighter)


def _with_rows(network: Network, kept: Mask, capacity: Floats) -> Network:
    """The network with only these coupling rows, and then one for each finite capacity."""
    if kept.all() and (capacity == np.inf).all():
        return network
    rows = {"coupling": sp.csr_array(network.coupling[kept]), "limit": network.limit[kept], "rows": network.rows[kept]}
    result, legend = rebuilt(network, **rows, capacity=capacity), network._legend
    added = row_legend(result, legend.arcs).iloc[kept.sum() :]
    if "period" in legend.rows:
        added = added.assign(period=legend.arcs["period"].to_numpy()[capacity < np.inf])
    table = pd.concat([legend.rows[kept], added], ignore_index=True)
    result._legend = replace(legend, rows=table, tables={})
    return result
