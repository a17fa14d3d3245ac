"""The simulated QPU's chip: Ising models of limited range and precision, annealed on the CPU."""

from functools import cache

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from engine.progress import Monitor
from engine.samplers.dwave.chip import EMBEDDING_SECONDS, Chip, EmbeddedQubo
from engine.samplers.dwave.lattice import lattice

TOPOLOGY, SHAPE = "zephyr", (12, 4)
H_LIMIT = 4.0
J_RANGE = (-2.0, 1.0)
# Fixed, as a chip's temperature is. Strong chains therefore push the model's own terms below it.
BETA_RANGE = (0.2, 20.0)


@cache
def simulated_chip() -> Chip:
    return Chip("an ideal Zephyr chip", lattice(TOPOLOGY, SHAPE), TOPOLOGY, SHAPE)


def embed(
    qubo: dimod.BinaryQuadraticModel,
    chain_strength: float | None,
    random_seed: int,
    monitor: Monitor,
    seconds: float = EMBEDDING_SECONDS,
) -> EmbeddedQubo:
    """On a clique where one fits, which takes no search."""
    chip = simulated_chip()
    embedding = chip.clique(len(qubo)) or chip.embed(qubo, seconds, random_seed, monitor)
    return EmbeddedQubo(qubo, chip, embedding, chain_strength)


def programmed(
    ising: dimod.BinaryQuadraticModel, noise: float, random_seed: int
) -> dimod.BinaryQuadraticModel:
    """The model as the chip holds it: scaled to fill its ranges, with an error on each coefficient."""
    qubits = list(ising.variables)
    linear, (rows, columns, couplings) = ising.to_numpy_vectors(qubits, sort_indices=True)[:2]
    scale = max(
        np.abs(linear).max() / H_LIMIT,
        couplings.min(initial=0) / J_RANGE[0],
        couplings.max(initial=0) / J_RANGE[1],
    )
    rng = np.random.default_rng(random_seed)
    linear, couplings = (
        part / (scale or 1.0) + rng.normal(0, noise, len(part)) for part in (linear, couplings)
    )
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear, (rows, columns, couplings), 0.0, dimod.SPIN, variable_order=qubits
    )


def anneal(ising: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int) -> dimod.SampleSet:
    return SimulatedAnnealingSampler().sample(
        ising, num_reads=reads, num_sweeps=sweeps, beta_range=BETA_RANGE, seed=random_seed
    )
