"""The project file: a zip of `project.json` and the user's own files. docs/architecture.md has the format."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from engine.areas import LIMITS, Areas, File, ReadOptions, format_1_guesses, read_areas
from engine.errors import InputError
from engine.project.run_json import DAMAGED, as_tuples, run_from_json, run_to_json
from engine.project.runs import Run
from engine.project.schema import SavedChoices, SavedDashboard, SavedFile, SavedOptions, select_keys

FORMAT = "regionflow project"
VERSION = 1
SUFFIX = ".regionflow"
MANIFEST = "project.json"
MOST_MANIFEST_BYTES = 500_000_000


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
    runs: tuple[Run, ...] = ()
    shown: int = 0
    dashboard: SavedDashboard = field(default_factory=lambda: SavedDashboard())


def project_bytes(project: Project) -> bytes:
    """Write a project file.

    Args:
        project: What to save.

    Returns:
        The bytes of a `.regionflow` file. They hold no D-Wave token.

    Raises:
        InputError: The map came from no file, or a run used a sampler object.
    """
    if not project.areas.files:
        raise InputError(
            "This map came from no file, so it cannot go into a project. Save it as a file first."
        )
    members: dict[File, str] = {}

    def stored(file: File) -> SavedFile:
        return {"name": file.name, "member": members.setdefault(file, f"files/{len(members)}")}

    def options_values(options: ReadOptions) -> SavedOptions:
        values = {
            name: stored(value) if isinstance(value, File) else value for name, value in vars(options).items()
        }
        return select_keys(SavedOptions, values)

    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "title": project.title,
        "files": [stored(file) for file in project.areas.files],
        "options": options_values(project.areas.options),
        "runs": [
            run_to_json(run) | {"options": options_values(run.solution.problem.areas.options)}
            for run in project.runs
        ],
        "shown": project.shown,
        "dashboard": _dashboard(project.dashboard),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(MANIFEST, json.dumps(manifest, default=lambda array: array.tolist()))
        for file, member in members.items():
            archive.writestr(member, file.data)
    return buffer.getvalue()


def read_project(data: bytes) -> Project:
    """Open a project file. Its map is read again, and the checker judges each run anew.

    Args:
        data: The bytes of a `.regionflow` file.

    Returns:
        The project as it was saved.

    Raises:
        InputError: The file is damaged, too large, or of a later format.
    """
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


def _restore(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> Project:
    if manifest["format"] != FORMAT or manifest["version"] < 1:
        raise InputError(DAMAGED)
    if manifest["version"] > VERSION:
        raise InputError(
            f"This project was saved by a later regionflow (format {manifest['version']}; this one reads up "
            f"to {VERSION}). Upgrade regionflow to open it."
        )

    def file(entry: SavedFile) -> File:
        return File(entry["name"], archive.read(entry["member"]))

    def options(values: dict[str, Any]) -> dict[str, Any]:
        given = {name: as_tuples(value) for name, value in select_keys(SavedOptions, values).items()}
        # Never a bare string, which would be taken for a path on this computer.
        given |= {name: file(values[name]) if values[name] else None for name in ("join", "neighbours")}
        # The first release wrote no `where`, and guessed keys in its own way.
        if "where" not in values:
            given |= format_1_guesses(files, ReadOptions(**given))
        return given

    files = [file(entry) for entry in manifest["files"]]
    areas = read_areas(files, **options(manifest["options"]))
    by_options = {json.dumps(manifest["options"]): areas}
    runs = []
    for values in manifest["runs"]:
        key = json.dumps(values["options"])
        if key not in by_options:
            by_options[key] = areas.with_options(**options(values["options"]))
        runs.append(run_from_json(by_options[key], values))
    shown = range(max(len(runs), 1))[manifest["shown"]]
    return Project(str(manifest["title"]), areas, tuple(runs), shown, _dashboard(manifest["dashboard"]))


def _dashboard(values: Mapping[str, Any]) -> SavedDashboard:
    dashboard = select_keys(SavedDashboard, dict(values))
    if "choices" in dashboard:
        dashboard["choices"] = select_keys(SavedChoices, dict(dashboard["choices"]))
    return dashboard
