import itertools

import networkx as nx
import numpy as np
import pytest

from engine import Bound
from engine.hybrid.rounds.movable import articulation_areas, movable_set
from engine.hybrid.rounds.qubo import border_qubo
from engine.hybrid.rounds.refinement import border_rounds
from tests.hybrid.parts import MEASURES, CountingSampler, context_of, grown_map
from tests.maps import is_contiguous, network, random_problem, true_energy


def round_on(random_seed, most, n=40, **options):
    problem = random_problem(n, 2 + random_seed % 4, random_seed, **options)
    context, labels = context_of(problem), grown_map(problem, random_seed)
    moves = movable_set(context, labels, most, np.random.default_rng(random_seed), noise=5)
    assert len(moves.areas) >= 3
    return problem, labels, moves, border_qubo(context, labels, moves)


def bit_strings(moves):
    return map(np.array, itertools.product([False, True], repeat=len(moves.areas)))


def energy_of(qubo, bits):
    return qubo.energy(dict(enumerate(bits.astype(int))))


@pytest.mark.parametrize("random_seed", range(8))
def test_articulation_areas_are_those_of_networkx(random_seed):
    problem = random_problem(80, 5, random_seed)
    labels, graph = grown_map(problem, random_seed), network(problem)
    regions = [graph.subgraph(np.flatnonzero(labels == region).tolist()) for region in range(5)]
    expected = {area for region in regions for area in nx.articulation_points(region)}
    assert set(np.flatnonzero(articulation_areas(context_of(problem), labels))) == expected


@pytest.mark.parametrize("random_seed", range(12))
def test_every_bit_string_is_contiguous(random_seed):
    problem, labels, moves, _ = round_on(random_seed, 9, n=30)
    graph = network(problem)
    assert all(is_contiguous(graph, moves.applied(labels, bits), problem.p) for bits in bit_strings(moves))


@pytest.mark.parametrize("random_seed", range(4))
def test_bit_strings_of_a_large_set_are_contiguous(random_seed):
    problem, labels, moves, _ = round_on(random_seed, 1000, n=300)
    graph, rng = network(problem), np.random.default_rng(random_seed)
    for share in np.linspace(0.1, 1, 20):
        assert is_contiguous(graph, moves.applied(labels, rng.random(len(moves.areas)) < share), problem.p)


@pytest.mark.parametrize("random_seed", range(4))
@pytest.mark.parametrize("options", [{}, {"distance": "squared"}, {"compactness": 0.7}])
def test_the_qubo_energy_is_the_true_change(random_seed, options):
    problem, labels, moves, qubo = round_on(random_seed, 7, **options)
    before = true_energy(problem, labels)
    for bits in bit_strings(moves):
        change = true_energy(problem, moves.applied(labels, bits)) - before
        assert energy_of(qubo, bits) == pytest.approx(change, abs=1e-8)


@pytest.mark.parametrize("random_seed", range(4))
def test_the_variance_qubo_is_exact_for_one_move_and_near_for_many(random_seed):
    problem, labels, moves, qubo = round_on(random_seed, 6, n=150, objective="variance", compactness=0.3)
    before = true_energy(problem, labels)
    for bits in bit_strings(moves):
        change = true_energy(problem, moves.applied(labels, bits)) - before
        assert energy_of(qubo, bits) == pytest.approx(change, abs=1e-8 if bits.sum() < 2 else 0.2)


@pytest.mark.parametrize("options", MEASURES)
def test_rounds_only_ever_lower_the_true_energy(options):
    problem = random_problem(80, 4, 3, compactness=0.3, **options)
    labels, rng = grown_map(problem, 3), np.random.default_rng(0)
    rounds = list(border_rounds(context_of(problem), labels, CountingSampler(capacity=10), rng, 3))
    energies = [true_energy(problem, each) for each in [labels, *(done.labels for done in rounds)]]
    assert energies == sorted(energies, reverse=True)
    assert energies[-1] < energies[0]
    assert [done.score.energy for done in rounds] == pytest.approx(energies[1:])


@pytest.mark.parametrize("objective", ["pairwise", "variance"])
def test_rounds_steer_toward_the_bounds(objective):
    problem = random_problem(90, 3, 2, objective=objective, bounds=[Bound("areas", 28, 32)])
    labels = grown_map(random_problem(90, 3, 2, objective="variance"), 1)
    assert np.bincount(labels).max() > 35
    *_, last = border_rounds(context_of(problem), labels, CountingSampler(), np.random.default_rng(0), 6)
    assert all(28 <= size <= 32 for size in np.bincount(last.labels))
