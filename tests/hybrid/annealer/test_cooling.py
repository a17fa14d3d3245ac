import tracemalloc

import numpy as np
import pytest

from engine import Bound, Problem, read_areas
from engine.core.coarsening import Linkage, blocks_after, merge_order
from engine.core.instance import Instance
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.kernels.state import ENERGY, CoolingStep
from engine.hybrid.annealer.kernels.sweeps import rings_of
from tests.hybrid.parts import MEASURES, annealer_of, grown_map
from tests.maps import grid_frame, grid_problem, is_contiguous, network, random_problem, true_energy


def wander(problem, random_seed, blocks=None, cool=None):
    """The maps and running energies of a state that is too hot to settle."""
    level, node_of = (instance := Instance(problem)).level, instance.place
    annealer, start = annealer_of(random_seed), grown_map(problem, random_seed)
    labels = start[np.argsort(node_of)].astype(np.uint32)
    if blocks:
        merges = merge_order(level, labels, blocks, Linkage(False, 1.0, np.ones(level.n)))
        block_of = blocks_after(merges, level.n)
        level, node_of = level.contract(block_of), block_of[node_of]
        labels = labels[np.unique(block_of, return_index=True)[1]]
    state, rings = annealer.new_state(level, labels, 0.0), rings_of(level)
    hot, first = 5 * annealer.energy_scale(level, labels).move, true_energy(problem, start)
    for _ in range(25):
        if cool:
            cool(annealer, level, state, CoolingStep(hot, hot), 1e-4)
        else:
            annealer.cool(level, rings, state, CoolingStep(hot, hot, cut_penalty=0.1, search_period=3), 1e-4)
        yield state.labels[node_of], first + state.stats[ENERGY]


@pytest.mark.parametrize("random_seed", range(3))
@pytest.mark.parametrize("blocks", [None, 20])
@pytest.mark.parametrize("options", MEASURES)
def test_the_running_energy_equals_a_fresh_one_after_any_moves(options, blocks, random_seed):
    problem = random_problem(45, 4, random_seed, compactness=0.4, **options)
    states = list(wander(problem, random_seed, blocks))
    for labels, energy in states:
        assert energy == pytest.approx(true_energy(problem, labels), rel=1e-9)
    assert len({labels.tobytes() for labels, _ in states}) > 10


@pytest.mark.parametrize("random_seed", range(3))
@pytest.mark.parametrize("options", MEASURES)
@pytest.mark.parametrize("cool", [Annealer.cool_by_exchanges, Annealer.cool_by_recombination])
def test_steps_for_bounds_keep_the_running_energy_true_and_regions_contiguous(cool, options, random_seed):
    problem = random_problem(45, 7, random_seed, compactness=0.4, bounds=[Bound("areas", 5, 8)], **options)
    graph, states = network(problem), list(wander(problem, random_seed, cool=cool))
    for labels, energy in states:
        assert energy == pytest.approx(true_energy(problem, labels), rel=1e-9)
        assert is_contiguous(graph, labels, 7)
    assert len({labels.tobytes() for labels, _ in states}) > 10


def test_the_running_energy_stays_close_where_manhattan_distance_is_binned():
    problem = random_problem(400, 5, 1)
    for labels, energy in wander(problem, 1):
        assert energy == pytest.approx(true_energy(problem, labels), rel=1e-3)


@pytest.mark.parametrize("contiguity", ["rook", "queen"])
@pytest.mark.parametrize("hub", [False, True])
def test_moves_keep_regions_contiguous(contiguity, hub):
    frame = grid_frame(np.random.default_rng(0).random((9, 9)))
    links = [("1", str(other)) for other in range(12, 82)] * hub
    problem = Problem(read_areas(frame, contiguity=contiguity, add_links=links), 5, ["a"])
    graph = network(problem)
    for random_seed in range(3):
        assert all(is_contiguous(graph, labels, 5) for labels, _ in wander(problem, random_seed))


def test_a_hub_does_not_make_the_rings_quadratic():
    frame = grid_frame([np.arange(1500)])
    links = [("1", str(other)) for other in range(3, 1501)]
    problem = Problem(read_areas(frame, add_links=links), 2, ["a"])
    level = Instance(problem).level
    tracemalloc.start()
    rings_of(level)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * problem.n


def test_a_stalk_that_no_single_move_can_free_goes_along_with_its_root():
    # The middle column holds a stalk of region 0. Its root wants to leave, but its tip would rather stay.
    values = np.array([[0, 0, 0], [0, 0, 0], [9, 9, 9], [9, 3, 9], [9, 9, 9], [9, 9, 9]], dtype=float)
    start = np.array([[0, 0, 0], [0, 0, 0], [1, 0, 1], [1, 0, 1], [1, 1, 1], [1, 1, 1]]).ravel()
    instance = Instance(grid_problem(values, 2, objective="variance"))
    level, node_of = instance.level, instance.place
    annealer = annealer_of(0)
    state = annealer.new_state(level, start[np.argsort(node_of)].astype(np.uint32), 0.0)
    annealer.cool(level, rings_of(level), state, CoolingStep(1e-9, 1e-9), 1e-4)
    assert state.labels[node_of].tolist() == [0] * 6 + [1] * 12
