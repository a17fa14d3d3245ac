"""The demands that two areas share a region, or do not."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from engine.common.arrays import Ints
from engine.errors import InputError
from engine.rules.base import Pair, Parts, ProblemLike, Rule


@dataclass(frozen=True)
class PairRule(Rule):
    """A demand on two areas. In a `Problem`, `first` and `second` are their ids."""

    together: ClassVar[bool]

    first: str
    second: str

    positions: tuple[int, int] = field(init=False, repr=False, compare=False)
    """In a `Problem`: where the two stand among the areas."""
    names: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._set(first=str(self.first), second=str(self.second))

    def __str__(self) -> str:
        first, second = self.names or (self.first, self.second)
        return f"Keep {first} and {second} {self.name}"

    def on(self, problem: ProblemLike) -> Self:
        areas = problem.areas
        first, second = areas.find_area(self.first), areas.find_area(self.second)
        if first == second:
            raise InputError(f"“{self}” names {areas.names[first]} twice. Give two areas.", option=self.name)
        found = replace(self, first=areas.ids[first], second=areas.ids[second])
        return found._set(positions=(first, second), names=(areas.names[first], areas.names[second]))

    def parts(self, problem: ProblemLike) -> Parts:
        return Parts(pairs=[Pair(*self.positions, self.together)])

    def violations(self, problem: ProblemLike, labels: Ints) -> Iterator[str]:
        first, second = labels[list(self.positions)].tolist()
        if min(first, second) >= 0 and (first == second) != self.together:
            where = (
                "in two regions, and must be together"
                if self.together
                else "in one region, and must be apart"
            )
            yield f"{self.names[0]} and {self.names[1]} are {where}."


class Together(PairRule):
    """Two areas must lie in one region. A map that parts them is not valid.

    Args:
        first: An area's id or name.
        second: Another's.

    Example:
        >>> print(Together("Sonora", "Jalisco"))
        Keep Sonora and Jalisco together
    """

    name, label, together = "together", "Keep two areas together", True


class Apart(PairRule):
    """Two areas must lie in different regions. A map that joins them is not valid.

    Args:
        first: An area's id or name.
        second: Another's.

    Example:
        >>> print(Apart("Sonora", "Sinaloa"))
        Keep Sonora and Sinaloa apart
    """

    name, label, together = "apart", "Keep two areas apart", False
