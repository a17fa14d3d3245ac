"""How much work a solve does."""

import numpy as np

from engine.problem import Problem

AREAS = (4, 12, 30, 100, 3000, 65_000, 2_000_000)
SECONDS = (0.02, 0.08, 0.3, 1.0, 9.5, 45.0, 200.0)
EFFORT_FACTORS = {"quick": 0.25, "normal": 1.0, "thorough": 4.0}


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
    return problem.p in (problem.graph.component_count, problem.n)


def round_seconds(problem: Problem) -> float:
    """Roughly what a border round takes with the default sampler."""
    return 2e-3 + 3e-6 * problem.n + 1e-3 * min(problem.p, 25) + 6e-5 * problem.p


def closing_seconds(problem: Problem) -> float:
    """Roughly what it takes to turn the last map into a `Solution`, with a margin."""
    return 4e-3 + 6e-6 * problem.n + 1e-4 * problem.p
