"""How long work should take, judged from the problem's size."""

from engine import Problem, Settings
from engine.hybrid import expected_seconds
from engine.tuning import expected_round_seconds

UNASKED_SECONDS = 4.0
"""A series of solves that is expected to take no longer starts when its tab opens."""


def hybrid_seconds(problem: Problem, settings: Settings) -> float:
    """Roughly, for one solve by the hybrid method, with or without its annealer."""
    if settings.time_limit is not None:
        return settings.time_limit
    search = expected_seconds(problem, settings.effort)
    if problem.is_max_p:
        return 2 * search  # It finds p first.
    return search if settings.anneal else expected_round_seconds(problem, settings)


def is_quick(seconds: float) -> bool:
    return seconds <= UNASKED_SECONDS


def roughly(seconds: float) -> str:
    """Such as "about 3 s", with no more digits than an estimate deserves."""
    if seconds >= 100:
        return f"about {seconds / 60:,.0f} min"
    return f"about {max(1, round(seconds)) if seconds < 15 else 5 * round(seconds / 5)} s"
