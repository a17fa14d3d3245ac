"""The one entry to every method."""

import threading
from collections.abc import Callable
from pkgutil import resolve_name

from engine.methods import METHODS
from engine.problem import Problem
from engine.progress import Monitor, Progress
from engine.settings import Settings
from engine.solution import Solution


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Solution:
    """Split the areas into regions. Setting `stop` ends the search early, with the best map so far."""
    settings = settings or Settings()
    return resolve_name(METHODS[settings.method].solver)(problem, settings, Monitor(on_progress, stop))
