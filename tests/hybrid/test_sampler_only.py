"""Border rounds across levels: the sampler does the work, and gets the credit for it alone."""

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from engine import Bound, SamplerError, Settings, solve
from engine.hybrid import solve_hybrid
from engine.progress import Monitor
from tests.hybrid.parts import MEASURES, grown_map, islands_problem
from tests.maps import is_contiguous, network, random_problem, true_energy, valid_maps


class Recording:
    """A user's sampler that anneals, moves nothing or fails, and keeps the size of each QUBO."""

    def __init__(self, idle=False, fails_at=None):
        self.parameters, self.sizes, self.idle, self.fails_at = {"seed": []}, [], idle, fails_at

    def sample(self, qubo, seed):
        self.sizes.append(len(qubo))
        if len(self.sizes) == self.fails_at:
            raise ConnectionError("the line dropped")
        if self.idle:
            return dimod.SampleSet.from_samples_bqm(dict.fromkeys(qubo.variables, 0), qubo)
        return SimulatedAnnealingSampler().sample(qubo, num_reads=4, num_sweeps=60, seed=seed)


def sampler_only(problem, rounds=60, **options):
    return solve(problem, Settings(anneal=False, rounds=rounds, **options))


def test_each_round_is_one_call_of_at_most_the_bits_asked_for():
    sampler = Recording()
    assert sampler_only(random_problem(200, 5, 1), 37, sampler=sampler, round_bits=20).valid
    assert (len(sampler.sizes), max(sampler.sizes)) == (37, 20)


@pytest.mark.parametrize("options", MEASURES)
@pytest.mark.parametrize("warm", [False, True])
def test_a_sampler_that_moves_nothing_gains_nothing(options, warm):
    problem = random_problem(120, 5, 2, **options)
    start = grown_map(problem, 1) if warm else None
    solution = sampler_only(problem, sampler=Recording(idle=True), start=start)
    assert [stage.gain for stage in solution.stages] == [0, 0]
    assert not warm or (solution.labels == start).all()


def test_the_gain_is_the_samplers_and_random_reads_get_little_of_it():
    problem = random_problem(300, 6, 3)
    solution, control = sampler_only(problem), sampler_only(problem, sampler=dimod.RandomSampler())
    start, rounds = solution.stages
    assert (start.name, start.worker, start.gain) == ("Grow", "CPU", 0)
    assert (rounds.name, rounds.worker) == ("Border rounds", "Simulated annealing (classical)")
    assert start.energy == pytest.approx(true_energy(problem, solution.frames[0].labels))
    assert start.energy - rounds.gain == pytest.approx(true_energy(problem, solution.labels))
    assert control.valid
    assert control.objective > 1.03 * solution.objective


@pytest.mark.parametrize("random_seed", range(3))
@pytest.mark.parametrize("options", [*MEASURES, {"compactness": 0.8}, {"seeds": ["2", "5"]}])
def test_tiny_maps_reach_the_brute_force_optimum(options, random_seed):
    problem = random_problem(8, 2 + random_seed % 2, random_seed, **options)
    best = min(true_energy(problem, labels) for labels in valid_maps(problem))
    assert true_energy(problem, sampler_only(problem, None).labels) == pytest.approx(best)


@pytest.mark.parametrize("random_seed", range(6))
def test_locks_and_seeds_hold_and_a_warm_start_only_improves(random_seed):
    problem = random_problem(150, 14, random_seed, **MEASURES[random_seed % 3])
    start, locked = grown_map(problem, random_seed), np.arange(random_seed, 150, 11)
    solution = sampler_only(problem, start=start, locked=[problem.areas.ids[area] for area in locked])
    assert solution.valid
    assert (solution.labels[locked] == start[locked]).all()
    assert solution.objective < true_energy(problem, start)


def test_with_every_area_locked_no_call_is_made():
    problem, sampler = random_problem(20, 3, 1), Recording()
    start = grown_map(problem, 1)
    solution = sampler_only(problem, sampler=sampler, start=start, locked=problem.areas.ids)
    assert (solution.labels.tolist(), sampler.sizes) == (start.tolist(), [])


@pytest.mark.parametrize("options", MEASURES)
def test_bounds_are_met(options):
    areas = random_problem(200, 5, 1).areas
    bounds = [Bound.balanced(areas, "people", 5, 5), Bound("areas", minimum=30)]
    solution = sampler_only(random_problem(200, 5, 1, bounds=bounds, **options), 100)
    totals = areas.table.groupby(solution.labels)["people"].sum()
    assert solution.valid
    assert (abs(totals / totals.mean() - 1) <= 0.05).all()


@pytest.mark.parametrize("options", MEASURES)
def test_connected_components_keep_their_own_regions(options):
    assert sampler_only(islands_problem([30, 1, 12, 2], 7, **options)).valid


def test_a_random_seed_repeats_the_map():
    first, again, other = (sampler_only(random_problem(200, 6, 1), 30, random_seed=k) for k in (1, 1, 2))
    assert first.labels.tolist() == again.labels.tolist() != other.labels.tolist()


@pytest.mark.parametrize("anneal", [False, True])
def test_a_failed_call_leaves_the_best_map_so_far_with_a_notice(anneal):
    problem, sampler = random_problem(60, 4, 1), Recording(fails_at=7)
    solution = solve(problem, Settings(anneal=anneal, sampler=sampler))
    assert solution.valid
    assert len(sampler.sizes) == 7
    assert any("failed at call 7" in text and "the line dropped" in text for text in solution.notices)
    assert anneal or solution.stages[-1].gain > 0
    with pytest.raises(SamplerError, match="the line dropped"):
        solve(problem, Settings(anneal=anneal, sampler=Recording(fails_at=1)))


def test_each_rounds_report_tells_what_happened():
    problem, reports = random_problem(200, 14, 1), []
    solution = solve_hybrid(problem, Settings(anneal=False, rounds=50), Monitor(), reports.append)
    assert [report.number for report in reports] == list(range(1, 51))
    assert reports[-1].best_energy == pytest.approx(solution.objective)
    assert any((report.blocks < 0).any() for report in reports)
    for report in reports:
        moved = report.before != report.after
        assert moved.any() == report.kept <= report.valid.any()
        assert (report.after[moved] == report.targets[moved]).all()
        assert len(np.unique(report.bits[report.bits >= 0])) == report.bit_count
        assert is_contiguous(network(problem), report.after, 14)
