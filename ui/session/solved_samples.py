"""The samples' areas and first results, which all tabs share."""

from functools import cache

from engine import Areas, Solution, read_areas
from ui.session.samples import SAMPLES
from ui.session.workspace import Workspace

_solved: dict[str, Solution] = {}


@cache
def sample_areas(key: str) -> Areas:
    return read_areas(SAMPLES[key].path)


def open_sample(key: str) -> Workspace:
    """A sample with its result, or with the solve under way if this server has not made it yet."""
    sample = SAMPLES[key]
    work = Workspace(sample.title, sample_areas(key), sample.choices(), sample.story)
    if key in _solved:
        work.keep(_solved[key])
        return work

    def share(solution: Solution) -> None:
        if solution.origin == "solved":
            _solved[key] = solution
        work.keep(solution)

    work.start_solve()
    assert work.job is not None
    work.job.finish = share
    return work
