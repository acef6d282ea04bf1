"""Compiled shortest-path trees."""

from typing import NamedTuple

import numpy as np

from mcflow.numerics.arrays import Floats, Ints, offsets
from mcflow.numerics.jit import kernel, signed, step, unsigned


class Adjacency(NamedTuple):
    """The arcs out of node v are `arc[start[v]:start[v + 1]]`, and lead to the same entries of `head`."""

    start: Ints
    arc: Ints
    head: Ints


def adjacency(tail: Ints, head: Ints, nodes: int) -> Adjacency:
    arc = np.argsort(tail, kind="stable")
    start = offsets(np.bincount(tail, minlength=nodes))
    return Adjacency(start.astype(np.uint32), arc.astype(np.uint32), head[arc].astype(np.uint32))


class Search(NamedTuple):
    """Each node's distance and last arc (or -1), the nodes reached with the nearest first, and a heap."""

    distance: Floats
    last_arc: Ints
    order: Ints
    keys: Floats
    items: Ints


def new_search(graph: Adjacency) -> Search:
    nodes = len(graph.start) - 1
    heap = np.empty(len(graph.arc) + nodes + 1), np.empty(len(graph.arc) + nodes + 1, np.uint32)
    return Search(np.empty(nodes), np.empty(nodes, np.int32), np.empty(nodes, np.uint32), *heap)


def shortest_forest(graph: Adjacency, length: Floats, sources: Ints) -> tuple[Floats, Ints, Ints]:
    """Distances from the nearest source, each node's last arc, and the nodes reached."""
    search = new_search(graph)
    reached = dijkstra(graph, length[graph.arc], sources.astype(np.uint32), search)
    return search.distance, search.last_arc, search.order[:reached]


@kernel
def dijkstra(graph: Adjacency, length: Floats, sources: Ints, search: Search) -> int:
    """Returns how many nodes were reached. `length` is in the order of `graph.arc`, and not negative.

    The heap keeps stale entries, and skips them.
    """
    distance, last_arc, order, keys, items = search
    for node in range(len(distance)):
        distance[node], last_arc[node] = np.inf, -1
    held = reached = 0
    for source in sources:
        distance[source] = keys[held] = 0.0
        items[held] = source
        held += 1
    while held:
        key, node = keys[0], items[0]
        held -= 1
        _sink(keys, items, held)
        if key > distance[node]:
            continue
        order[reached] = node
        reached += 1
        for entry in range(graph.start[node], graph.start[node + 1]):
            head, through = graph.head[entry], key + length[entry]
            if through < distance[head]:
                distance[head], last_arc[head] = through, graph.arc[entry]
                _rise(keys, items, held, through, head)
                held += 1
    return reached


@step
def _rise(keys: Floats, items: Ints, hole: int, key: float, item: int) -> None:
    while hole > 0:
        parent = unsigned((hole - 1) >> 1)
        if keys[parent] <= key:
            break
        keys[unsigned(hole)], items[unsigned(hole)] = keys[parent], items[parent]
        hole = signed(parent)
    keys[unsigned(hole)], items[unsigned(hole)] = key, item


@step
def _sink(keys: Floats, items: Ints, held: int) -> None:
    """Refill the top with the entry at `held`: the hole sinks to a leaf without a branch, then the entry rises."""
    key, item, hole = keys[held], items[held], 0
    while 2 * hole + 1 < held:
        child = 2 * hole + 1
        child += keys[unsigned(child + 1)] < keys[unsigned(child)]
        if child == held:
            break
        keys[unsigned(hole)], items[unsigned(hole)] = keys[unsigned(child)], items[unsigned(child)]
        hole = child
    _rise(keys, items, hole, key, item)
