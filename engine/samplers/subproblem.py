"""The sampler as the hybrid pipeline sees it: small QUBOs in, reads out."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import dimod

from engine.errors import SamplerError
from engine.progress import Monitor
from engine.samplers.catalogue import chosen_sampler, sampler_info
from engine.samplers.stock import sample_own, sample_stock, usable_seed
from engine.settings import Settings

if TYPE_CHECKING:
    from engine.samplers.remote import Remote

# A QPU call costs about the same for one read as for this many.
QPU_READS = 50


class SubproblemSampler:
    """A sampler on this computer, by name, or the user's own."""

    def __init__(self, sampler: Any = "annealing") -> None:
        self._sampler = sampler
        self.label = sampler_info(sampler).label
        self.capacity = sampler_info(sampler).subproblem_bits
        """The most variables that one QUBO may have."""
        if isinstance(sampler, dimod.ExactSolver):
            self.capacity = sampler_info("exact").subproblem_bits

    @property
    def calls_left(self) -> int | None:
        """None for a sampler with no cap on calls."""
        return None

    @property
    def remarks(self) -> tuple[str, ...]:
        return ()

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        """`reads` and `sweeps` are the effort asked for; a sampler takes what it has a use for."""
        if isinstance(self._sampler, str):
            return sample_stock(self._sampler, qubo, usable_seed(random_seed), reads, sweeps)
        return sample_own(self._sampler, qubo, usable_seed(random_seed), reads)


class BilledSubproblemSampler(SubproblemSampler):
    """A solver on D-Wave's service, under a cap on calls."""

    def __init__(self, name: str, remote: "Remote", max_calls: int) -> None:
        super().__init__(name)
        self._remote, self._max_calls = remote, max_calls
        self.capacity = remote.reserve(self.capacity)

    @property
    def calls_left(self) -> int:
        return self._max_calls - self._remote.calls

    @property
    def remarks(self) -> tuple[str, ...]:
        capped = f"The cap of {self._max_calls} calls was reached, so the sampler was asked no more."
        return (*self._remote.remarks, *([] if self.calls_left else [capped]))

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        from engine.samplers.service import StoppedWaiting

        if not self.calls_left:
            raise SamplerError(f"The cap of {self._max_calls} calls to D-Wave is used up. Raise it to go on.")
        try:
            return self._remote.sample(qubo, max(reads, QPU_READS))
        except StoppedWaiting:
            # All zeros picks no seed and moves no area, so the pipeline ends with the map that it has.
            return dimod.SampleSet.from_samples_bqm(dict.fromkeys(qubo.variables, 0), qubo)


@contextmanager
def open_subproblem_sampler(settings: Settings, monitor: Monitor) -> Iterator[SubproblemSampler]:
    sampler = chosen_sampler(settings)
    if not sampler_info(sampler).remote:
        yield SubproblemSampler(sampler)
        return
    from engine.samplers.remote import open_remote

    with open_remote(sampler, "qubo", settings, monitor) as remote:
        yield BilledSubproblemSampler(sampler, remote, settings.max_calls)
