import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from engine import Bound, InputError, Problem, Settings, read_areas, solve, stages
from engine.analysis import destinations, move_areas, run_from_column, score, total_energy
from engine.hybrid.max_p import region_ceiling
from engine.project import read_project, single_run_bytes
from tests.maps import grid_frame, network, random_frame, random_problem, true_energy

QUICK = Settings(effort="quick")


def partitions(graph, fits):
    """Every way to split a graph into connected sets that fit."""
    if not graph:
        yield []
        return
    first, *others = graph
    for mask in range(2 ** len(others)):
        region = [first, *(area for bit, area in enumerate(others) if mask >> bit & 1)]
        if fits(region) and nx.is_connected(graph.subgraph(region)):
            for rest in partitions(graph.subgraph(set(graph) - set(region)), fits):
                yield [region, *rest]


def best_by_brute_force(problem):
    """The most regions, and the least energy with that many; or None."""
    table = problem.areas.table.assign(areas=1)
    limits = [(table[bound.column].to_numpy(), *bound.limits) for bound in problem.bounds]

    def fits(region):
        within = all(low <= amounts[region].sum() <= high for amounts, low, high in limits)
        return within and len(set(region) & set(problem.seed_areas)) <= 1

    found = list(partitions(network(problem), fits))
    if not found:
        return None
    fixed = replace(problem, p=max(map(len, found)))
    maps = [
        [next(k for k, region in enumerate(regions) if area in region) for area in range(problem.n)]
        for regions in found
        if len(regions) == fixed.p
    ]
    return fixed.p, min(true_energy(fixed, labels) for labels in maps)


VARIANTS = {
    "one minimum": {"bounds": [Bound("people", 230)]},
    "two minimums": {"bounds": [Bound("people", 190), Bound("areas", 3)], "objective": "variance"},
    "a maximum": {"bounds": [Bound("people", 200, 330)], "compactness": 0.5, "border": "length"},
    "negative amounts": {"bounds": [Bound("a", 2.5)]},
    "seeds": {"bounds": [Bound("people", 210)], "seeds": ["4", "1"]},
    "no columns": {"bounds": [Bound("people", 230)], "columns": []},
}


@pytest.mark.parametrize("random_seed", range(2))
@pytest.mark.parametrize("variant", VARIANTS)
def test_small_maps_agree_with_brute_force(variant, random_seed):
    problem = Problem(random_frame(10, random_seed), "max", **{"columns": ["a", "b"], **VARIANTS[variant]})
    p, energy = best_by_brute_force(problem)
    solution = solve(problem)
    assert solution.valid and solution.problem.p == p <= solution.ceiling
    assert total_energy(solution) == pytest.approx(energy)
    assert solution.labels[list(problem.seed_areas)].tolist() == list(range(len(problem.seeds)))


def test_a_grid_is_tiled_exactly_and_the_cpu_gets_the_credit():
    problem = Problem(grid_frame(np.arange(144).reshape(12, 12)), "max", ["a"], bounds=[Bound("areas", 4, 4)])
    solution = solve(problem, Settings(anneal=False, rounds=3))
    assert solution.reaches_ceiling and np.bincount(solution.labels).tolist() == [4] * 36
    assert (solution.stages[0].name, solution.stages[0].worker) == (stages.MAX_P, stages.CPU)
    assert stages.ANNEAL not in [stage.name for stage in solution.stages]


def islands(*rows):
    frames = [grid_frame([row]) for row in rows]
    moved = [frame.set_geometry(frame.translate(0, 5 * k)) for k, frame in enumerate(frames)]
    return read_areas(pd.concat(moved, ignore_index=True), islands="apart")


def test_each_connected_component_has_its_own_ceiling():
    areas = islands([1] * 5, [1] * 8, [50])
    solution = solve(Problem(areas, "max", bounds=[Bound("a", 3)], seeds=["6", "13"]))
    assert (solution.problem.p, solution.ceiling, solution.valid) == (4, 4, True)
    with pytest.raises(InputError, match=r"component that holds 1 has 5 .* link the islands"):
        solve(Problem(areas, "max", bounds=[Bound("a", 6)]))


def test_a_ceiling_out_of_reach_is_neither_reached_nor_proven():
    problem = Problem(grid_frame([[2, 2, 2, 2, 2, 2]]), "max", bounds=[Bound("a", 3)])
    solution = solve(problem, Settings(prove=True))
    assert (solution.problem.p, solution.ceiling, region_ceiling(problem)) == (3, 4, 4)
    assert solution.valid and not solution.reaches_ceiling and not solution.optimal
    assert solve(replace(problem, bounds=[Bound("a", 4)]), Settings(prove=True)).optimal


def test_bounds_that_no_map_meets_give_an_invalid_result():
    solution = solve(Problem(grid_frame([[1, 3, 3, 3, 1, 1]]), "max", bounds=[Bound("a", 4, 4)]))
    assert {violation.kind for violation in solution.violations} == {"bound"}
    assert not solution.reaches_ceiling


def test_a_run_repeats_and_remembers_that_it_was_max_p():
    problem = random_problem(40, "max", 1, bounds=[Bound("people", 620)], compactness=0.3)
    solution = solve(problem, QUICK)
    assert solution.settings == QUICK and solution.asked.p == "max"
    assert solve(solution.asked, QUICK).labels.tolist() == solution.labels.tolist()
    reopened = read_project(single_run_bytes(solution)).runs[0].solution
    assert (reopened.problem.p, reopened.ceiling) == (solution.problem.p, solution.ceiling)
    assert score(solution, problem).border_energy == pytest.approx(solution.energy["compactness"])


def test_edits_and_given_maps_are_held_to_the_minimum():
    problem = Problem(grid_frame([[1, 2, 2, 2]]), "max", ["a"], bounds=[Bound("areas", 2)])
    solution = solve(problem)
    moved = move_areas(solution, [1], *destinations(solution, [1]))
    assert moved.ceiling == 2 and not moved.reaches_ceiling
    assert not run_from_column(problem, "a").solution.valid


def test_a_warm_start_gains_regions():
    problem = Problem(grid_frame([[1] * 9]), "max", bounds=[Bound("a", 3)])
    solution = solve(problem, Settings(start=[0, 0, 0, -1, 1, 1, 1, 1, 1]))
    assert solution.labels.tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]


def test_a_stop_keeps_the_best_valid_map_and_progress_only_rises():
    problem = random_problem(200, "max", 1, bounds=[Bound("people", 250)])
    stop, seen = threading.Event(), []

    def watch(progress):
        seen.append(progress.fraction)
        if "so far" in progress.stage:
            stop.set()

    solution = solve(problem, Settings(time_limit=600), on_progress=watch, stop=stop)
    assert solution.valid and solution.origin == "stopped" and solution.problem.p > 1
    assert seen == sorted(seen)


def test_the_shortest_time_limit_still_gives_a_valid_map():
    assert solve(random_problem(60, "max", 1, bounds=[Bound("people", 250)]), Settings(time_limit=1e-6)).valid


@pytest.mark.parametrize(
    ("terms", "settings", "message"),
    [
        ({"bounds": []}, {}, "needs a minimum"),
        ({"bounds": [Bound("a", 0, 5)]}, {}, "needs a minimum"),
        ({"bounds": [Bound("a", 22)]}, {}, "even one region"),
        ({"bounds": [Bound("a", 1, 5)]}, {}, "alone has 6"),
        ({"bounds": [Bound("a", 8), Bound("areas", maximum=2)]}, {}, "other limits call for 3"),
        ({"seeds": ["1", "2", "3"]}, {}, "seeds call for 3"),
        ({}, {"method": "qubo"}, "fixed number"),
        ({}, {"start": range(6)}, "warm start has 6 regions"),
        ({}, {"start": [0] * 6, "locked": ["1"]}, "Unlock"),
    ],
)
def test_what_makes_no_sense_is_refused(terms, settings, message):
    with pytest.raises(InputError, match=message):
        frame = grid_frame([[1, 2, 3, 4, 5, 6]])
        solve(Problem(frame, "max", ["a"], **{"bounds": [Bound("a", 8)], **terms}), Settings(**settings))


def test_more_regions_are_tried_when_the_fewest_fail():
    bounds = [Bound("people", 126, 380), Bound("a", -1, 6)]
    problem = Problem(random_frame(9, 52), "max", bounds=bounds)
    solution = solve(problem)
    assert solution.valid and solution.problem.p == best_by_brute_force(problem)[0]
