import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from engine import Bound, InputError, Problem, read_areas
from engine.core.blocks import build_blocks
from engine.objectives import DISTANCES, SumOverPairs
from tests.maps import grid_frame, grid_problem, network, random_problem


def assert_sound(blocks, count):
    graph = network(blocks.problem)
    assert sorted(set(blocks.of_area)) == list(range(count))
    assert all(nx.is_connected(graph.subgraph(np.flatnonzero(blocks.of_area == b))) for b in range(count))
    assert len(set(blocks.seeds)) == len(blocks.problem.seeds)
    assert blocks.centres[list(blocks.seeds)].tolist() == list(blocks.problem.seed_areas)
    assert blocks.of_area[blocks.centres].tolist() == list(range(count))


@pytest.mark.parametrize("count", [4, 5, 9, 20])
def test_blocks_are_contiguous_and_keep_seeds_and_components_apart(count):
    frame = grid_frame(np.random.default_rng(1).integers(3, size=(3, 9))).drop([3, 12, 21, 7, 16, 25])
    problem = Problem(read_areas(frame, islands="apart"), 4, ["a"], seeds=["1", "2"], compactness=0.5)
    assert problem.graph.component_count == 3
    assert_sound(build_blocks(problem, count), count)


@pytest.mark.parametrize(
    "make",
    [
        lambda: random_problem(400, 4, 1),
        lambda: random_problem(400, 4, 2, distance="squared", compactness=1),
        lambda: random_problem(400, 4, 3, bounds=[Bound("people", minimum=1)]),
        lambda: grid_problem(np.zeros((20, 20)), 4),
        lambda: grid_problem(np.zeros((20, 20)), 4, compactness=1),
    ],
)
def test_blocks_are_fairly_even(make):
    blocks = build_blocks(make(), 20)
    assert_sound(blocks, 20)
    assert np.bincount(blocks.of_area).max() <= 2.5 * 400 / 20


def test_blocks_can_be_kept_within_regions():
    problem, regions = grid_problem(np.zeros((6, 6)), 3), np.repeat([0, 1, 1, 1, 1, 2], 6)
    blocks = build_blocks(problem, 4, regions)
    assert len(set(zip(blocks.of_area, regions, strict=True))) == blocks.n == 4


def test_too_many_blocks_merge_nothing_and_too_few_are_refused():
    problem = random_problem(12, 4, 1)
    assert not any(build_blocks(problem, count).merged for count in (None, 12, 10**30))
    with pytest.raises(InputError, match=r"4 regions need at least 4 blocks.*--blocks"):
        build_blocks(problem, 3)


@pytest.mark.parametrize(("distance", "metric"), [("manhattan", "cityblock"), ("squared", "sqeuclidean")])
def test_distances_between_groups_are_the_sums_over_their_pairs(distance, metric):
    rng = np.random.default_rng(1)
    values = np.column_stack([rng.integers(4, size=300), 1e7 + rng.normal(size=300)])
    groups = rng.integers(7, size=300)
    members = np.eye(7)[groups]
    expected, measure = members.T @ cdist(values, values, metric) @ members, DISTANCES[distance]
    assert measure.group_distances(values, groups, 7) == pytest.approx(expected, rel=1e-10)
    assert SumOverPairs.group_distances(measure, values, groups, 7) == pytest.approx(expected, rel=1e-10)
