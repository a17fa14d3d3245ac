"""Kept runs, the project file that saves them, and their remapping when a file is read another way."""

from engine.project.file import SUFFIX, UNEXPECTED, Project, project_bytes, read_project
from engine.project.remapping import new_ids, remapped, reread
from engine.project.runs import Run, problem_values, settings_values
from engine.project.schema import FROM_RESULT, SavedChoices, SavedDashboard
from engine.project.single import check_savable, single_run_bytes
from engine.project.validation import DAMAGED, has_shape

__all__ = [
    "DAMAGED",
    "FROM_RESULT",
    "SUFFIX",
    "UNEXPECTED",
    "Project",
    "Run",
    "SavedChoices",
    "SavedDashboard",
    "check_savable",
    "has_shape",
    "new_ids",
    "problem_values",
    "project_bytes",
    "read_project",
    "remapped",
    "reread",
    "settings_values",
    "single_run_bytes",
]
