"""The simulated QPU's chip: Ising models of limited range and precision, annealed on the CPU."""

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from engine.progress import Monitor
from engine.samplers.dwave.chip import EMBEDDING_SECONDS, EmbeddedQubo, scale_to_fit
from engine.samplers.dwave.simulated_chip import flawless_chip, simulated_chip

LARGEST_FLAWLESS_CLIQUE = 184
H_RANGE, J_RANGE = (-4.0, 4.0), (-2.0, 1.0)
# Fixed, as a chip's temperature is. Strong chains therefore push the model's own terms below it.
BETA_RANGE = (0.2, 20.0)


def embed(
    qubo: dimod.BinaryQuadraticModel,
    chain_strength: float | None,
    random_seed: int,
    monitor: Monitor,
    seconds: float = EMBEDDING_SECONDS,
) -> EmbeddedQubo:
    """On a clique where one fits. The defects are left out for a clique that only a flawless chip holds."""
    chip = simulated_chip()
    if cliques := chip.round_cliques(len(qubo), 1, monitor):
        return EmbeddedQubo(qubo, chip, cliques[0], chain_strength)
    if len(qubo) <= LARGEST_FLAWLESS_CLIQUE and (clique := flawless_chip().clique(len(qubo), monitor)):
        return EmbeddedQubo(qubo, flawless_chip(), clique, chain_strength)
    return EmbeddedQubo(qubo, chip, chip.embed(qubo, seconds, random_seed, monitor), chain_strength)


def programmed(
    ising: dimod.BinaryQuadraticModel, noise: float, random_seed: int
) -> dimod.BinaryQuadraticModel:
    """The model as the chip holds it: scaled to fill its ranges, with an error on each coefficient."""
    qubits = list(ising.variables)
    linear, (rows, columns, couplings) = ising.to_numpy_vectors(qubits, sort_indices=True)[:2]
    scale, rng = scale_to_fit(ising, H_RANGE, J_RANGE), np.random.default_rng(random_seed)
    linear, couplings = (part / scale + rng.normal(0, noise, len(part)) for part in (linear, couplings))
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear, (rows, columns, couplings), 0.0, dimod.SPIN, variable_order=qubits
    )


def anneal(ising: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int) -> dimod.SampleSet:
    return SimulatedAnnealingSampler().sample(
        ising, num_reads=reads, num_sweeps=sweeps, beta_range=BETA_RANGE, seed=random_seed
    )
