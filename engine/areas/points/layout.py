"""Positions for areas that have only a graph, so that seeds can lie apart and regions have centres."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.common.arrays import Floats
from engine.common.graph import Graph

PIVOTS = 12


def graph_layout(graph: Graph) -> Floats:
    """Points whose distances roughly follow the steps between areas. Components lie side by side."""
    points, left = np.zeros((graph.n, 2)), 0.0
    order = np.argsort(graph.components, kind="stable")
    matrix, sizes = graph.matrix[order][:, order], np.bincount(graph.components)
    for start, end in zip((sizes.cumsum() - sizes).tolist(), sizes.cumsum().tolist(), strict=True):
        own = _pivot_scaling(matrix[start:end, start:end]) if end - start > 1 else np.zeros((1, 2))
        points[order[start:end]] = own + np.array([left - own[:, 0].min(), 0])
        left += np.ptp(own[:, 0]) + 1
    return points


def _pivot_scaling(matrix: sparse.csr_array) -> Floats:
    """Pivot MDS (Brandes and Pich, 2006), from pivots that are picked farthest first."""
    steps = [csgraph.dijkstra(matrix, indices=0, unweighted=True)]
    while len(steps) < min(PIVOTS, matrix.shape[0]):
        steps.append(csgraph.dijkstra(matrix, indices=np.min(steps, axis=0).argmax(), unweighted=True))
    squares = np.square(steps).T
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    points = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    return np.asarray(points * np.max(steps) / np.ptp(points, axis=0).max())
