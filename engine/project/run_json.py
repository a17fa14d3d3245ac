"""One run as JSON values, and back."""

from dataclasses import asdict
from typing import Any

import numpy as np

from engine.areas import Areas
from engine.bounds import Bound
from engine.common.arrays import frozen
from engine.errors import InputError
from engine.problem import Problem
from engine.project.runs import Run, problem_values, settings_values
from engine.project.schema import SavedBound, SavedProblem, SavedSettings, select_keys
from engine.settings import Settings
from engine.solution import TERM_NAMES, Sampling, Solution
from engine.stages import Frame, Stage

DAMAGED = "This is no regionflow project, or it is damaged. Use another copy, or save the project again."


def run_to_json(run: Run) -> dict[str, Any]:
    """All of a run but its areas."""
    solution = run.solution
    if not isinstance(solution.settings.sampler, str | None):
        raise InputError(
            f"'{run.title}' used a sampler object, which a project cannot hold. Use a sampler's name."
        )
    return {
        "title": run.title,
        "names": run.names,
        "problem": _saved_problem(solution.problem),
        "settings": select_keys(SavedSettings, settings_values(solution.settings)),
        "rows": solution.problem.areas.rows,
        "labels": solution.labels,
        "seeds": solution.seeds,
        "flows": solution.flows,
        "overlaps": list(solution.overlaps.items()),
        "model_energy": solution.model_energy and dict(solution.model_energy),
        "sampling": solution.sampling and asdict(solution.sampling),
        "blocks": solution.blocks,
        "stages": [asdict(stage) for stage in solution.stages],
        "frames": [vars(frame) for frame in solution.frames],
        "remarks": solution.remarks,
        "seconds": solution.seconds,
        "origin": solution.origin,
        "ceiling": solution.ceiling,
        "optimal": solution.optimal,
        "infeasible": solution.infeasible,
    }


def run_from_json(areas: Areas, values: dict[str, Any]) -> Run:
    """The run on these areas, which must come from the rows that it was solved on."""
    bounds = [Bound(**bound) for bound in values["problem"]["bounds"]]
    problem = Problem(areas, **values["problem"] | {"bounds": bounds})
    energy, sampling = values["model_energy"], values["sampling"]
    solution = Solution(
        problem,
        Settings(**values["settings"]),
        values["labels"],
        values["seeds"],
        values["flows"],
        overlaps=dict(as_tuples(values["overlaps"])),
        model_energy=energy and {term: float(value) for term, value in energy.items()},
        sampling=sampling and Sampling(**sampling | {"weights": tuple(sampling["weights"])}),
        blocks=values.get("blocks"),
        stages=tuple(Stage(**stage) for stage in values["stages"]),
        frames=tuple(_frame_from_json(frame) for frame in values["frames"]),
        remarks=tuple(values["remarks"]),
        seconds=float(values["seconds"]),
        origin=values["origin"],
        ceiling=None if values.get("ceiling") is None else int(values["ceiling"]),
        optimal=values.get("optimal") is True,
        infeasible=values.get("infeasible") is True,
    )
    if values["rows"] != areas.rows.tolist() or len(values["names"]) != problem.p or not _fits(solution):
        raise InputError(DAMAGED)
    return Run(solution, str(values["title"]), tuple(values["names"]))


def _saved_problem(problem: Problem) -> SavedProblem:
    values = problem_values(problem)
    bounds = [select_keys(SavedBound, bound) for bound in values["bounds"]]
    return select_keys(SavedProblem, values | {"bounds": bounds})


def _frame_from_json(values: dict[str, Any]) -> Frame:
    marked = (tuple(values[name]) for name in ("seeds", "movable", "articulation"))
    return Frame(values["stage"], frozen(values["labels"]), values["energy"], *marked)


def _fits(solution: Solution) -> bool:
    """Whether every area and region that the result names exists. The checker judges the rest."""
    n, p, blocks = solution.problem.n, solution.problem.p, solution.blocks
    maps = [solution.labels, *(frame.labels for frame in solution.frames)]
    named_areas = [*solution.seeds, *solution.flows[:, :2].ravel(), *solution.overlaps]
    named_areas += [area for f in solution.frames for area in (*f.seeds, *f.movable, *f.articulation)]
    return (
        len(solution.seeds) == p
        and all(labels.shape == (n,) and labels.min() >= -1 and labels.max() < p for labels in maps)
        and bool(np.isin(named_areas, np.arange(n)).all())
        and all(region in range(p) for regions in solution.overlaps.values() for region in regions)
        and (blocks is None or (blocks.shape == (n,) and set(blocks) == set(range(len(set(blocks))))))
        and set(solution.energy) <= set(TERM_NAMES)
    )


def as_tuples(value: Any) -> Any:
    """JSON's lists as tuples, at every depth."""
    return tuple(as_tuples(item) for item in value) if isinstance(value, list) else value
