"""From a read on blocks to the same map on areas. Nothing is mended on the way."""

from collections import deque

import numpy as np
from scipy.sparse import csgraph

from engine.common.arrays import Ints
from engine.core.blocks import Blocks
from engine.models.base import BlockMap


def expand(blocks: Blocks, read: BlockMap) -> BlockMap:
    """The read on areas. Each area of a block keeps as many units of flow as the block does."""
    if not blocks.merged:
        return read
    overlaps = {
        area: regions for block, regions in read.overlaps.items() for area in blocks.members[block].tolist()
    }
    seeds = tuple(blocks.centres[list(read.seeds)].tolist())
    return BlockMap(read.labels[blocks.of_area], seeds, _area_flows(blocks, read), overlaps)


def _area_flows(blocks: Blocks, read: BlockMap) -> Ints:
    """Flow crosses from block to block at one pair of areas, and spreads inside along a tree."""
    n, (tails, heads, amounts) = len(blocks.of_area), read.flows.T
    depths, parents, _ = csgraph.dijkstra(
        blocks.problem.graph.within(blocks.of_area).matrix,
        indices=blocks.centres,
        return_predecessors=True,
        min_only=True,
    )
    kept = (np.bincount(heads, amounts, blocks.n) - np.bincount(tails, amounts, blocks.n)).astype(np.int64)
    carried = _counted_in_areas(read.flows, kept, np.bincount(blocks.of_area))
    exits, entries = _crossings(blocks, tails, heads, depths)

    each_keeps = np.maximum(kept, 0)
    each_keeps[list(read.seeds)] = 1
    needs = each_keeps[blocks.of_area] + np.bincount(exits, carried, n) - np.bincount(entries, carried, n)
    # No flow can be right inside a block that is in no region, so none is made up.
    in_a_region = read.labels >= 0
    in_a_region[list(read.overlaps)] = True
    fed = np.flatnonzero((parents >= 0) & in_a_region[blocks.of_area])
    subtree, parent_of = needs.astype(np.int64).tolist(), parents.tolist()
    for area in fed[np.argsort(-depths[fed])].tolist():
        subtree[parent_of[area]] += subtree[area]
    inner = np.column_stack([parents[fed], fed, np.array(subtree)[fed]])
    upward = inner[:, 2] < 0
    inner[upward] = inner[upward][:, [1, 0, 2]] * [1, 1, -1]
    return np.concatenate([np.column_stack([exits, entries, carried]), inner[inner[:, 2] > 0]])


def _crossings(blocks: Blocks, tails: Ints, heads: Ints, depths: Ints) -> tuple[Ints, Ints]:
    """For each arc, the neighbouring areas at which it leaves and enters: those nearest to the centres."""
    pairs = blocks.problem.graph.pairs
    border_of_pair = blocks.graph.rows_of(blocks.of_area[pairs])
    order = np.lexsort((depths[pairs].sum(axis=1), border_of_pair))
    borders = blocks.graph.rows_of(np.column_stack([tails, heads]))
    first, second = pairs[order[np.searchsorted(border_of_pair[order], borders)]].T
    forward = blocks.of_area[first] == tails
    return np.where(forward, first, second), np.where(forward, second, first)


def _counted_in_areas(flows: Ints, kept: Ints, sizes: Ints) -> Ints:
    """Split the flow into paths, and let each unit carry the areas of the block where it ends.

    What is left runs in circles, and stays as it is.
    """
    tails, heads, left = flows.T.tolist()
    arcs_into: list[list[int]] = [[] for _ in kept]
    for arc, head in enumerate(heads):
        arcs_into[head].append(arc)
    surplus, carried = kept.tolist(), np.zeros(len(flows), dtype=np.int64)
    for sink in np.flatnonzero(kept > 0).tolist():
        while surplus[sink]:
            paths: dict[int, list[int]] = {sink: []}
            queue = deque([sink])
            while surplus[block := queue.popleft()] >= 0:
                for arc in arcs_into[block]:
                    if left[arc] and tails[arc] not in paths:
                        paths[tails[arc]] = [*paths[block], arc]
                        queue.append(tails[arc])
            units = min(surplus[sink], -surplus[block], *(left[arc] for arc in paths[block]))
            surplus[sink] -= units
            surplus[block] += units
            carried[paths[block]] += units * sizes[sink]
            for arc in paths[block]:
                left[arc] -= units
    return carried + np.array(left, dtype=np.int64)
