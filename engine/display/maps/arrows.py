"""The flows of a map with too many to draw, gathered into a tree from each seed."""

import heapq
import math
from collections import defaultdict
from weakref import WeakKeyDictionary

import numpy as np

from engine.common import Floats, Ints
from engine.project import AnySolution

MOST_ARROWS = 200
FLOWS_PER_ARROW = 4
"""At least, so that an arrow is longer than one area."""
CELLS_ACROSS = 22
"""At most, so that an arrow is long enough to see."""
SHORTEST = 0.65
"""As a share of a cell's side."""

Flow = tuple[int, int, int]
"""From, to and amount."""

_trees: WeakKeyDictionary[AnySolution, list[Flow]] = WeakKeyDictionary()


def drawn_flows(solution: AnySolution) -> list[Flow]:
    """Every flow of a small map. On a large one, each starts at a seed or at an earlier one's head."""
    if len(solution.flows) <= MOST_ARROWS:
        largest_first = solution.flows[np.argsort(-solution.flows[:, 2], kind="stable")]
        return [(tail, head, amount) for tail, head, amount in largest_first.tolist()]
    if solution not in _trees:
        most = min(MOST_ARROWS, len(solution.flows) // FLOWS_PER_ARROW)
        side = float(np.ptp(solution.problem.areas.points, axis=0).max()) / CELLS_ACROSS
        while len(trees := _cell_trees(solution, side)) > most:
            side *= max(1.05, math.sqrt(len(trees) / most))
        _trees[solution] = trees
    return _trees[solution]


def _cell_trees(solution: AnySolution, side: float) -> list[Flow]:
    """Cut the regions along a square grid, and reach each cell by the largest flow that enters it."""
    points = solution.problem.areas.points
    cell_of = _cells(solution, side)
    middles = _middles(points, cell_of)
    leaving = defaultdict(list)
    tails, heads = cell_of[solution.flows[:, 0]], cell_of[solution.flows[:, 1]]
    for tail, head, amount in np.column_stack([tails, heads, solution.flows[:, 2]])[tails != heads].tolist():
        leaving[tail].append((head, amount))

    # Each entry: the flow's negated amount, the cell that it enters, and the area at which its arrow starts.
    waiting = sorted((-math.inf, int(cell_of[seed]), seed) for seed in solution.seeds)
    reached, arrows, fed = set(), [], defaultdict[int, int](int)
    sizes = np.bincount(cell_of).tolist()
    while waiting:
        amount, cell, start = heapq.heappop(waiting)
        if cell in reached:
            continue
        reached.add(cell)
        if amount > -math.inf and math.dist(points[start], points[middles[cell]]) >= SHORTEST * side:
            arrows.append((start, middles[cell]))
            start = middles[cell]
        fed[start] += sizes[cell]
        for head, onward in leaving[cell]:
            heapq.heappush(waiting, (-onward, head, start))
    for tail, head in reversed(arrows):
        fed[tail] += fed[head]
    return [(tail, head, fed[head]) for tail, head in arrows]


def _cells(solution: AnySolution, side: float) -> Ints:
    """Each area's connected component among the areas of its region that lie in its square."""
    points = solution.problem.areas.points
    column, row = ((points - points.min(axis=0)) // side).astype(np.int64).T
    squares = column * (row.max() + 1) + row
    labels = solution.labels + 1
    return solution.problem.graph.within(squares * (labels.max() + 1) + labels).components


def _middles(points: Floats, cell_of: Ints) -> list[int]:
    """Each cell's area nearest to its centre."""
    sizes = np.bincount(cell_of)
    away = np.hypot(*(x - (np.bincount(cell_of, x) / sizes)[cell_of] for x in points.T))
    return np.lexsort((away, cell_of))[np.cumsum(sizes) - sizes].tolist()
