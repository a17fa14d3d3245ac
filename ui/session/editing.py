"""The What if page's actions on a workspace."""

from dataclasses import replace
from functools import partial

from engine import InputError, Settings, Solution, solve
from engine.analysis import move_area
from engine.project import Run
from ui.session.workspace import SOLVING, Workspace


def move(work: Workspace, run: Run, area: int, region: int) -> None:
    """The first move starts a new run, so that the solver's own result is kept."""
    areas = run.solution.problem.areas
    if areas.ids[area] in work.locked:
        raise InputError(f"{areas.names[area]} is locked. Unlock it first.")
    moved = move_area(run.solution, area, region)
    if work.shown in work.undo:
        work.runs[work.shown] = replace(run, solution=moved)
    else:
        work.require_room()
        work.keep(moved, run.names, note="edited")
    work.undo.setdefault(work.shown, []).append(run)


def can_undo(work: Workspace) -> bool:
    return bool(work.undo.get(work.shown))


def undo(work: Workspace) -> None:
    if not can_undo(work):
        return
    position, present = work.shown, work.runs[work.shown]
    earlier = work.undo[position].pop()
    returned = earlier.solution.labels != present.solution.labels
    ids = present.solution.problem.areas.ids
    work.locked = [id_ for id_ in work.locked if id_ not in ids or not returned[ids.index(id_)]]
    work.runs[position] = replace(present, solution=earlier.solution)
    # With no move left, the edited run is a copy of its source, and goes.
    sources = [k for k, run in enumerate(work.runs[:position]) if run.solution is earlier.solution]
    if not work.undo[position] and sources and position == len(work.runs) - 1:
        work.delete_run(position)
        work.shown = sources[-1]
        if work.runs[work.shown].names == earlier.names:
            work.runs[work.shown] = replace(work.runs[work.shown], names=present.names)


def toggle_lock(work: Workspace, area_id: str) -> None:
    locked = work.locked
    work.locked = [other for other in locked if other != area_id] if area_id in locked else [*locked, area_id]


def solve_from_here(work: Workspace, run: Run) -> None:
    solution = run.solution
    settings = Settings(
        start=solution.labels.tolist(),
        locked=[area for area in work.locked if area in solution.problem.areas.ids],
        random_seed=solution.settings.random_seed,
        time_limit=solution.settings.time_limit,
        effort=solution.settings.effort,
    )

    def finish(refined: Solution) -> None:
        work.keep(refined, run.names, note="refined")
        work.choices.use_settings(settings)
        if solution.ceiling is not None:
            work.adopt(work.shown)  # The number of regions is now fixed, and the controls say so.

    work.start(SOLVING, partial(solve, solution.problem, settings), finish)
