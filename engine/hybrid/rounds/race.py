"""Descents in step, which share each call to the sampler. Those that fall behind give up their cliques.

This is successive halving. On coarse levels a map needs few bits, and its start matters most, so many maps
get one clique each. On fine levels the few that lead get wide bands.
"""

from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

from engine.hybrid.rounds.levels import Descent, Step
from engine.hybrid.rounds.refinement import Proposal, Refiner

CALLS_PER_LEVEL = 3.5
HALVING_SHARE = 0.5
"""Of a race's calls. After these, the leader gets all the cliques that it can use."""


def race(
    descents: Sequence[Descent], refiner: Refiner, calls_left: Callable[[], float]
) -> Iterator[dict[Descent, Step]]:
    """For each call, the step of each descent that took part. The caller may leave off at any call."""
    running, calls = list(descents), 0
    length = _length(descents, calls_left()) if descents else 0
    while (left := calls_left()) > 0:
        leaders = len(running)
        if refiner.cliques > 1:
            # Past its length, a race goes on only for the last levels and for mending bounds.
            left = min(left, length - calls)
            spent = min(calls / max(calls + left, 1) / HALVING_SHARE, 1)
            leaders = round(len(descents) ** (1 - spent))
            running.sort(key=_standing)
        proposals: dict[Descent, Proposal] = {}
        free = refiner.cliques
        while free and running:
            # The leaders share the cliques evenly, and what they cannot use goes to the next.
            share = -(-free // max(min(leaders - len(proposals), len(running)), 1))
            descent = running.pop(0)
            if proposal := descent.propose(share, left):
                proposals[descent], free = proposal, free - len(proposal.qubos)
        if not proposals:
            return
        running, calls = list(proposals), calls + 1
        rounds = refiner.call(list(proposals.values()))
        yield {descent: descent.advance(done) for descent, done in zip(running, rounds, strict=True)}


def _length(descents: Sequence[Descent], calls_left: float) -> int:
    """A few calls for each level, stretched so that a whole number of races uses up the calls."""
    usual, left = CALLS_PER_LEVEL * fmean(descent.level_count for descent in descents), min(calls_left, 1e9)
    return round(left / max(round(left / usual), 1))


def _standing(descent: Descent) -> float:
    """A miss of the bounds counts as a penalty, since it is mended only at the end."""
    return descent.score.energy * (1 + descent.score.violation / len(descent.labels))
