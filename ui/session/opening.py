"""From uploaded files to a workspace, and from a workspace to a project file."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from engine import InputError, read_areas
from engine.areas import File
from engine.project import DAMAGED, SUFFIX, Project, SavedDashboard, project_bytes, read_project
from ui.session.choices import Choices
from ui.session.workspace import Workspace

SHAPEFILE_PARTS = {".shp", ".shx", ".dbf", ".prj", ".cpg"}
FIRST_P = 5


def completed(new: Sequence[File], earlier: Sequence[File]) -> tuple[File, ...]:
    """A shapefile's parts may arrive one at a time: new ones join the earlier parts that they lack."""
    paths = [PurePath(file.name.lower()) for file in (*earlier, *new)]
    one_shapefile = (
        len({path.stem for path in paths}) == 1 and {path.suffix for path in paths} <= SHAPEFILE_PARTS
    )
    return (*earlier, *new) if one_shapefile and len(set(paths)) == len(paths) else tuple(new)


def open_files(files: Sequence[File], options: Mapping[str, Any]) -> Workspace:
    projects = [file for file in files if file.name.lower().endswith(SUFFIX)]
    if projects:
        return open_project(projects[0].data)
    areas = read_areas(files, **options)
    main = next((file for file in files if file.name.lower().endswith(".shp")), files[0])
    return Workspace(main.name, areas, Choices(min(FIRST_P, len(areas)), list(areas.suggested_columns)))


def open_project(data: bytes) -> Workspace:
    project = read_project(data)
    saved = project.dashboard
    work = Workspace(
        project.title, project.areas, Choices(FIRST_P, []), runs=list(project.runs), shown=project.shown
    )
    try:
        if "choices" in saved:
            work.choices = Choices.from_saved(saved["choices"])
            work.choices.settings()
        elif work.runs:
            work.adopt(project.shown)
        work.locked = [str(area) for area in saved.get("locked", ())]
        work.totalled = saved.get("totalled")
        work.choices.remap(work.areas, work.areas)
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(DAMAGED) from error
    return work


def saved_project(work: Workspace) -> bytes:
    dashboard = SavedDashboard(choices=work.choices.to_saved(), locked=work.locked, totalled=work.totalled)
    return project_bytes(Project(work.title, work.areas, tuple(work.runs), work.shown, dashboard))
