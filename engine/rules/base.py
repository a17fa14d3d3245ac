"""What every rule provides, and how the strengths of wishes become weights in the energy."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np
import pandas as pd

from engine.areas import Areas, table_view
from engine.common.arrays import Floats, Ints
from engine.common.notice import Notice
from engine.errors import InputError

MOST_GIVEN_REGIONS = 2000


class ProblemLike(Protocol):
    """What a rule may read of its `Problem`."""

    @property
    def areas(self) -> Areas: ...
    @property
    def n(self) -> int: ...
    @property
    def p(self) -> int: ...
    @property
    def is_max_p(self) -> bool: ...
    @property
    def seed_areas(self) -> tuple[int, ...]: ...
    @property
    def centre_names(self) -> tuple[str, ...]: ...


class Limits(NamedTuple):
    """Each region's total of an amount must lie from its `lowest` to its `highest`, which may be infinite."""

    amounts: Floats
    """For each area."""
    lowest: Floats
    """For each region."""
    highest: Floats
    unit: float = 0.0
    """A miss of this much weighs as one typical area. With 0, it is the mean amount."""


class Pair(NamedTuple):
    """Two areas that must share a region, or must not."""

    first: int
    second: int
    together: bool

    def as_limits(self, n: int, p: int) -> Limits:
        """The same demand on totals, in which form every search can take it."""
        amounts = np.zeros(n)
        amounts[[self.first, self.second]] = 1, -1 if self.together else 1
        low, high = (-0.5, 0.5) if self.together else (-np.inf, 1.5)
        return Limits(amounts, np.full(p, low), np.full(p, high))


class Parts(NamedTuple):
    """What a rule adds to the instance that the solvers work on. Costs are in the rule's own unit."""

    costs: Floats | None = None
    """Areas × regions: what each area costs in each region. None is below 0."""
    groups: Ints | None = None
    """Each area's group, or −1. A group costs 1 for each region that it touches after the first."""
    limits: Sequence[Limits] = ()
    pairs: Sequence[Pair] = ()
    start: Ints | None = None
    """A map for the search to start from, with −1 for an area that has no region."""
    typical: float = 1.0
    """The cost that is comparable to moving one area."""
    step: float = 1e-6
    """The least difference between two costs that matters."""


class Rule(ABC):
    """A wish or a demand on a map, besides its bounds. `str(rule)` says it in words.

    The solvers see only its `parts`. The checker sees only `cost` and `violations`, which must not use them.
    """

    name: ClassVar[str]
    """Its key in `Solution.energy`."""
    label: ClassVar[str] = ""
    strength: float = 1.0
    """Of a wish, from 0 to 1. At 1 it comes before heterogeneity, compactness and all later rules."""
    notices: tuple[Notice, ...] = ()

    def on(self, problem: ProblemLike) -> Self:
        """The rule with its columns and areas looked up. Raises `InputError` if it does not fit."""
        return self

    @abstractmethod
    def parts(self, problem: ProblemLike) -> Parts:
        """How it enters an instance."""

    def cost(self, problem: ProblemLike, labels: Ints) -> float | None:
        """What this map costs in the rule's own unit, or None if the rule is a demand and no wish."""
        return None

    def violations(self, problem: ProblemLike, labels: Ints) -> Iterable[str]:
        """A sentence for each way in which this map breaks it."""
        return ()

    def _set(self, **fields: object) -> Self:
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        return self

    def _check_strength(self) -> None:
        if not isinstance(self.strength, Real) or not 0 <= self.strength <= 1:
            raise InputError(
                f"The strength of “{self}” is {self.strength}. Choose a value from 0 to 1.", option=self.name
            )
        self._set(strength=float(self.strength))


def rule_weights(rules: Sequence[Rule], parts: Sequence[Parts], per_area: float, most: float) -> list[float]:
    """What one unit of each rule's cost adds to the energy.

    Args:
        rules: In the order given.
        parts: Of each rule.
        per_area: What a typical area adds to its region, by heterogeneity and borders.
        most: What no map's heterogeneity and borders exceed.
    """
    weights = [0.0] * len(rules)
    # The weaker rules come first, since a rule at full strength must outweigh all that follows it.
    for index in sorted(range(len(rules)), key=lambda index: (rules[index].strength == 1, -index)):
        strength, (costs, groups, *_, typical, step) = rules[index].strength, parts[index]
        if costs is None and groups is None:
            continue
        odds = math.inf if strength == 1 else strength / (1 - strength)
        weights[index] = min(odds**2 / 4 * per_area / typical, 2 * most / step)
        if costs is not None:
            most += weights[index] * float(np.ptp(costs, axis=1).sum())
        if groups is not None:
            most += weights[index] * np.count_nonzero(groups >= 0)
    return weights


def labels_from_column(
    areas: Areas, column: str, most: float = MOST_GIVEN_REGIONS
) -> tuple[Ints, tuple[str, ...]]:
    """Read regions, or groups, from a column.

    Args:
        areas: The map.
        column: The column that names each area's region.
        most: How many different values it may hold.

    Returns:
        Each area's region (−1 where the column is empty), and the regions' names.

    Raises:
        InputError: The column is absent, empty, or has too many different values.
    """
    column = areas.find_column(column)
    texts = [_label_text(value) for value in table_view(areas)[column].iloc[areas.rows]]
    names = sorted(set(texts) - {""}, key=natural_order)
    if not 1 <= len(names) <= most:
        raise InputError(
            f"The column '{column}' holds {len(names):,} different values. "
            "Choose one that names each area's region."
        )
    region_of = {name: region for region, name in enumerate(names)}
    return np.array([region_of.get(text, -1) for text in texts]), tuple(names)


def _label_text(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def natural_order(text: str) -> list[str | int]:
    """So that 2 comes before 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]{1,18})", text))]
