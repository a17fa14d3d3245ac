"""The controls: what a sampler must beat, with the same bits and reads, before it has shown anything."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.samplers.base import Sampler

if TYPE_CHECKING:
    import dimod

    from engine.models import Model


class RandomReads(Sampler):
    name = "random"
    label = "Random reads (classical control)"
    help = "Tosses a coin for each bit. It shows what the rest of a method achieves with no sampler at all."
    most_rounds = None

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        from dwave.samplers import RandomSampler

        return RandomSampler().sample(qubo, num_reads=reads, seed=random_seed)

    def expected_seconds(self, model: Model, reads: int) -> float:
        return reads * 1e-8 * model.size.couplings


class SteepestDescent(Sampler):
    name = "steepest-descent"
    label = "Steepest descent (classical control)"
    help = (
        "From random bits, flips the bit that lowers the energy most until none does. It shows what the "
        "simplest search achieves."
    )
    most_rounds = None
    single_flip = True

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        from dwave.samplers import SteepestDescentSolver

        return SteepestDescentSolver().sample(qubo, num_reads=reads, seed=random_seed)

    def expected_seconds(self, model: Model, reads: int) -> float:
        return 2e-7 * model.size.couplings + reads * 1e-9 * model.size.bits**2


CONTROLS = (SteepestDescent.name, RandomReads.name)
