"""One run as JSON values, and back."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from engine.areas import Areas
from engine.common.arrays import frozen
from engine.methods import SITE_METHODS
from engine.project import schema
from engine.project.members import Reader, Writer
from engine.project.readings import area_values
from engine.project.runs import AnySolution, Run, settings_values
from engine.project.schema import require, whole_numbers
from engine.project.terms import (
    problem_from_json,
    problem_to_json,
    read_data,
    read_marks,
    read_site,
    write_data,
    write_site,
)
from engine.samplers import outside_name
from engine.settings import Settings
from engine.sites.solution import SITE_TERM_NAMES, SiteSolution
from engine.solution import TERM_NAMES, KeptReads, Sampling, Solution
from engine.stages import Frame

ARRAYS = ("rows", "labels", "flows", "blocks")
"""The keys whose values are members of the zip in format 2."""


def run_to_json(run: Run) -> dict[str, Any]:
    """All of a run but its areas and their values. Arrays stay arrays."""
    solution = run.solution
    return _shared_to_json(run) | {
        "names": run.names,
        "problem": problem_to_json(solution.problem)
        | {"bounds": [asdict(bound) for bound in solution.problem.bounds]},
        "labels": solution.labels,
        "overlaps": list(solution.overlaps.items()),
        "blocks": solution.blocks,
        "frames": [dict(vars(frame)) for frame in solution.frames],
        "ceiling": solution.ceiling,
    }


def run_from_json(areas: Areas, values: Mapping[str, Any]) -> Run:
    """The run on these areas, which must come from the rows that it was solved on. `values` are `checked`."""
    shared = _shared_from_json(areas, values, TERM_NAMES)
    problem = problem_from_json(areas, values["problem"])
    n, p = problem.n, problem.p
    require(len(values["names"]) == len(values["seeds"]) == p)
    for area, regions in values["overlaps"]:
        require(0 <= area < n and len(whole_numbers(regions, (-1,), 0, p)))
    blocks = values.get("blocks")
    if blocks is not None:
        blocks = whole_numbers(blocks, (n,), 0, n)
        require(np.bincount(blocks).all())
    solution = Solution(
        problem,
        labels=whole_numbers(values["labels"], (n,), -1, p),
        overlaps={area: tuple(regions) for area, regions in values["overlaps"]},
        blocks=blocks,
        frames=tuple(_frame(frame, n, p) for frame in values["frames"]),
        ceiling=values.get("ceiling"),
        **shared,
    )
    return Run(solution, values["title"], tuple(values["names"]), **_identity(values))


def write_run(run: Run[Any], writer: Writer) -> dict[str, Any]:
    """A run of either kind, with the values that it was solved on, and with its arrays as members."""
    solution = run.solution
    if isinstance(solution, SiteSolution):
        values: dict[str, Any] = _shared_to_json(run) | {"chosen": np.flatnonzero(solution.chosen)}
        values |= write_site(solution.problem, writer)
    else:
        values = run_to_json(run) | write_data(solution.problem, writer)
    values |= {key: writer.array(values[key]) for key in (*ARRAYS, "chosen") if values.get(key) is not None}
    for frame in values.get("frames", ()):
        frame["labels"] = writer.array(frame["labels"])
    if kept := solution.sampling and solution.sampling.kept:
        values["kept_reads"] = {
            "labels": writer.labels(kept.labels),
            "states": writer.array(kept.states),
            "energies": writer.array(kept.energies),
            "valid": writer.array(kept.valid.astype(np.int8)),
            "is_binary": kept.is_binary,
        }
    return values


def read_run(areas: Areas, saved: schema.SavedRun2, reader: Reader) -> Run:
    """The run of regions that `write_run` wrote, on the values that it was solved on."""
    values = _with_members(saved, reader)
    values["frames"] = [{**frame, "labels": reader.array(frame["labels"])} for frame in saved["frames"]]
    areas, further = read_data(areas, saved, reader)
    run = run_from_json(areas, values | {"problem": saved["problem"] | further})
    if saved["border_weights"] is not None:
        weights = area_values(reader, saved["border_weights"], len(areas.graph.pairs))
        vars(run.solution.problem)["border_weights"] = frozen(weights, float)
    return run


def read_site_run(areas: Areas, saved: schema.SavedSiteRun, reader: Reader) -> Run[SiteSolution]:
    """As `read_run`, for a site."""
    shared = _shared_from_json(areas, _with_members(saved, reader), SITE_TERM_NAMES)
    require(shared["settings"].chosen_method.name in SITE_METHODS)
    chosen = read_marks(reader, saved["chosen"], len(areas))
    solution = SiteSolution(read_site(areas, saved, reader), chosen=chosen, **shared)
    return Run(solution, saved["title"], **_identity(saved))


def _shared_to_json(run: Run[AnySolution]) -> dict[str, Any]:
    """What regions and sites both have."""
    solution = run.solution
    settings = settings_values(solution.settings)
    if not isinstance(settings["sampler"], str | None):
        settings["sampler"] = outside_name(settings["sampler"])
    return {
        "title": run.title,
        "id": run.id,
        "number": run.number,
        "settings": settings,
        "rows": solution.problem.areas.rows,
        "seeds": solution.seeds,
        "flows": solution.flows,
        "model_energy": solution.model_energy and dict(solution.model_energy),
        "sampling": solution.sampling and solution.sampling.figures(),
        "stages": [asdict(stage) for stage in solution.stages],
        "remarks": solution.remarks,
        "seconds": solution.seconds,
        "origin": solution.origin,
        "optimal": solution.optimal,
        "infeasible": solution.infeasible,
    }


def _shared_from_json(areas: Areas, values: Mapping[str, Any], terms: Collection[str]) -> dict[str, Any]:
    """The arguments that `Solution` and `SiteSolution` both take. `terms` are the energy's."""
    require(np.array_equal(values["rows"], areas.rows) and set(values["model_energy"] or ()) <= set(terms))
    flows = whole_numbers(values["flows"], (-1, 3), -(2**62), 2**62)
    whole_numbers(flows[:, :2], (-1, 2), 0, len(areas))
    return {
        "settings": Settings(**values["settings"]),
        "seeds": tuple(whole_numbers(values["seeds"], (-1,), 0, len(areas))),
        "flows": flows,
        "model_energy": values["model_energy"],
        "sampling": values["sampling"] and Sampling(**values["sampling"]),
        "stages": tuple(values["stages"]),
        "remarks": tuple(values["remarks"]),
        "seconds": values["seconds"],
        "origin": values["origin"],
        "optimal": values.get("optimal", False),
        "infeasible": values.get("infeasible", False),
    }


def _identity(values: Mapping[str, Any]) -> dict[str, Any]:
    """A run from an earlier format has none, and gets a new id."""
    return {key: values[key] for key in ("id", "number") if key in values}


def _with_members(saved: Mapping[str, Any], reader: Reader) -> dict[str, Any]:
    values = {**saved, **{key: reader.array(saved[key]) for key in ARRAYS if saved.get(key) is not None}}
    if saved["sampling"] and "kept_reads" in saved:
        values["sampling"] = {**saved["sampling"], "kept": _kept_reads(saved["kept_reads"], reader)}
    return values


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
