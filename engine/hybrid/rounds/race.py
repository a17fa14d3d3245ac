"""Descents in step, which share each call to the sampler. Those that fall behind give up their cliques.

This is successive halving. On coarse levels a map needs few bits, and its start matters most, so many maps
get one clique each. On fine levels the few that lead get wide bands.
"""

from collections.abc import Callable, Iterator, Sequence

from engine.hybrid.rounds.levels import Descent, Step
from engine.hybrid.rounds.refinement import Proposal, Refiner

RACE_CALLS = 20
HALVING_SHARE = 0.7
LAST = 1
MISS = 1.0


def race(
    descents: Sequence[Descent], refiner: Refiner, calls_left: Callable[[], float]
) -> Iterator[dict[Descent, Step]]:
    """For each call, the step of each descent that took part. The caller may leave off at any call."""
    running, calls = list(descents), 0
    while (left := calls_left()) > 0:
        leading = len(running)
        if refiner.cliques > 1:
            left = min(left, RACE_CALLS - calls)
            spent = min(calls / max(calls + left, 1) / HALVING_SHARE, 1)
            leading = round(len(descents) ** (1 - spent) * LAST**spent)
            running.sort(key=_standing)
        proposals: dict[Descent, Proposal] = {}
        free, waiting = refiner.cliques, running
        while free and waiting:
            share = -(-free // max(min(leading - len(proposals), len(waiting)), 1))
            descent = waiting.pop(0)
            if proposal := descent.propose(share, left):
                proposals[descent], free = proposal, free - len(proposal.qubos)
        if not proposals:
            return
        running, calls = list(proposals), calls + 1
        rounds = refiner.call(list(proposals.values()))
        yield {descent: descent.advance(done) for descent, done in zip(running, rounds, strict=True)}


def _standing(descent: Descent) -> float:
    """A miss of the bounds counts as a penalty, since it is mended only at the end."""
    return descent.score.energy * (1 + MISS * descent.score.violation / len(descent.labels))
