"""The state of one depth-first search, held in arrays so that the kernel can pause and resume."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.exact.dense import DenseProblem, Masks, to_masks

# The entries of `SearchTree.counters`.
FIRST, DEPTH, STEPS = range(3)


class Regions(NamedTuple):
    """Row a describes the region of area a just after a joined it. Row n is the empty region.

    No row changes while the search is below it, so backtracking has nothing to undo.
    """

    members: Masks
    sizes: Floats
    pair_sums: Floats
    totals: Floats
    distances: Floats
    """From all members to each later area."""
    borders: Floats
    """Between all members and each later area."""


class Path(NamedTuple):
    """Row d describes the node at which area d is the next to be assigned."""

    costs: Floats
    """Of the assigned areas among themselves."""
    ahead: Floats
    """The least that the areas after d cost together with the assigned ones."""
    opened: Ints
    """How many regions have an area. They are the first ones."""
    rows: Ints
    """Each region's row in `Regions`."""
    free: Masks
    """The areas with no region."""
    reach: Masks
    """The free areas that each opened region could still take."""
    borders: Floats
    """Between all assigned areas and each later area."""
    choices: Ints
    """The regions that area d may join, dearest first."""
    added: Floats
    """What each choice adds to the cost."""
    untried: Ints
    """How many choices are left."""


class SearchTree(NamedTuple):
    """A search over the areas from `counters[FIRST]` on. Earlier areas stay free, and cost nothing."""

    regions: Regions
    path: Path
    labels: Ints
    counters: Ints
    best: Floats
    """One number: the cost to beat."""
    cheapest: Floats
    """A buffer, like the masks below."""
    unseen: Masks
    waiting: Masks
    uncovered: Masks


def new_tree(dense: DenseProblem) -> SearchTree:
    """Room for a search. Call `restart` before it runs."""
    (n, words), p = dense.neighbours.shape, dense.p

    def floats(*shape: int) -> Floats:
        return np.zeros((n + 1, *shape))

    def ints(*shape: int) -> Ints:
        return np.zeros((n + 1, *shape), np.int64)

    def masks(*shape: int) -> Masks:
        return np.zeros((n + 1, *shape, words), np.uint64)

    return SearchTree(
        Regions(masks(), floats(), floats(), floats(len(dense.amounts)), floats(n), floats(n)),
        Path(floats(), floats(), ints(), ints(p), masks(), masks(p), floats(n), ints(p), floats(p), ints()),
        np.zeros(n, np.int64),
        np.zeros(3, np.int64),
        np.zeros(1),
        np.zeros(n),
        np.zeros(words, np.uint64),
        np.zeros(words, np.uint64),
        np.zeros(words, np.uint64),
    )


def restart(tree: SearchTree, first: int, best: float) -> None:
    """Begin at the root, where area `first` opens region 0. The count of steps goes on."""
    path, n = tree.path, len(tree.labels)
    for array in path:
        array[first] = 0
    path.rows[first] = n
    path.free[first] = to_masks(np.ones((1, n), dtype=bool))[0]
    path.untried[first] = 1
    tree.counters[[FIRST, DEPTH]] = first
    tree.best[0] = best
