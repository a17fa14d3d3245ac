"""From uploaded files to a workspace, and from a workspace to a project file."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

from engine import Areas, InputError, RegionflowError, read_areas
from engine.areas import NEIGHBOUR_SUFFIXES, PART_SUFFIXES, ChoiceNeeded, File, tables_among
from engine.project import (
    DAMAGED,
    UNEXPECTED,
    Project,
    Run,
    SavedDashboard,
    project_bytes,
    read_project,
)
from ui.session.choices import Choices
from ui.session.workspace import Workspace

PARTS = (*PART_SUFFIXES, (".csv", ".prj"))
BESIDE_A_TABLE = (".prj", ".cpg", *NEIGHBOUR_SUFFIXES)
FIRST_P = 5
NO_MEASURE = (
    "No column was picked for you, since the numbers here look like ids, codes or coordinates. If one is a "
    "measure, pick it under “Alike in”."
)


@contextmanager
def own_faults() -> Iterator[None]:
    """Log an error that the engine did not foresee, and raise one that is fit to show."""
    try:
        yield
    except RegionflowError:
        raise
    except MemoryError as error:
        raise InputError("The computer ran out of memory. Try a file with fewer areas or columns.") from error
    except Exception as error:
        logging.getLogger(__name__).exception("Reading failed")
        raise InputError(
            "regionflow met a fault of its own in reading this; its terminal has the details. Your work is "
            "kept. Try the file in another format."
        ) from error


def completed(new: Sequence[File], earlier: Sequence[File]) -> tuple[File, ...]:
    """A map's parts may arrive one at a time: new ones join the earlier parts that they lack."""
    paths = [PurePath(file.name.lower()) for file in (*earlier, *new)]
    suffixes = {path.suffix for path in paths}
    one_map = len({path.stem for path in paths}) == 1 and any(suffixes <= set(parts) for parts in PARTS)
    return (*earlier, *new) if one_map and len(set(paths)) == len(paths) else tuple(new)


def map_and_tables(files: Sequence[File]) -> tuple[tuple[File, ...], list[File]]:
    """The map's files, and the tables to join. Among tables alone, one with coordinates is the map."""
    tables = tables_among(files)
    if tables and all(file in tables or file.name.lower().endswith(BESIDE_A_TABLE) for file in files):
        tables.remove(min(tables, key=_doubt_as_map) if len(tables) > 1 else tables[0])
    return tuple(file for file in files if file not in tables), tables


def _doubt_as_map(file: File) -> int:
    try:
        read_areas(file)
    except InputError as error:
        return 1 if isinstance(error, ChoiceNeeded) else 2
    return 0


def open_files(files: Sequence[File], options: Mapping[str, Any]) -> Workspace:
    areas = read_areas(files, **options)
    main_suffixes = tuple(parts[0] for parts in PARTS)
    main = next((file for file in files if file.name.lower().endswith(main_suffixes)), files[0])
    choices = Choices(min(FIRST_P, len(areas)), list(areas.suggested_columns))
    remark = NO_MEASURE if areas.numeric_columns and not choices.columns else None
    return Workspace(main.name, areas, choices, remark=remark)


def open_project(data: bytes) -> Workspace:
    project = read_project(data)
    work = bare_workspace(project.title, project.areas, project.runs, project.shown)
    try:
        if "choices" not in project.dashboard and work.runs:
            work.adopt(project.shown)
        restore_controls(work, project.dashboard)
        work.choices.settings()
        work.choices.remap(work.areas, work.areas)
    except (TypeError, ValueError, AttributeError) as error:
        logging.getLogger(__name__).exception("The saved controls could not be restored")
        raise InputError(DAMAGED if isinstance(error, InputError) else UNEXPECTED) from error
    return work


def bare_workspace(title: str, areas: Areas, runs: Sequence[Run[Any]], shown: int) -> Workspace:
    return Workspace(title, areas, Choices(FIRST_P, []), runs=list(runs), shown=shown)


def restore_controls(work: Workspace, saved: SavedDashboard) -> None:
    if "choices" in saved:
        work.choices = Choices.from_saved(saved["choices"])
    work.locked = [str(area) for area in saved.get("locked", ())]
    work.totalled = saved.get("totalled")


def saved_dashboard(work: Workspace) -> SavedDashboard:
    return SavedDashboard(choices=work.choices.to_saved(), locked=work.locked, totalled=work.totalled)


def saved_project(work: Workspace) -> bytes:
    return project_bytes(Project(work.title, work.areas, tuple(work.runs), work.shown, saved_dashboard(work)))
