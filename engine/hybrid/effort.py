"""How much work a solve does, and the rounds' settings where the user leaves them open."""

import numpy as np

from engine.problem import Problem
from engine.samplers import chosen_sampler
from engine.settings import Settings

AREAS = (4, 12, 30, 100, 3000, 65_000, 2_000_000)
SECONDS = (0.02, 0.08, 0.3, 1.0, 9.5, 45.0, 200.0)
EFFORT_FACTORS = {"quick": 0.25, "normal": 1.0, "thorough": 4.0}
ROUND_AREAS = (4, 12, 30, 100, 400, 3000, 65_000, 1_000_000)
ROUNDS = (20, 80, 250, 450, 1200, 1800, 1200, 400)
FEWEST_BITS, MOST_BITS = 64, 400
AREAS_PER_BIT, BITS_PER_REGION = 24, 4
AREAS_PER_EMBEDDED_BIT = 4


def expected_seconds(problem: Problem, effort: str = "normal") -> float:
    """Roughly how long a solve with no time limit takes on two cores, unless it converges sooner.

    Args:
        problem: What is to be solved.
        effort: As `Settings.effort`.

    Returns:
        Seconds.
    """
    if has_one_map(problem):
        return SECONDS[0] + closing_seconds(problem)
    normal = np.exp(np.interp(np.log(problem.n), np.log(AREAS), np.log(SECONDS)))
    return EFFORT_FACTORS[effort] * float(normal)


def has_one_map(problem: Problem) -> bool:
    """Whether p leaves no choice: a region for each connected component, or for each area."""
    # Regions that a rule tells apart can still trade places.
    return problem.p in (problem.graph.component_count, problem.n) and (
        problem.p == 1 or not problem.has_named_regions
    )


def round_seconds(problem: Problem) -> float:
    """Roughly what a border round takes with the default sampler."""
    return 2e-3 + 3e-6 * problem.n + 1e-3 * min(problem.p, 25) + 6e-5 * problem.p


def closing_seconds(problem: Problem) -> float:
    """Roughly what it takes to turn the last map into a `Solution`, with a margin."""
    return 4e-3 + 6e-6 * problem.n + 1e-4 * problem.p


def round_count(problem: Problem, settings: Settings) -> int:
    """How many rounds a sampler-only solve runs with no time limit."""
    suited = round(float(np.interp(np.log(problem.n), np.log(ROUND_AREAS), ROUNDS)))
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
