"""The band of a round: the blocks along the borders that each get a bit, to stay or to move."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Bools, Ints
from engine.hybrid.rounds.kernels import CORE, Moves, Partition, Scratch, grow_band, rate_moves
from engine.multilevel import Indices, Level, Sums

MOVES_PER_BIT = 30
"""Many promising moves would cut a region in two, so far more are listed than the band will hold."""
FOLLOWERS_PER_BIT = 12


class Band(NamedTuple):
    """Each bit stands for a node, and for the nodes that hang on it."""

    bits: Ints
    """Each node's bit, or `CORE`. Each region's core is connected, and holds its pinned nodes."""
    homes: Ints
    targets: Ints

    def applied(self, labels: Indices, read: Bools) -> Indices:
        """The map after the moves whose bits are set."""
        return np.where(np.append(read, False)[self.bits], self.targets[self.bits], labels).astype(np.uint32)


def choose_band(
    level: Level, partition: Partition, most: int, noise: float, rng: np.random.Generator
) -> Band:
    """Up to `most` bits. Promising moves come first, the less strictly the higher `noise` is."""
    rated = _new_moves(len(level.weights))
    count = rate_moves(level, partition, rated, np.full(len(partition.slopes), -1))
    bits, targets = np.full(level.n, CORE), np.zeros(most, np.int64)
    if count:
        ranks = [min(count - 1, 2 * most) // 4, min(count - 1, 2 * most)]
        # Where many moves tie, only noise keeps each round from choosing the same ones.
        spread = float(np.ptp(np.partition(rated.keys[:count], ranks)[ranks]))
        spread = noise * (spread or 1e-6 * abs(float(rated.keys[:count].min())) or 1e-200)
        keys = rated.keys[:count] + spread * rng.standard_normal(count)
        order = np.argsort(keys)[: MOVES_PER_BIT * most]
        listed, moves = len(order), _new_moves(len(order) + FOLLOWERS_PER_BIT * most)
        moves.rows[:listed], moves.changes[:listed] = rated.rows[order], rated.changes[order]
        moves.keys[:] = np.append(keys[order], spread * rng.standard_normal(len(moves.keys) - listed))
        group = Sums(*(np.zeros_like(rows[:1]) for rows in level.nodes))
        marks, searches, queue, merged_into, unexplored = np.zeros((5, level.n), np.int64)
        scratch = Scratch(np.arange(len(moves.keys)), marks, searches, queue, merged_into, unexplored, group)
        count = grow_band(level, partition, moves, listed, bits, targets, scratch)
    homes = np.zeros(count, np.int64)
    homes[bits[bits != CORE]] = partition.labels[bits != CORE]
    return Band(bits, homes, targets[:count])


def _new_moves(count: int) -> Moves:
    return Moves(np.zeros((count, 3), np.int64), np.zeros(count), np.zeros(count))
