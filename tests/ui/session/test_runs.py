"""Showing a kept run, and the names that go from one run to the next."""

import numpy as np
import pytest

from engine import Settings, Solution, read_areas
from engine.project import FROM_RESULT
from tests.maps import ROOT, SAMPLES
from ui.session import editing, proof
from ui.session.choices import ALIKE, MOST_REGIONS, TERRITORIES, Choices
from ui.session.opening import open_project, saved_project
from ui.session.workspace import Workspace


@pytest.fixture(scope="module")
def mexico():
    return read_areas(SAMPLES / "mexico.gpkg")


@pytest.fixture
def work(mexico, monkeypatch):
    monkeypatch.setenv(proof.SWITCH, "1")
    return Workspace("Mexico", mexico, Choices(2, ["income_2000"], effort="quick"))


def finished(work):
    assert work.job.wait(120)
    work.collect()
    assert work.error is None
    return work.run


def solved(work, **choices):
    vars(work.choices).update(choices)
    work.start_solve()
    return finished(work)


def name_of(work, area):
    return work.run.names[work.run.solution.labels[work.areas.find_area(area)]]


def test_show_keeps_unsolved_seeds_and_bounds_until_asked(work):
    first = solved(work)
    solved(work, p=3)
    vars(work.choices).update(seeds=["MX10"], bounded=["areas"], balance={"areas": 30.0})
    unsolved = work.choices.copy()
    work.show(first.id)
    assert (work.run, work.choices) == (first, unsolved) and "Your settings are kept" in work.remark
    work.adopt(work.shown)
    assert (work.choices.p, work.choices.seeds, work.stale) == (2, [], False)


def test_show_sets_only_the_controls_that_the_run_read(work):
    runs = {
        ALIKE: solved(work, compactness=0.8, column_weight={"income_2000": 2.0}),
        TERRITORIES: solved(work, goal=TERRITORIES, sized_by=["areas"], balance={"areas": 20.0}),
        MOST_REGIONS: solved(work, goal=MOST_REGIONS, minimum={"areas": 10.0}),
    }
    before = work.choices.copy()
    for goal in (TERRITORIES, MOST_REGIONS, ALIKE, TERRITORIES, ALIKE, MOST_REGIONS):
        work.show(runs[goal].id)
        assert (work.choices.goal, work.stale, work.remark) == (goal, False, None)
        assert work.choices.compactness == 0.8 and work.choices.maximum.get("areas") is None
    work.choices.maximum.clear()
    assert work.choices == before


def test_show_leaves_the_rounds_alone_if_the_run_was_not_refined(work):
    plain = solved(work, method="qubo", reads=1, blocks=6)
    vars(work.choices).update(refine=True, rounds=7)
    work.adopt(work.position(plain.id))
    assert (work.choices.refine, work.choices.rounds, work.stale) == (False, 7, False)


def test_territories_that_are_alike_too_come_back_as_territories(work):
    alike = solved(work)
    both = solved(
        work, goal=TERRITORIES, sized_by=["areas"], balance={"areas": 20.0}, also_alike=["income_1940"]
    )
    for run, goal in ((alike, ALIKE), (both, TERRITORIES)):
        work.show(run.id)
        assert (work.choices.goal, work.choices.columns, work.stale) == (goal, ["income_2000"], False)


def test_a_runs_number_does_not_depend_on_the_titles(work):
    solution = solved(work).solution
    work.keep(solution)
    work.rename_run(1, "Run 70: mine")
    work.delete_run(0)
    opened = open_project(saved_project(work))
    opened.keep(solution)
    assert opened.runs[0].id == work.run.id and opened.run.title.startswith("Run 3: ")


def test_runs_with_no_id_or_the_same_id_get_their_own(work):
    old = open_project((ROOT / "tests/projects/format_2.regionflow").read_bytes())
    assert len(old.titles()) == len(old.runs) > 1
    work.runs = [solved(work)] * 2
    assert len(open_project(saved_project(work)).titles()) == 2


def north_and_south(work, north):
    """A run whose northern region has this number."""
    is_north = np.array([shape.centroid.y for shape in work.areas.table.to_crs(4326).geometry]) > 22.5
    labels = np.where(is_north, north, 1 - north)
    work.keep(Solution.from_labels(work.problem(), Settings(effort="quick"), labels))
    editing.name_region(work, work.run.id, north, "North")
    editing.name_region(work, work.run.id, 1 - north, "South")


@pytest.mark.parametrize("north", [0, 1])
def test_names_stay_through_a_move_a_lock_and_solving_again(work, north):
    north_and_south(work, north)
    editing.move(work, work.run.id, [work.areas.find_area("Durango")], 1 - north)
    editing.set_locks(work, ["MX10"], True)
    edited = work.run.solution.labels
    editing.solve_from_here(work)
    solved = finished(work).solution.labels
    assert [name_of(work, area) for area in ("Sonora", "Durango", "Puebla")] == ["North", "South", "South"]
    assert all((solved[edited == region] == region).mean() > 0.5 for region in (0, 1))


@pytest.mark.parametrize("seeds", [[], ["Sonora", "Chiapas"], ["Chiapas", "Sonora"]])
def test_names_stay_through_a_warm_start_whatever_the_seeds_number(work, seeds):
    north_and_south(work, 0)
    solved(work, warm_start=FROM_RESULT, seeds=[work.areas.ids[work.areas.find_area(s)] for s in seeds])
    assert [name_of(work, area) for area in ("Sonora", "Chiapas")] == ["North", "South"]
