import itertools

import dimod
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from engine.hybrid.initial.seeds import dispersion_qubo, farthest_first, scattered_seeds
from tests.hybrid.parts import CountingSampler, islands_problem
from tests.maps import random_problem


def spread(problem, seeds):
    return pdist(problem.areas.points[list(seeds)]).min()


def test_the_qubo_is_zero_exactly_for_scattered_seeds():
    apart = squareform(pdist(np.random.default_rng(0).random((9, 2))))
    zeros = 0
    for read, energy in dimod.ExactSolver().sample(dispersion_qubo(apart, 3, 0.4)).data(["sample", "energy"]):
        picked = [area for area, bit in read.items() if bit]
        scattered = len(picked) == 3 and all(apart[pair] >= 0.4 for pair in itertools.combinations(picked, 2))
        assert energy == 0 if scattered else energy >= 1
        zeros += scattered
    assert zeros


def test_the_sampler_improves_on_farthest_first_and_nears_the_optimum():
    gains = []
    for random_seed in range(6):
        problem = random_problem(16, 4, random_seed)
        greedy = spread(problem, scattered_seeds(problem, CountingSampler(most_calls=0), random_seed))
        found = spread(problem, scattered_seeds(problem, CountingSampler(), random_seed))
        best = max(spread(problem, seeds) for seeds in itertools.combinations(range(16), 4))
        assert found >= max(greedy, 0.9 * best)
        gains.append(found - greedy)
    assert max(gains) > 0


@pytest.mark.parametrize(("p", "capacity"), [(2, 2000), (5, 2000), (5, 4), (45, 16), (60, 2000)])
def test_the_users_seeds_come_first_and_all_are_distinct(p, capacity):
    problem = random_problem(60, p, 1, seeds=["7", "3"])
    seeds = scattered_seeds(problem, CountingSampler(capacity), 1)
    assert seeds[:2] == problem.seed_areas
    assert len(set(seeds)) == len(seeds) == p


def test_every_connected_component_gets_a_seed():
    problem = islands_problem([20, 4, 4], 4, seeds=["1", "2"])
    seeds = scattered_seeds(problem, CountingSampler(), 1)
    assert set(problem.graph.components[list(seeds)]) == {0, 1, 2}


def test_many_seeds_are_each_the_farthest_from_those_before():
    points = np.random.default_rng(0).integers(25, size=(700, 2)).astype(float)
    order = farthest_first(points, [3, 5], len(points))
    assert sorted(order) == list(range(len(points)))
    nearest = np.minimum.accumulate(((points[order, None] - points[order]) ** 2).sum(axis=2))
    assert all(nearest[k - 1, k] == nearest[k - 1, k:].max() for k in range(2, len(points)))
