"""The What if page's actions on a workspace."""

from collections.abc import Sequence
from dataclasses import replace

from engine import InputError, Settings, Solution
from engine.analysis import group_of, move_areas
from engine.project import Run
from ui.session.studies import ONE_AREA, SEVERAL_AREAS
from ui.session.workspace import Workspace


def selected(work: Workspace) -> list[int]:
    """The selected areas that the present result has, in the order of the clicks."""
    ids = work.runs[work.shown].solution.problem.areas.ids
    position = {id_: area for area, id_ in enumerate(ids)}
    return [position[id_] for id_ in work.studies.selection.ids if id_ in position]


def select(work: Workspace, area: int) -> None:
    """Take a click on an area of the present result."""
    problem, selection = work.runs[work.shown].solution.problem, work.studies.selection
    areas = [area]
    if selection.mode == SEVERAL_AREAS and not selection.has_moved:
        earlier = selected(work)
        areas = [other for other in earlier if other != area] + [area] * (area not in earlier)
    elif selection.mode not in (ONE_AREA, SEVERAL_AREAS):
        areas += group_of(problem, selection.mode[1], area)
    selection.ids = [problem.areas.ids[each] for each in dict.fromkeys(areas)]
    selection.has_moved = False


def set_mode(work: Workspace, mode: tuple[str, str]) -> None:
    """The first selected area stands for a click in the new mode."""
    work.studies.selection.mode = mode
    if mode != SEVERAL_AREAS and (areas := selected(work)):
        select(work, areas[0])


def move(work: Workspace, run_id: str, areas: Sequence[int], region: int) -> None:
    """The first move starts a new run, so that the solver's own result is kept."""
    run = work.run
    # The second half of a double click finds the move made.
    if run is None or run.id != run_id or (run.solution.labels[list(areas)] == region).all():
        return
    own, locked = run.solution.problem.areas, set(work.locked)
    for area in areas:
        if own.ids[area] in locked and run.solution.labels[area] != region:
            raise InputError(f"{own.names[area]} is locked. Unlock it first.")
    moved = move_areas(run.solution, areas, region)
    if run.id in work.undo:
        work.runs[work.shown] = replace(run, solution=moved)
    else:
        work.require_room()
        work.keep(moved, run.names, note="edited")
    work.undo.setdefault(work.runs[work.shown].id, []).append(run)
    work.studies.selection.has_moved = True


def earlier_states(work: Workspace) -> list[Run]:
    """The present result before each of its moves."""
    return work.undo.get(work.run.id, []) if work.run else []


def undo(work: Workspace) -> None:
    if not (states := earlier_states(work)):
        return
    position, present = work.shown, work.runs[work.shown]
    earlier = states.pop()
    work.studies.selection.has_moved = False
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


def set_locks(work: Workspace, ids: Sequence[str], is_locked: bool) -> None:
    changed = set(ids)
    work.locked = [other for other in work.locked if other not in changed] + list(ids) * is_locked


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
