"""The rounds' settings, where the user leaves them open."""

import numpy as np

from engine.problem import Problem
from engine.samplers import chosen_sampler
from engine.settings import Settings

AREAS = (4, 12, 30, 100, 400, 3000, 65_000, 1_000_000)
ROUNDS = (20, 80, 250, 450, 1200, 1800, 1200, 400)
FEWEST_BITS, MOST_BITS = 64, 400
AREAS_PER_BIT, BITS_PER_REGION = 24, 4
AREAS_PER_EMBEDDED_BIT = 4


def round_count(problem: Problem, settings: Settings) -> int:
    """How many rounds a sampler-only solve runs with no time limit."""
    suited = round(float(np.interp(np.log(problem.n), np.log(AREAS), ROUNDS)))
    return settings.rounds or min(suited, chosen_sampler(settings).most_rounds or suited)


def round_bits(problem: Problem, settings: Settings) -> int:
    """The most variables in a round. The sampler's own capacity may lower it further."""
    suited = np.clip(max(problem.n // AREAS_PER_BIT, BITS_PER_REGION * problem.p), FEWEST_BITS, MOST_BITS)
    if most := chosen_sampler(settings).round_bits:
        # A band that covers much of a small map has coefficients too far apart for a chip's precision.
        suited = np.clip(problem.n // AREAS_PER_EMBEDDED_BIT, most // 2, most)
    return settings.round_bits or int(suited)


def round_weight(settings: Settings) -> float:
    """λ, the weight of the clauses."""
    return chosen_sampler(settings).round_weight if settings.round_weight is None else settings.round_weight
