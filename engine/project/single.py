"""A project of one solution, as `save` and `--out` write it."""

from collections.abc import Sequence

from engine.areas import Areas
from engine.areas.wording import counted
from engine.errors import InputError
from engine.methods import METHODS
from engine.project.file import Project, project_bytes
from engine.project.runs import Run
from engine.solution import Solution


def single_run_bytes(solution: Solution, names: Sequence[str] | None = None) -> bytes:
    """Write a project that holds one run.

    Args:
        solution: The run's result.
        names: One name for each region.

    Returns:
        The bytes of a `.regionflow` file.

    Raises:
        InputError: The names do not fit or are repeated, or `project_bytes` refuses the run.
    """
    areas, p = solution.problem.areas, solution.problem.p
    if names is not None and (isinstance(names, str) or len(names) != p):
        raise InputError(f"The names do not fit. Give {p}, one for each region.")
    run = Run(solution, f"Run 1: {counted(p, 'region')}, {METHODS[solution.settings.method].label}")
    if names is not None:
        run = run.renamed([str(name) for name in names])
    return project_bytes(Project(_title(areas), areas, (run,)))


def check_savable(areas: Areas) -> None:
    """Find out, before the time is spent on solving, whether a project can hold a map.

    Args:
        areas: The map.

    Raises:
        InputError: `project_bytes` refuses it.
    """
    project_bytes(Project(_title(areas), areas))


def _title(areas: Areas) -> str:
    names = [file.name for file in areas.files] or ["A map from Python"]
    return next((name for name in names if name.lower().endswith(".shp")), names[0])
