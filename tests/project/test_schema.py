import json
import zipfile
from dataclasses import fields

import pytest

from engine import Bound, Problem, Settings, Solution
from engine.areas import ReadOptions
from engine.project import schema
from tests.maps import ROOT


def test_the_schema_has_the_keys_that_format_1_wrote():
    with zipfile.ZipFile(ROOT / "tests/projects/format_1.regionflow") as archive:
        manifest = json.loads(archive.read("project.json"))
    run = manifest["runs"][1]
    for stated, written in (
        (schema.SavedFile, manifest["files"][0]),
        (schema.SavedOptions, manifest["options"]),
        (schema.SavedProblem, run["problem"]),
        (schema.SavedBound, run["problem"]["bounds"][0]),
        (schema.SavedSettings, run["settings"]),
        (schema.SavedDashboard, manifest["dashboard"]),
        (schema.SavedChoices, manifest["dashboard"]["choices"]),
    ):
        assert set(stated.__annotations__) >= set(written), stated


def test_no_field_of_a_solution_is_left_out_by_accident():
    assert {field.name for field in fields(Solution)} <= set(schema.SavedRun2.__annotations__)


@pytest.mark.parametrize(
    ("stated", "value", "unsaved"),
    [
        (schema.SavedOptions, ReadOptions, set()),
        (schema.SavedProblem, Problem, {"areas"}),
        (schema.SavedBound, Bound, set()),
        (schema.SavedSettings, Settings, {"token"}),
    ],
)
def test_no_argument_is_left_out_of_the_schema_by_accident(stated, value, unsaved):
    assert set(stated.__annotations__) == {field.name for field in fields(value) if field.init} - unsaved
