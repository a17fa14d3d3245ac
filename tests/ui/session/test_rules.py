"""Rules among the choices: they return with a run, are saved, and outlive another reading of the map."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import Apart, Bound, InputError, KeepWhole, StayClose, Together, read_areas, read_centres
from engine.areas import File
from engine.project import problem_values
from tests.rules.towns import drawn, towns, towns_frame
from ui.session import opening
from ui.session.choices import Choices
from ui.session.rules import RuleChoice
from ui.session.workspace import Workspace

AREAS = towns()
LABELS = [0, 0, 1, 1] * 2
OFFICES = pd.DataFrame({"name": ["Port", "Hill"], "x": [0.5, 3.5], "y": [0.5, 0.5], "staff": [1.1, 2]})
TERMS = {
    "rules": {"rules": [KeepWhole("county", 0.4), StayClose("plan", "people", 0.5), Together("Ash", "Elm")]},
    "shares": {"bounds": [Bound.balanced(AREAS, "people", 2, 7.5, [0.7, 1.1]), Bound("areas", 2)]},
    "limits": {"bounds": [Bound("people", [100, None], [150, 300])]},
    "offices": {
        "columns": (),
        "centres": read_centres(OFFICES, AREAS, "staff"),
        "bounds": [Bound.balanced(AREAS, "people", 2, 15)],
    },
    "columns": {"columns": ["county", "zone"], "categorical": ["zone"], "area_weights": "a"},
    "matrix": {"columns": (), "dissimilarity": 1 - np.eye(8), "compactness": 0.3},
}


def upload():
    frame = towns_frame().assign(zone=LABELS)
    return read_areas(File("towns.json", frame.to_json(drop_id=True).encode()), id_column="id")


@pytest.mark.parametrize("name", TERMS)
def test_a_run_gives_its_rules_back_and_they_are_saved(name):
    solution = drawn(LABELS, upload(), **TERMS[name])
    work = Workspace("towns", solution.problem.areas, Choices(5, ["a"], rules=[RuleChoice("apart")]))
    work.keep(solution)
    assert work.stale and work.choices.would_lose(solution, [solution])
    work.adopt(0)
    assert problem_values(work.problem()) == problem_values(solution.problem) and not work.stale
    assert not work.choices.would_lose(drawn(LABELS, work.areas), [solution])
    work.runs.clear()
    assert problem_values(opening.open_project(opening.saved_project(work)).problem()) == problem_values(
        solution.problem
    )


def test_a_changed_strength_makes_territories_stale():
    solution = drawn(LABELS, AREAS, (), rules=[KeepWhole("county")])
    work = Workspace("towns", AREAS, Choices.of(solution))
    work.keep(solution)
    assert not work.stale
    work.choices.rules[0].strength = 0.5
    assert work.stale


def test_rules_outlive_another_reading():
    rules = [RuleChoice("apart", first="a", second="h")]
    work = Workspace("towns", upload(), Choices(2, ["county"], rules=rules))
    work.reread(id_column="name")
    assert work.problem().rules == (Apart("Ash", "Holly"),) and work.choices.columns == ["county"]
    work.reread(where=[("county", ["x", "z"])])
    with pytest.raises(InputError, match="Holly"):
        work.problem()
    work.reread(where=[])
    assert work.problem().rules == (Apart("Ash", "Holly"),)


def test_saved_rules_that_are_damaged_get_a_message():
    choices = Choices(2, ["a"], rules=[RuleChoice("centres", file_name="offices.csv", file_data="a")])
    with pytest.raises(InputError, match="Upload it again"):
        choices.problem(AREAS)
    with pytest.raises(InputError, match="sideways"):
        Choices.from_saved(replace(choices, rules=[RuleChoice("sideways")]).to_saved())
