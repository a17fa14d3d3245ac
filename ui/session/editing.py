"""The What if page's actions on a workspace."""

from dataclasses import replace

from engine import InputError, Settings, Solution
from engine.analysis import move_area
from engine.project import Run
from ui.session.workspace import Workspace


def move(work: Workspace, run_id: str, area: int, region: int) -> None:
    """The first move starts a new run, so that the solver's own result is kept."""
    run = work.run
    # The second half of a double click finds the move made.
    if run is None or run.id != run_id or run.solution.labels[area] == region:
        return
    areas = run.solution.problem.areas
    if areas.ids[area] in work.locked:
        raise InputError(f"{areas.names[area]} is locked. Unlock it first.")
    moved = move_area(run.solution, area, region)
    if run.id in work.undo:
        work.runs[work.shown] = replace(run, solution=moved)
    else:
        work.require_room()
        work.keep(moved, run.names, note="edited")
    work.undo.setdefault(work.runs[work.shown].id, []).append(run)


def earlier_states(work: Workspace) -> list[Run]:
    """The present result before each of its moves."""
    return work.undo.get(work.run.id, []) if work.run else []


def undo(work: Workspace) -> None:
    if not (states := earlier_states(work)):
        return
    position, present = work.shown, work.runs[work.shown]
    earlier = states.pop()
    returned = earlier.solution.labels != present.solution.labels
    ids = present.solution.problem.areas.ids
    work.locked = [id_ for id_ in work.locked if id_ not in ids or not returned[ids.index(id_)]]
    work.runs[position] = replace(present, solution=earlier.solution)
    # With no move left, the edited run is a copy of its source, and goes.
    source = work.position(earlier.id)
    is_copy = source is not None and work.runs[source].solution is earlier.solution
    if source is not None and is_copy and not states and source < position == len(work.runs) - 1:
        work.delete_run(position)
        work.shown = source
        if work.runs[work.shown].names == earlier.names:
            work.runs[work.shown] = replace(work.runs[work.shown], names=present.names)


def set_lock(work: Workspace, area_id: str, is_locked: bool) -> None:
    work.locked = [other for other in work.locked if other != area_id] + [area_id] * is_locked


def name_region(work: Workspace, run_id: str, region: int, name: str) -> None:
    if (position := work.position(run_id)) is not None:
        run = work.runs[position]
        work.runs[position] = run.renamed([*run.names[:region], name, *run.names[region + 1 :]])


def solve_from_here(work: Workspace) -> None:
    run = work.runs[work.shown]
    solution = run.solution
    settings = Settings(
        start=solution.labels.tolist(),
        locked=[area for area in work.locked if area in solution.problem.areas.ids],
        random_seed=solution.settings.random_seed,
        time_limit=solution.settings.time_limit,
        effort=solution.settings.effort,
    )

    def finish(refined: Solution) -> None:
        work.keep_from(run, refined, note="refined")
        work.show(work.runs[-1].id)

    work.start_solving(solution.problem, settings, finish)
