import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import mcflow
from mcflow import InputError, Network
from tests.planning import build, optimum


def random_graph(seed, kind):
    """Built round a hidden flow, so it is feasible. Also returns the units of flow and cost."""
    random = np.random.default_rng(seed)
    units = 10.0 ** random.integers(-6, 12, 2) if kind == "scaled" else np.ones(2)
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(nodes := int(random.integers(3, 12))), demand=0)
    for _ in range(4 * nodes):
        tail, head = random.choice(nodes, 2, replace=False).tolist()
        flow, spare, weight = random.integers(0, 9, 3).tolist() if kind == "whole" else random.uniform(0, 9, 3)
        if kind == "mixed":
            flow, spare, weight = 10.0 ** random.uniform(-6, 12, 3)
        if kind == "scaled":
            flow, spare, weight = flow * units[0], spare * units[0], weight * units[1]
        flow *= bool(random.random() < 0.5)
        graph.add_edge(tail, head, weight=weight, capacity=flow + spare)
        graph.nodes[tail]["demand"] -= flow
        graph.nodes[head]["demand"] += flow
    return graph, units


def highs(graph, units):
    """The optimum, from a model that shares no code with ours."""
    weight, capacity = np.array([(data["weight"], data["capacity"]) for *_, data in graph.edges(data=True)]).T
    demand = np.array([amount for _, amount in graph.nodes(data="demand")])
    slack = np.argmax(np.abs(demand))  # one balance follows from the others, but for rounding
    result = linprog(
        weight / units[1],
        A_eq=np.delete(nx.incidence_matrix(graph, oriented=True).toarray(), slack, 0),
        b_eq=np.delete(demand, slack) / units[0],
        bounds=np.column_stack([0 * capacity, capacity / units[0]]),
    )
    return result.fun * units.prod()


@pytest.mark.parametrize("method", ["auto", "pricing"])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["whole", "fractional", "scaled", "mixed"])
def test_single_commodities_agree_with_peers(kind, seed, method):
    graph, units = random_graph(seed, kind)
    expected = nx.min_cost_flow_cost(graph) if kind == "whole" else highs(graph, units)
    solution = mcflow.solve(Network.from_networkx(graph), method)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(expected, rel=1e-7, abs=0))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_flows_return_on_the_users_graph(kind):
    graph = kind()
    graph.add_edge((0, 0), 1, km=1, room=4, colour="red")
    graph.add_edge(1, "1", km=1)
    graph.add_edge((0, 0), "1", km=5, time=0.5, group="scenic")
    nx.set_node_attributes(graph, {(0, 0): -6, "1": 6}, "need")
    network = Network.from_networkx(graph, weight="km", capacity="room", demand="need")
    solution = mcflow.solve(network)
    result = network.to_networkx(solution.flows)
    assert type(result) is kind and list(result.edges) == list(graph.edges) and solution.objective == 18
    first, *others = (data for *_, data in result.edges(data=True))
    assert (first["colour"], first["flow"], first["flows"]) == ("red", 4, {"goods": 4})
    assert [data["flow"] for data in others] == [2, 4]
    assert not nx.get_edge_attributes(graph, "flow")


def test_an_undirected_edge_shares_its_capacity():
    graph = nx.MultiGraph([("a", "b", "near", {"weight": 1, "capacity": 4}), ("a", "b", "far", {"weight": 3})])
    network = Network.from_networkx(graph, demands={("a", "b"): 3, ("b", "a"): 3})
    assert optimum(network) == pytest.approx(10)
    flows = pd.DataFrame({"commodity": "x", "arc": [("a", "b", "near")] * 2, "from": ["a", "b"], "flow": [1, 3]})
    assert network.to_networkx(flows).edges["a", "b", "near"]["flow_from"] == {"a": 1, "b": 3}


def test_dicts_by_commodity_and_edits():
    graph = nx.DiGraph([("a", "b", {"weight": {"p": 1, "q": 2}})])
    nx.set_node_attributes(graph, {"a": {"p": -1, "q": -3}, "b": {"p": 1, "q": 3}}, "demand")
    network = Network.from_networkx(graph)
    assert optimum(network) == pytest.approx(7)
    assert nx.utils.graphs_equal(network.to_networkx(), graph)
    edited = network.changed(cost={("q", "a", "b"): 5}, capacity={("a", "b"): 9}).to_networkx()
    assert edited.edges["a", "b"] == {"weight": {"p": 1, "q": 5}, "capacity": 9}


def test_tables_become_a_graph_that_networkx_solves():
    graph = build(arcs="from,to,cost,capacity; a,b,1,4; a,b,3,", supply="node,supply; a,10; b,-10").to_networkx()
    assert list(graph.edges) == [("a", "b", "a -> b"), ("a", "b", "a -> b #2")]
    assert nx.min_cost_flow_cost(graph) == 22


def test_mistakes_are_named():
    with pytest.raises(InputError, match="no node has the attribute 'demand'"):
        Network.from_networkx(nx.path_graph(2))
    with pytest.raises(InputError, match="must be a NetworkX graph"):
        Network.from_networkx([(0, 1)])
