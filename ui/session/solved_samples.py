"""The samples' areas and first results, which all tabs share."""

from functools import cache, partial

from engine import Areas, read_areas
from engine.project import AnySolution
from ui.session import sample_cache
from ui.session.proof import with_proof
from ui.session.samples import SAMPLES
from ui.session.workspace import Workspace

FIRST_RUN = "first"
"""The id of a sample's own run, which is the same run in every tab."""
_solved: dict[str, AnySolution] = {}


@cache
def sample_areas(key: str) -> Areas:
    if (solution := sample_cache.read(key)) is not None:
        return _solved.setdefault(key, solution).problem.areas
    return read_areas(SAMPLES[key].path)


def is_solved(key: str) -> bool:
    """Read the sample, and say whether its first result is at hand."""
    sample_areas(key)
    return key in _solved


def open_sample(key: str) -> Workspace:
    """A sample with its result, or with the solve under way if there is none yet."""
    sample = SAMPLES[key]
    work = Workspace(sample.title, sample_areas(key), sample.choices(), sample.story)
    keep = partial(work.keep, run_id=FIRST_RUN)
    if key in _solved:
        keep(with_proof(_solved[key]))
    else:
        work.start_solving(work.asked(), work.choices.settings(), lambda found: keep(_shared(key, found)))
    return work


def _shared(key: str, solution: AnySolution) -> AnySolution:
    """The first whole result that any tab got."""
    if solution.origin != "solved":
        return solution
    if _solved.setdefault(key, solution) is solution:
        sample_cache.write(key, solution)
    return _solved[key]
