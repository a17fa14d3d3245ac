"""The wish that groups of areas, such as counties, are not split among regions."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from engine.common.arrays import Ints, frozen
from engine.common.notice import Notice
from engine.rules.base import Parts, ProblemLike, Rule, labels_from_column


@dataclass(frozen=True)
class KeepWhole(Rule):
    """Split as few groups as can be. Each region that a group touches after the first is one split.

    Args:
        column: Names each area's group, such as its county. An area with a blank is in no group.
        strength: From 0 to 1. At 1 the fewest splits come before heterogeneity and compactness.

    Example:
        >>> from regionflow import Problem, solve
        >>> rules = [KeepWhole("census_division")]
        >>> solution = solve(Problem("sample_data/us_states.gpkg", 4, ["income_2009"], rules=rules))
        >>> solution.energy["keep_whole"]
        0.0
    """

    name = "keep_whole"
    label = "Keep groups whole"

    column: str
    strength: float = 1.0

    groups: Ints = field(init=False, repr=False, compare=False)
    """In a `Problem`: each area's group, or −1."""
    group_names: tuple[str, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._check_strength()

    def __str__(self) -> str:
        return f"Keep each group of '{self.column}' whole"

    def on(self, problem: ProblemLike) -> Self:
        column = problem.areas.find_column(self.column)
        groups, names = labels_from_column(problem.areas, column, most=math.inf)
        notices = []
        if blanks := np.count_nonzero(groups < 0):
            text = f"Areas with a blank in '{column}', which are in no group: {blanks:,}."
            notices.append(Notice("check", text, tuple(problem.areas.rows[groups < 0].tolist())))
        if len(names) == np.count_nonzero(groups >= 0):
            text = f"No two areas have the same '{column}', so there is no group to keep whole."
            notices.append(Notice("check", text, option=self.name))
        return replace(self, column=column)._set(
            groups=frozen(groups), group_names=names, notices=tuple(notices)
        )

    def parts(self, problem: ProblemLike) -> Parts:
        # A split is worth about as much as moving a whole group.
        return Parts(groups=self.groups, typical=len(self.group_names) / problem.n, step=1.0)

    def cost(self, problem: ProblemLike, labels: Ints) -> float:
        return float(sum(len(regions) - 1 for regions in self.splits(labels).values()))

    def splits(self, labels: Ints) -> dict[str, tuple[int, ...]]:
        """The regions of each group that lies in several, by the group's name."""
        touched: dict[str, list[int]] = {}
        for group, region in sorted(set(zip(self.groups.tolist(), labels.tolist(), strict=True))):
            if group >= 0 and region >= 0:
                touched.setdefault(self.group_names[group], []).append(region)
        return {name: tuple(regions) for name, regions in touched.items() if len(regions) > 1}
