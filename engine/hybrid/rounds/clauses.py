"""Contiguity as clauses on two bits, after the paper's flows.

A literal is a bit with a value: 2b for "b stays", and 2b + 1 for "b moves". Each literal puts its blocks in
one region. A spanning tree from that region's core gives each literal a parent that feeds it, and the clause
says that the literal needs its parent. A read that breaks no clause joins every block to a core.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.hybrid.rounds.band import Band
from engine.hybrid.rounds.kernels import CORE
from engine.multilevel import Indices, Level


class BandArcs(NamedTuple):
    """The arcs that leave a bit's nodes."""

    bits: Ints
    other_bits: Ints
    """At the far end, or `CORE`."""
    other_regions: Ints
    weights: Floats

    @classmethod
    def of(cls, level: Level, labels: Indices, band: Band) -> "BandArcs":
        nodes, starts = np.flatnonzero(band.bits != CORE), level.graph.starts.astype(np.int64)
        degrees = starts[nodes + 1] - starts[nodes]
        arcs = np.repeat(starts[nodes + 1] - np.cumsum(degrees), degrees) + np.arange(degrees.sum())
        bits, heads = np.repeat(band.bits[nodes], degrees), level.graph.heads[arcs]
        out = band.bits[heads] != bits
        heads = heads[out]
        return cls(bits[out], band.bits[heads], labels[heads].astype(np.int64), level.weights[arcs[out]])


def contiguity_clauses(band: Band, arcs: BandArcs, changes: Floats) -> Ints:
    """Rows of (literal, parent). Literals that are likely by their `changes` become parents first."""
    regions = np.column_stack([band.homes, band.targets]).ravel()
    unlikeliness = np.column_stack([-changes, changes]).ravel().tolist()
    reached: set[int] = set()
    children = defaultdict(list)
    on_core, inside = arcs.other_bits == CORE, arcs.other_bits != CORE
    for value in (0, 1):
        literals = 2 * arcs.bits + value
        reached.update(literals[on_core & (regions[literals] == arcs.other_regions)].tolist())
        # A block that stays has a parent that stays, so that moving nothing breaks no clause.
        for other_value in range(value + 1):
            parents = 2 * arcs.other_bits + other_value
            fits = inside & (regions[literals] == regions[parents])
            for parent, literal in zip(parents[fits].tolist(), literals[fits].tolist(), strict=True):
                children[parent].append(literal)
    frontier, clauses = sorted((unlikeliness[literal], literal) for literal in reached), []
    while frontier:
        _, parent = heapq.heappop(frontier)
        for literal in children[parent]:
            if literal not in reached:
                reached.add(literal)
                clauses.append((literal, parent))
                heapq.heappush(frontier, (unlikeliness[literal], literal))
    return np.array(clauses, dtype=np.int64).reshape(-1, 2)
