"""Step 4: border rounds. A sampler decides which of the movable areas move."""

from collections.abc import Iterator
from typing import NamedTuple

import dimod
import numpy as np

from engine.common.arrays import Bools, Ints
from engine.hybrid.context import Context, MapScore
from engine.hybrid.rounds.movable import Moves, movable_set
from engine.hybrid.rounds.qubo import border_qubo
from engine.samplers import SubproblemSampler

READS = 2
SWEEPS = 40
MOVES_PER_REGION = 20
FEWEST_MOVES, MOST_MOVES = 100, 250


class Round(NamedTuple):
    """The outcome of one border round."""

    moves: Moves
    labels: Ints
    """After the round; the same as before it unless `kept`."""
    score: MapScore
    kept: bool


def border_rounds(
    context: Context, labels: Ints, sampler: SubproblemSampler, rng: np.random.Generator, patience: int
) -> Iterator[Round]:
    """Rounds, until `patience` in a row have gained nothing or the sampler has no call left."""
    score = context.score(labels)
    most = min(sampler.capacity, int(np.clip(MOVES_PER_REGION * context.problem.p, FEWEST_MOVES, MOST_MOVES)))
    failures = 0
    while failures < patience and sampler.calls_left != 0:
        # After a failure the same set would fail again, so other areas get their turn.
        moves = movable_set(context, labels, most, rng, noise=0.05 + 0.3 * failures)
        if not len(moves.areas):
            return
        qubo = border_qubo(context, labels, moves)
        kept = False
        for bits in _proposals(qubo, sampler, rng):
            moved = moves.applied(labels, bits)
            reached = context.score(moved)
            if kept := reached.beats(score):
                labels, score = moved, reached
                break
        failures = 0 if kept else failures + 1
        yield Round(moves, labels, score, kept)


def _proposals(
    qubo: dimod.BinaryQuadraticModel, sampler: SubproblemSampler, rng: np.random.Generator
) -> Iterator[Bools]:
    """The best read; then ever smaller parts of it, since the QUBO only approximates variance and bounds."""
    if not any(qubo.linear.values()) and not any(qubo.quadratic.values()):
        return
    reads = sampler.sample(qubo, int(rng.integers(2**31)), READS, SWEEPS)
    best = reads.record.sample[np.argmin(reads.record.energy)]
    bits = best[np.argsort(list(reads.variables))] == 1
    for _ in range(4):
        if not bits.any():
            return
        yield bits
        ones = np.flatnonzero(bits)
        bits[ones[len(ones) // 2 :]] = False
