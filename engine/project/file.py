"""The project file: a zip of `project.json` and the user's own files. docs/architecture.md has the format."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from engine.areas import LIMITS, Areas, File, ReadOptions, read_areas
from engine.bounds import Bound
from engine.common.arrays import frozen
from engine.errors import InputError
from engine.problem import Problem
from engine.project.runs import Run, problem_values, settings_values
from engine.settings import Settings
from engine.solution import TERM_NAMES, Sampling, Solution
from engine.stages import Frame, Stage

FORMAT = "regionflow project"
VERSION = 1
SUFFIX = ".regionflow"
MANIFEST = "project.json"
MOST_MANIFEST_BYTES = 500_000_000
DAMAGED = "This is no regionflow project, or it is damaged. Use another copy, or save the project again."


@dataclass(frozen=True, eq=False)
class Project:
    title: str
    areas: Areas
    runs: tuple[Run, ...] = ()
    shown: int = 0
    dashboard: Mapping[str, Any] = field(default_factory=dict)
    """The state of the controls, as JSON values. The engine only carries it."""


def project_bytes(project: Project) -> bytes:
    if not project.areas.files:
        raise InputError(
            "This map came from no file, so it cannot go into a project. Save it as a file first."
        )
    members: dict[File, str] = {}

    def stored(file: File) -> dict[str, str]:
        return {"name": file.name, "member": members.setdefault(file, f"files/{len(members)}")}

    def options_values(options: ReadOptions) -> dict[str, Any]:
        return {
            name: stored(value) if isinstance(value, File) else value for name, value in vars(options).items()
        }

    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "title": project.title,
        "files": [stored(file) for file in project.areas.files],
        "options": options_values(project.areas.options),
        "runs": [
            _run_values(run) | {"options": options_values(run.solution.problem.areas.options)}
            for run in project.runs
        ],
        "shown": project.shown,
        "dashboard": dict(project.dashboard),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(MANIFEST, json.dumps(manifest, default=lambda array: array.tolist()))
        for file, member in members.items():
            archive.writestr(member, file.data)
    return buffer.getvalue()


def read_project(data: bytes) -> Project:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            if (
                unpacked > 3 * LIMITS.upload_bytes
                or archive.getinfo(MANIFEST).file_size > MOST_MANIFEST_BYTES
            ):
                raise InputError("This project unpacks to more than regionflow can hold. Use a smaller one.")
            return _restore(archive, json.loads(archive.read(MANIFEST)))
    except InputError:
        raise
    # Whatever a broken zip or a manifest of the wrong shape can raise.
    except (
        zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ArithmeticError,
        LookupError, TypeError, ValueError, AttributeError,
    ) as error:  # fmt: skip
        raise InputError(DAMAGED) from error


def _run_values(run: Run) -> dict[str, Any]:
    solution = run.solution
    if not isinstance(solution.settings.sampler, str | None):
        raise InputError(
            f"'{run.title}' used a sampler object, which a project cannot hold. Use a sampler's name."
        )
    return {
        "title": run.title,
        "names": run.names,
        "problem": problem_values(solution.problem),
        "settings": settings_values(solution.settings),
        "rows": solution.problem.areas.rows,
        "labels": solution.labels,
        "seeds": solution.seeds,
        "flows": solution.flows,
        "overlaps": list(solution.overlaps.items()),
        "model_energy": solution.model_energy and dict(solution.model_energy),
        "sampling": solution.sampling and asdict(solution.sampling),
        "stages": [asdict(stage) for stage in solution.stages],
        "frames": [vars(frame) for frame in solution.frames],
        "remarks": solution.remarks,
        "seconds": solution.seconds,
        "origin": solution.origin,
    }


def _restore(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> Project:
    if manifest["format"] != FORMAT or manifest["version"] < 1:
        raise InputError(DAMAGED)
    if manifest["version"] > VERSION:
        raise InputError(
            f"This project was saved by a later regionflow (format {manifest['version']}; this one reads up "
            f"to {VERSION}). Upgrade regionflow to open it."
        )

    def file(entry: dict[str, str]) -> File:
        return File(entry["name"], archive.read(entry["member"]))

    def options(values: dict[str, Any]) -> dict[str, Any]:
        given = {f.name: _tuples(values[f.name]) for f in fields(ReadOptions) if f.name in values}
        # Never a bare string, which would be taken for a path on this computer.
        return given | {name: file(values[name]) if values[name] else None for name in ("join", "neighbours")}

    areas = read_areas([file(entry) for entry in manifest["files"]], **options(manifest["options"]))
    by_options = {json.dumps(manifest["options"]): areas}
    runs = []
    for values in manifest["runs"]:
        key = json.dumps(values["options"])
        if key not in by_options:
            by_options[key] = areas.with_options(**options(values["options"]))
        runs.append(_restore_run(by_options[key], values))
    shown = range(max(len(runs), 1))[manifest["shown"]]
    return Project(str(manifest["title"]), areas, tuple(runs), shown, dict(manifest["dashboard"]))


def _restore_run(areas: Areas, values: dict[str, Any]) -> Run:
    bounds = [Bound(**bound) for bound in values["problem"]["bounds"]]
    problem = Problem(areas, **values["problem"] | {"bounds": bounds})
    energy, sampling = values["model_energy"], values["sampling"]
    solution = Solution(
        problem,
        Settings(**values["settings"]),
        values["labels"],
        values["seeds"],
        values["flows"],
        overlaps=dict(_tuples(values["overlaps"])),
        model_energy=energy and {term: float(value) for term, value in energy.items()},
        sampling=sampling and Sampling(**sampling | {"weights": tuple(sampling["weights"])}),
        stages=tuple(Stage(**stage) for stage in values["stages"]),
        frames=tuple(_restore_frame(frame) for frame in values["frames"]),
        remarks=tuple(values["remarks"]),
        seconds=float(values["seconds"]),
        origin=values["origin"],
    )
    if values["rows"] != areas.rows.tolist() or len(values["names"]) != problem.p or not _fits(solution):
        raise InputError(DAMAGED)
    return Run(solution, str(values["title"]), tuple(values["names"]))


def _restore_frame(values: dict[str, Any]) -> Frame:
    marked = (tuple(values[name]) for name in ("seeds", "movable", "articulation"))
    return Frame(values["stage"], frozen(values["labels"]), values["energy"], *marked)


def _fits(solution: Solution) -> bool:
    """Whether every area and region that the result names exists. The checker judges the rest."""
    n, p = solution.problem.n, solution.problem.p
    maps = [solution.labels, *(frame.labels for frame in solution.frames)]
    named_areas = [*solution.seeds, *solution.flows[:, :2].ravel(), *solution.overlaps]
    named_areas += [area for f in solution.frames for area in (*f.seeds, *f.movable, *f.articulation)]
    return (
        len(solution.seeds) == p
        and all(labels.shape == (n,) and labels.min() >= -1 and labels.max() < p for labels in maps)
        and bool(np.isin(named_areas, np.arange(n)).all())
        and all(region in range(p) for regions in solution.overlaps.values() for region in regions)
        and set(solution.energy) <= set(TERM_NAMES)
    )


def _tuples(value: Any) -> Any:
    return tuple(_tuples(item) for item in value) if isinstance(value, list) else value
