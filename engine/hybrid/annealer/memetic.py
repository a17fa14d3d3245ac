"""The memetic search: restarts, crossover and mutation, a long anneal, and refinement in groups."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.hybrid.annealer import operators
from engine.hybrid.annealer.clock import SearchStopped
from engine.hybrid.annealer.executor import Executor, Task
from engine.hybrid.annealer.groups import refine_group, region_groups
from engine.hybrid.annealer.population import MOST_MEMBERS, Population
from engine.hybrid.annealer.v_cycle import Candidate, Instance
from engine.hybrid.context import MapScore
from engine.multilevel import Indices

# The budget's shares for evolution, groups of regions and the long anneal; the rest goes to groups again.
# With many regions, a whole map that wins in one place loses in another, so groups gain the most.
FEW_REGIONS, SHARES_FOR_FEW = 8, (0.75, 0.0, 0.13)
MANY_REGIONS, SHARES_FOR_MANY = 48, (0.17, 0.28, 0.42)
TASKS_PER_POPULATION = 60
"""A population has little left to gain after this many maps, so a larger budget evolves several."""
FEWEST_STARTS = 8
SHORTEST_TASK = 3e-3
"""In seconds. Below this, setting a task up takes longer than its annealing."""


class MemeticSearch:
    """Spends an executor's budget on a population of maps, each of which is annealed."""

    def __init__(self, instance: Instance, executor: Executor, rng: np.random.Generator) -> None:
        self._instance, self._executor, self._rng = instance, executor, rng
        self._population = Population()
        n, budget = instance.level.n, executor.budget
        # From a few hundred sweeps to a few thousand, but several tasks even on a small budget.
        self._task_seconds = max(min(max(budget / 300, 4e-5 * n), 2e-4 * n, budget / 14), SHORTEST_TASK)

    def improvements(self, starts: Sequence[Indices], warm: bool) -> Iterator[Indices]:
        """Maps that are each the best so far. If `warm`, all descend from `starts`."""
        best: MapScore | None = None
        for found in self._candidates(starts, warm):
            if best is None or found.score.beats(best):
                best = found.score
                yield found.labels

    def _candidates(self, starts: Sequence[Indices], warm: bool) -> Iterator[Candidate]:
        instance, executor, seconds = self._instance, self._executor, self._task_seconds
        shares = [
            np.interp(instance.p, (FEW_REGIONS, MANY_REGIONS), ends)
            for ends in zip(SHARES_FOR_FEW, SHARES_FOR_MANY, strict=True)
        ]
        after_evolution, after_groups, after_long = executor.budget * (1 - np.cumsum(shares))
        yield from self._admit([Task(operators.quench, seconds / 8, (instance, start)) for start in starts])
        yield from self._evolve(operators.reheat_mutation if warm else operators.restart, after_evolution)
        while executor.left - after_groups > seconds / 2:
            yield from self._refine_groups(seconds)
        if (long := (executor.left - after_long) / executor.workers) > 0:
            factors, best = np.linspace(0.4, 0.8, executor.workers).tolist(), self._population.best
            yield from self._admit(
                [Task(operators.reheat_mutation, long, (instance, best, each)) for each in factors]
            )
        while executor.left > 0:
            yield from self._refine_groups(2 * seconds)

    def _evolve(self, starter: operators.Starter, reserve: float) -> Iterator[Candidate]:
        """Evolve separate populations and then their elite, until only `reserve` is left of the budget."""
        start = Task(starter, self._task_seconds, (self._instance, self._population.best))
        spare = self._executor.left - reserve
        populations = max(int(spare / (TASKS_PER_POPULATION * self._task_seconds)), 1)
        # The elite needs no starts, and so gets a smaller share than the other populations.
        each = spare / (populations + 0.7 * (populations > 1))
        elite = self._population
        for _ in range(populations):
            self._population, end = Population(), self._executor.left - each
            after_starts = max(self._executor.left - max(each / 4, FEWEST_STARTS * self._task_seconds), end)
            while width := self._width(after_starts):
                yield from self._admit([start] * width)
            while self._population.members and (width := self._width(end)):
                yield from self._admit([self._offspring() for _ in range(width)])
            for member in self._population.members[: 1 + MOST_MEMBERS // populations // 2]:
                elite.admit(member)
        self._population = elite
        while width := self._width(reserve):
            yield from self._admit([self._offspring() for _ in range(width)])

    def _width(self, reserve: float) -> int:
        """How many tasks to run next: the same number for each worker, so that no core waits."""
        workers = self._executor.workers
        return workers * int(
            np.clip(round((self._executor.left - reserve) / (workers * self._task_seconds)), 0, 4)
        )

    def _admit(self, tasks: Sequence[Task[Candidate]]) -> Iterator[Candidate]:
        for found in self._executor.run(tasks):
            self._population.admit(found)
            yield found

    def _offspring(self) -> Task[Candidate]:
        """A crossover of two members, or a mutation if the same one is drawn twice."""
        parent, donor = self._population.select_parents(self._rng)
        if donor is not parent:
            return Task(operators.crossover, self._task_seconds, (self._instance, parent, donor))
        if self._executor.costs.over_pairs or self._rng.random() < 0.3:
            return Task(operators.reheat_mutation, self._task_seconds, (self._instance, parent, 1.5))
        return Task(operators.split_merge_mutation, self._task_seconds, (self._instance, parent))

    def _refine_groups(self, seconds: float) -> Iterator[Candidate]:
        """One pass over the best map in groups of regions. They share no area, so all gains can be kept."""
        instance, executor, best = self._instance, self._executor, self._population.best
        # A region can move across the map only in a group with a far one. Under `pairwise` that seldom pays.
        groups = region_groups(
            instance.level, best.labels, self._rng, far=0.0 if executor.costs.over_pairs else 0.5
        )
        sizes = np.bincount(best.labels)
        groups.sort(key=lambda regions: -sizes[regions].sum())
        per_area = min(seconds, max(executor.left, seconds / 8)) / instance.level.n
        tasks = [
            Task(refine_group, max(per_area * sizes[regions].sum(), SHORTEST_TASK), (instance, best, regions))
            for regions in groups or [np.arange(instance.p)]
        ]
        try:
            for improvement in executor.run(tasks):
                best = best if improvement is None else improvement.applied(best)
        except SearchStopped:
            yield best
            raise
        self._population.members[0] = best
        yield best
