import itertools

import numpy as np
import pytest

from engine import InputError, Settings, solve
from tests.maps import true_energy
from tests.rules.truth import KINDS, allowed_maps, is_allowed, ruled_problem, true_costs

ALONE = [(kind,) for kind in KINDS]
IN_PAIRS = [*itertools.combinations(KINDS, 2), ("keep_whole", "stay_close")]


def solved(problem, **settings):
    """None if it is refused as impossible, or ends invalid."""
    try:
        solution = solve(problem, Settings(**settings))
    except InputError as error:
        assert "cannot be met" in str(error)
        return None
    assert solution.valid == is_allowed(problem, solution.labels) or solution.sampling
    return solution if solution.valid else None


def weighted(problem, labels):
    weights = [weight for weight in problem.rule_weights if weight]
    return true_energy(problem, labels) + np.dot(weights, true_costs(problem, labels))


def check_full_strength(kinds, random_seed):
    problem = ruled_problem(kinds, random_seed)
    ranks = [(*true_costs(problem, labels), energy) for labels, energy in allowed_maps(problem)]
    solution = solved(problem)
    assert (solution is not None) == bool(ranks)
    if solution:
        found = (*true_costs(problem, solution.labels), true_energy(problem, solution.labels))
        assert found == pytest.approx(min(ranks))


@pytest.mark.parametrize("kinds", ALONE + IN_PAIRS)
def test_rules_at_full_strength_come_first_in_the_order_given(kinds):
    for random_seed in range(3):
        check_full_strength(kinds, 10 * (ALONE + IN_PAIRS).index(kinds) + random_seed)


@pytest.mark.parametrize("random_seed", range(4))
def test_weaker_wishes_are_weighed_against_heterogeneity(random_seed):
    problem = ruled_problem(("stay_close", "keep_whole"), random_seed, strength=0.5, bounds=[])
    solution = solved(problem)
    assert sum(solution.energy.values()) == pytest.approx(weighted(problem, solution.labels))
    best = min(weighted(problem, labels) for labels, _ in allowed_maps(problem))
    assert sum(solution.energy.values()) == pytest.approx(best)


@pytest.mark.parametrize("kinds", [*ALONE, ("stay_close", "keep_whole", "apart")])
def test_the_rounds_take_every_rule(kinds):
    problem = ruled_problem(kinds, 5, **({} if "shares" in kinds else {"bounds": []}))
    solution = solved(problem, method="rounds", rounds=40)
    best = min((true_costs(problem, labels) for labels, _ in allowed_maps(problem)), default=None)
    assert (solution and true_costs(problem, solution.labels)) == best


@pytest.mark.parametrize(
    ("method", "model", "kinds"),
    [
        *(("cqm", "flow", kinds) for kinds in [*ALONE, ("keep_whole", "stay_close")]),
        *((method, "flow", ("stay_close", "together", "apart")) for method in ("qubo", "dqm")),
        ("qubo", "tree", ("stay_close", "apart")),
    ],
)
def test_a_models_energy_is_the_true_one_and_its_best_read_is_the_optimum(method, model, kinds):
    problem = ruled_problem(
        kinds, 5, 0.6, objective="pairwise", **({} if "shares" in kinds else {"bounds": []})
    )
    solution = solved(problem, method=method, model=model)
    assert {rule.name for rule in problem.rules} <= {
        *solution.energy,
        *("together", "apart") * (method == "cqm"),
    }
    assert sum(solution.energy.values()) == pytest.approx(weighted(problem, solution.labels))
    seeded = (m for m, _ in allowed_maps(problem) if m[list(solution.seeds)].tolist() == [*range(problem.p)])
    if model == "flow":
        assert sum(solution.energy.values()) == pytest.approx(min(weighted(problem, m) for m in seeded))


@pytest.mark.parametrize("random_seed", range(6))
def test_the_proof_takes_pairs(random_seed):
    problem = ruled_problem(("together", "apart"), 100 + random_seed)
    best = min((energy for _, energy in allowed_maps(problem)), default=None)
    solution = solved(problem, method="rounds", rounds=1, prove=True)
    assert (solution and (solution.optimal, sum(solution.energy.values()))) == (
        best and (True, pytest.approx(best))
    )
