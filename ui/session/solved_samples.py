"""The samples' areas and first results, which all tabs share."""

import threading
from collections.abc import Callable
from functools import cache, partial

from engine import Areas, Problem, Progress, Settings, Solution, read_areas, solve
from ui.session import sample_cache
from ui.session.proof import with_proof
from ui.session.samples import SAMPLES
from ui.session.workspace import SOLVING, Workspace

FIRST_RUN = "first"
"""The id of a sample's own run, which is the same run in every tab."""
_solved: dict[str, Solution] = {}


@cache
def sample_areas(key: str) -> Areas:
    if (solution := sample_cache.read(key)) is not None:
        return _solved.setdefault(key, solution).problem.areas
    return read_areas(SAMPLES[key].path)


def open_sample(key: str) -> Workspace:
    """A sample with its result, or with the solve under way if there is none yet."""
    sample = SAMPLES[key]
    work = Workspace(sample.title, sample_areas(key), sample.choices(), sample.story)
    keep = partial(work.keep, run_id=FIRST_RUN)
    if key in _solved:
        keep(with_proof(_solved[key]))
    else:
        work.start_run(SOLVING, partial(_solve, key, work.problem(), work.choices.settings()), keep)
    return work


def _solve(
    key: str,
    problem: Problem,
    settings: Settings,
    on_progress: Callable[[Progress], None],
    stop: threading.Event,
) -> Solution:
    solution = solve(problem, settings, on_progress=on_progress, stop=stop)
    if solution.origin != "solved":
        return solution
    if _solved.setdefault(key, solution) is solution:
        sample_cache.write(key, solution)
    return _solved[key]
