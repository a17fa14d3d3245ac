"""One round in terms of areas, for whoever watches the rounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import Bools, Ints
from engine.core.contiguity import is_contiguous
from engine.hybrid.rounds.band import CORE
from engine.hybrid.rounds.levels import Step
from engine.samplers import ChainReport


@dataclass(frozen=True, eq=False)
class RoundReport:
    """One call to the sampler. Its arrays are computed when first used.

    A call with several cliques may serve several maps. The arrays over areas are then those of the best map
    in which areas moved.

    Attributes:
        number: From 1.
        best_energy: Of the best map so far, this round included.
        chains: For a sampler that embeds, this call's chains.
    """

    number: int
    best_energy: float
    chains: ChainReport | None
    _steps: tuple[Step, ...]
    _node_of: Ints

    @cached_property
    def _step(self) -> Step:
        return min(self._steps, key=lambda step: (not step.round.gain, step.score))

    @property
    def map_count(self) -> int:
        """The maps that the call served."""
        return len(self._steps)

    @property
    def qubo_sizes(self) -> tuple[int, ...]:
        """The variables of each QUBO in the call."""
        return tuple(size for step in self._steps for size in step.round.qubo_sizes)

    @property
    def bit_count(self) -> int:
        """The bits in the band."""
        return len(self._step.round.band.homes)

    @property
    def kept(self) -> bool:
        """Whether a read was contiguous and better, so that areas moved."""
        return self._step.round.gain > 0

    @cached_property
    def valid(self) -> Bools:
        """For each read of each QUBO, whether its regions are contiguous."""
        return np.array(
            [
                is_contiguous(level, band.applied(before, read > 0))
                for level, before, band, reads, *_ in (step.round for step in self._steps)
                for read in reads
            ]
        )

    @cached_property
    def blocks(self) -> Ints:
        """Each area's block on the round's level, or −1 in a region that took no part."""
        blocks = np.full(len(self._node_of), -1)
        blocks[self._step.nodes] = self._step.blocks
        return blocks[self._node_of]

    @cached_property
    def after(self) -> Ints:
        """Each area's region after the round. The numbers may differ from those of the final map."""
        return self._step.labels[self._node_of].astype(np.int64)

    @cached_property
    def before(self) -> Ints:
        """Each area's region before the round."""
        return np.where(self.blocks < 0, self.after, self._step.regions[self._step.round.before][self.blocks])

    @cached_property
    def bits(self) -> Ints:
        """Each area's bit, or −1 outside the band."""
        return np.where(self.blocks < 0, CORE, self._step.round.band.bits[self.blocks])

    @cached_property
    def targets(self) -> Ints:
        """The region that each area's bit would move it to, or −1 outside the band."""
        return np.where(self.bits < 0, -1, self._step.regions[self._step.round.band.targets][self.bits])
