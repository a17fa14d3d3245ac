"""Step 5's plan: several starts, crosses between the best, a long anneal, and a few regions at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.hybrid.annealer import operators
from engine.hybrid.annealer.clock import Halted
from engine.hybrid.annealer.executor import Crew, Task
from engine.hybrid.annealer.groups import region_groups, reworked
from engine.hybrid.annealer.population import MOST_MEMBERS, Population
from engine.hybrid.annealer.v_cycle import Candidate, Terrain
from engine.hybrid.context import Standing
from engine.multilevel.contiguity import Indices

# The budget's shares for breeding, groups of regions and the long anneal; the rest goes to groups again.
# With many regions, a whole map that wins in one place loses in another, so groups gain more than breeding.
FEW_REGIONS, SHARES_FOR_FEW = 8, (0.75, 0.0, 0.13)
MANY_REGIONS, SHARES_FOR_MANY = 48, (0.17, 0.28, 0.42)
TASKS_PER_LINE = 60
"""A population has little left to gain after this many maps, so a larger budget breeds several."""
FEWEST_STARTS = 8
SHORTEST_TASK = 3e-3
"""In seconds. Below this, setting a task up takes longer than its annealing."""


class Search:
    def __init__(self, terrain: Terrain, crew: Crew, rng: np.random.Generator) -> None:
        self._terrain, self._crew, self._rng = terrain, crew, rng
        self._population = Population()
        n, budget = terrain.level.n, crew.budget
        # From a few hundred sweeps to a few thousand, but several tasks even on a small budget.
        self._task_seconds = max(min(max(budget / 300, 4e-5 * n), 2e-4 * n, budget / 14), SHORTEST_TASK)

    def improvements(self, starts: Sequence[Indices], warm: bool) -> Iterator[Indices]:
        """Maps that are each the best so far. If `warm`, all descend from `starts`."""
        best: Standing | None = None
        for found in self._candidates(starts, warm):
            if best is None or found.standing.beats(best):
                best = found.standing
                yield found.labels

    def _candidates(self, starts: Sequence[Indices], warm: bool) -> Iterator[Candidate]:
        terrain, crew, seconds = self._terrain, self._crew, self._task_seconds
        shares = [
            np.interp(terrain.p, (FEW_REGIONS, MANY_REGIONS), ends)
            for ends in zip(SHARES_FOR_FEW, SHARES_FOR_MANY, strict=True)
        ]
        after_breeding, after_groups, after_long = crew.budget * (1 - np.cumsum(shares))
        yield from self._admit([Task(operators.pilot, seconds / 8, (terrain, start)) for start in starts])
        yield from self._breed(operators.reheated if warm else operators.fresh, after_breeding)
        while crew.left - after_groups > seconds / 2:
            yield from self._rework(seconds)
        if (long := (crew.left - after_long) / crew.lanes) > 0:
            warmths, best = np.linspace(0.4, 0.8, crew.lanes).tolist(), self._population.best
            yield from self._admit(
                [Task(operators.reheated, long, (terrain, best, each)) for each in warmths]
            )
        while crew.left > 0:
            yield from self._rework(2 * seconds)

    def _breed(self, starter: operators.Starter, reserve: float) -> Iterator[Candidate]:
        """Breed separate lines and then their champions, until only `reserve` is left of the budget."""
        start = Task(starter, self._task_seconds, (self._terrain, self._population.best))
        spare = self._crew.left - reserve
        lines = max(int(spare / (TASKS_PER_LINE * self._task_seconds)), 1)
        # The champions' turn is shorter than a line's, since it needs no starts.
        each = spare / (lines + 0.7 * (lines > 1))
        champions = self._population
        for _ in range(lines):
            self._population, end = Population(), self._crew.left - each
            after_starts = max(self._crew.left - max(each / 4, FEWEST_STARTS * self._task_seconds), end)
            while width := self._width(after_starts):
                yield from self._admit([start] * width)
            while self._population.members and (width := self._width(end)):
                yield from self._admit([self._offspring() for _ in range(width)])
            for member in self._population.members[: 1 + MOST_MEMBERS // lines // 2]:
                champions.admit(member)
        self._population = champions
        while width := self._width(reserve):
            yield from self._admit([self._offspring() for _ in range(width)])

    def _width(self, reserve: float) -> int:
        """How many tasks to run next: the same number in each lane, so that no core waits."""
        lanes = self._crew.lanes
        return lanes * int(np.clip(round((self._crew.left - reserve) / (lanes * self._task_seconds)), 0, 4))

    def _admit(self, tasks: Sequence[Task[Candidate]]) -> Iterator[Candidate]:
        for found in self._crew.run(tasks):
            self._population.admit(found)
            yield found

    def _offspring(self) -> Task[Candidate]:
        parent, donor = self._population.couple(self._rng)
        if donor is not parent:
            return Task(operators.crossed, self._task_seconds, (self._terrain, parent, donor))
        if self._crew.rules.pairwise or self._rng.random() < 0.3:
            return Task(operators.reheated, self._task_seconds, (self._terrain, parent, 1.5))
        return Task(operators.split_and_merged, self._task_seconds, (self._terrain, parent))

    def _rework(self, seconds: float) -> Iterator[Candidate]:
        """One pass over the best map in groups of regions. They share no area, so all gains can be kept."""
        terrain, crew, best = self._terrain, self._crew, self._population.best
        # A region can move across the map only in a group with a far one. Under `pairwise` that seldom pays.
        groups = region_groups(terrain.level, best.labels, self._rng, far=0.0 if crew.rules.pairwise else 0.5)
        sizes = np.bincount(best.labels)
        groups.sort(key=lambda regions: -sizes[regions].sum())
        per_area = min(seconds, max(crew.left, seconds / 8)) / terrain.level.n
        tasks = [
            Task(reworked, max(per_area * sizes[regions].sum(), SHORTEST_TASK), (terrain, best, regions))
            for regions in groups or [np.arange(terrain.p)]
        ]
        try:
            for gain in crew.run(tasks):
                best = best if gain is None else gain.applied(best)
        except Halted:
            yield best
            raise
        self._population.members[0] = best
        yield best
