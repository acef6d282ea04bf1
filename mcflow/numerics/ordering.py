"""A fill-reducing order for sparse Cholesky.

It keeps approximate degrees (Amestoy, Davis and Duff, 1996) and eliminates by approximate mean fill (Rothberg and
Eisenstat, 1998), which on PDS masters needs a third fewer operations than least degree.

Eliminated vertices become *elements*: cliques, stored as lists of their members. A vertex's list holds the elements
that it lies in, and then its remaining neighbours. Vertices with equal lists merge, and carry their joint `weight`.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from mcflow.numerics.arrays import Ints
from mcflow.numerics.jit import kernel, signed, step


class _Quotient(NamedTuple):
    pool: Ints
    first: Ints
    length: Ints
    elements: Ints
    """How many entries at the front of a vertex's list are elements."""
    weight: Ints
    """Zero once eliminated or merged; negated while the vertex lies in the new element."""
    degree: Ints
    """A vertex's approximate degree, an element's size, or -1 for an element that was absorbed."""
    outside: Ints
    """For an element, how much of it lies outside the new element."""
    seen: Ints
    merged_into: Ints
    score: Ints
    """The bucket that a vertex waits in: about the root of the fill that eliminating it causes for each member."""
    bucket: Ints
    after: Ints
    before: Ints


def least_fill_order(pattern: sp.csr_array, border: int = 0) -> Ints:
    """The order in which to eliminate the rows of a symmetric pattern. Very dense rows go last, as does the border."""
    dense = np.diff(pattern.indptr) > max(16, 3 * np.sqrt(pattern.shape[0]))
    dense[len(dense) - border :] = True
    sparse = np.flatnonzero(~dense)
    if dense.any():
        pattern = pattern[sparse][:, sparse]
    size, entries = len(sparse), pattern.nnz
    pool = np.empty(3 * entries + 2 * size + 1, np.uint32)
    pool[:entries] = pattern.indices
    lengths = np.diff(pattern.indptr)
    lists, figures = (pattern.indptr[:-1], lengths, 0), (1, lengths, 0, -1, np.arange(size), lengths)
    graph = _Quotient(
        pool,
        *(np.broadcast_to(start, size).astype(np.uint32) for start in lists),
        *(np.broadcast_to(start, size).astype(np.int32) for start in figures),
        *(np.full(size + 1, -1, np.int32) for _ in range(3)),
    )
    rank = np.zeros(size, np.int32)
    _eliminate(graph, entries, rank, np.empty_like(pool), np.full(size + 1, -1, np.int32), np.empty(size, np.int32))
    leader = graph.merged_into
    while (leader != leader[leader]).any():
        leader = leader[leader]
    return np.concatenate([sparse[np.argsort(rank[leader], kind="stable")], np.flatnonzero(dense)])


@kernel
def _eliminate(graph: _Quotient, used: int, rank: Ints, spare: Ints, by_hash: Ints, hashes: Ints) -> None:
    size = left = len(rank)
    for vertex in range(size):
        _file(graph, vertex)
    least = turn = 0
    while left:
        while graph.bucket[least] < 0:
            least += 1
        pivot = signed(graph.bucket[least])
        _unfile(graph, pivot)
        left -= graph.weight[pivot]
        graph.weight[pivot], rank[pivot] = 0, turn
        if used + size > len(graph.pool):
            used = _compact(graph, spare)
        start, used = used, _form_element(graph, pivot, used)
        turn += 1
        _measure_overlaps(graph, start, used, turn)
        for entry in range(start, used):
            vertex = signed(graph.pool[entry])
            hashes[vertex] = _prune_list(graph, vertex, pivot) % size
            graph.after[vertex], by_hash[hashes[vertex]] = by_hash[hashes[vertex]], vertex
        for entry in range(start, used):
            chain, by_hash[hashes[graph.pool[entry]]] = by_hash[hashes[graph.pool[entry]]], -1
            _merge_equals(graph, signed(chain))
        total, stop, used = 0, used, start
        for entry in range(start, stop):
            total -= graph.weight[graph.pool[entry]]
        for entry in range(start, stop):
            vertex = signed(graph.pool[entry])
            if graph.weight[vertex]:
                graph.weight[vertex] = -graph.weight[vertex]
                graph.degree[vertex] = min(graph.degree[vertex] + total, left) - graph.weight[vertex]
                degree, clique = float(graph.degree[vertex]), float(total - graph.weight[vertex])
                fill = max(degree * degree - clique * clique, 0.0) / np.sqrt(
                    graph.weight[vertex] * np.sqrt(graph.weight[vertex])
                )
                graph.score[vertex] = min(int(2 * np.sqrt(fill)), size - 1)
                least = min(least, graph.score[vertex])
                _file(graph, vertex)
                graph.pool[used] = vertex
                used += 1
        graph.first[pivot], graph.length[pivot], graph.degree[pivot] = start, used - start, total


@step
def _file(graph: _Quotient, vertex: int) -> None:
    successor = graph.bucket[graph.score[vertex]]
    graph.after[vertex], graph.before[vertex], graph.before[successor] = successor, -1, vertex
    graph.bucket[graph.score[vertex]] = vertex


@step
def _unfile(graph: _Quotient, vertex: int) -> None:
    graph.before[graph.after[vertex]] = graph.before[vertex]
    if graph.before[vertex] < 0:
        graph.bucket[graph.score[vertex]] = graph.after[vertex]
    else:
        graph.after[graph.before[vertex]] = graph.after[vertex]


@step
def _compact(graph: _Quotient, spare: Ints) -> int:
    used = 0
    for owner in range(len(graph.first)):
        first, graph.first[owner] = graph.first[owner], used
        for entry in range(first, first + signed(graph.length[owner])):
            spare[used] = graph.pool[entry]
            used += 1
    for entry in range(used):
        graph.pool[entry] = spare[entry]
    return used


@step
def _form_element(graph: _Quotient, pivot: int, used: int) -> int:
    """Append the pivot's neighbours to the pool, and absorb the elements that it lay in."""
    first = graph.first[pivot]
    for entry in range(first, first + signed(graph.length[pivot])):
        begin, end = entry, entry + 1
        if entry < first + signed(graph.elements[pivot]):
            element = graph.pool[entry]
            begin, end = signed(graph.first[element]), graph.first[element] + signed(graph.length[element])
            graph.degree[element], graph.length[element] = -1, 0
        for member in range(begin, end):
            vertex = signed(graph.pool[member])
            if graph.weight[vertex] > 0:
                graph.weight[vertex] = -graph.weight[vertex]
                _unfile(graph, vertex)
                graph.pool[used] = vertex
                used += 1
    return used


@step
def _measure_overlaps(graph: _Quotient, start: int, stop: int, turn: int) -> None:
    for member in range(start, stop):
        vertex = graph.pool[member]
        for entry in range(graph.first[vertex], graph.first[vertex] + signed(graph.elements[vertex])):
            element = graph.pool[entry]
            if graph.seen[element] != turn:
                graph.seen[element], graph.outside[element] = turn, graph.degree[element]
            graph.outside[element] += graph.weight[vertex]


@step
def _prune_list(graph: _Quotient, vertex: int, pivot: int) -> int:
    """Drop what the new element covers, add that element, and bound the degree outside it. Returns a hash."""
    first = kept = signed(graph.first[vertex])
    degree = checksum = 0
    for entry in range(first, first + signed(graph.elements[vertex])):
        element = graph.pool[entry]
        if graph.outside[element] > 0:
            degree += graph.outside[element]
            checksum += element
            graph.pool[kept] = element
            kept += 1
        else:
            graph.degree[element], graph.length[element] = -1, 0
    elements = kept - first
    for entry in range(first + signed(graph.elements[vertex]), first + signed(graph.length[vertex])):
        other = graph.pool[entry]
        if graph.weight[other] > 0:
            degree += graph.weight[other]
            checksum += other
            graph.pool[kept] = other
            kept += 1
    graph.pool[kept] = graph.pool[first + elements]
    graph.pool[first + elements] = pivot
    graph.elements[vertex], graph.length[vertex] = elements + 1, kept + 1 - first
    graph.degree[vertex] = min(graph.degree[vertex], degree)
    return checksum


@step
def _merge_equals(graph: _Quotient, vertex: int) -> None:
    """Merge the vertices with equal lists among those chained from `vertex`."""
    while vertex >= 0:
        other, mark = graph.after[vertex], -2 - vertex
        if other >= 0 and graph.weight[vertex]:
            own = range(graph.first[vertex], graph.first[vertex] + signed(graph.length[vertex]))
            for entry in own:
                graph.seen[graph.pool[entry]] = mark
            while other >= 0:
                equal = graph.length[other] == graph.length[vertex]
                for entry in range(graph.first[other], graph.first[other] + signed(graph.length[other])):
                    equal = equal and graph.seen[graph.pool[entry]] == mark
                if equal:
                    graph.weight[vertex] += graph.weight[other]
                    graph.weight[other], graph.length[other], graph.merged_into[other] = 0, 0, vertex
                other = graph.after[other]
            for entry in own:
                graph.seen[graph.pool[entry]] = -1
        vertex = signed(graph.after[vertex])
