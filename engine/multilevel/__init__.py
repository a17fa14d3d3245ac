"""Coarsening: a map as a graph whose nodes are areas, or blocks of neighbouring areas.

- `level`: the arrays of one level, and the cost of a region.
- `coarsening`: the finest level of a problem, an order of merges, and contraction.
- `merging`: the compiled greedy merging behind that order.
- `contiguity`: which nodes a region can lose and stay connected.
"""

from engine.multilevel.coarsening import (
    blocks_after,
    connected_components,
    contract,
    finest_level,
    merge_order,
    subgraph,
    tails_of,
)
from engine.multilevel.contiguity import (
    LAST_MARK,
    VISITED,
    SearchBuffers,
    mark_articulations,
    new_buffers,
    search_around,
    stays_connected,
)
from engine.multilevel.level import (
    FIRST_AMOUNT,
    NORM,
    SIZE,
    Adjacency,
    Index,
    Indices,
    Level,
    Sums,
    add_row,
    add_rows,
    cost_change,
    summed,
)
from engine.multilevel.merging import Linkage, merge_cheapest

__all__ = [
    "FIRST_AMOUNT",
    "LAST_MARK",
    "NORM",
    "SIZE",
    "VISITED",
    "Adjacency",
    "Index",
    "Indices",
    "Level",
    "Linkage",
    "SearchBuffers",
    "Sums",
    "add_row",
    "add_rows",
    "blocks_after",
    "connected_components",
    "contract",
    "cost_change",
    "finest_level",
    "mark_articulations",
    "merge_cheapest",
    "merge_order",
    "new_buffers",
    "search_around",
    "stays_connected",
    "subgraph",
    "summed",
    "tails_of",
]
