"""How much work a solve does."""

import numpy as np

from engine.problem import Problem

AREAS = (4, 12, 30, 100, 3000, 65_000)
SECONDS = (0.02, 0.08, 0.3, 1.0, 9.5, 45.0)


def expected_seconds(problem: Problem) -> float:
    """Roughly how long the default effort takes on two cores."""
    if has_one_map(problem):
        return SECONDS[0] + closing_seconds(problem)
    return float(np.exp(np.interp(np.log(problem.n), np.log(AREAS), np.log(SECONDS))))


def has_one_map(problem: Problem) -> bool:
    """Whether p leaves no choice: a region for each connected component, or for each area."""
    return problem.p in (problem.graph.component_count, problem.n)


def round_seconds(problem: Problem) -> float:
    """Roughly what a border round takes with the default sampler."""
    return 2e-3 + 3e-6 * problem.n + 1e-3 * min(problem.p, 25) + 6e-5 * problem.p


def closing_seconds(problem: Problem) -> float:
    """Roughly what it takes to turn the last map into a `Solution`, with a margin."""
    return 4e-3 + 6e-6 * problem.n + 1e-4 * problem.p
