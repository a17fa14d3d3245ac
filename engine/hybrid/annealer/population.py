"""A population that evolves by crowding: a child competes with its own parent, so that lines stay apart."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from engine.core.level import Indices, Level
from engine.hybrid.annealer import operators
from engine.hybrid.annealer.executor import Executor, Task
from engine.hybrid.annealer.groups import refine_one_group
from engine.hybrid.annealer.v_cycle import Candidate, SearchSpace

LEAST_DIFFERENCE = 0.05
"""Between two members, at first. It falls to 0 as the time runs out."""
LAST_RESTART = 0.3
"""With less than this share of the time left, a new map could not catch up."""
SAMPLED_AREAS = 2000


class Population:
    """Maps that are improved side by side. The worst drop out one by one as the time passes."""

    def __init__(
        self, space: SearchSpace, executor: Executor, rng: np.random.Generator, members: Iterable[Candidate]
    ) -> None:
        self._space, self._executor, self._rng = space, executor, rng
        self._lines: dict[int, Candidate] = {}
        """Each line of descent's present member."""
        self._new_lines = count()
        self._pending: deque[tuple[int, Candidate | None]] = deque()
        """The line and the parent of each running task. A restart has no parent."""
        self._siblings: list[tuple[int, Candidate]] = []
        """Children that were made at the same time as a better one, and may hold gains that it lacks."""
        self._share_left = 1.0
        for member in members:
            self._admit(next(self._new_lines), member)

    @property
    def members(self) -> list[Candidate]:
        """Best first."""
        return [self._lines[line] for line in self._ranked()]

    def evolve(
        self,
        sizes: tuple[float, float],
        reserve: float,
        unit: float,
        restart: Callable[[Candidate], Task[Candidate]],
    ) -> Iterator[Candidate]:
        """Each new member, until only `reserve` is left of the budget.

        Args:
            sizes: How many members there are at first, and at the end.
            reserve: In seconds of one core.
            unit: The seconds of a short anneal.
            restart: Gives the task that fills a vacancy, from the best member.
        """
        for found in self._executor.run(self._tasks(sizes, reserve, unit, restart)):
            line, parent = self._pending.popleft()
            if parent is None or self._succeeds(line, parent, found):
                self._admit(line, found)
                yield found

    def _tasks(
        self,
        sizes: tuple[float, float],
        reserve: float,
        unit: float,
        restart: Callable[[Candidate], Task[Candidate]],
    ) -> Iterator[Task[Candidate]]:
        executor, span, line = self._executor, self._executor.left - reserve, -1
        while span > 0 and executor.unplanned > reserve:
            self._share_left = (executor.left - reserve) / span
            room, ranked = round(np.interp(self._share_left, (0, 1), sizes[::-1])), self._ranked()
            self._lines = {kept: self._lines[kept] for kept in ranked[:room]}
            self._siblings = [sibling for sibling in self._siblings if sibling[0] in self._lines]
            starting = sum(parent is None for _, parent in self._pending)
            if self._siblings:
                own, sibling = self._siblings.pop()
                self._pending.append((own, self._lines[own]))
                yield Task(operators.transcribe, 0.0, (self._space, self._lines[own], sibling))
            elif len(self._lines) + starting < room and self._share_left > LAST_RESTART:
                self._pending.append((next(self._new_lines), None))
                yield restart(self._lines[ranked[0]])
            else:
                line = min((later for later in self._lines if later > line), default=min(self._lines))
                others = [member for other, member in self._lines.items() if other != line]
                donor = others[self._rng.integers(len(others))] if others else None
                self._pending.append((line, self._lines[line]))
                yield offspring(self._space, self._lines[line], donor, unit, self._rng)

    def _succeeds(self, line: int, parent: Candidate, child: Candidate) -> bool:
        """Whether the child takes its line on. Another may have done so while it was being made."""
        if not child.score.beats(parent.score):
            return False
        if line not in self._lines:
            return child.score.beats(self.members[0].score)
        present = self._lines[line]
        better = child.score.beats(present.score)
        if present is not parent and (better or present.score.beats(child.score)):
            self._siblings.append((line, present if better else child))
        return better

    def _admit(self, line: int, found: Candidate) -> None:
        """Of two near copies, only the better stays."""
        self._lines.pop(line, None)
        least = LEAST_DIFFERENCE * self._share_left
        near = [key for key, member in self._lines.items() if difference(member.labels, found.labels) < least]
        if all(found.score < self._lines[key].score for key in near):
            self._lines = {key: member for key, member in self._lines.items() if key not in near}
            self._lines[line] = found

    def _ranked(self) -> list[int]:
        return sorted(self._lines, key=lambda line: self._lines[line].score)


def difference(first: Indices, second: Indices) -> float:
    """Roughly the share of the areas that lie in another region, however the regions are numbered."""
    step = 1 + len(first) // SAMPLED_AREAS
    first, second = first[::step], second[::step]
    p = int(max(first.max(), second.max())) + 1
    cells, counts = np.unique(first.astype(np.int64) * p + second, return_counts=True)
    agreed = np.zeros((2, p), np.int64)
    np.maximum.at(agreed[0], cells // p, counts)
    np.maximum.at(agreed[1], cells % p, counts)
    return float(1 - agreed.sum(axis=1).min() / len(first))


class Variation(NamedTuple):
    """An operator, its time in units of a short anneal, and how often it is chosen."""

    operator: Callable[..., Candidate]
    length: float
    for_variance: float
    for_pairwise: float
    for_bounds: float


# Under `variance` most is gained by changing which regions there are. Regions of like size, as bounds and
# `pairwise` make them, must all give way to each other, which takes longer anneals.
MUTATIONS = (
    Variation(operators.reheat, 1, 2, 2, 2),
    Variation(operators.reheat, 4, 0.15, 0.4, 0.5),
    Variation(operators.recycle, 3, 0.2, 0.4, 1),
    Variation(operators.extend, 1.5, 2, 2, 0.5),
    Variation(operators.relocate, 1.5, 3, 0.7, 0.5),
    Variation(operators.recombine, 3, 0, 0, 2.5),
    Variation(refine_one_group, 3, 0.4, 0.7, 2),
)
CROSSOVERS = (
    Variation(operators.transcribe, 0, 1, 1, 1),
    Variation(operators.graft, 1.5, 3, 2.5, 2),
    Variation(operators.overlay, 3, 0.4, 0.8, 1),
)


def offspring(
    space: SearchSpace, parent: Candidate, donor: Candidate | None, unit: float, rng: np.random.Generator
) -> Task[Candidate]:
    """The task of a random mutation or, if there is a donor, perhaps of a crossover."""
    options = MUTATIONS if donor is None else MUTATIONS + CROSSOVERS
    chances = np.array([_chance(option, space.level) for option in options])
    index = rng.choice(len(options), p=chances / chances.sum())
    parents = (parent,) if index < len(MUTATIONS) else (parent, donor)
    return Task(options[index].operator, options[index].length * unit, (space, *parents))


def _chance(option: Variation, level: Level) -> float:
    if option.operator is operators.recombine and not operators.suits_recombination(level):
        return 0.0
    if level.bound_count or level.has_groups:
        return option.for_bounds
    return option.for_pairwise if level.over_pairs else option.for_variance
