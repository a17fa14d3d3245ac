"""What every model of a whole map provides, whatever its form."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from engine.common.arrays import Floats, Ints
from engine.core.blocks import Blocks
from engine.models.algebra import Bits
from engine.models.layout import Layout
from engine.models.size import Size
from engine.models.weights import Weights
from engine.problem import Problem


class BlockMap(NamedTuple):
    """What one read says. The fields are those of `Solution`, for blocks in place of areas."""

    labels: Ints
    seeds: tuple[int, ...]
    flows: Ints
    overlaps: Mapping[int, tuple[int, ...]]


class MapModel(ABC):
    """A model of `blocks`. In the models' formulas, an "area" is a block where areas are merged."""

    name: ClassVar[str]
    penalty_names: ClassVar[tuple[str, ...]] = ()

    def __init__(self, blocks: Blocks, form: str) -> None:
        self.blocks = blocks
        self.form = form
        """ "qubo", "dqm", "cqm" or "nonlinear"."""

    @property
    def problem(self) -> Problem:
        """The problem on the user's areas. Only the way back from a read needs it."""
        return self.blocks.problem

    @property
    def title(self) -> str:
        """For a message: "flow QUBO"."""
        return f"{self.name} {self.form.upper()}"

    @property
    @abstractmethod
    def size(self) -> Size:
        """Counted without building anything."""

    @property
    @abstractmethod
    def layout(self) -> Layout: ...

    @property
    def is_discrete(self) -> bool:
        """Whether a variable takes one of several cases, each of which has a bit in `layout`."""
        return self.form in ("dqm", "nonlinear")

    @property
    def variable_count(self) -> int:
        return len(self.layout.case_starts) if self.is_discrete else self.layout.bit_count

    @abstractmethod
    def to_ocean(self, weights: Weights) -> Any:
        """The model as Ocean's own object."""

    @abstractmethod
    def block_map(self, bits: Bits) -> BlockMap:
        """One read, exactly as it came."""

    @abstractmethod
    def energy_by_term(self, reads: Bits, weights: Weights) -> dict[str, Floats]:
        """For each row of `reads`. The terms add up to Ocean's energy."""

    def checking_seconds(self, reads: int) -> float:
        """Roughly what it takes to judge this many reads, and to check one on the areas."""
        return reads * (3e-4 + 4e-9 * self.size.couplings) + 2e-5 * self.problem.n
