"""The rings around nodes, by which the sweeps prove most moves contiguous."""

import numpy as np
from scipy import sparse

from engine.hybrid.annealer.kernels.sweeps import RING_BITS, Rings
from engine.multilevel import Level, tails_of


def rings_of(level: Level) -> Rings:
    """A ring holds the neighbours, and nodes beyond them such as the diagonal squares of a grid."""
    n, (starts, heads) = level.n, (indices.astype(np.int64) for indices in level.graph)
    place = np.arange(len(heads)) - starts[tails_of(level)]
    bits = sparse.csr_array((np.where(place < RING_BITS, 1 << place, 0), heads, starts), shape=(n, n))
    # A hub would put all its neighbours into each other's rings, at a cost of its degree squared.
    ordinary = np.repeat(np.diff(starts) <= RING_BITS, np.diff(starts))
    adjacency = sparse.csr_array((ordinary.astype(np.int64), heads.copy(), starts.copy()), shape=(n, n))
    adjacency.eliminate_zeros()
    # Row c, column w: those of c's neighbours that w is, or touches.
    touched = bits @ adjacency + bits
    touched.sort_indices()
    centres, nodes, joins = np.repeat(np.arange(n), np.diff(touched.indptr)), touched.indices, touched.data
    several = (nodes != centres) & (np.bitwise_count(joins) > 1)
    centres, nodes, joins = centres[several], nodes[several], joins[several]
    # A node is of no use if the first neighbour that it joins touches all the others itself.
    first = heads[starts[centres] + np.bitwise_count((joins & -joins) - 1)]
    keys = centres * n + nodes
    found = np.minimum(np.searchsorted(keys, centres * n + first), len(keys) - 1)
    covered = np.where(keys[found] == centres * n + first, joins[found], 0)
    useful = (nodes == first) | (joins & ~covered != 0)
    ring_starts = np.searchsorted(centres[useful], np.arange(n + 1))
    return Rings(ring_starts.astype(np.uint32), nodes[useful].astype(np.uint32), joins[useful])
