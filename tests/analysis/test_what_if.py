from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from engine import Apart, Bound, InputError, KeepWhole, Settings, Solution, solve, stages
from engine.analysis import (
    WouldSplit,
    destinations,
    group_columns,
    group_of,
    has_regions,
    move_areas,
    replay_frames,
    source_run,
    total_energy,
    try_move,
    unedited,
)
from engine.display.changes import move_text
from engine.project import Project, Run, project_bytes, read_project
from tests.maps import grid_problem, is_contiguous, network, random_problem, true_energy
from tests.rules.towns import drawn, towns

HALVES = [0, 0, 1, 1] * 2
NAMES = ("West", "East")
ASH, BIRCH, CEDAR, DALE, ELM, FIR, GUM, HOLLY = range(8)


def two_rows(**options):
    problem = grid_problem([[1, 2, 3, 4], [5, 6, 7, 8]], 2, **options)
    return Solution.from_labels(problem, Settings(), np.array([0, 0, 0, 0, 1, 1, 1, 1]))


def test_a_move_is_allowed_exactly_when_the_map_stays_contiguous_and_warns_of_a_bound():
    problem = random_problem(11, 3, 1, compactness=0.2)
    graph, people = network(problem), problem.areas.table["people"].to_numpy()
    start = solve(problem, Settings(anneal=False)).labels
    low, high = people.sum() * np.array([0.2, 0.45])
    solution = Solution.from_labels(replace(problem, bounds=[Bound("people", low, high)]), Settings(), start)

    def misses(labels):
        return np.array([total - np.clip(total, low, high) for total in np.bincount(labels, people)])

    warned = set()
    for areas in (*combinations(range(11), 1), *combinations(range(11), 2)):
        for region in range(3):
            labels = np.where(np.isin(np.arange(11), areas), region, start)
            if not is_contiguous(graph, labels, 3):
                with pytest.raises(InputError):
                    move_areas(solution, areas, region)
            elif (labels != start).any():
                move = try_move(solution, areas, region)
                assert region in destinations(solution, areas)
                assert has_regions(move.after) and move.after.origin == "edited"
                assert total_energy(move.after) == pytest.approx(true_energy(problem, labels))
                is_worse = (abs(misses(labels)) > abs(misses(start))) | (misses(labels) * misses(start) < 0)
                assert move.breaks_a_bound == is_worse.any()
                warned.add(move.breaks_a_bound)
    assert warned == {True, False}


def test_a_split_names_the_stranded_areas_and_they_can_go_along():
    with pytest.raises(WouldSplit) as refusal:
        move_areas(two_rows(), [1], 1)
    assert refusal.value.stranded == (0,)
    assert move_areas(two_rows(), [1, 0], 1).valid


def test_a_picked_seed_stays_and_its_part_is_never_the_stranded_one():
    with pytest.raises(InputError, match="seed"):
        move_areas(two_rows(seeds=["1"]), [0], 1)
    with pytest.raises(WouldSplit) as refusal:
        move_areas(two_rows(seeds=["1"]), [1], 1)
    assert refusal.value.stranded == (2, 3)


def test_moves_are_credited_to_one_stage():
    start = two_rows()
    moved = move_areas(move_areas(start, [0], 1), [1], 1)
    assert [stage.gain for stage in moved.stages] == [total_energy(start) - total_energy(moved)]


@pytest.mark.parametrize(
    ("bound", "areas", "region", "headline", "said"),
    [
        (
            40,
            [BIRCH],
            1,
            "+20 people, still within 40%",
            "East would have 240 people, 33.3% above its target.",
        ),
        (5, [CEDAR], 0, "+30 people, closer to the bounds", "West would have 170 people, 5.6% below its"),
        (10, [CEDAR], 0, "+30 people, back within 10%", "East would have 190 people, 5.6% above its target."),
        (40, [FIR], 1, "+60 people, breaks a bound", "55.6% above its target, where 40% is allowed."),
        (Bound("people", 100), [BIRCH, FIR], 1, "+80 people, breaks a bound", "40 below the minimum of 100."),
        (Bound("areas", 2), [FIR], 1, "+1 area, still within bounds", "West would have 3 areas."),
        (None, [FIR], 1, "+1 area, regions less alike", "Its a is 1, against a mean of 7.5 in East."),
    ],
)
def test_a_move_speaks_in_the_users_units(bound, areas, region, headline, said):
    bound = Bound.balanced(towns(), "people", 2, bound) if isinstance(bound, int) else bound
    text = move_text(try_move(drawn(HALVES, bounds=[bound] if bound else []), areas, region), NAMES)
    assert text.headline == headline and bool(text.warnings) == ("breaks" in headline)
    assert said in " ".join(text.warnings or text.details)


def test_a_move_warns_of_rules_and_a_whole_group_moves_from_two_regions():
    solution = drawn([0, 0, 0, 1, 0, 0, 1, 1], rules=[KeepWhole("county"), Apart("c", "d")])
    text = move_text(try_move(solution, [CEDAR], 1), NAMES)
    assert text.headline == "+1 area, breaks a rule, splits a group"
    assert "must be apart" in text.warnings[0] and text.warnings[1] == "It splits county x."

    assert group_columns(solution.problem)[0] == "county"
    group = group_of(solution.problem, "county", GUM)
    assert group == [ELM, FIR, GUM] and destinations(solution, group) == [0, 1]
    assert "Splits of county 1 → 0" in move_text(try_move(solution, group, 1), NAMES).scores
    assert group_of(solution.problem, "plan", FIR) == [FIR]


@pytest.mark.parametrize("method", ["hybrid", "qubo"])
def test_replay_follows_an_edit_to_its_source_in_a_saved_project(method):
    problem = drawn(HALVES).problem
    twin, source = (solve(problem, Settings(method=method, effort="quick")) for _ in range(2))
    edit = source
    for area in BIRCH, FIR:
        edit = move_areas(edit, [area], source.labels[CEDAR])
    made = Run(twin, "Twin"), Run(source, "Source"), Run(edit, "Edit"), Run(replace(edit, frames=()), "Old")
    runs = read_project(project_bytes(Project("Towns", problem.areas, made, 2, {}))).runs
    steps = [frame.labels.tolist() for frame in source.frames or [source]] + [edit.labels.tolist()]

    # The edit that is alone has lost its source, and the last is as format 2 saved one.
    for run, others in (runs[2], runs), (runs[2], runs[:1]), (runs[3], runs):
        frames = replay_frames(run, others)
        assert [frame.labels.tolist() for frame in frames] == steps and frames[-1].stage == stages.BY_HAND
        assert unedited(run, others).labels.tolist() == source.labels.tolist()
        assert source_run(run, others) is (runs[1] if others is runs else None)
    assert source_run(runs[1], runs) is None
