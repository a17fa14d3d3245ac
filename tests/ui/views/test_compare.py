"""The Compare page's second run, and the work that pages start unasked."""

from dataclasses import replace

import pytest

from engine import Bound, InputError, Settings, Solution, solve
from engine.samplers import chosen_sampler
from tests.maps import grid_frame, random_problem
from tests.ui.views.test_pages import geojson
from ui.session import studies
from ui.session.samples import SAMPLES
from ui.session.solved_samples import sample_areas
from ui.views.explain import stability

COMPARE, EXPLAIN = "pages/compare.py", "pages/explain.py"


@pytest.fixture
def town(app):
    app.upload("Or upload", ("town.geojson", geojson(grid_frame([[0, 1, 5], [2, 7, 9.5]]))))
    app.work.choices.columns, app.work.choices.p = ["a"], 2
    return app.press("Solve")


def sides(app):
    boxes = (app.find("selectbox", label) for label in ("Left", "Right"))
    return [None if box.value is None else box.options[box.index] for box in boxes]


def offers(problem, **settings):
    labels = solve(problem, Settings(anneal=False, rounds=1)).labels
    return studies.second_runs(Solution.from_labels(problem, Settings(**settings), labels), None).offers


def test_offers_suit_the_problem_and_are_never_billed():
    large = offers(random_problem(400, 3, 1), sampler="leap")
    assert [offer.label for offer in large][:2] == ["p = 4", "Sampler only"]
    assert large[2].settings.method == "qubo" and 3 < large[2].settings.blocks < 400
    assert not any(chosen_sampler(offer.settings).remote for offer in large)

    small = random_problem(12, 3, 1)
    bounded = offers(replace(small, bounds=[Bound.balanced(small.areas, "areas", 3, 50)]), anneal=False)
    assert [offer.label for offer in bounded] == ["p = 4", "Hybrid"]
    assert bounded[0].problem.bounds == (Bound("areas", 1.5, 4.5),)


def test_one_run_opens_beside_a_second_and_picks_outlast_a_deletion(town):
    work, choices = town.work, town.work.choices.copy()
    assert sides(town.go(COMPARE)) == ["Run 1: 2 regions, Hybrid", "Not kept: 3 regions, Hybrid"]
    assert len(work.runs) == 1
    town.press("Keep this run").press("Sampler only").press("QUBO")
    assert sides(town)[1] == "Run 4: 2 regions, QUBO"
    assert (work.shown, work.choices, work.stale) == (0, choices, False)

    town.set("selectbox", "Right", work.runs[2].title)
    work.rename_run(2, "Mine")
    work.delete_run(1)
    assert sides(town.run()) == ["Run 1: 2 regions, Hybrid", "Mine"]
    work.delete_run(1)
    assert sides(town.run())[1] == "Run 4: 2 regions, QUBO"


def test_a_slow_second_run_waits_and_no_run_stands_beside_itself(town, monkeypatch):
    monkeypatch.setattr(studies, "QUICK_SECONDS", 0.0)
    assert sides(town.go(COMPARE))[1] is None and not town.test.metric
    assert sides(town.press("p = 3 · about 1 s"))[1] == "Run 2: 3 regions, Hybrid"


def test_quick_studies_autostart_and_a_failure_is_not_repeated(town, monkeypatch):
    assert "Suggested" in town.go(EXPLAIN, explain="How many regions?").said("success")
    calls = []

    def failing(*arguments, **monitoring):
        calls.append(arguments)
        raise InputError("It failed.")

    monkeypatch.setattr(stability, "study_stability", failing)
    town.go(EXPLAIN, explain="How sure is the map?").go(EXPLAIN, explain="How sure is the map?")
    assert len(calls) == 1 and "8 solves in about 1 s" in town.said("info")


def test_the_sample_of_territories_is_balanced():
    choices, areas = SAMPLES["georgia"].choices(), sample_areas("georgia")
    solution = solve(choices.problem(areas), choices.settings())
    people = areas.table.groupby(solution.labels)["population"].sum()
    assert solution.valid and not solution.problem.columns
    assert people.sum() == 6_478_216 and (people / people.mean()).between(0.95, 1.05).all()
