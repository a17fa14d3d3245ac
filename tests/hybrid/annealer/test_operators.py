import networkx as nx
import numpy as np
import pytest

from engine import Bound
from engine.core.instance import Instance
from engine.core.numbering import greedily_matched
from engine.hybrid.annealer import operators
from engine.hybrid.annealer.corridors import Corridors
from engine.hybrid.annealer.groups import refine_one_group
from engine.hybrid.annealer.repair import best_of_both
from engine.hybrid.annealer.v_cycle import Candidate, SearchSpace
from tests.hybrid.parts import MEASURES, annealer_of, grown_map, islands_problem
from tests.maps import grid_problem, is_contiguous, network, random_problem, true_energy, valid_maps

MUTATIONS = [
    operators.reheat,
    operators.recycle,
    operators.start_over,
    operators.extend,
    operators.recombine,
    operators.relocate,
    refine_one_group,
]
CROSSOVERS = [operators.transcribe, operators.graft, operators.overlay]


class Bench:
    """A problem's search space, and the way between its candidates and labels of areas."""

    def __init__(self, problem, random_seed=0, pins=None):
        instance = Instance(problem, pins=pins)
        self.level, self.node_of = instance.level, instance.place
        self.space, self.annealer = SearchSpace(self.level), annealer_of(random_seed)

    def candidate(self, labels):
        labels = np.ravel(labels)[np.argsort(self.node_of)].astype(np.uint32)
        score = self.annealer.score(self.level, labels)
        return Candidate(score, labels, self.annealer.energy_scale(self.level, labels))

    def labels(self, candidate):
        return candidate.labels[self.node_of].astype(int)

    def run(self, operator, *parents):
        return operator(self.annealer, 3e-4, self.space, *parents)


def drawn(*rows):
    return np.array([[int(cell) for cell in row] for row in rows])


@pytest.mark.parametrize("operator", MUTATIONS + CROSSOVERS)
@pytest.mark.parametrize("options", MEASURES)
@pytest.mark.parametrize("bounds", [[], [Bound("areas", 5, 12)]])
def test_a_child_is_valid_truly_scored_and_never_worse_than_its_parent(operator, options, bounds):
    problem = random_problem(40, 5, 1, compactness=0.2, bounds=bounds, **options)
    graph, gains = network(problem), 0
    for random_seed in range(8):
        start, pins = grown_map(problem, random_seed), np.full(40, -1)
        pinned = np.random.default_rng(random_seed).choice(40, random_seed % 4 * 2, replace=False)
        pins[pinned] = start[pinned]
        bench = Bench(problem, random_seed, pins)
        parent = bench.candidate(start)
        donor = bench.run(operators.restart, parent)
        child = bench.run(operator, parent, *[donor] * (operator in CROSSOVERS))
        labels = bench.labels(child)
        sizes = np.bincount(labels)
        assert is_contiguous(graph, labels, 5)
        assert np.array_equal(*(np.equal.outer(each[pinned], each[pinned]) for each in (labels, start)))
        assert child.score.energy == pytest.approx(true_energy(problem, labels), rel=1e-9)
        missed = np.abs(sizes - np.clip(sizes, 5, 12)).sum() if bounds else 0
        assert child.score.violation == pytest.approx(missed, abs=1e-6)
        assert not parent.score.beats(child.score)
        gains += child.score.beats(parent.score)
    assert gains


@pytest.mark.parametrize("random_seed", range(6))
def test_transcription_of_unrelated_maps_keeps_regions_contiguous(random_seed):
    p = (3, 9, 20)[random_seed % 3]
    problem = random_problem(60, p, random_seed, objective="variance")
    bench, graph = Bench(problem), network(problem)
    maps = [bench.candidate(grown_map(problem, each)) for each in range(9)]
    for index, first in enumerate(maps):
        for second in maps[:index]:
            labels = bench.labels(best_of_both(bench.annealer, bench.space, first, second))
            assert is_contiguous(graph, labels, p)
            assert true_energy(problem, labels) <= min(first.score.energy, second.score.energy) + 1e-9


def test_transcription_takes_what_each_map_has_right():
    planted = drawn("0000000", "0000000", "1111111", "1111111")
    first = drawn("0000000", "1100000", "1111111", "1111111")
    second = drawn("1111111", "1111111", "0000011", "0000000")
    bench = Bench(grid_problem(planted, 2, objective="variance"))
    child = bench.run(operators.transcribe, bench.candidate(first), bench.candidate(second))
    assert bench.labels(child).tolist() == planted.ravel().tolist()


def test_renumbering_undoes_a_permutation_and_never_joins_regions():
    rng = np.random.default_rng(0)
    labels, other = (rng.permutation(np.arange(60, dtype=np.uint32) % 20) for _ in range(2))
    assert greedily_matched(rng.permutation(20)[labels], labels, 20).tolist() == labels.tolist()
    matched = greedily_matched(other, labels, 20)
    assert np.array_equal(np.equal.outer(matched, matched), np.equal.outer(other, other))


@pytest.mark.parametrize("options", MEASURES)
def test_corridors_know_each_areas_true_cost_and_join_it_to_the_region(options):
    problem = random_problem(40, 3, 2, **options)
    bench, start, graph = Bench(problem), grown_map(problem, 1), network(problem)
    labels = bench.candidate(start).labels
    corridors = Corridors(bench.annealer, bench.level, labels, bench.level.regions(labels), 0)
    for area in np.flatnonzero(start):
        change = true_energy(problem, np.where(np.arange(40) == area, 0, start)) - true_energy(problem, start)
        assert corridors.costs[bench.node_of[area]] == pytest.approx(change)
        laid = labels.copy()
        corridors.lay(laid, bench.node_of[area])
        region = np.flatnonzero(laid[bench.node_of] == 0)
        assert area in region
        assert nx.is_connected(graph.subgraph(region.tolist()))


def test_relocation_joins_far_twins_to_free_a_region():
    values = np.zeros((8, 14))
    values[:, :3] = values[:, -3:] = 1
    values[3:7, 5:9] = -4
    start = np.tile([0] * 3 + [1] * 8 + [2] * 3, (8, 1))
    bench = Bench(grid_problem(values, 3, objective="variance"))
    parent = bench.candidate(start)
    best = min((bench.run(operators.relocate, parent) for _ in range(20)), key=lambda child: child.score)
    labels = bench.labels(best).reshape(values.shape)
    assert labels[4, 0] == labels[4, -1]
    assert np.array_equal(labels == labels[4, 6], values == -4)


@pytest.mark.parametrize("operator", MUTATIONS)
@pytest.mark.parametrize("p", [3, 4, 10])
def test_mutations_cope_with_islands(operator, p):
    problem = islands_problem([5, 3, 3], p, objective="variance")
    bench = Bench(problem)
    found = bench.run(operators.quench, None)
    for _ in range(5):
        found = bench.run(operator, found)
        assert is_contiguous(network(problem), bench.labels(found), p)


@pytest.mark.parametrize("random_seed", range(3))
def test_recombination_alone_reaches_the_brute_force_optimum_under_exact_balance(random_seed):
    problem = random_problem(9, 3, random_seed, bounds=[Bound("areas", 3, 3)])
    balanced = [np.array(labels) for labels in valid_maps(problem) if np.ptp(np.bincount(labels)) == 0]
    energies, bench = [true_energy(problem, labels) for labels in balanced], Bench(problem)
    found = bench.candidate(balanced[np.argmax(energies)])
    for _ in range(5):
        found = bench.run(operators.recombine, found)
    assert true_energy(problem, bench.labels(found)) == pytest.approx(min(energies))
