import json
import zipfile
from dataclasses import fields, is_dataclass

import pytest

from engine import Solution
from engine.project import checked, read_project, schema
from tests.maps import ROOT
from tests.project.manifests import rewritten
from ui.session.choices import Choices


def lost_keys(written, kept, path=""):
    kept = vars(kept) if is_dataclass(kept) else kept
    if isinstance(written, dict):
        for key, value in written.items():
            yield from lost_keys(value, kept[key], f"{path}.{key}") if key in kept else [f"{path}.{key}"]
    elif isinstance(written, list):
        for value, other in zip(written, kept, strict=True):
            yield from lost_keys(value, other, path)


@pytest.mark.parametrize(
    ("version", "stated"), [(1, schema.SavedProject1), (2, schema.SavedProject3), (3, schema.SavedProject3)]
)
def test_every_key_that_a_release_wrote_is_still_read(version, stated):
    """Keys are derived from fields, so this is what a renamed field would break."""
    with zipfile.ZipFile(ROOT / f"tests/projects/format_{version}.regionflow") as archive:
        manifest = json.loads(archive.read("project.json"))
    kept = checked(schema.upgraded_from_2(manifest) if version == 2 else manifest, stated)
    assert set(lost_keys(manifest, kept)) == ({".readings.key"} if version == 2 else set())
    assert version != 2 or kept["readings"][0]["keys"] == [manifest["readings"][0]["key"]] == ["id"]
    choices = manifest["dashboard"]["choices"]
    assert set(lost_keys(choices, Choices.from_saved(choices))) <= {".anneal"}
    assert vars(Choices.from_saved(choices)).keys() >= {field.name for field in fields(Choices)}


def test_no_field_of_a_solution_is_left_out_by_accident():
    assert {field.name for field in fields(Solution)} <= set(schema.SavedRun2.__annotations__)


def test_switches_saved_as_numbers_are_read_and_unknown_keys_are_passed_over():
    data = (ROOT / "tests/projects/format_2.regionflow").read_bytes()
    changed = rewritten(data, lambda m: m["runs"][0]["settings"].update(prove=1, token="secret", later=3))
    settings = read_project(changed).runs[0].solution.settings
    assert settings.prove is True and settings == read_project(data).runs[0].solution.settings
