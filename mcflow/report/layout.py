"""Positions for places that have no coordinates."""

import numpy as np
import scipy.sparse as sp

from mcflow.numerics.arrays import Floats, Ints


def arrange(count: int, tail: Ints, head: Ints) -> Floats:
    """Points whose distances follow the number of lanes between places, by stress majorisation. For a few hundred."""
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    graph = sp.csr_array((np.ones(len(tail)), (tail.astype(np.int32), head.astype(np.int32))), (count, count))
    distance = sp.csgraph.shortest_path(graph, directed=False, unweighted=True)
    apart = np.isinf(distance)
    distance[apart] = 0.6 * distance[~apart].max() + 2
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centring @ distance**2 @ centring)
    points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)  # parts places with the same neighbours
    weight = np.divide(1, distance**2, out=np.zeros_like(distance), where=distance > 0)
    inverse = np.linalg.inv(np.diag(weight.sum(1)) - weight + 1 / count)
    for _ in range(120):
        x, y = points.T
        pull = weight * distance / np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1e-9)
        points = inverse @ (pull.sum(1)[:, None] * points - pull @ points)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long axis lies across the page
    return points * np.where(points[tail].sum(0) > points[head].sum(0), -1, 1)  # and lanes mostly run rightwards


def fill_in(points: Floats, tail: Ints, head: Ints) -> Floats:
    """Give each point that is NaN a position near the middle of its neighbours."""
    unknown = np.isnan(points[:, 0])
    if not unknown.any():
        return points
    known = points[~unknown]
    points = np.where(unknown[:, None], known.mean(0), points)
    ends = np.append(tail, head), np.append(head, tail)
    graph = sp.csr_array((np.ones(2 * len(tail)), ends), (len(points), len(points)))
    turn = 2.4 * np.arange(unknown.sum())  # the golden angle
    aside = 0.05 * np.ptp(known, axis=0).max() * np.column_stack([np.cos(turn), np.sin(turn)])
    for _ in range(30):
        points[unknown] = ((graph @ points + points) / (graph.sum(1)[:, None] + 1))[unknown]
    points[unknown] += aside
    return points
