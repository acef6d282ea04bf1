"""NetworkX graphs to networks, and back with flows."""

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from mcflow.model.errors import InputError
from mcflow.model.network import Network
from mcflow.model.tables import build_names as names
from mcflow.model.tables.build import build_network
from mcflow.model.tables.schema import column_named


class Source(NamedTuple):
    """The user's graph, and the attributes that were read from it."""

    graph: nx.Graph
    weight: Hashable
    capacity: Hashable
    demand: Hashable | None


def from_graph(
    graph: Any, weight: Hashable, capacity: Hashable, demand: Hashable, tables: Mapping[str, Any]
) -> Network:
    """See `Network.from_networkx`."""
    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    given = {name: table for name, table in tables.items() if table is not None}
    if isinstance(orders := given.get("demands"), Mapping):
        given["demands"] = _orders(orders)
    if isinstance(supply := given.get("supply"), Mapping):
        given["supply"] = _supplies(supply, 1)
    if "supply" not in given and "demands" not in given:
        demands = {node: data[demand] for node, data in graph.nodes(data=True) if demand in data}
        if not demands:
            raise InputError(f"no node has the attribute {demand!r}; name another, or pass supply or demands")
        given["supply"] = _supplies(demands, -1)
    of_edges, of_nodes = _options(given)
    arcs, costs = _edge_tables(graph, weight, capacity, of_edges)
    if len(costs):
        if "costs" in given:
            raise InputError(f"give costs by commodity either in the edges' {weight!r} or in costs, not both")
        given["costs"] = costs
    network = build_network({"arcs": arcs, "nodes": _node_table(graph, of_nodes), **given}, str(graph.name))
    network._graph = Source(
        graph.copy(),
        weight,
        capacity,
        None if tables["supply"] is not None or tables["demands"] is not None else demand,
    )
    return network


def _options(tables: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """The further attributes to read from edges and nodes. Graphs often use `time` and `group` for other things."""
    of_edges, of_nodes = ["minimum"], ["throughput"]
    if "groups" in tables:
        of_edges += ["group", "usage"]
    columns = {column_named(name, header) for name, table in tables.items() for header in getattr(table, "columns", ())}
    if columns & {"period", "due"}:
        of_edges += ["time"]
        of_nodes += ["storage", "holding_cost"]
    return of_edges, of_nodes


def _table(rows: list[tuple[Any, ...]], columns: tuple[str, ...], source: str) -> pd.DataFrame:
    """Rows are numbered from 1, in the graph's order."""
    cells = {name: pd.Series(names.objects(row[i] for row in rows), dtype=object) for i, name in enumerate(columns)}
    table = pd.DataFrame(cells).set_axis(pd.RangeIndex(1, len(rows) + 1))
    table.attrs["source"] = source
    return table


def _edges(graph: nx.Graph) -> list[tuple[Any, ...]]:
    return list(graph.edges(keys=True) if graph.is_multigraph() else graph.edges)


def _edge_tables(
    graph: nx.Graph, weight: Hashable, capacity: Hashable, options: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each lane is named by its edge. A weight may be a dict by commodity."""
    arcs, costs = [], []
    for edge in _edges(graph):
        data = graph.edges[edge]
        if isinstance(cost := data.get(weight, 0), Mapping):
            costs += [(commodity, edge, value) for commodity, value in cost.items()]
            cost = None
        others = (None if key in (weight, capacity) else data.get(key) for key in options)
        arcs.append((*edge[:2], edge, cost, data.get(capacity), not graph.is_directed(), *others))
    columns = ("from", "to", "name", "cost", "capacity", "two_way", *options)
    source = "the graph's edges"
    return _table(arcs, columns, source), _table(costs, ("commodity", "name", "cost"), "the edges' costs by commodity")


def _node_table(graph: nx.Graph, options: list[str]) -> pd.DataFrame:
    rows = []
    for node, data in graph.nodes(data=True):
        if isinstance(position := data.get("pos"), tuple | list | np.ndarray):
            data = dict(zip("xy", position, strict=False)) | data
        x, y = (data[axis] if isinstance(data.get(axis), Real) else None for axis in "xy")
        rows.append((node, x, y, *(data.get(key) for key in options)))
    return _table(rows, ("node", "x", "y", *options), "the graph's nodes")


def _supplies(amounts: Mapping[Any, Any], sign: int) -> pd.DataFrame:
    """From a number for each node, or a dict by commodity."""
    several = any(isinstance(amount, Mapping) for amount in amounts.values())
    rows = []
    for node, amount in amounts.items():
        for commodity, value in amount.items() if isinstance(amount, Mapping) else [(None, amount)]:
            try:
                supply = sign * float(value) + 0.0
            except (TypeError, ValueError):
                raise InputError(f"the amount at node {node!r} must be a number, not {value!r}") from None
            if commodity is not None or not several:
                rows.append((commodity, node, supply))
            elif supply:
                raise InputError(f"node {node!r} has the amount {value!r}, but other nodes have a dict by commodity")
    return _table(rows, ("commodity", "node", "supply"), "the nodes' amounts")


def _orders(amounts: Mapping[Any, Any]) -> pd.DataFrame:
    for key in amounts:
        if not isinstance(key, tuple) or len(key) not in (2, 3):
            raise InputError(f"a key of demands is (origin, destination) or (commodity, origin, destination): {key!r}")
    rows = [(None, *key, amount)[-4:] for key, amount in amounts.items()]
    return _table(rows, ("commodity", "origin", "destination", "amount"), "demands")


def to_graph(network: Network, flows: pd.DataFrame | None) -> nx.Graph:
    """See `Network.to_networkx`."""
    if network._graph is None:
        graph, edges = _new_graph(network)
    else:
        graph = _current_graph(network._graph, network._legend.tables)
        edges = dict(zip(network._legend.tables["arcs"]["name"], _edges(graph), strict=True))
    if flows is not None:
        _add_flows(graph, edges, flows, network)
    return graph


def _current_graph(source: Source, tables: dict[str, pd.DataFrame]) -> nx.Graph:
    """A copy of the user's graph, with the numbers that what-if edits have changed since."""
    graph, arcs = source.graph.copy(), tables["arcs"]
    prices: dict[Any, dict[Any, float]] = {}
    if "costs" in tables:
        for commodity, lane, cost in tables["costs"].dropna(subset="cost")[["commodity", "name", "cost"]].to_numpy():
            prices.setdefault(lane, {})[commodity] = cost
    for edge, lane, cost, capacity in zip(_edges(graph), arcs["name"], arcs["cost"], arcs["capacity"], strict=True):
        data = graph.edges[edge]
        _update(data, source.weight, prices.get(lane, {}) if np.isnan(cost) else cost, 0)
        _update(data, source.capacity, np.inf if np.isnan(capacity) else capacity, np.inf)
    if source.demand is not None:
        demands: dict[Any, dict[Any, float]] = {}
        for commodity, node, supply in tables["supply"][["commodity", "node", "supply"]].to_numpy():
            demands.setdefault(node, {})[commodity] = 0.0 - supply
        for node, label in zip(graph, tables["nodes"]["node"], strict=True):
            if label in demands:
                _update(graph.nodes[node], source.demand, demands[label].get(None, demands[label]), 0)
    return graph


def _update(data: dict[Any, Any], attribute: Hashable, value: Any, default: float) -> None:
    if data.get(attribute, default) != value:
        data[attribute] = value


def _new_graph(network: Network) -> tuple[nx.Graph, dict[Any, tuple[Any, ...]]]:
    """A directed graph, with keys if lanes are parallel, and the edge of each lane and direction."""
    legend = network._legend
    lanes = legend.arcs[legend.arcs["kind"] == "lane"].drop_duplicates(["lane", "from", "to"])
    graph = (nx.MultiDiGraph if lanes.duplicated(["from", "to"]).any() else nx.DiGraph)(name=network.name)
    places = legend.nodes.dropna(subset="place").drop_duplicates("place")
    for place, x, y in zip(places["place"], places["x"], places["y"], strict=True):
        graph.add_node(place, **({} if np.isnan(x + y) else {"pos": (x, y)}))
    cost, capacity = _plain_terms(network)
    edges = {}
    for arc, lane, tail, head in zip(lanes.index, lanes["lane"], lanes["from"], lanes["to"], strict=True):
        edges[lane, tail] = edge = (tail, head, lane) if graph.is_multigraph() else (tail, head)
        terms = {"weight": float(cost[arc]), "capacity": float(capacity.get(arc, np.inf))}
        graph.add_edge(*edge, lane=lane, **{key: value for key, value in terms.items() if np.isfinite(value)})
    if "period" not in legend.nodes and len(legend.nodes) == len(places):
        supply = network.supply.tocoo()
        several = len(network.commodities) > 1
        commodities, nodes = network.commodities[supply.row], places["place"].to_numpy()[supply.col]
        for commodity, node, amount in zip(commodities, nodes, supply.data.tolist(), strict=True):
            data = graph.nodes[node]
            if several:
                data.setdefault("demand", {})[commodity] = -amount
            else:
                data["demand"] = -amount
    return graph, edges


def _plain_terms(network: Network) -> tuple[np.ndarray, dict[int, float]]:
    """Each arc's cost (NaN unless all commodities pay the same), and the capacities of single arcs."""
    least, most = np.full(len(network.arcs), np.inf), np.full(len(network.arcs), -np.inf)
    np.minimum.at(least, network.arc, network.cost)
    np.maximum.at(most, network.arc, network.cost)
    rows = network._legend.rows
    own = ((rows["kind"] == "capacity") & (rows["arc"] >= 0)).to_numpy()
    if network._legend.tables:
        own = own & (names.positions(names.index(network.arcs), names.objects(network.rows)) >= 0)
    return np.where(least == most, most, np.nan), dict(zip(rows["arc"][own], network.limit[own], strict=True))


def _add_flows(graph: nx.Graph, edges: dict[Any, tuple[Any, ...]], flows: pd.DataFrame, network: Network) -> None:
    if missing := [column for column in ("commodity", "arc", "from", "flow") if column not in flows]:
        raise InputError(f"flows has no column {missing[0]!r}")
    details = {"commodity": "flows"}
    details |= {} if graph.is_directed() else {"from": "flow_from"}
    details |= {"period": "flow_by_period"} if "period" in flows else {}
    for *_, data in graph.edges(data=True):
        data.update({attribute: {} for attribute in details.values()}, flow=0.0)
    arcs = network._legend.arcs
    others = set(arcs["lane"][arcs["kind"] != "lane"])
    columns = (flows[column].tolist() for column in ("arc", "from", "flow", *details))
    for lane, tail, flow, *keys in zip(*columns, strict=True):
        if (edge := edges.get((lane, tail) if network._graph is None else lane)) is None:
            if lane in others:
                continue
            raise InputError(f"flows has the arc {lane!r} from {tail!r}, which is not in the network")
        data = graph.edges[edge]
        data["flow"] += flow
        for attribute, key in zip(details.values(), keys, strict=True):
            data[attribute][key] = data[attribute].get(key, 0.0) + flow
