"""Many QUBOs in a call, against energies and contiguity worked out afresh."""

import dimod
import numpy as np
import pytest

from engine import Apart, Bound, Settings, Together, solve
from engine.core.instance import Instance
from engine.hybrid import solve_hybrid
from engine.hybrid.rounds.refinement import Refiner
from engine.progress import Monitor
from tests.hybrid.parts import CountingSampler, grown_map
from tests.hybrid.test_sampler_only import Recording
from tests.maps import is_contiguous, network, random_problem, true_energy


@pytest.fixture(scope="module")
def problem():
    return random_problem(150, 5, 1, compactness=0.3, distance="squared")


def many(rounds=8, **options):
    return Settings(**{"method": "rounds", "rounds": rounds, "cliques": 6, "round_bits": 10} | options)


def test_a_band_is_cut_into_qubos_that_each_give_the_true_change(problem):
    instance, rng = Instance(problem), np.random.default_rng(0)
    level, labels = instance.level, instance.to_level(grown_map(problem, 1))
    refiner = Refiner(CountingSampler(capacity=8), 8, 0.0, rng, 3)
    proposal = refiner.propose(level, labels, level.score(labels), 0.0, 0, 3)
    assert sorted(np.concatenate(proposal.groups)) == list(range(24))

    def energy(read):
        return true_energy(problem, instance.from_level(proposal.band.applied(labels, read > 0)))

    for bits, qubo in zip(proposal.groups, proposal.qubos, strict=True):
        read, own = np.zeros(24, int), rng.integers(2, size=8)
        others = rng.integers(2, size=24) * ~np.isin(range(24), bits)
        read[bits] = own
        assert qubo.energy(dict(enumerate(own))) == pytest.approx(energy(read) - energy(0 * read))
        given_others = proposal.change.restricted(bits, others).at(own[None])[0]
        assert given_others == pytest.approx(energy(read + others) - energy(others))
    [done] = refiner.call([proposal])
    after = instance.from_level(done.labels)
    assert is_contiguous(network(problem), after, 5)
    assert done.gain == pytest.approx(energy(np.zeros(24)) - true_energy(problem, after)) and done.gain > 0


def test_calls_are_counted_once_and_filled_and_reach_more_than_one_clique(problem):
    sampler, reports = Recording(), []
    solution = solve_hybrid(problem, many(sampler=sampler), Monitor(), reports.append)
    assert [report.number for report in reports] == list(range(1, 9))
    assert [size for report in reports for size in report.qubo_sizes] == sampler.sizes
    assert max(sampler.sizes) == 10 and max(len(report.qubo_sizes) for report in reports) == 6
    assert len(sampler.sizes) > 40 and reports[0].map_count == 6 > reports[-1].map_count
    assert all(len(report.valid) == 4 * len(report.qubo_sizes) for report in reports)
    start, rounds = solution.stages
    assert start.energy == pytest.approx(true_energy(problem, solution.frames[0].labels))
    assert start.energy - rounds.gain == pytest.approx(true_energy(problem, solution.labels))
    assert rounds.energy < solve(problem, many(cliques=1)).stages[-1].energy
    assert solve(problem, many(sampler=Recording())).labels.tolist() == solution.labels.tolist()


@pytest.mark.parametrize("warm", [False, True])
def test_the_choice_among_starts_is_not_the_samplers_gain(problem, warm):
    start = grown_map(problem, 1) if warm else None
    solution = solve(problem, many(12, sampler=Recording(idle=True), start=start))
    assert [stage.gain for stage in solution.stages] == [0, 0]
    assert not warm or (solution.labels == start).all()


def test_locks_bounds_and_rules_hold(problem):
    start, locked, ids = grown_map(problem, 2), np.arange(0, 150, 11), problem.areas.ids
    solution = solve(problem, many(start=start, locked=[ids[area] for area in locked]))
    assert solution.valid and (solution.labels[locked] == start[locked]).all()
    assert true_energy(problem, solution.labels) < true_energy(problem, start)
    rules = [Together(ids[0], ids[1]), Apart(ids[2], ids[3])]
    labels = solve(random_problem(150, 5, 1, rules=rules), many()).labels
    assert labels[0] == labels[1] and labels[2] != labels[3]
    labels = solve(random_problem(150, 5, 1, bounds=[Bound("areas", 28, 32)]), many(20)).labels
    assert all(28 <= size <= 32 for size in np.bincount(labels))


def test_a_failure_inside_a_call_leaves_the_best_map_so_far(problem):
    solution = solve(problem, many(sampler=Recording(fails_at=9)))
    assert solution.valid and any("failed at call 2" in text for text in solution.notices)


def test_the_rounds_beside_the_annealer_take_a_wide_band():
    class Counting(dimod.RandomSampler):
        qubos = 0

        def sample(self, qubo, **options):
            self.qubos += 1
            return super().sample(qubo, **options)

    sampler, problem = Counting(), random_problem(120, 3, 1)
    settings = many(1, method="hybrid", effort="quick", sampler=sampler, start=grown_map(problem, 1))
    assert solve(problem, settings).valid and sampler.qubos == 2
