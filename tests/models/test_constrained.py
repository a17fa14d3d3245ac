"""Every state of tiny CQMs and nonlinear models, as Ocean evaluates them, against brute force over maps."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from engine import Bound, Settings
from engine.direct.reads import decode, is_valid
from engine.models import Blocks, NonlinearModel, create_model
from tests.maps import grid_problem, true_energy, valid_maps

ROWS = [[0, 9, 1], [8, 2, 7]]
BOUNDS = {
    "no bounds": [],
    "a minimum": [Bound("a", minimum=8.5)],
    "two bounds": [Bound("areas", 2, 4), Bound("a", maximum=18)],
}


def allowed_maps(blocks):
    """The valid maps that meet the bounds and split no block."""
    problem = blocks.problem
    amounts = {"areas": np.ones(problem.n), "a": problem.areas.table["a"].to_numpy()}
    return [
        labels
        for labels in valid_maps(problem)
        if len(set(zip(blocks.of_area, labels, strict=True))) == blocks.n
        and all(
            bound.limits[0] <= total <= bound.limits[1]
            for bound in problem.bounds
            for total in np.bincount(labels, amounts[bound.column])
        )
    ]


def partition(labels):
    return frozenset(frozenset(np.flatnonzero(labels == region).tolist()) for region in set(labels))


def every_state(highest):
    return np.indices(highest + 1, dtype=np.int8).reshape(len(highest), -1).T


@pytest.mark.parametrize("bounds", BOUNDS.values(), ids=BOUNDS)
@pytest.mark.parametrize(
    ("rows", "seeds", "of_area"),
    [
        ([[0, 9, 1, 10]], "14", None),
        ([[3, 9], [6, 7]], "14", None),
        ([[0, 9, 1, 4], [3, 2, 1, 7]], "18", [0, 1, 2, 3] * 2),
    ],
    ids=["a row", "a square", "blocks"],
)
def test_the_feasible_states_of_the_cqm_are_the_valid_maps_around_its_seeds(rows, seeds, of_area, bounds):
    problem = grid_problem(rows, 2, seeds=list(seeds), compactness=0.4, bounds=bounds)
    model = create_model(Blocks(problem, of_area), Settings(method="cqm"))
    cqm = model.to_ocean()
    states = every_state(np.array([int(cqm.upper_bound(v)) for v in range(len(cqm.variables))]))
    for constraint in cqm.constraints.values():
        excess = constraint.lhs.energies((states, cqm.variables)) - constraint.rhs
        states = states[{"==": excess == 0, "<=": excess <= 0, ">=": excess >= 0}[constraint.sense.value]]
    reads, maps = decode(model, states, (), Settings()), allowed_maps(model.blocks)
    assert maps
    assert {tuple(read.labels) for read in reads} == {tuple(labels) for labels in maps}
    assert all(read.valid for read in reads)
    energies = [true_energy(problem, read.labels) for read in reads]
    assert cqm.objective.energies((states, cqm.variables)) == pytest.approx(energies)
    assert [sum(read.energy.values()) for read in reads] == pytest.approx(energies)


@pytest.mark.parametrize("bounds", BOUNDS.values(), ids=BOUNDS)
@pytest.mark.parametrize(
    ("seeds", "of_area"),
    [("", None), ("51", None), ("6", [0, 1, 1, 2, 3, 4])],
    ids=["no seeds", "seeds", "blocks"],
)
def test_the_feasible_states_of_the_nonlinear_model_are_the_valid_maps(seeds, of_area, bounds):
    problem = grid_problem(ROWS, 2, seeds=list(seeds), compactness=0.4, bounds=bounds)
    model = NonlinearModel(Blocks(problem, of_area))
    built, states = model.to_ocean(), every_state(model.highest_values)
    (choices,) = built.iter_decisions()
    built.states.resize(1)
    reads, found = decode(model, model.layout.bits_from_cases(states), (), Settings()), set()
    for row, state in enumerate(states):
        choices.set_state(0, state)
        if built.feasible(0):
            found.add(partition(reads[row].labels))
            assert built.objective.state(0) == pytest.approx(true_energy(problem, reads[row].labels))
        if built.feasible(0) or row % 11 == 0:
            assert reads[row].valid == built.feasible(0) == is_valid(model.blocks, reads.on_blocks(row))
            assert built.objective.state(0) == pytest.approx(sum(reads[row].energy.values()))
    assert found
    assert found == {partition(labels) for labels in allowed_maps(model.blocks)}


@pytest.mark.parametrize(("rows", "p"), [(ROWS, 1), (ROWS, 3), (ROWS, 6), ([[4]], 1)])
def test_any_valid_map_can_be_the_initial_state(rows, p):
    problem = grid_problem(rows, p, compactness=0.3, bounds=[Bound("areas", minimum=1)])
    problem = replace(problem, seeds=[problem.areas.ids[-1]])
    for labels in itertools.islice(valid_maps(problem), 12):
        built = NonlinearModel(Blocks(problem), labels).to_ocean()
        assert built.is_locked()
        assert built.feasible(0)
        assert built.objective.state(0) == pytest.approx(true_energy(problem, labels))
