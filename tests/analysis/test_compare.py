from dataclasses import replace
from itertools import permutations

import geopandas as gpd
import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_rand_score

from engine import Problem, Settings, Solution, StayClose, read_areas
from engine.analysis import rule_report, what_changed
from engine.analysis.compare import adjusted_rand, compare_maps, label_columns, run_from_column, score
from engine.display.changes import change_sentence, score_pairs, shared_numbers
from engine.project import Run
from tests.maps import SAMPLES, grid_frame, grid_problem, random_frame, random_problem, true_energy
from tests.rules.towns import drawn


def given(problem, labels):
    return Solution.from_labels(replace(problem, p=max(labels) + 1), Settings(), np.array(labels))


@pytest.mark.parametrize("random_seed", range(20))
def test_adjusted_rand_agrees_with_scikit_learn(random_seed):
    rng = np.random.default_rng(random_seed)
    first, second = (rng.integers(rng.integers(1, 7), size=40) for _ in range(2))
    for a, b in ((first, second), (first, first), (np.arange(40), second), (np.arange(40), np.arange(40))):
        assert adjusted_rand(a, b) == pytest.approx(adjusted_rand_score(a, b))


def test_regions_are_paired_by_overlap_whatever_their_numbers():
    problem = grid_problem([[1, 2, 3, 4, 5, 6]], 2)
    comparison = compare_maps(given(problem, [0, 0, 0, 1, 1, 1]), given(problem, [2, 2, 2, 0, 0, 1]))
    assert comparison.partners.tolist() == [1, -1, 0]
    assert comparison.differing.tolist() == [5]


def test_runs_that_set_other_rows_aside_are_compared_by_row():
    areas = read_areas(grid_frame([[np.nan, 2, 3, 4]]))
    whole = given(Problem(areas, 2, ["a"]), [0, 0, 1, 1])
    fewer = given(Problem(areas.with_options(require=("a",)), 2, ["a"]), [1, 0, 0])
    assert compare_maps(whole, fewer).differing.tolist() == [0]
    assert compare_maps(fewer, whole).differing.tolist() == []
    assert score(fewer, whole.problem).cut_pairs == 1


def test_a_column_of_regions_is_scored_on_the_same_terms():
    frame = grid_frame([[1, 2, 7, 9, 4]]).assign(zone=["z10", "z10", "z2", "z2", "z3"])
    problem = Problem(frame, 2, ["a"])
    run = run_from_column(problem, "ZONE")
    assert label_columns(problem.areas) == ["zone"]
    assert run.names == ("z2", "z3", "z10")
    assert run.solution.valid
    assert score(run.solution, problem).objective == pytest.approx(true_energy(problem, [0, 0, 1, 1, 2]))


def test_existing_regions_in_pieces_are_not_called_valid():
    problem = Problem(grid_frame([[1, 2, 3]]).assign(zone=[1, 2, 1]), 2, ["a"])
    assert not run_from_column(problem, "zone").solution.valid


def test_what_moved_is_the_least_that_any_pairing_leaves():
    problem, rng = random_problem(30, 4, 0), np.random.default_rng(0)
    people = problem.areas.table["people"]
    for _ in range(10):
        first, second = (rng.permutation(np.arange(30) % 4) for _ in range(2))
        change = what_changed(given(problem, first), given(problem, second), "people")
        is_moved = change.comparison.partners[second] != first
        assert len(change.moved) == min((np.array(k)[second] != first).sum() for k in permutations(range(4)))
        assert change.amount == people[is_moved].sum()
        assert change.second_totals.tolist() == people.groupby(second).sum().tolist()


def test_a_redraw_is_paired_with_its_plan_by_name_and_a_blank_has_not_moved():
    # East and West change places, which overlap alone would take for no change. Fir is blank in the plan.
    swapped = drawn([0, 0, 1, 1, 0, 0, 1, 1], rules=[StayClose("plan", "people")])
    change = what_changed(run_from_column(swapped.problem, "plan").solution, swapped, "people")
    assert change.amount == rule_report(swapped).change.moved == 300
    sentence = "7 of 8 areas change region, with 300 of 360 people (83.3%)."
    assert change_sentence(swapped.problem, change) == sentence


def test_partners_share_a_number_and_a_further_region_gets_a_new_one():
    first, second = (Run(drawn(labels), "") for labels in ([0, 0, 1, 1] * 2, [2, 2, 1, 1, 2, 2, 1, 0]))
    partners = what_changed(first.solution, second.solution).comparison.partners
    assert shared_numbers(first, second, partners) == (["1", "2"], ["3", "2", "1"])


def test_a_plan_with_a_blank_and_its_rival_are_scored_on_the_same_areas():
    rival = Run(drawn([0, 1, 1, 1, 0, 0, 1, 1], scale="none"), "")
    plan = run_from_column(rival.solution.problem, "plan")
    scores = {pair.label: (pair.first, pair.second) for pair in score_pairs(plan, rival)}
    # The values of each region, without Fir.
    sides = ([1, 2, 2], [7, 9, 8, 6]), ([1, 2], [2, 7, 9, 8, 6])
    total = 7 * np.var([1, 2, 2, 7, 9, 8, 6])
    assert scores == {
        "Explained (R²)": tuple(f"{1 - sum(len(v) * np.var(v) for v in side) / total:.1%}" for side in sides),
        "Heterogeneity": tuple(f"{sum(pdist(np.c_[v]).sum() for v in side):g}" for side in sides),
        "Borders": ("1", "1"),
    }


def test_counts_are_not_offered_as_plans():
    frame, rng = random_frame(120, 1), np.random.default_rng(1)
    strips = (frame.centroid.x * 4).astype(int).clip(0, 3)
    frame = frame.assign(
        cd=strips,
        sales_region=strips.where(frame.index > 0),
        code=strips.map("0{}".format),
        county_population=1000 * (1 + strips),
        sid74=rng.poisson(6, 120),
        rare=rng.poisson(0.1, 120),
        as_text=rng.poisson(6, 120).astype(str),
    )
    assert sorted(label_columns(read_areas(frame))) == ["cd", "code", "sales_region"]
    states = gpd.read_file(SAMPLES / "us_states.gpkg")
    states["k"] = states["census_division"].factorize()[0]
    assert label_columns(read_areas(states)) == ["census_division", "k"]
