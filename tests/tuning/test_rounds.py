"""The lab's experiments on the border rounds, against energies and contiguity worked out afresh."""

from dataclasses import replace

import numpy as np
import pytest

from engine import InputError, Settings, solve
from engine.tuning import (
    record_rounds,
    sweep_chain_strength,
    typical_chain_strength,
)
from tests.maps import grid_problem, is_contiguous, network, random_problem, true_energy


@pytest.fixture(scope="module")
def problem():
    return random_problem(60, 4, 1, compactness=0.3)


def test_a_watched_run_is_the_solve_that_the_same_settings_give(problem):
    settings = Settings(anneal=False, rounds=25, round_bits=16, round_weight=2.0, random_seed=3)
    run = record_rounds(problem, settings)
    assert run.solution.labels.tolist() == solve(problem, settings).labels.tolist()
    energies = [run.start, *(call.energy for call in run.calls)]
    assert len(run.calls) == 25 and max(call.bits for call in run.calls) == 16
    assert energies == sorted(energies, reverse=True) and energies[-1] < energies[0]
    assert [energies[-1], run.energy] == pytest.approx([true_energy(problem, run.solution.labels)] * 2)
    assert run.start == pytest.approx(true_energy(problem, run.calls[0].band().regions))


def test_the_moves_shown_in_a_band_give_a_contiguous_map_of_lower_energy(problem):
    run, graph = record_rounds(problem, Settings(rounds=40)), network(problem)
    assert 0 < run.kept < len(run.calls)
    for call in run.calls:
        regions, bits, targets, moved = call.band()
        in_band = bits >= 0
        assert set(bits[in_band]) == set(range(call.bits)) and moved.any() == call.kept
        assert (targets[bits] != regions)[in_band].all()
        after = np.where(in_band & moved[bits], targets[bits], regions)
        assert is_contiguous(graph, after, regions.max() + 1)
        assert (true_energy(problem, after) < true_energy(problem, regions)) == call.kept


def test_the_weight_keeps_reads_valid(problem):
    shares = [record_rounds(problem, Settings(rounds=20, round_weight=w)).valid_share for w in (0.0, 50.0)]
    assert shares[0] + 0.25 < shares[1]


def test_a_map_with_no_choice_has_no_calls():
    run = record_rounds(grid_problem([[0, 1, 5]], 1), Settings())
    assert (run.calls, run.start, run.energy) == ((), 10, 10) and np.isnan(run.valid_share)


def test_a_billed_sampler_is_refused(problem):
    with pytest.raises(InputError, match="bill each"):
        record_rounds(problem, Settings(sampler="leap"))


def test_weak_chains_break_and_strong_ones_drown_the_clauses(problem):
    settings = Settings(rounds=6, round_bits=24, noise=0.02)
    swept = sweep_chain_strength(problem, settings, typical_chain_strength(problem))
    weakest, *_, strongest = swept.runs.values()
    assert weakest.broken > 0.1 and strongest.broken == 0
    assert strongest.valid_share < swept.automatic.valid_share
    alone = solve(
        problem, replace(settings, anneal=False, sampler="simulated-qpu", chain_strength=min(swept.runs))
    )
    assert weakest.energy == pytest.approx(true_energy(problem, alone.labels))
