import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import AgglomerativeClustering

from engine import Bound, Problem, Settings, read_areas, solve
from engine.hybrid.annealer.kernels.sweeps import ENERGY, Leg
from engine.hybrid.annealer.rings import rings_of
from engine.hybrid.context import finest_level
from engine.hybrid.warm_up import ANNEAL_KERNELS, ROUND_KERNELS
from engine.multilevel.coarsening import clusters_after, contracted, merge_order
from engine.multilevel.merging import Linkage
from engine.objectives.binning import binned_features
from tests.hybrid.parts import MEASURES, annealer_of, grown_map, landscape_of
from tests.maps import grid_frame, is_contiguous, network, random_problem, true_energy


def embedded_distances(values):
    points, norms = binned_features(values, 5)
    return squareform(norms[:, None] + norms - 2 * points @ points.T, checks=False)


def wander(problem, random_seed, clusters=None, exchanges=False):
    """The maps and running energies of a chain that is too hot to settle."""
    landscape = landscape_of(problem)
    level, node_of = finest_level(landscape, np.full(problem.n, -1))
    annealer, start = annealer_of(landscape, random_seed), grown_map(problem, random_seed)
    labels = start[np.argsort(node_of)].astype(np.uint32)
    if clusters:
        merges = merge_order(level, labels, clusters, Linkage(False, 1.0, np.ones(level.n)))
        cluster_of = clusters_after(merges, level.n)
        level, node_of = contracted(level, cluster_of), cluster_of[node_of]
        labels = labels[np.unique(cluster_of, return_index=True)[1]]
    chain, rings = annealer.new_chain(level, labels, 0.0), rings_of(level)
    hot, first = 5 * annealer.measure_heat(level, labels).move, true_energy(problem, start)
    for _ in range(25):
        if exchanges:
            annealer.cool_by_exchanges(level, chain, Leg(hot, hot), 1e-4)
        else:
            annealer.cool(level, rings, chain, Leg(hot, hot, tension=0.1, search_period=3), 1e-4)
        yield chain.labels[node_of], first + chain.ledger[ENERGY]


def test_few_distinct_values_are_embedded_exactly():
    values = np.random.default_rng(0).integers(0, 9, (300, 3)) * [1.0, 1e-3, 50.0]
    assert embedded_distances(values) == pytest.approx(pdist(values, "cityblock"), abs=1e-8)


@pytest.mark.parametrize("draw", ["normal", "lognormal", "standard_cauchy"])
def test_many_distinct_values_are_embedded_closely(draw):
    values = getattr(np.random.default_rng(0), draw)(size=(1200, 3))
    true = pdist(values, "cityblock")
    assert np.abs(embedded_distances(values) - true).mean() < 0.03 * true.mean()


@pytest.mark.parametrize("random_seed", range(3))
@pytest.mark.parametrize("clusters", [None, 20])
@pytest.mark.parametrize("options", MEASURES)
def test_the_running_energy_equals_a_fresh_one_after_any_moves(options, clusters, random_seed):
    problem = random_problem(45, 4, random_seed, compactness=0.4, **options)
    states = list(wander(problem, random_seed, clusters))
    for labels, energy in states:
        assert energy == pytest.approx(true_energy(problem, labels), rel=1e-9)
    assert len({labels.tobytes() for labels, _ in states}) > 10


@pytest.mark.parametrize("random_seed", range(3))
@pytest.mark.parametrize("options", MEASURES)
def test_exchanges_keep_the_running_energy_true_and_regions_contiguous(options, random_seed):
    problem = random_problem(45, 7, random_seed, compactness=0.4, bounds=[Bound("areas", 5, 8)], **options)
    graph, states = network(problem), list(wander(problem, random_seed, exchanges=True))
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
    level, _ = finest_level(landscape_of(problem), np.full(problem.n, -1))
    tracemalloc.start()
    rings_of(level)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * problem.n


@pytest.mark.parametrize("n", [31, 64, 150])
def test_merging_gives_wards_clusters(n):
    problem = random_problem(n, 6, n, objective="variance")
    level, node_of = finest_level(landscape_of(problem), np.full(n, -1))
    ours = clusters_after(merge_order(level, None, 6, Linkage(False, 0.0, np.ones(n))), n)[node_of]
    theirs = AgglomerativeClustering(6, connectivity=problem.graph.matrix).fit_predict(problem.values)
    assert len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == 6


def test_each_kernel_is_compiled_once_for_all_problems():
    for options in MEASURES:
        solve(random_problem(200, 3, 1, seeds=["4"], **options), Settings(time_limit=0.2))
    assert [len(kernel.signatures) for kernel in ROUND_KERNELS + ANNEAL_KERNELS] == [1] * 5
