import pickle
from dataclasses import replace

import numpy as np
import pytest

from engine import Apart, InputError, KeepWhole, Settings, solve
from engine.core.blocks import build_blocks
from engine.core.instance import Instance
from engine.hybrid.initial.warm_start import held_regions
from engine.project import problem_values
from engine.tuning import qubo_surrogate
from tests.hybrid.parts import grown_map
from tests.inputs.truth import random_case
from tests.maps import valid_maps

ALIKE = [
    "numbers weights",
    "categories",
    "numbers categories weights",
    "matrix",
    "matrix weights",
    "numbers centres",
    "matrix weights centres",
]
FEATURES = [*ALIKE, "centres", "centres weights"]


def energy_of(solution):
    return sum(solution.energy.values())


def check_optimum(features, random_seed):
    case = random_case(features, random_seed)
    try:
        solution = solve(case.problem)
    except InputError:
        assert case.best() is None
        return
    assert energy_of(solution) == pytest.approx(case.energy(solution.labels))
    assert (energy_of(solution) if solution.valid else None) == pytest.approx(case.best())


@pytest.mark.parametrize("features", FEATURES)
def test_the_hybrid_method_finds_the_optimum(features):
    for random_seed in range(2):
        check_optimum(features, 10 * FEATURES.index(features) + random_seed)


@pytest.mark.parametrize("features", FEATURES)
def test_the_searches_energy_is_the_true_one_but_for_the_lightest_areas(features):
    for random_seed in range(4):
        case = random_case(features, random_seed, bounds=[])
        instance, labels = Instance(case.problem), grown_map(case.problem, random_seed)
        found = instance.level.score(instance.to_level(labels)).energy
        assert found == pytest.approx(case.energy(labels), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("features", ["numbers categories weights", "matrix weights", "centres weights"])
def test_the_rounds_take_them(features):
    case = random_case(features, 3, bounds=[])
    assert energy_of(solve(case.problem, Settings(method="rounds", rounds=40))) == pytest.approx(case.best())


@pytest.mark.parametrize("method", ["qubo", "cqm"])
@pytest.mark.parametrize("features", ["numbers categories weights", "matrix weights", "centres weights"])
def test_a_models_energy_is_the_true_one_and_its_best_read_is_the_optimum(method, features):
    case = random_case(features, 4, objective="pairwise", bounds=[])
    solution = solve(case.problem, Settings(method=method))
    assert solution.valid and solution.sampling
    assert solution.energy["objective"] == pytest.approx(case.heterogeneity(solution.labels))
    assert solution.energy.get("centres", 0) == pytest.approx(case.travel(solution.labels))
    seeded = replace(case.problem, seeds=[] if case.problem.centres else np.add(solution.seeds, 1).tolist())
    assert energy_of(solution) == pytest.approx(replace(case, problem=seeded).best())


@pytest.mark.parametrize("distance", ["manhattan", "squared"])
@pytest.mark.parametrize("features", ["numbers categories weights", "matrix weights"])
def test_blocks_have_the_sums_over_their_areas(features, distance):
    case = random_case(features, 5, objective="pairwise", distance=distance, bounds=[])
    blocks = build_blocks(case.problem, 4)
    held = np.eye(4)[blocks.of_area] * case.weights[:, None]
    sums = held.T @ case.w @ held
    assert blocks.distances + 2 * np.diag(blocks.inside) == pytest.approx(sums)
    assert blocks.distance_sums == pytest.approx(sums.sum(axis=1) - sums.diagonal())


@pytest.mark.parametrize("features", ALIKE)
def test_the_proof_takes_them(features):
    case = random_case(features, 6, objective="pairwise", bounds=[])
    solution = solve(case.problem, Settings(method="rounds", rounds=1, prove=True))
    assert solution.optimal and energy_of(solution) == pytest.approx(case.best())


@pytest.mark.parametrize(
    ("features", "named"),
    [("numbers weights", "area weights under the variance"), ("centres", "their centres")],
)
def test_the_proof_names_what_it_cannot_take(features, named):
    solution = solve(random_case(features, 6, objective="variance", bounds=[]).problem, Settings(prove=True))
    assert not solution.optimal and any("No proof" in text and named in text for text in solution.notices)


def test_the_nonlinear_model_refuses_distances_to_centres_by_name():
    with pytest.raises(InputError, match="close to their centres"):
        solve(random_case("centres", 6, bounds=[]).problem, Settings(method="nonlinear"))


@pytest.mark.parametrize(
    "features", ["numbers categories weights centres", "matrix centres", "centres weights"]
)
def test_they_work_with_rules_and_locks(features):
    case = random_case(features, 7, bounds=[])
    start = next(valid_maps(case.problem))
    locked = next(area for area in range(7) if area not in case.problem.seed_areas)
    other = next(area for area in range(7) if start[area] != start[locked])
    problem = replace(case.problem, rules=[Apart(locked + 1, other + 1)])
    settings, home = Settings(start=start.tolist(), locked=[str(locked + 1)]), start[locked]
    solution, held = solve(problem, settings), held_regions(problem, settings).values()
    best = case.best(
        lambda labels: (
            home == labels[locked] != labels[other]
            and all(amounts[labels == home].sum() >= lowest[home] for amounts, lowest, *_ in held)
        )
    )
    assert solution.valid and energy_of(solution) == pytest.approx(best)


@pytest.mark.parametrize("features", FEATURES)
def test_a_copy_is_the_same_problem(features):
    problem = random_case(features, 8).problem
    for copy in (replace(problem), pickle.loads(pickle.dumps(problem))):
        assert problem_values(copy) == problem_values(problem) and copy.seed_areas == problem.seed_areas
        assert np.array_equal(copy.values, problem.values) and copy.notices == problem.notices


@pytest.mark.parametrize("features", ["numbers categories weights", "matrix", "centres"])
def test_the_labs_surrogate_keeps_what_a_qubo_can_hold(features):
    case = random_case(features, 9, objective="pairwise", bounds=[], rules=[KeepWhole("kind")])
    problem, changes = qubo_surrogate(case.problem)
    assert changes == ("the rule “Keep each group of 'kind' whole” is set aside",)
    solution = solve(problem, Settings(method="qubo", reads=4))
    assert energy_of(solution) == pytest.approx(case.energy(solution.labels))
