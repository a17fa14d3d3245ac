from dataclasses import replace

import dimod
import numpy as np
import pytest

from engine import Bound, InputError, Problem, Settings, read_project, solve
from engine.cli import command_line, python_script
from engine.project import single_run_bytes
from tests.maps import SAMPLES, grid_problem
from ui.session.choices import Choices


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"reads": 0}, "'reads' is 0. Give a whole number, 1 or more"),
        ({"reads": None}, "'reads' is None"),
        ({"random_seed": -1}, "'random seed' is -1. Give a whole number, 0 or more"),
        ({"blocks": 2.5}, "'blocks' is 2.5"),
        ({"noise": -1}, "from 0 to a million"),
        ({"time_limit": 0}, "above 0"),
        ({"seed_source": "x"}, "Unknown seed source 'x'. Choose one of: dispersion, hybrid"),
    ],
)
def test_a_value_out_of_range_is_named(given, message):
    with pytest.raises(InputError, match=message):
        Settings(**given)


def test_numpys_integers_become_plain():
    assert type(Settings(reads=np.int64(3)).reads) is int


def test_rounds_is_the_plain_name_of_the_hybrid_method_without_its_annealer():
    old, new = Settings(anneal=False, rounds=4), Settings(method="rounds", rounds=4)
    assert old == new != Settings(rounds=4) and hash(old) == hash(new) and not new.anneal
    assert old.method == "hybrid" and replace(old, anneal=True) == Settings(rounds=4)
    problem = Problem(SAMPLES / "grid.gpkg", 3, ["height"])
    solutions = solve(problem, old), solve(problem, new)
    assert solutions[0].labels.tolist() == solutions[1].labels.tolist()
    for solution in solutions:
        saved = read_project(single_run_bytes(solution)).runs[0]
        assert "Anneal" not in [stage.name for stage in solution.stages] and not solution.remarks
        assert saved.title.endswith("Sampler only") and Choices.of(saved.solution).settings() == new
        assert "--method rounds" in command_line(solution) and "anneal" not in python_script(solution)


def test_controls_saved_without_the_annealer_open_on_rounds():
    saved = {"p": 3, "columns": ["a"], "method": "hybrid"}
    methods = [Choices.from_saved(saved | {"anneal": anneal}).method for anneal in (True, False)]
    assert methods == ["hybrid", "rounds"]


def unused(problem, **given):
    return [notice for notice in solve(problem, Settings(**given)).notices if "no use of" in notice]


def test_a_setting_that_the_method_ignores_gets_a_notice():
    problem = grid_problem([[1, 2, 9, 8]], 2)
    assert unused(problem, method="rounds", rounds=2, reads=5) == [
        "The rounds method makes no use of 'reads' (--reads). For that, choose the method qubo or dqm."
    ]
    assert len(unused(problem, method="qubo", reads=2, prove=True, effort="quick")) == 2
    assert unused(problem, method="qubo", reads=2) == []
    most = replace(problem, p="max", bounds=[Bound("areas", 2)])
    assert unused(most, method="rounds", rounds=2, effort="quick") == []


def test_round_bits_are_capped_and_a_project_keeps_the_number_asked_for():
    sizes = []

    class Measuring(dimod.NullSampler):
        def sample(self, bqm, **parameters):
            sizes.append(bqm.num_variables)
            return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)

    # Each stripe is a region, so that every area lies on a border.
    problem = grid_problem(np.arange(40 * 60).reshape(40, 60) % 7, 20)
    settings = Settings(method="rounds", rounds=12, round_bits=100_000, start=np.arange(2400) // 120)
    solution = solve(problem, replace(settings, sampler=Measuring()))
    assert 500 < max(sizes) <= 1000 and any("at most 1,000 bits" in notice for notice in solution.notices)
    saved = read_project(single_run_bytes(replace(solution, settings=settings))).runs[0].solution
    assert saved.settings.round_bits == Choices.of(saved).settings().round_bits == 100_000
