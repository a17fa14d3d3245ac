"""The wish that little changes from an existing plan."""

from dataclasses import dataclass, field, replace
from itertools import count
from typing import Self

import numpy as np

from engine.bounds import AREA_COUNT, amounts_of
from engine.common.arrays import Bools, Floats, Ints, frozen
from engine.common.notice import Notice
from engine.errors import InputError
from engine.rules.base import Parts, ProblemLike, Rule, labels_from_column


@dataclass(frozen=True)
class StayClose(Rule):
    """Move as little as can be out of the regions of an existing plan.

    The regions keep the plan's order and names. If p is larger than the plan's number of regions, new ones
    are added. If it is smaller, those with the least amount are closed, unless they hold a seed or a centre.

    Args:
        plan: The column that names each area's present region. An area with a blank may go anywhere.
        amount: What is counted as moved: a column, such as people, or "areas".
        strength: From 0 to 1. At 1 the least change comes before heterogeneity and compactness.

    Example:
        >>> from regionflow import Problem, solve
        >>> rules = [StayClose("census_division")]
        >>> solution = solve(Problem("sample_data/us_states.gpkg", 9, ["income_2009"], rules=rules))
        >>> solution.energy["stay_close"], solution.problem.region_names[0]
        (0.0, 'East North Central')
    """

    name = "stay_close"
    label = "Stay close to a plan"

    plan: str
    amount: str = AREA_COUNT
    strength: float = 1.0

    plan_labels: Ints = field(init=False, repr=False, compare=False)
    """In a `Problem`: each area's region in the plan, or −1."""
    plan_names: tuple[str, ...] = field(init=False, repr=False, compare=False)
    successors: Ints = field(init=False, repr=False, compare=False)
    """For each of the plan's regions, the region that carries it on, or −1 if it is closed."""
    amounts: Floats = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._set(amount=self.amount or AREA_COUNT)._check_strength()

    def __str__(self) -> str:
        return f"Stay close to the plan '{self.plan}'"

    def on(self, problem: ProblemLike) -> Self:
        if problem.is_max_p:
            raise InputError(
                f"Max-p merges and splits regions, so it cannot take the rule “{self}”. Give p as a number, "
                "or remove the rule.",
                option=self.name,
            )
        areas = problem.areas
        labels, names = labels_from_column(areas, self.plan)
        amounts, notices = amounts_of(areas, self.amount)
        if amounts.min() < 0 or not amounts.any():
            raise InputError(
                f"'{self.amount}' cannot count what moves, since it has negative values or is 0 throughout. "
                "Choose a count, such as people.",
                option="moved",
            )
        successors = _successors(problem, labels, names, amounts)
        if closed := [name for name, region in zip(names, successors, strict=True) if region < 0]:
            text = f"These regions of the plan are closed, and all their areas move: {', '.join(closed)}."
            notices = (*notices, Notice("check", text))
        amount = self.amount if self.amount == AREA_COUNT else areas.find_column(self.amount)
        return replace(self, plan=areas.find_column(self.plan), amount=amount)._set(
            plan_labels=frozen(labels),
            plan_names=names,
            successors=frozen(successors),
            amounts=frozen(amounts, float),
            notices=notices,
        )

    @property
    def homes(self) -> Ints:
        """The region in which each area has not moved. It is −1 for a blank, and in a closed region."""
        return np.append(self.successors, -1)[self.plan_labels]

    def region_names(self, p: int) -> tuple[str, ...]:
        """The plan's names. A new region takes the next number that is not among them."""
        kept = dict(zip(self.successors.tolist(), self.plan_names, strict=True))
        numbers = (str(k) for k in count(len(self.plan_names) + 1) if str(k) not in self.plan_names)
        prefix = "" if all(name.isdecimal() for name in self.plan_names) else "Region "
        return tuple(kept.get(region) or prefix + next(numbers) for region in range(p))

    def moved(self, labels: Ints) -> Bools:
        """Which areas are no longer in their region of the plan."""
        return (self.plan_labels >= 0) & (labels >= 0) & (labels != self.homes)

    def parts(self, problem: ProblemLike) -> Parts:
        prices, step = self._prices()
        away = (self.plan_labels >= 0)[:, None] & (self.homes[:, None] != np.arange(problem.p))
        return Parts(prices[:, None] * away, start=self.homes, typical=float(prices.mean()), step=step)

    def cost(self, problem: ProblemLike, labels: Ints) -> float:
        return float(self._prices()[0][self.moved(labels)].sum())

    def _prices(self) -> tuple[Floats, float]:
        """What it costs to move each area, and the least difference between two costs.

        An area with an amount of 0 costs a little too, so that it does not move for nothing.
        """
        step = 1e-6 * float(self.amounts.mean())
        for scale in (1, 10, 100, 1000):
            whole = np.round(self.amounts * scale)
            if 0 < whole.max() < 2**53 and np.allclose(whole, self.amounts * scale, rtol=1e-12, atol=0):
                step = max(step, float(np.gcd.reduce(whole.astype(np.int64))) / scale)
                break
        step /= 1 + np.count_nonzero(self.amounts == 0)
        return np.maximum(self.amounts, step), step


def _successors(problem: ProblemLike, labels: Ints, names: tuple[str, ...], amounts: Floats) -> Ints:
    """A centre carries on the region of its name or else, as a seed does, the one that it is in."""
    successors, seeds = np.full(len(names), -1), problem.seed_areas
    by_name = {name.casefold(): index for index, name in enumerate(names)}
    claims = [(region, by_name.get(name.casefold(), -1)) for region, name in enumerate(problem.centre_names)]
    for region, old in [*claims, *enumerate(labels[list(seeds)].tolist())]:
        if old >= 0 and successors[old] < 0 and region not in successors:
            successors[old] = region
    # A seed in a blank area, or beside another, takes a region that is left only if there is no other room.
    spare = [k for k in range(len(seeds)) if k not in successors and k >= len(problem.centre_names)]
    free, left = list(range(len(seeds), problem.p)), np.flatnonzero(successors < 0)
    sizes = np.bincount(labels + 1, amounts, len(names) + 1)[1:]
    kept = np.sort(left[np.argsort(-sizes[left], kind="stable")][: len(free) + len(spare)]).tolist()
    # A region keeps its own number where that is free, so that a seed does not shift all the others.
    for old in [old for old in kept if old in free] if len(names) <= problem.p else []:
        successors[old] = old
        free.remove(old)
        kept.remove(old)
    successors[kept] = (free + spare)[: len(kept)]
    return successors
