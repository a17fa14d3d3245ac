"""Disjoint cliques on a chip, against Ocean's own check of an embedding and the fake service."""

import base64
import threading

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import is_valid_embedding
from dwave.graphs import zephyr_graph

from engine import SamplerError, Settings, solve
from engine.progress import Monitor
from engine.samplers import SAMPLERS, estimate_bill, last_chain_report, simulate_qpu
from engine.samplers.dwave import cliques, simulated_chip
from tests.maps import random_problem
from tests.samplers.fake_service import TOKEN
from tests.samplers.test_simulated_qpu import dense


def are_disjoint_cliques(found, chip):
    model = nx.disjoint_union_all(nx.complete_graph(len(clique)) for clique in found)
    return is_valid_embedding(dict(enumerate(chain for clique in found for chain in clique)), model, chip)


def test_the_simulated_chip_has_a_real_ones_defects_and_its_stored_cliques_avoid_them():
    chip = simulated_chip.simulated_chip()
    graph = chip.graph.copy()
    assert (len(graph), graph.number_of_edges(), len(chip.dead_qubits)) == (4577, 41_515, 223)
    assert all(are_disjoint_cliques(found, graph) for found in chip.stored.values())
    assert len(chip.stored[32]) >= 16 and max(chip.stored) == SAMPLERS["simulated-qpu"].subproblem_bits


def test_a_chip_is_searched_once_in_a_child_and_a_damaged_cache_is_not_used(monkeypatch):
    chip = zephyr_graph(4)
    chip.remove_edges_from(list(chip.edges)[::150])
    here = cliques.disjoint_cliques(chip, 16, 200)
    monkeypatch.setattr(cliques, "clique_embedding", None)  # This process can no longer search.
    found = cliques.find_cliques(chip, 16, 200, Monitor())
    assert found == here and len(found) > 3 and are_disjoint_cliques(found, chip)
    stopped = Monitor(stop=threading.Event())
    stopped.stop.set()
    assert cliques.find_cliques(chip, 16, 200, stopped) == found
    path = cliques._cache_file(chip, 16, 200)
    for damaged in "[[", "7", str([found[0], found[0]]), str([found[0][:8] + found[-1][:8]]), "[[[-1]]]":
        path.write_text(damaged)
        with pytest.raises(SamplerError, match="Stopped while the chip"):
            cliques.find_cliques(chip, 16, 200, stopped)
    chip.remove_node(found[0][0][0])
    assert cliques._cache_file(chip, 16, 200) != path


def test_a_clique_too_large_for_the_defects_gets_a_flawless_chip(monkeypatch):
    monkeypatch.setattr(cliques, "SMALL_CHIP", 10_000)
    chains = simulate_qpu(dimod.BQM(150, "BINARY"), reads=1, sweeps=1).chains
    assert len(chains.embedding) == 150 and not chains.dead_qubits


@pytest.mark.parametrize("name", ["simulated-qpu", "qpu", "leap"])
def test_qubos_of_very_different_scales_share_one_call(service, name):
    qubos = [dense(8) * 1e-3, dense(7) * 1e3, dense(3)]
    with SAMPLERS[name].open(Settings(token=TOKEN), Monitor()) as sampler:
        assert sampler.reserve_cliques(8, 3) == 3
        answers = sampler.sample_many(qubos, 1, 1, 1)
    assert len(service.jobs) == (name != "simulated-qpu")
    for qubo, reads in zip(qubos, answers, strict=True):
        assert reads.record.energy == pytest.approx(qubo.energies(reads))
        assert reads.first.energy == pytest.approx(dimod.ExactSolver().sample(qubo).first.energy)
    if name != "leap":
        chains = last_chain_report(sampler)
        assert chains.clique_sizes == (8, 7, 3)
        assert len({qubit for chain in chains.embedding.values() for qubit in chain}) == chains.qubits


def test_a_real_chip_is_filled_by_default_and_keeps_within_its_bill(service):
    def qubits(job):
        return np.isfinite(np.frombuffer(base64.b64decode(job["data"]["lin"]))).sum()

    timing = service.solvers[0]["properties"]["problem_timing_data"]
    service.solvers[0]["properties"]["problem_timing_data"] = timing | {
        "readout_time_model_parameters": [1, 6000, 20, 200]
    }
    problem, options = random_problem(60, 3, 1), {"method": "rounds", "sampler": "qpu", "token": TOKEN}
    bills, remarks = [], []
    for count in (1, None, 99):
        settings = Settings(**options, max_calls=1, round_bits=8, round_reads=5, cliques=count)
        bills.append(estimate_bill(problem, settings))
        remarks.append(" ".join(solve(problem, settings).remarks))
    one, full, asked = map(qubits, service.jobs)
    assert 4 * one < full == asked
    assert [bill.calls for bill in bills] == [1, 1, 1] and bills[0].seconds < bills[1].seconds
    assert ["was lowered" in text for text in remarks] == [False, False, True]
