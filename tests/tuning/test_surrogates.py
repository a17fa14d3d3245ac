"""The problems that stand in for the user's in the lab."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from engine import Bound, Problem, Settings, read_areas
from engine.bounds import AREA_COUNT
from engine.direct import sample_model
from engine.progress import Monitor
from engine.tuning import block_problem, on_blocks, qubo_surrogate, seeded_model, with_fixed_p
from tests.maps import grid_frame, is_contiguous, network, random_problem


def test_a_problem_that_a_model_can_hold_stands_for_itself():
    problem = random_problem(12, 3, 1)
    assert qubo_surrogate(problem) == with_fixed_p(problem, 5) == (problem, ())


def test_max_p_variance_and_bounds_are_set_aside_and_named():
    asked = random_problem(
        12, "max", 1, objective="variance", bounds=[Bound("people", 200)], seeds=["1", "2", "3"]
    )
    assert [with_fixed_p(asked, p).problem.p for p in (2, 5, 99)] == [3, 5, 12]
    assert 3 <= with_fixed_p(asked).problem.p < asked.amounts.sum() // 200
    problem, changes = qubo_surrogate(with_fixed_p(asked, 4).problem)
    assert (problem.objective, problem.bounds, problem.seeds) == ("pairwise", (), asked.seeds)
    assert "bounds" in changes[0] and "variance" in changes[1]


def test_positions_stand_in_for_columns_and_leave_the_table_alone():
    frame = grid_frame([[0, 1, 5], [2, 7, 9]]).drop(columns="a")
    frame.loc[0, "geometry"] = None
    areas = read_areas(frame)
    problem, changes = qubo_surrogate(Problem(areas, 2, bounds=[Bound.balanced(areas, AREA_COUNT, 2, 30)]))
    ratios = pdist(problem.values) / pdist(frame.geometry[1:].centroid.get_coordinates())
    assert ratios == pytest.approx(np.full(10, ratios[0])) and "positions" in changes[-1]
    assert list(areas.table.columns) == ["geometry"]


def test_a_read_on_blocks_is_as_valid_as_its_map_and_tells_each_fault_once():
    problem, verdicts = random_problem(80, 3, 2), set()
    model = seeded_model(problem, Settings(method="qubo", blocks=12), Monitor())
    blocks = block_problem(model.blocks)
    for weights in (None, (1e-3,) * 4, (1e5, 1e-3, 1e5, 1e5)):
        reads = sample_model(model, Settings(method="qubo", blocks=12, reads=4, weights=weights), Monitor())
        for index, on_areas in enumerate(reads.solutions):
            read = on_blocks(blocks, reads.solutions.on_blocks(index), on_areas)
            assert read.valid == on_areas.valid and read.energy == on_areas.energy
            assert not read.valid or is_contiguous(network(problem), read.labels[model.blocks.of_area], 3)
            unplaced = [fault.text for fault in read.violations if fault.kind == "no_region"]
            nowhere = set(np.flatnonzero(read.labels < 0)) - set(read.overlaps)
            assert unplaced == [f"Block {block + 1} is in no region." for block in sorted(nowhere)]
            verdicts.add((read.valid, bool(unplaced)))
    assert verdicts == {(True, False), (False, True), (False, False)}
