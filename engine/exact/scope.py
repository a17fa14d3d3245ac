"""Which problems branch and bound takes on."""

import numpy as np

from engine.hybrid.effort import has_one_map
from engine.hybrid.initial.warm_start import pinned_areas
from engine.objectives.variance import Variance
from engine.problem import Problem
from engine.settings import Settings

MOST_FREE_AREAS = 150
MOST_AREAS = 500
"""With locked ones. The search keeps arrays of n × n."""


def worth_proving(problem: Problem) -> bool:
    """Judge by size alone whether a proof has a fair chance within half a minute.

    Args:
        problem: What was solved.

    Returns:
        Whether to try unasked.
    """
    if not knows_objective(problem):
        return False
    if problem.n <= 36 or has_one_map(problem):
        return True
    return problem.p <= 3 and problem.n <= (50 if problem.columns else 100)


def knows_objective(problem: Problem) -> bool:
    """Whether the lower bounds hold for the problem's objective."""
    return problem.measure.over_pairs or type(problem.measure) is Variance


def free_areas(problem: Problem, settings: Settings) -> int:
    """How many areas are neither seeds nor locked."""
    return int(np.count_nonzero(~pinned_areas(problem, settings)))


def is_searchable(problem: Problem, settings: Settings) -> bool:
    """Whether a search is begun at all."""
    small = problem.n <= MOST_AREAS and free_areas(problem, settings) <= MOST_FREE_AREAS
    return small and knows_objective(problem)
