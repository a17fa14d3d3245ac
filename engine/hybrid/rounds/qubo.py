"""A border round's QUBO: one bit for each movable area, 1 to move it."""

from collections.abc import Iterator

import dimod
import numpy as np

from engine.common.arrays import Floats, Ints
from engine.hybrid.context import Context
from engine.hybrid.rounds.movable import Moves
from engine.objectives import scoring


def border_qubo(context: Context, labels: Ints, moves: Moves) -> dimod.BinaryQuadraticModel:
    """Its energy is the change in the map's energy: exactly for `pairwise`, to second order for `variance`.

    Bounds add a term that steers the totals which the moves could take past a limit.
    """
    problem, count = context.problem, len(moves.areas)
    linear, couplings = np.zeros(count), np.zeros((count, count))
    members = scoring.members_of(labels, problem.p)
    for region, bits, signs in _by_region(labels, moves):
        alone, together = problem.measure.move_terms(
            problem.values[members[region]], problem.values[moves.areas[bits]], signs
        )
        linear[bits] += alone
        couplings[np.ix_(bits, bits)] += together * np.outer(signs, signs)
    if problem.border_weight:
        _add_compactness(context, labels, moves, linear, couplings)
    if problem.bounds:
        _add_bounds(context, labels, moves, linear, couplings)
    first, second = np.nonzero(np.triu(couplings, 1))
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear, (first, second, couplings[first, second]), 0.0, dimod.BINARY
    )


def _by_region(labels: Ints, moves: Moves) -> Iterator[tuple[int, Ints, Floats]]:
    """Each region, the bits that concern it, and their signs: 1 to enter it and −1 to leave it."""
    homes = labels[moves.areas]
    for region in np.union1d(homes, moves.targets).tolist():
        bits = np.flatnonzero((homes == region) | (moves.targets == region))
        yield region, bits, np.where(homes[bits] == region, -1.0, 1.0)


def _add_compactness(context: Context, labels: Ints, moves: Moves, linear: Floats, couplings: Floats) -> None:
    bit_of = np.full(len(labels), -1)
    bit_of[moves.areas] = np.arange(len(moves.areas))
    arcs = np.flatnonzero(bit_of[context.tails] >= 0)
    tails, heads = context.tails[arcs], context.heads[arcs]
    own, other = bit_of[tails], bit_of[heads]

    def extra_weight(regions: Ints) -> Floats:
        """What the tail's move adds for each arc, with the head in the given region."""
        return context.problem.border_weight * (
            1.0 * (labels[tails] == regions) - (moves.targets[own] == regions)
        )

    if_head_stays, both = extra_weight(labels[heads]), other >= 0
    np.add.at(linear, own, if_head_stays)
    couplings[own[both], other[both]] += (extra_weight(moves.targets[other]) - if_head_stays)[both]


def _add_bounds(context: Context, labels: Ints, moves: Moves, linear: Floats, couplings: Floats) -> None:
    """Add weight·(total − aim)², since a QUBO cannot hold an inequality without slack variables."""
    totals = context.totals(labels)
    violated = context.violations(totals).any()
    # A shift that uses up a region's room should cost about what the best move gains.
    base_weight = (
        float(np.abs(linear).max() * 10 if violated else max(-linear.min(), np.abs(linear).mean())) or 1.0
    )
    for region, bits, signs in _by_region(labels, moves):
        for total, low, high, amounts in zip(
            totals[region], context.lowest, context.highest, context.amounts.T, strict=True
        ):
            shifts = signs * amounts[moves.areas[bits]]
            if low <= total + shifts[shifts < 0].sum() and total + shifts[shifts > 0].sum() <= high:
                continue
            margin = min((high - low) / 2, 2.0)
            aim = min(max(total, low + margin), high - margin)
            weight = base_weight / max(min(aim - low, high - aim), 0.25) ** 2
            linear[bits] += weight * shifts * (shifts + 2 * (total - aim))
            couplings[np.ix_(bits, bits)] += 2 * weight * np.outer(shifts, shifts)
