"""The reads of one sampling, each as it came."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import Bools, Floats
from engine.models.algebra import Bits
from engine.models.model import Model
from engine.models.weights import Weights
from engine.settings import Settings
from engine.solution import Solution


@dataclass(frozen=True, eq=False)
class Reads:
    """Lowest energy first."""

    solutions: tuple[Solution, ...]
    energies: Floats
    """By dimod."""
    weights: Weights
    sampler: str
    """Its label."""
    remarks: tuple[str, ...]
    """The sampler's own."""
    cause: str
    """Why no read is valid, with the remedy. Empty if one is."""

    def __len__(self) -> int:
        return len(self.solutions)

    @cached_property
    def valid(self) -> Bools:
        return np.array([solution.valid for solution in self.solutions])

    @cached_property
    def best_index(self) -> int:
        """The valid read with the best map, or else the read of lowest energy."""
        worth = np.where(self.valid, [map_energy(read) for read in self.solutions], np.inf)
        # Reads of one map differ by rounding, and the first of them is as good as any.
        return int(np.argmax(np.isclose(worth, worth.min(), rtol=1e-12, atol=0)))

    @property
    def best(self) -> Solution:
        return self.solutions[self.best_index]

    @property
    def best_objective(self) -> float | None:
        """Of the best valid read, if there is one."""
        return self.best.objective if self.best.valid else None


def map_energy(solution: Solution) -> float:
    """The energy without its penalties: what a valid map is judged by."""
    return solution.energy["objective"] + solution.energy["compactness"]


def decode(model: Model, reads: Bits, weights: Weights, settings: Settings) -> Sequence[Solution]:
    """A `Solution` for each row of `reads`. Equal rows share one, and so are checked once."""
    decoded: dict[bytes, Solution] = {}
    terms = model.energy_by_term(reads, weights)
    for row, bits in enumerate(reads):
        if bits.tobytes() not in decoded:
            labels, overlaps = model.regions(bits)
            decoded[bits.tobytes()] = Solution(
                model.problem,
                settings,
                labels,
                model.seeds,
                model.flows(bits),
                overlaps=overlaps,
                model_energy={name: float(values[row]) for name, values in terms.items()},
            )
    return [decoded[bits.tobytes()] for bits in reads]
