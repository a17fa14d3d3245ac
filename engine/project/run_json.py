"""One run as JSON values, and back."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from engine.areas import Areas
from engine.common.arrays import frozen
from engine.project import schema
from engine.project.members import Reader, Writer
from engine.project.readings import area_values
from engine.project.runs import Run, settings_values
from engine.project.schema import require, whole_numbers
from engine.project.terms import problem_from_json, problem_to_json, read_data, write_data
from engine.samplers import outside_name
from engine.settings import Settings
from engine.solution import TERM_NAMES, KeptReads, Sampling, Solution
from engine.stages import Frame

ARRAYS = ("rows", "labels", "flows", "blocks")
"""The keys whose values are members of the zip in format 2."""


def run_to_json(run: Run) -> dict[str, Any]:
    """All of a run but its areas and their values. Arrays stay arrays."""
    solution = run.solution
    settings = settings_values(solution.settings)
    if not isinstance(settings["sampler"], str | None):
        settings["sampler"] = outside_name(settings["sampler"])
    return {
        "title": run.title,
        "names": run.names,
        "id": run.id,
        "number": run.number,
        "problem": problem_to_json(solution.problem)
        | {"bounds": [asdict(bound) for bound in solution.problem.bounds]},
        "settings": settings,
        "rows": solution.problem.areas.rows,
        "labels": solution.labels,
        "seeds": solution.seeds,
        "flows": solution.flows,
        "overlaps": list(solution.overlaps.items()),
        "model_energy": solution.model_energy and dict(solution.model_energy),
        "sampling": solution.sampling and solution.sampling.figures(),
        "blocks": solution.blocks,
        "stages": [asdict(stage) for stage in solution.stages],
        "frames": [dict(vars(frame)) for frame in solution.frames],
        "remarks": solution.remarks,
        "seconds": solution.seconds,
        "origin": solution.origin,
        "ceiling": solution.ceiling,
        "optimal": solution.optimal,
        "infeasible": solution.infeasible,
    }


def run_from_json(areas: Areas, values: Mapping[str, Any]) -> Run:
    """The run on these areas, which must come from the rows that it was solved on. `values` are `checked`."""
    require(np.array_equal(values["rows"], areas.rows))
    problem = problem_from_json(areas, values["problem"])
    n, p, energy = problem.n, problem.p, values["model_energy"]
    flows = whole_numbers(values["flows"], (-1, 3), -(2**62), 2**62)
    whole_numbers(flows[:, :2], (-1, 2), 0, n)
    require(len(values["names"]) == p and set(energy or ()) <= set(TERM_NAMES))
    for area, regions in values["overlaps"]:
        require(0 <= area < n and len(whole_numbers(regions, (-1,), 0, p)))
    blocks = values.get("blocks")
    if blocks is not None:
        blocks = whole_numbers(blocks, (n,), 0, n)
        require(np.bincount(blocks).all())
    solution = Solution(
        problem,
        Settings(**values["settings"]),
        whole_numbers(values["labels"], (n,), -1, p),
        tuple(whole_numbers(values["seeds"], (p,), 0, n)),
        flows,
        overlaps={area: tuple(regions) for area, regions in values["overlaps"]},
        model_energy=energy,
        sampling=values["sampling"] and Sampling(**values["sampling"]),
        blocks=blocks,
        stages=tuple(values["stages"]),
        frames=tuple(_frame(frame, n, p) for frame in values["frames"]),
        remarks=tuple(values["remarks"]),
        seconds=values["seconds"],
        origin=values["origin"],
        ceiling=values.get("ceiling"),
        optimal=values.get("optimal", False),
        infeasible=values.get("infeasible", False),
    )
    # A run from an earlier format gets a new id.
    identity = {key: values[key] for key in ("id", "number") if key in values}
    return Run(solution, values["title"], tuple(values["names"]), **identity)


def write_run(run: Run, writer: Writer) -> dict[str, Any]:
    """As `run_to_json`, with the values that it was solved on, and with its arrays as members."""
    values, problem = run_to_json(run), run.solution.problem
    values |= {key: writer.array(values[key]) for key in ARRAYS if values[key] is not None}
    for frame in values["frames"]:
        frame["labels"] = writer.array(frame["labels"])
    if kept := run.solution.sampling and run.solution.sampling.kept:
        values["kept_reads"] = {
            "labels": writer.labels(kept.labels),
            "states": writer.array(kept.states),
            "energies": writer.array(kept.energies),
            "valid": writer.array(kept.valid.astype(np.int8)),
            "is_binary": kept.is_binary,
        }
    return values | write_data(problem, writer)


def read_run(areas: Areas, saved: schema.SavedRun2, reader: Reader) -> Run:
    """The run that `write_run` wrote, on the values that it was solved on."""
    values: dict[str, Any] = dict(saved)
    values |= {key: reader.array(values[key]) for key in ARRAYS if values[key] is not None}
    values["frames"] = [{**frame, "labels": reader.array(frame["labels"])} for frame in saved["frames"]]
    if saved["sampling"] and "kept_reads" in saved:
        values["sampling"] = {**saved["sampling"], "kept": _kept_reads(saved["kept_reads"], reader)}
    areas, further = read_data(areas, saved, reader)
    run = run_from_json(areas, values | {"problem": saved["problem"] | further})
    if saved["border_weights"] is not None:
        weights = area_values(reader, saved["border_weights"], len(areas.graph.pairs))
        vars(run.solution.problem)["border_weights"] = frozen(weights, float)
    return run


def _kept_reads(saved: schema.SavedReads, reader: Reader) -> KeptReads:
    labels, count = reader.labels(saved["labels"])
    states, energies, valid = (
        reader.array(name) for name in (saved["states"], saved["energies"], saved["valid"])
    )
    require(energies.ndim == 1 and valid.shape == energies.shape)
    require(states.shape == (len(energies), count) and states.dtype.kind == "i")
    return KeptReads(labels, states, energies, valid > 0, saved["is_binary"])


def _frame(values: Mapping[str, Any], n: int, p: int) -> Frame:
    marked = (whole_numbers(values[name], (-1,), 0, n) for name in ("seeds", "movable", "articulation"))
    labels = whole_numbers(values["labels"], (n,), -1, p)
    return Frame(values["stage"], labels, values["energy"], *(tuple(each.tolist()) for each in marked))
