"""The project file: a zip of `project.json`, the user's files and their reading. See docs/projects.md."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.areas import Areas
from engine.areas.wording import counted
from engine.errors import InputError
from engine.methods import SITE_METHODS
from engine.project import format_1
from engine.project.members import Reader, Writer, require_room
from engine.project.readings import reading_from_json, reading_to_json
from engine.project.run_json import read_run, read_site_run, write_run
from engine.project.runs import AnySolution, Run, problem_values, require_names
from engine.project.schema import (
    DAMAGED,
    SavedDashboard,
    SavedHeader,
    SavedProject1,
    SavedProject3,
    checked,
    require,
    select_keys,
    upgraded_from_2,
)
from engine.project.terms import columns_of, problem_to_json, site_columns
from engine.samplers import is_outside
from engine.sites import Site

FORMAT = "regionflow project"
VERSION = 3
SUFFIX = ".regionflow"
UNEXPECTED = (
    "This project could not be opened, through a fault in regionflow; the file may well be sound. "
    "Keep it, and report the fault with the details from the log."
)


@dataclass(frozen=True, eq=False)
class Project:
    """A map and the work done on it.

    Attributes:
        title: The map's name in the dashboard.
        areas: The map, with the files and options that it was read from.
        runs: The kept results, oldest first.
        shown: The position in `runs` of the present result.
        dashboard: The state of the controls.
    """

    title: str
    areas: Areas
    runs: tuple[Run[Any], ...] = ()
    shown: int = 0
    dashboard: SavedDashboard = field(default_factory=lambda: SavedDashboard())


def project_bytes(project: Project) -> bytes:
    """Write a project file.

    Args:
        project: What to save.

    Returns:
        The bytes of a `.regionflow` file. They hold no D-Wave token.

    Raises:
        InputError: A run used a rule of the user's own class, the rows or shapes of `Areas.table`
            have been edited, or the project would be too large to open.
    """
    writer = Writer()
    columns: dict[Areas, list[str]] = {project.areas: []}
    for run in project.runs:
        problem = run.solution.problem
        is_site = isinstance(problem, Site)
        used = site_columns(problem_values(problem)) if is_site else columns_of(problem_to_json(problem))
        columns.setdefault(problem.areas, []).extend(used)
    readings = [reading_to_json(areas, used, writer) for areas, used in columns.items()]
    runs = [
        write_run(run, writer) | {"reading": list(columns).index(run.solution.problem.areas)}
        for run in project.runs
    ]
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "title": str(project.title),
        "readings": readings,
        "runs": [run for run in runs if "chosen" not in run],
        "site_runs": [run | {"position": position} for position, run in enumerate(runs) if "chosen" in run],
        "shown": project.shown,
        "dashboard": select_keys(SavedDashboard, project.dashboard),
    }
    return writer.zipped(manifest)


def single_run_bytes(solution: AnySolution, names: Sequence[str] | None = None) -> bytes:
    """Write a project that holds one run.

    Args:
        solution: The run's result.
        names: One name for each region.

    Returns:
        The bytes of a `.regionflow` file.

    Raises:
        InputError: The names do not fit or are repeated, or `project_bytes` refuses the run.
    """
    require_names(solution, names)
    problem, method = solution.problem, solution.settings.chosen_method
    if isinstance(problem, Site):
        title = f"Run 1: a site, {SITE_METHODS[method.name].label}"
    else:
        title = f"Run 1: {counted(problem.p, 'region')}, {method.label}"
    if solution.sampling and is_outside(solution.settings.sampler):
        title += f", {solution.sampling.sampler}"
    run = Run(solution, title, id="first", number=1)
    if names is not None:
        run = run.renamed([str(name) for name in names])
    return project_bytes(Project(_title(problem.areas), problem.areas, (run,)))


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


def read_project(path: str | os.PathLike[str] | bytes) -> Project:
    """Open a project that the dashboard, `save` or `--out` has written.

    Each run comes back on the areas, neighbours and values that it was solved on, and the checker judges it
    anew. Where the files would be read differently today, `Areas.notices` says how. The first release saved
    no neighbours or values, so its runs are judged on today's, with a notice where that changes them.

    Args:
        path: A `.regionflow` file, or its bytes.

    Returns:
        The project. `areas` is its map, and `runs` are its results, oldest first. Each run has a `title`,
        the `names` of its regions, and a `solution`, which for a site is a `SiteSolution`.

    Raises:
        InputError: The file is absent, damaged, too large, or of a later format.

    Example:
        >>> import tempfile
        >>> from regionflow import Problem, save, solve
        >>> solution = solve(Problem("sample_data/mexico.gpkg", 3, ["income_2000"]))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     notices = save(solution, f"{folder}/mexico.regionflow", names=["A", "B", "C"])
        ...     project = read_project(f"{folder}/mexico.regionflow")
        >>> (run,) = project.runs
        >>> len(project.areas), run.names, run.solution.objective == solution.objective
        (32, ('A', 'B', 'C'), True)
    """
    data, paths = (bytes(path), ()) if isinstance(path, bytes | bytearray | memoryview) else _load(path)
    try:
        return _restore(Reader(data), paths)
    except InputError:
        raise
    except UnicodeEncodeError as error:
        # JSON can spell half of a character, which no table that we save can hold.
        raise InputError(DAMAGED) from error
    except Exception as error:
        logging.getLogger(__name__).exception("A project could not be opened")
        raise InputError(UNEXPECTED) from error


def _load(path: object) -> tuple[bytes, tuple[Path, ...]]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A {type(path).__name__} is not a project. Give the path of a {SUFFIX} file.")
    file = Path(path).expanduser()
    try:
        if not file.is_file():
            raise InputError(f"There is no file '{file}'. Check the path.")
        require_room(file.stat().st_size)
        return file.read_bytes(), (file.absolute(),)
    except OSError as error:
        raise InputError(f"'{file}' cannot be read: {error.strerror}. Check its permissions.") from None


def _restore(reader: Reader, paths: Sequence[Path]) -> Project:
    manifest = reader.manifest()
    header = checked(manifest, SavedHeader)
    require(header["format"] == FORMAT and header["version"] >= 1)
    if header["version"] > VERSION:
        raise InputError(
            f"This project was saved by a later regionflow (format {header['version']}; this one reads up "
            f"to {VERSION}). Upgrade regionflow to open it."
        )
    schema, read = (SavedProject1, format_1.read) if header["version"] == 1 else (SavedProject3, _read)
    manifest = checked(upgraded_from_2(manifest) if header["version"] == 2 else manifest, schema)
    require(0 <= manifest["shown"] < max(len(manifest["runs"]) + len(manifest.get("site_runs", ())), 1))
    areas, runs = read(manifest, reader, paths)
    return Project(manifest["title"], areas, tuple(runs), manifest["shown"], manifest["dashboard"])


def _read(manifest: Any, reader: Reader, paths: Sequence[Path]) -> tuple[Areas, list[Run[Any]]]:
    readings: list[Areas] = []
    for values in manifest["readings"]:
        readings.append(reading_from_json(values, reader, paths, readings))
    sites = manifest.get("site_runs", ())
    require(readings and all(0 <= run["reading"] < len(readings) for run in (*manifest["runs"], *sites)))
    runs: list[Run[Any]] = [read_run(readings[run["reading"]], run, reader) for run in manifest["runs"]]
    for run in sites:
        require(0 <= run["position"] <= len(runs))
        runs.insert(run["position"], read_site_run(readings[run["reading"]], run, reader))
    return readings[0], runs
