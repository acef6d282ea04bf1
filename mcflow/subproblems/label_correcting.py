"""Shortest distances where lengths may be negative."""

import numpy as np

from mcflow.numerics.arrays import Floats, Ints
from mcflow.numerics.jit import kernel
from mcflow.subproblems.shortest_paths import Adjacency, adjacency


def correct_labels(tail: Ints, head: Ints, length: Floats, labels: Floats) -> tuple[Floats, Ints]:
    """Lower the labels until no arc has `labels[head] > labels[tail] + length` (Bellman and Ford).

    Returns the new labels, and the arcs of a negative cycle if one makes that impossible.
    """
    labels = labels.astype(np.float64)
    cycle = _correct(adjacency(tail, head, len(labels)), tail.astype(np.int64), length.astype(np.float64), labels)
    return labels, cycle


@kernel
def _correct(graph: Adjacency, tail: Ints, length: Floats, labels: Floats) -> Ints:
    nodes = len(labels)
    last_arc, visit = np.full(nodes, -1), np.empty(nodes, np.int64)
    queue, queued = np.arange(nodes), np.full(nodes, 1)
    front, waiting, scans = 0, nodes, 0
    while waiting:
        node = queue[front]
        front, waiting, queued[node] = (front + 1) % nodes, waiting - 1, 0
        for entry in range(graph.start[node], graph.start[node + 1]):
            arc, head = graph.arc[entry], graph.head[entry]
            through = labels[node] + length[arc]
            if through < labels[head] - 1e-14 * max(abs(labels[node]), abs(length[arc])):
                labels[head], last_arc[head] = through, arc
                if not queued[head]:
                    queue[(front + waiting) % nodes], queued[head] = head, 1
                    waiting += 1
        scans += 1
        if scans % nodes:
            continue
        visit[:] = -1  # a cycle among the last arcs is negative
        for first in range(nodes):
            node = first
            while visit[node] < 0 and last_arc[node] >= 0:
                visit[node], node = first, tail[last_arc[node]]
            if visit[node] == first:
                count = 0
                while visit[node] == first:
                    visit[node], queue[count] = nodes, last_arc[node]
                    node, count = tail[last_arc[node]], count + 1
                return queue[:count]
    return queue[:0]
