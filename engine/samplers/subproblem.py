"""The sampler as the hybrid pipeline sees it: small QUBOs in, reads out."""

from collections.abc import Iterator
from contextlib import contextmanager

import dimod
from dwave.samplers import SimulatedAnnealingSampler

from engine.progress import Monitor
from engine.settings import Settings


class SubproblemSampler:
    label = "Simulated annealing (classical)"
    capacity = 2000
    """The most variables that one QUBO may have."""
    calls_left: int | None = None
    """None for a sampler with no cap on calls."""
    remarks: tuple[str, ...] = ()

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        """`reads` and `sweeps` are the effort asked for; a sampler takes what it has a use for."""
        seed = 1 + random_seed % (2**31 - 1)
        return SimulatedAnnealingSampler().sample(qubo, num_reads=reads, num_sweeps=sweeps, seed=seed)


@contextmanager
def open_subproblem_sampler(settings: Settings, monitor: Monitor) -> Iterator[SubproblemSampler]:
    yield SubproblemSampler()
