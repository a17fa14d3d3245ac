"""The memetic search: populations that evolve, a long anneal, and refinement in groups of regions."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from engine.core.level import Indices, MapScore
from engine.hybrid.annealer import operators, splits
from engine.hybrid.annealer.cooling import SearchStopped
from engine.hybrid.annealer.executor import Executor, Task
from engine.hybrid.annealer.groups import Improvement, improved, refine_group, region_groups
from engine.hybrid.annealer.population import Population
from engine.hybrid.annealer.v_cycle import Candidate, SearchSpace

# Each pair below is the two ends of a range, across which the budget's shares change gradually.
FEW_TO_MANY_REGIONS, AMPLE_TO_SHORT_BUDGET = (16, 48), (70, 20)
"""With many regions, or a budget of few units, one map in groups gains more than a population does."""
SMALL_TO_LARGE_REGIONS = (15, 300)
"""In areas. A group of small regions is soon solved, so they need a long anneal only on a short budget."""
LEAST_EVOLUTION_SHARE, MOST_LONG_SHARE, CLOSING_SHARE = 0.15, 0.42, 0.13
SPLITS_SHARE = 0.35
"""For each of the two stages that seek the fewest splits."""
RECLUSTER_UNITS = 20
UNIT_SECONDS_PER_AREA = 1e-5
"""For a short anneal, of about a hundred sweeps. The operators' times are multiples of it."""
SETUP_SECONDS = 1.5e-3
"""What a task takes besides its annealing."""
FEWEST_TASKS = 40
RESTART_UNITS, GROUP_UNITS = 3, 4
TASKS_PER_POPULATION = 1500
"""A population has little left to gain after this many, so a larger budget evolves several."""
MEMBERS_PER_ROOT_TASK = 0.4
RESTARTS_PER_MEMBER = 1.5
PATIENCE, CONFIRMATIONS = 0.33, 5
"""The search has converged once its best map has stood for this share of the budget, and has been found
again so many times."""


class MemeticSearch:
    """Spends an executor's budget on populations of maps, each of which is annealed."""

    def __init__(self, space: SearchSpace, executor: Executor, rng: np.random.Generator) -> None:
        self._space, self._executor, self._rng = space, executor, rng
        unit = min(UNIT_SECONDS_PER_AREA * space.level.n, executor.budget / FEWEST_TASKS)
        self._unit = max(unit, SETUP_SECONDS)
        self._members: list[Candidate] = []
        """The best maps so far, best first."""

    def improvements(self, starts: Sequence[Indices], warm: bool) -> Iterator[Indices]:
        """Maps that are each the best so far. If `warm`, all descend from `starts`.

        Without a time limit, it ends early once the search has converged.
        """
        executor, best = self._executor, MapScore(math.inf, math.inf)
        left_then, confirmations = executor.left, 0
        for found in self._candidates(starts, warm):
            if math.isinf(best.energy) or found.score.beats(best):
                best, left_then, confirmations = found.score, executor.left, 0
                yield found.labels
            elif not (executor.timed or best.violation):
                confirmations += not best.beats(found.score)
                if confirmations >= CONFIRMATIONS and left_then - executor.left > PATIENCE * executor.budget:
                    return

    def _candidates(self, starts: Sequence[Indices], warm: bool) -> Iterator[Candidate]:
        space, executor = self._space, self._executor
        yield from self._admit([Task(operators.quench, self._unit / 2, (space, each)) for each in starts])
        budget = executor.budget
        if self._members and splits.splits_lead(space.level, self._members[0]):
            yield from self._seek_splits(warm)
            budget *= 1 - 2 * SPLITS_SHARE
        after_evolution, after_groups, after_long = self._reserves(budget)
        yield from self._evolve(operators.warm_restart if warm else operators.restart, after_evolution)
        while executor.left - after_groups > GROUP_UNITS * self._unit / 2:
            yield from self._refine_groups(GROUP_UNITS * self._unit)
        if (long := (executor.left - after_long) / executor.workers) > GROUP_UNITS * self._unit / 2:
            yield from self._anneal_long(long)
        while executor.left > self._unit / 2:
            yield from self._refine_groups(2 * GROUP_UNITS * self._unit)

    def _seek_splits(self, warm: bool) -> Iterator[Candidate]:
        """The fewest splits come first. What is left of the budget then breaks their ties."""
        space, workers = self._space, self._executor.workers
        seconds = SPLITS_SHARE * self._executor.budget / workers
        steps: list[tuple[operators.Starter, float]] = [(splits.anneal_splits, seconds)] * 2
        if splits.suits_clustering(space.level) and not warm:
            # A larger budget buys both more tries and longer ones.
            tries = math.ceil(math.sqrt(seconds / (RECLUSTER_UNITS * self._unit)))
            steps[:1] = [(splits.recluster, seconds / tries)] * tries
        for operator, length in steps:
            best = self._members[0]
            # To get the best map back is no sign of convergence yet, since its ties have not been broken.
            yield from (
                found
                for found in self._admit([Task(operator, length, (space, best))] * workers)
                if found is not best
            )

    def _reserves(self, budget: float) -> tuple[float, float, float]:
        """What is to be left of the budget after evolution, the first groups and the long anneal."""
        n, p = self._space.level.n, self._space.p
        short = _ramp(budget / (UNIT_SECONDS_PER_AREA * n), AMPLE_TO_SHORT_BUDGET)
        rest = budget * max(_ramp(p, FEW_TO_MANY_REGIONS), short)
        long = MOST_LONG_SHARE * max(_ramp(n / p, SMALL_TO_LARGE_REGIONS), short)
        return rest * (1 - LEAST_EVOLUTION_SHARE), rest * (long + CLOSING_SHARE), rest * CLOSING_SHARE

    def _admit(self, tasks: Sequence[Task[Candidate]]) -> Iterator[Candidate]:
        for found in self._executor.run(tasks):
            self._members = sorted([*self._members, found], key=lambda member: member.score)
            yield found

    def _restart(self, starter: operators.Starter, model: Candidate) -> Task[Candidate]:
        return Task(starter, RESTART_UNITS * self._unit, (self._space, model))

    def _evolve(self, starter: operators.Starter, reserve: float) -> Iterator[Candidate]:
        """Evolve separate populations and then their elite, until only `reserve` is left of the budget."""
        executor, restart = self._executor, partial(self._restart, starter)
        spare, task_seconds = executor.left - reserve, self._unit + SETUP_SECONDS
        if spare < RESTART_UNITS * self._unit:
            return
        populations = max(int(spare / (TASKS_PER_POPULATION * task_seconds)), 1)
        several = populations > 1
        # The elite needs no starts, and so gets a smaller share than the other populations.
        each = spare / (populations + 0.5 * several)
        size = max(MEMBERS_PER_ROOT_TASK * math.sqrt(each / task_seconds), 1 + several)
        # The same number for each worker, so that no core waits.
        restarts = executor.workers * max(round(RESTARTS_PER_MEMBER * size / executor.workers), 1)
        model, elite = self._members[0], self._members * several
        for _ in range(populations):
            end = executor.left - each
            yield from self._admit([restart(model)] * restarts)
            yield from self._run_population((size, 1 + several), end, restart)
            if several:
                elite, self._members = elite + self._members, []
        if several:
            self._members = elite
            yield from self._run_population((min(len(elite), 2 * size), 1), reserve, restart)

    def _run_population(
        self, sizes: tuple[float, float], reserve: float, restart: partial[Task[Candidate]]
    ) -> Iterator[Candidate]:
        population = Population(self._space, self._executor, self._rng, self._members)
        yield from population.evolve(sizes, reserve, self._unit, restart)
        self._members = population.members

    def _anneal_long(self, seconds: float) -> Iterator[Candidate]:
        """One slow V-cycle of the best map on each worker, and then the best parts of them all."""
        space, workers, best = self._space, self._executor.workers, self._members[0]
        factors = np.linspace(0.4, 0.8, workers).tolist()
        yield from self._admit([Task(operators.recycle, seconds, (space, best, each)) for each in factors])
        for other in self._members[1:workers]:
            yield from self._admit([Task(operators.transcribe, 0.0, (space, self._members[0], other))])

    def _refine_groups(self, seconds: float) -> Iterator[Candidate]:
        """One pass over the best map in groups of regions. They share no area, so all gains can be kept."""
        space, executor, best = self._space, self._executor, self._members[0]
        groups = region_groups(space.level, best.labels, self._rng)
        groups.sort(key=lambda areas: -len(areas))
        per_area = min(seconds, max(executor.left, seconds / 8)) / space.level.n
        tasks = (
            Task(refine_group, max(per_area * len(areas), 2 * SETUP_SECONDS), (space, best, areas))
            for areas in groups
            if executor.left > 0
        )
        gains: list[Improvement] = []
        try:
            # The largest group must not keep the other cores waiting for their next one.
            for gain in executor.run(tasks, ahead=8):
                gains += [gain] if gain else []
        except SearchStopped:
            yield improved(best, gains)
            raise
        self._members[0] = improved(best, gains)
        yield self._members[0]


def _ramp(value: float, ends: tuple[float, float]) -> float:
    """0 up to the first end and 1 from the second on, with a logarithmic scale between them."""
    return float(np.clip(math.log(value / ends[0]) / math.log(ends[1] / ends[0]), 0, 1))
