"""The reads of one sampling, each as it came."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.checker import ROUNDING
from engine.common.arrays import Bools, Floats
from engine.core.blocks import Blocks
from engine.direct.expansion import expand
from engine.models.algebra import Bits
from engine.models.base import BlockMap, MapModel
from engine.models.labels import bit_labels, variable_labels
from engine.models.weights import PENALTIES, Weights
from engine.settings import Settings
from engine.solution import KeptReads, Sampling, Solution


class DecodedReads(Sequence[Solution]):
    """A `Solution` for each row of `bits`, made when it is asked for, since a map can have many areas."""

    def __init__(self, model: MapModel, bits: Bits, weights: Weights, settings: Settings) -> None:
        self.model, self.bits, self._settings = model, bits, settings
        self._solutions: dict[bytes, Solution] = {}
        self.terms = model.energy_by_term(bits, weights)
        """Each term of the energy, for all reads."""

    def __len__(self) -> int:
        return len(self.bits)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        key, blocks = self.bits[index].tobytes(), self.model.blocks
        if key not in self._solutions:
            labels, seeds, flows, overlaps = expand(blocks, self.on_blocks(index))
            self._solutions[key] = Solution(
                blocks.problem,
                self._settings,
                labels,
                seeds,
                flows,
                overlaps=overlaps,
                model_energy={name: float(values[index]) for name, values in self.terms.items()},
                blocks=blocks.of_area if blocks.merged else None,
            )
        return self._solutions[key]

    def on_blocks(self, index: int) -> BlockMap:
        """A read as the model has it, with flows that count blocks."""
        return self.model.block_map(self.bits[index])

    def objective(self, index: int) -> float:
        """A valid read's `Solution.objective`, without the work of routing its flows."""
        return self.model.blocks.heterogeneity(self.on_blocks(index).labels)

    @cached_property
    def valid(self) -> Bools:
        rows = {bits.tobytes(): row for row, bits in enumerate(self.bits)}
        verdicts = {key: is_valid(self.model.blocks, self.on_blocks(row)) for key, row in rows.items()}
        return np.array([verdicts[bits.tobytes()] for bits in self.bits])


@dataclass(frozen=True, eq=False)
class Reads:
    """Lowest energy first."""

    solutions: DecodedReads
    """Index it: going through all of them is slow on a large map."""
    energies: Floats
    """By dimod."""
    weights: Weights
    sampler: str
    """Its label."""
    remarks: tuple[str, ...]
    """The sampler's own."""
    cause: str
    """Why no read is valid, with the remedy. Empty if one is."""
    blank: bool = False
    """The solver found nothing, and the one entry, with only the seeds in regions, is no read of its own."""
    stopped: bool = False

    def __len__(self) -> int:
        return len(self.solutions)

    @property
    def valid(self) -> Bools:
        """For each read, as judged on the blocks."""
        return self.solutions.valid

    @cached_property
    def best_index(self) -> int:
        """The valid read with the best map, or else the read of lowest energy."""
        terms = self.solutions.terms
        worth = np.where(self.valid, sum(terms[name] for name in terms if name not in PENALTIES), np.inf)
        # Reads of one map differ by rounding, and the first of them is as good as any.
        return int(np.argmax(np.isclose(worth, worth.min(), rtol=1e-12, atol=0)))

    @property
    def best(self) -> Solution:
        return self.solutions[self.best_index]

    @property
    def best_objective(self) -> float | None:
        """Of the best valid read, if there is one."""
        return self.solutions.objective(self.best_index) if self.valid.any() else None

    def sampling(self, as_cases: bool) -> Sampling:
        """`as_cases` tells reads of discrete variables from reads of their one-hot form."""
        model, count = self.solutions.model, 0 if self.blank else len(self)
        bits, valid = self.solutions.bits[:count], self.valid[:count]
        states = model.layout.cases_from_bits(bits).astype(np.int32) if as_cases else bits
        labels = json.dumps(variable_labels(model) if as_cases else bit_labels(model), separators=(",", ":"))
        kept = KeptReads(
            labels.encode(), states, self.energies[:count], valid, not as_cases and model.form != "cqm"
        )
        return Sampling(self.sampler, model.variable_count, count, int(valid.sum()), self.weights, kept)


def map_energy(solution: Solution) -> float:
    """The energy without its penalties: what a valid map is judged by."""
    return sum(value for name, value in solution.energy.items() if name not in PENALTIES)


def decode(model: MapModel, reads: Bits, weights: Weights, settings: Settings) -> DecodedReads:
    """A `Solution` for each row of `reads`. Equal rows share one, and so are checked once."""
    return DecodedReads(model, reads, weights, settings)


def is_valid(blocks: Blocks, read: BlockMap) -> bool:
    """What the checker would say of the read on areas.

    Flow that crosses no border and leaves one unit in each block proves contiguity, and the seeds' supply.
    """
    labels, seeds, (tails, heads, amounts) = read.labels, list(read.seeds), read.flows.T
    if (labels < 0).any() or (labels[seeds] != np.arange(blocks.p)).any():
        return False
    kept = np.bincount(heads, amounts, blocks.n) - np.bincount(tails, amounts, blocks.n)
    if (labels[tails] != labels[heads]).any() or (np.delete(kept, seeds) != 1).any():
        return False
    return not blocks.misses(labels, ROUNDING).any()
