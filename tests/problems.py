"""Seeded random networks of awkward kinds, and HiGHS's verdict on them."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from mcflow import Network

KINDS = ("fractional", "degenerate", "negative", "side rows", "no interior", "barely", "scaled", "scattered", "pairs")


def random_network(seed, kind=None, size=1):
    """Built round a hidden flow, so that most are feasible and their rows bind."""
    rng = np.random.default_rng(seed)
    kind = kind or KINDS[seed % len(KINDS)]
    nodes, count = rng.integers(2, 9) * size, rng.integers(1, 6)
    arcs = rng.integers(0, nodes + 2) if kind == "scattered" else rng.integers(2, 6) * nodes
    tail, head = rng.integers(nodes, size=(2, arcs))
    if kind == "pairs":
        return _pairs(rng, nodes, tail, head)
    whole = kind in ("degenerate", "no interior") or rng.random() < 0.2

    def amounts(n, top):
        return rng.integers(0, top + 1, n).astype(float) if whole else rng.random(n) * top

    layer, arc = np.nonzero(rng.random((count, arcs)) < 0.85)
    n = len(arc)
    flow = amounts(n, 4) * (rng.random(n) < 0.4)
    supply = np.zeros((count, nodes))
    np.add.at(supply, (layer, tail[arc]), flow * (tail != head)[arc])
    np.add.at(supply, (layer, head[arc]), -flow * (tail != head)[arc])
    supply[np.abs(supply) < 1e-12] = 0
    cost = amounts(n, 2 if kind == "degenerate" else 10) - (kind == "negative") * rng.integers(1, 4)
    upper = np.where(rng.random(n) < 0.5, flow + amounts(n, 3) * (rng.random(n) < 0.8), np.inf)
    lower = np.where(rng.random(n) < 0.08, flow - amounts(n, 3), 0.0)

    coupling = sp.csr_array((np.ones(n), (arc, np.arange(n))), (arcs, n))[rng.random(arcs) < rng.choice([0.5, 1])]
    if kind in ("side rows", "negative", "no interior"):
        side = amounts((3, n), 3) * (rng.random((3, n)) < 4 / max(n, 1)) * [[1], [-1], [1]]
        side[2] *= rng.choice([-1, 1], n)
        coupling = sp.vstack([coupling, side, -side[:1]] if kind == "no interior" else [coupling, side], format="csr")
    rows = coupling.shape[0]
    limit = coupling @ flow + (kind != "no interior") * amounts(rows, 2) * (rng.random(rows) < 0.7)
    if kind == "barely":
        limit = _barely(rng, Network(**_parts(locals())))
    elif rng.random() < 0.25:
        limit = np.where(rng.random(rows) < 0.3 / size, limit * rng.choice([0, 0.5]), limit)
    if kind == "scattered" and rng.random() < 0.3:
        supply[0, rng.integers(nodes, size=2)] += [1, -rng.integers(2)]
    return Network(**_parts(locals()))


def _parts(values):
    names = ("tail", "head", "supply", "cost", "lower", "upper", "arc", "coupling", "limit")
    return {name: values[name] for name in names} | {"column_layer": values["layer"]}


def _pairs(rng, nodes, tail, head):
    """Origin-destination pairs on one graph, which a ring keeps connected."""
    tail, head = np.append(tail, np.arange(nodes)), np.append(head, np.roll(np.arange(nodes), -1))
    count = rng.integers(1, 4 * nodes)
    origin = rng.integers(nodes, size=count)
    supply, amount = np.zeros((count, nodes)), rng.random(count) * 3
    supply[np.arange(count), origin] = amount
    supply[np.arange(count), (origin + rng.integers(1, nodes, count)) % nodes] = -amount
    capacity = np.where(rng.random(len(tail)) < 0.8, rng.random(len(tail)) * rng.choice([5, 15, 40]), np.inf)
    return Network(tail=tail, head=head, supply=supply, cost=rng.integers(0, 9, len(tail)), capacity=capacity)


def _barely(rng, network):
    """The least common multiple of the limits that a flow can meet, a hair more or a hair less."""
    lp = _arc_lp(network)
    stretch = linprog(
        np.append(0 * lp["c"], 1),
        A_ub=sp.hstack([lp["A_ub"], -lp["b_ub"][:, None]]),
        b_ub=0 * lp["b_ub"],
        A_eq=sp.hstack([lp["A_eq"], np.zeros((len(lp["b_eq"]), 1))]),
        b_eq=lp["b_eq"],
        bounds=np.vstack([lp["bounds"], [0.01, np.inf]]),
    )
    return network.limit * stretch.fun * (1 + rng.choice([-1e-5, 1e-5]))


def rescaled(network, flows, costs):
    """The same problem in other units."""
    return Network(
        tail=network.tail,
        head=network.head,
        arc=network.arc,
        column_layer=network.column_layer,
        layer=network.layer,
        coupling=network.coupling,
        cost=network.cost * costs,
        **{name: getattr(network, name) * flows for name in ("supply", "lower", "upper", "limit")},
    )


def _arc_lp(network):
    """A variable for every commodity and column, built without the solvers' own arc form."""
    count = len(network.commodities)
    columns = np.concatenate([network.columns(k) for k in range(count)])
    limited = network.limit < np.inf
    return {
        "c": network.cost[columns] * (-1 if network.maximize else 1),
        "A_eq": sp.block_diag([network.incidence(k) for k in range(count)], format="csr"),
        "b_eq": network.supply.toarray().ravel(),
        "A_ub": network.coupling[limited][:, columns],
        "b_ub": network.limit[limited],
        "bounds": np.column_stack([network.lower[columns], network.upper[columns]]),
    }


def highs_verdict(network):
    """The status and the optimum."""
    lp = _arc_lp(network)
    if not len(lp["c"]):
        return ("infeasible", None) if lp["b_eq"].any() or (lp["b_ub"] < 0).any() else ("optimal", network.offset)
    tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    result = linprog(**lp, options=tight)
    if result.status == 0:
        return "optimal", (-result.fun if network.maximize else result.fun) + network.offset
    return ("unbounded" if linprog(**lp | {"c": 0 * lp["c"]}, options=tight).status == 0 else "infeasible"), None


def seeded_case(seed, kind=None, size=1):
    """A network, and its status and optimum. HiGHS solves a badly scaled one in its well scaled form."""
    network = random_network(seed, kind, size)
    status, optimum = highs_verdict(network)
    unit = 1.0
    if (kind or KINDS[seed % len(KINDS)]) == "scaled":
        flows, costs = 10.0 ** np.random.default_rng(seed).integers(-6, 12, 2)
        network, unit = rescaled(network, flows, costs), flows * costs
    return network, status, None if optimum is None else optimum * unit, unit
