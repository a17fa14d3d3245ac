"""Kept runs, the project file that saves them, and their remapping when a file is read another way."""

from engine.project.file import (
    SUFFIX,
    UNEXPECTED,
    Project,
    check_savable,
    project_bytes,
    read_project,
    single_run_bytes,
)
from engine.project.remapping import new_ids, remapped, remapped_rules, reread
from engine.project.rules import rule_from_json, rule_to_json
from engine.project.runs import AnySolution, Run, problem_values, settings_values
from engine.project.schema import DAMAGED, FROM_RESULT, SavedDashboard, checked

__all__ = [
    "DAMAGED",
    "FROM_RESULT",
    "SUFFIX",
    "UNEXPECTED",
    "AnySolution",
    "Project",
    "Run",
    "SavedDashboard",
    "check_savable",
    "checked",
    "new_ids",
    "problem_values",
    "project_bytes",
    "read_project",
    "remapped",
    "remapped_rules",
    "reread",
    "rule_from_json",
    "rule_to_json",
    "settings_values",
    "single_run_bytes",
]
