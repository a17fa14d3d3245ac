"""The simulated QPU, against dimod's energies and Ocean's own embedding code."""

import threading

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import embed_bqm, is_valid_embedding
from dwave.embedding.chain_strength import uniform_torque_compensation
from dwave.graphs import zephyr_graph

from engine import InputError, SamplerError, Settings, solve
from engine.progress import Monitor
from engine.samplers import SAMPLERS, last_chain_report, simulate_qpu
from engine.samplers.dwave import annealing, embedding
from tests.maps import grid_problem, random_problem, true_energy, valid_maps

DIRECT = {"method": "qubo", "model": "tree", "sampler": "simulated-qpu"}


def dense(size):
    return dimod.generators.gnp_random_bqm(
        size,
        1.0,
        "BINARY",
        random_state=1,
        bias_generator=lambda n: np.random.default_rng(n).normal(0, 50, n),
    )


def ring(size):
    return dimod.BQM(
        dict.fromkeys(range(size), -1), dict.fromkeys(nx.cycle_graph(size).edges, 2), 0, "BINARY"
    )


@pytest.fixture(scope="module")
def chip():
    return zephyr_graph(12)


def test_reads_are_scored_on_the_true_model_and_reach_its_ground_state():
    qubo = dense(14)
    reads = simulate_qpu(qubo).sampleset
    assert reads.record.energy == pytest.approx(qubo.energies(reads))
    assert reads.first.energy == pytest.approx(dimod.ExactSolver().sample(qubo).first.energy)


def test_the_report_and_the_drawing_describe_a_true_embedding(chip):
    qubo = dense(32)
    chains = simulate_qpu(qubo).chains
    assert is_valid_embedding(chains.embedding, nx.complete_graph(32), chip)
    assert chains.chain_strength == pytest.approx(uniform_torque_compensation(qubo.spin))
    drawing = chains.drawing()
    assert len(set(drawing.positions.values())) == chains.qubits
    for variable, couplers in enumerate(drawing.chain_couplers):
        assert set(nx.Graph(couplers)) == set(chains.embedding[variable])
    oceans = embed_bqm(qubo.spin, chains.embedding, chip)
    drawn = [*drawing.model_couplers, *(pair for chain in drawing.chain_couplers for pair in chain)]
    assert set(map(frozenset, drawn)) == set(map(frozenset, oceans.quadratic))


@pytest.mark.parametrize("size", range(1, 11))
def test_the_smallest_models_fit_too(chip, size):
    qubo = dense(size)
    reads, chains = simulate_qpu(qubo)
    assert is_valid_embedding(chains.embedding, nx.complete_graph(size), chip)
    assert reads.first.energy == pytest.approx(dimod.ExactSolver().sample(qubo).first.energy)


def test_weak_chains_break_and_strong_ones_drown_the_model():
    qubo = dense(32)
    automatic = simulate_qpu(qubo)
    weak, strong = (
        simulate_qpu(qubo, chain_strength=factor * automatic.chains.chain_strength) for factor in (0.02, 100)
    )
    assert weak.chains.broken > 0.3 > automatic.chains.broken >= strong.chains.broken == 0
    assert strong.sampleset.record.energy.mean() > automatic.sampleset.record.energy.mean()


def test_the_chip_holds_the_model_in_its_ranges_with_the_noise_asked_for():
    ising = annealing.embed(dense(40), None, 1, Monitor()).ising
    clean, noisy = (annealing.programmed(ising, noise, 1) for noise in (0.0, 0.05))
    linear, couplings = (np.array(list(part.values())) for part in (clean.linear, clean.quadratic))
    assert max(abs(linear).max() / 4, -couplings.min() / 2, couplings.max()) == pytest.approx(1)
    errors = [noisy.quadratic[pair] - bias for pair, bias in clean.quadratic.items()]
    assert np.std(errors) == pytest.approx(0.05, rel=0.1)


def test_a_model_beyond_the_largest_clique_is_searched_for_and_repeats(chip):
    qubo = ring(190)
    first, second = (simulate_qpu(qubo, random_seed=np.int64(5), reads=2) for _ in range(2))
    assert is_valid_embedding(first.chains.embedding, nx.cycle_graph(190), chip)
    assert first.chains == second.chains
    assert (first.sampleset.record.sample == second.sampleset.record.sample).all()


def test_a_crashed_search_is_not_called_no_embedding(monkeypatch):
    monkeypatch.setattr(embedding, "SEARCH_EFFORT", {"no_such_option": 1})
    with pytest.raises(SamplerError, match=r"crashed \(TypeError: .*no_such_option"):
        simulate_qpu(ring(190))


def test_stop_ends_the_search_and_the_reads():
    stop = threading.Event()
    stop.set()
    with pytest.raises(SamplerError, match="Stopped while"):
        simulate_qpu(ring(190), monitor=Monitor(stop=stop))
    problem = grid_problem([[0, 1, 7], [2, 9, 8]], 2, seeds=["1", "6"])
    assert solve(problem, Settings(**DIRECT, reads=500), stop=stop).sampling.reads == 1


@pytest.mark.parametrize("method", ["qubo", "dqm"])
def test_a_direct_model_reaches_the_optimum_with_no_token(method):
    problem = grid_problem([[0, 1, 7], [2, 9, 8]], 2, seeds=["1", "6"])
    solution = solve(problem, Settings(**DIRECT | {"method": method}, noise=0.002))
    assert solution.objective == min(true_energy(problem, labels) for labels in valid_maps(problem))
    assert "(classical)" in solution.sampling.sampler
    remarks = " ".join(solution.remarks)
    assert all(words in remarks for words in ("noise 0.002", "qubits", "chains of up to", "Chain breaks"))


def test_what_does_not_fit_is_refused_with_the_remedy():
    with pytest.raises(SamplerError, match=r"No embedding was found.*--blocks") as raised:
        solve(random_problem(40, 4, 1), Settings(**DIRECT))
    assert raised.value.option == "blocks"
    with pytest.raises(InputError, match="variables are 0, 1, 2"):
        simulate_qpu(dimod.BQM({"a": 1}, {}, 0, "BINARY"))


def test_rounds_take_the_settings_and_keep_the_last_report():
    settings = Settings(chain_strength=7.0, noise=0.3)
    with SAMPLERS["simulated-qpu"].open(settings, Monitor()) as sampler:
        assert last_chain_report(sampler) is None
        sampler.sample(dense(20), 1, 1, 1)
        reads = sampler.sample(dense(9), 3, 1, 1)
    alone = simulate_qpu(dense(9), chain_strength=7.0, noise=0.3, random_seed=3)
    assert (reads.record.sample == alone.sampleset.record.sample).all()
    assert last_chain_report(sampler) == alone.chains
    assert "for 20 variables" in sampler.remarks[1]
    assert "chain strength of 7, where automatic is" in sampler.remarks[1]
