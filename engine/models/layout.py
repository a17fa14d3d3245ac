"""What each bit of a model stands for.

A bit is a binary variable of a QUBO, or one case of a DQM's variable. Both forms share this one table.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.common.arrays import Ints
from engine.models.algebra import Bits, Linear, scatter

KIND_NAMES = {
    "region": "Which region an area is in",
    "edge": "Whether two neighbours share a region",
    "group": "Whether a region touches the group that an area is in",
    "flow": "How much flows to a neighbour",
    "parent": "An area's region, and the neighbour that feeds it",
    "tree": "The neighbour that is an area's parent, or the area itself if it is a root",
}


def _not_applicable() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class BitGroup:
    """The bits of one kind. Each field has an entry for each bit, or is empty where it does not apply."""

    owner: Ints
    """The area, edge or arc that the bit belongs to, in rising order. In a DQM each owner is a variable."""
    area: Ints
    neighbour: Ints = field(default_factory=_not_applicable)
    region: Ints = field(default_factory=_not_applicable)
    """p stands for "cut"."""
    amount: Ints = field(default_factory=_not_applicable)

    def __len__(self) -> int:
        return len(self.owner)


class Layout:
    def __init__(self, **groups: BitGroup) -> None:
        self.groups = groups
        ends = np.cumsum([len(group) for group in groups.values()]).tolist()
        self.spans = {
            kind: slice(end - len(groups[kind]), end) for kind, end in zip(groups, ends, strict=True)
        }
        self.bit_count: int = ends[-1]

    def linear(self, kind: str, rows: Ints, count: int, coefficients: ArrayLike = 1.0) -> Linear:
        """`count` expressions, where the b-th bit of this kind adds its coefficient to row `rows[b]`."""
        columns = np.arange(self.spans[kind].start, self.spans[kind].stop)
        return Linear(scatter(coefficients, rows, columns, (count, self.bit_count)), np.zeros(count))

    @cached_property
    def variable_of(self) -> Ints:
        """For each bit, the discrete variable that it is a case of."""
        firsts = [np.diff(group.owner, prepend=-1) != 0 for group in self.groups.values()]
        return np.cumsum(np.concatenate(firsts)) - 1

    @cached_property
    def case_starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.variable_of, prepend=-1))

    def cases_taken(self) -> Linear:
        """For each discrete variable, how many of its cases are set."""
        shape = len(self.case_starts), self.bit_count
        return Linear(scatter(1.0, self.variable_of, np.arange(self.bit_count), shape), np.zeros(shape[0]))

    def bits_from_cases(self, cases: Ints) -> Bits:
        bits = np.zeros((len(cases), self.bit_count), dtype=np.int8)
        np.put_along_axis(bits, self.case_starts + cases, 1, axis=1)
        return bits

    def cases_from_bits(self, bits: Bits) -> Ints:
        """For reads that set exactly one case of each variable."""
        return np.nonzero(bits)[1].reshape(len(bits), len(self.case_starts)) - self.case_starts
