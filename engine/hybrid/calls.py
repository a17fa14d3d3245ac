"""The calls that one solve makes to its sampler: counted, capped, and ended by a failure."""

import math
from collections.abc import Iterator, Sequence

import dimod

from engine.errors import RegionflowError
from engine.samplers import ChainReport, SubproblemSampler, last_chain_report, no_reads
from engine.settings import Settings


class CountedSampler(SubproblemSampler):
    """Once the sampler has answered a call, its failure ends its part and no longer the solve."""

    def __init__(self, sampler: SubproblemSampler, most: int | None) -> None:
        self._inner, self._most, self._failure = sampler, most, ""
        self.label, self.capacity = sampler.label, sampler.capacity
        self.calls = 0
        self.cliques = 0
        """How many a call may use, once they have been reserved."""

    @property
    def calls_left(self) -> int | None:
        limits = self._inner.calls_left, None if self._most is None else self._most - self.calls
        left = min((limit for limit in limits if limit is not None), default=math.inf)
        return 0 if self._failure else None if left == math.inf else int(left)

    @property
    def last_report(self) -> ChainReport | None:
        return last_chain_report(self._inner)

    @property
    def remarks(self) -> tuple[str, ...]:
        if self._failure:
            return (*self._inner.remarks, self._failure)
        if self._inner.calls_left == 0 and not self._inner.remarks:
            return ("The sampler's calls ran out, so the border rounds ended early.",)
        return self._inner.remarks

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        return self.sample_many([qubo], random_seed, reads, sweeps)[0]

    def reserve_cliques(self, bits: int, wanted: int | None) -> int:
        self.cliques = self.cliques or self._inner.reserve_cliques(bits, wanted)
        return self.cliques

    def lowered(self, settings: Settings) -> Iterator[str]:
        """A notice for each setting that asks for more than the sampler takes."""
        if (settings.round_bits or 0) > self.capacity:
            yield f"The rounds had at most {self.capacity:,} bits, which is all that the sampler takes."
        if 0 < self.cliques < (settings.cliques or 0):
            yield (
                f"The number of cliques in a call was lowered to {self.cliques}, which is all that the "
                "sampler takes. A chip holds more of them with fewer bits in a round."
            )

    def sample_many(
        self, qubos: Sequence[dimod.BinaryQuadraticModel], random_seed: int, reads: int, sweeps: int
    ) -> list[dimod.SampleSet]:
        self.calls += 1
        try:
            return self._inner.sample_many(qubos, random_seed, reads, sweeps)
        except Exception as error:
            if self.calls == 1:
                raise
            cause = error.text if isinstance(error, RegionflowError) else f"It raised {error!r}."
            self._failure = (
                f"The sampler failed at call {self.calls:,} and was asked no more. "
                f"This is the best map found without its later calls. {cause}"
            )
            return no_reads(qubos)
