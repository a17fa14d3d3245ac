"""One round's QUBO against brute force, networkx and dimod's own energies."""

import itertools

import dimod
import networkx as nx
import numpy as np
import pytest

from engine import Bound
from engine.core.coarsening import Linkage, blocks_after, merge_order
from engine.core.contiguity import is_contiguous, mark_articulations
from engine.core.instance import Instance
from engine.core.level import Adjacency
from engine.hybrid.rounds.band import CORE, Partition, choose_band
from engine.hybrid.rounds.qubo import round_qubo
from engine.hybrid.rounds.refinement import Refiner
from tests import maps
from tests.hybrid.parts import MEASURES, CountingSampler, grown_map
from tests.maps import network, random_problem, true_energy


class Round:
    """A random band on `count` blocks of a random map."""

    def __init__(self, random_seed, bits, n=24, count=None, **options):
        self.problem = problem = random_problem(n, 2 + random_seed % 3, random_seed, **options)
        self.start, rng = grown_map(problem, random_seed), np.random.default_rng(random_seed)
        self.pins = np.where(rng.random(n) < 0.1, self.start, -1)
        fine, node_of = (instance := Instance(problem, pins=self.pins)).level, instance.place
        on_nodes = self.start[np.argsort(node_of)].astype(np.uint32)
        blocks = blocks_after(merge_order(fine, on_nodes, count or n, Linkage(False, 1.0, np.ones(n), 0)), n)
        self.level, self.block_of = fine.contract(blocks), blocks[node_of]
        self.labels = np.zeros(self.level.n, np.uint32)
        self.labels[blocks] = on_nodes
        regions, no_bounds = self.level.regions(self.labels), np.zeros((problem.p, 0))
        partition = Partition(self.labels, regions, no_bounds)
        self.band = choose_band(self.level, partition, bits, 3.0, rng)
        self.qubo = round_qubo(self.level, partition, self.band, no_bounds, 2.0)
        assert 3 <= len(self.band.homes) <= bits

    def every_read(self):
        reads = np.array(list(itertools.product([0, 1], repeat=len(self.band.homes))))
        samples = reads, range(reads.shape[1])
        change, penalty = (terms.to_bqm().energies(samples) for terms in self.qubo)
        return zip(reads, change, penalty, strict=True)

    def map_of(self, read):
        return self.band.applied(self.labels, read > 0)[self.block_of].astype(int)


@pytest.mark.parametrize("random_seed", range(16))
def test_a_read_with_zero_penalty_is_contiguous_and_keeps_its_pins(random_seed):
    done = Round(random_seed, 8, count=14 if random_seed % 2 else None)
    graph, pinned, free_of_penalty = network(done.problem), done.pins >= 0, 0
    for read, _, penalty in done.every_read():
        labels = done.map_of(read)
        contiguous = maps.is_contiguous(graph, labels, done.problem.p)
        assert is_contiguous(done.level, done.band.applied(done.labels, read > 0)) == contiguous
        assert penalty > -1e-9
        assert contiguous or penalty > 1e-6
        assert (labels[pinned] == done.pins[pinned]).all()
        assert read.any() or penalty == pytest.approx(0, abs=1e-9)
        free_of_penalty += penalty < 1e-9
    assert free_of_penalty > 3


@pytest.mark.parametrize("random_seed", range(6))
def test_zero_penalty_is_contiguous_in_a_band_that_takes_nearly_the_whole_map(random_seed):
    done = Round(random_seed, 1000, n=120)
    assert (done.band.bits != CORE).mean() > 0.5
    qubo, graph = done.qubo.penalty.to_bqm(), network(done.problem)
    reads = CountingSampler().sample(qubo, random_seed, 20, 300).record
    free = reads.sample[reads.energy < 1e-9]
    assert free.sum() > 50
    assert all(maps.is_contiguous(graph, done.map_of(read), done.problem.p) for read in free)


@pytest.mark.parametrize("random_seed", range(4))
@pytest.mark.parametrize("options", [{}, {"distance": "squared"}, {"compactness": 0.7}])
def test_the_energy_is_the_true_change(random_seed, options):
    done = Round(random_seed, 7, count=14 if random_seed % 2 else None, **options)
    before = true_energy(done.problem, done.start)
    for read, change, _ in done.every_read():
        assert change == pytest.approx(true_energy(done.problem, done.map_of(read)) - before, abs=1e-8)


@pytest.mark.parametrize("random_seed", range(4))
def test_under_variance_it_is_exact_for_two_moves_and_near_for_many(random_seed):
    done = Round(random_seed, 6, n=150, objective="variance", compactness=0.3)
    before = true_energy(done.problem, done.start)
    for read, change, _ in done.every_read():
        true = true_energy(done.problem, done.map_of(read)) - before
        assert change == pytest.approx(true, abs=1e-8 if read.sum() <= 2 else 0.2)


@pytest.mark.parametrize("random_seed", range(8))
def test_articulation_areas_are_those_of_networkx(random_seed):
    problem = random_problem(80, 5, random_seed)
    labels, graph, found = grown_map(problem, random_seed), network(problem), np.zeros(80, dtype=bool)
    regions = [graph.subgraph(np.flatnonzero(labels == region).tolist()) for region in range(5)]
    mark_articulations(
        Adjacency.from_matrix(problem.graph.matrix), labels.astype(np.uint32), np.zeros((4, 80), int), found
    )
    assert set(np.flatnonzero(found)) == {area for each in regions for area in nx.articulation_points(each)}


def maps_of_rounds(problem, labels, sampler, bound_weight=0.0):
    level, node_of = (instance := Instance(problem)).level, instance.place
    refiner = Refiner(sampler, 10, 4.0, np.random.default_rng(0))
    rounds = refiner.rounds(level, labels[np.argsort(node_of)].astype(np.uint32), bound_weight)
    return [done.labels[node_of] for done in itertools.islice(rounds, 30)]


@pytest.mark.parametrize("options", MEASURES)
def test_rounds_only_ever_lower_the_true_energy(options):
    problem = random_problem(40, 4, 3, compactness=0.3, **options)
    labels = grown_map(problem, 3)
    found = maps_of_rounds(problem, labels, CountingSampler(capacity=10))
    energies = [true_energy(problem, each) for each in [labels, *found]]
    assert energies == sorted(energies, reverse=True)
    assert energies[-1] < energies[0]


def test_the_order_of_a_samplers_variables_does_not_matter():
    class Reversing(CountingSampler):
        def sample(self, qubo, *effort):
            reads = super().sample(qubo, *effort).record.sample[:, ::-1], list(qubo.variables)[::-1]
            return dimod.SampleSet.from_samples_bqm(reads, qubo, sort_labels=False)

    problem = random_problem(40, 4, 3)
    plain, turned = (
        maps_of_rounds(problem, grown_map(problem, 3), kind()) for kind in (CountingSampler, Reversing)
    )
    assert np.array_equal(plain, turned)


@pytest.mark.parametrize("objective", ["pairwise", "variance"])
def test_rounds_steer_toward_the_bounds(objective):
    problem = random_problem(90, 3, 2, objective=objective, bounds=[Bound("areas", 28, 32)])
    labels = grown_map(random_problem(90, 3, 2, objective="variance"), 1)
    assert np.bincount(labels).max() > 35
    last = maps_of_rounds(problem, labels, CountingSampler(), bound_weight=1000.0)[-1]
    assert all(28 <= size <= 32 for size in np.bincount(last))
