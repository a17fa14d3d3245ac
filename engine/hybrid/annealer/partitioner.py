"""Step 5: the annealer's interface to the pipeline."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress

import numpy as np

from engine.common.arrays import Ints
from engine.core import numbering
from engine.core.instance import Instance
from engine.core.level import Indices
from engine.hybrid.annealer import operators
from engine.hybrid.annealer.cooling import Annealer, SearchStopped
from engine.hybrid.annealer.executor import Executor, Task
from engine.hybrid.annealer.memetic import MemeticSearch
from engine.hybrid.annealer.v_cycle import SearchSpace

QUENCH_SECONDS_PER_AREA = 5e-6
MOST_EXACT_AREAS = 200
COST_CAP = 8.0
"""In typical moves, on a map of more than `MOST_EXACT_AREAS`."""

ProgressCallback = Callable[[float], bool]
"""Is told the share of the budget that is spent, and returns True to stop."""


class Partitioner:
    """Runs the memetic search on an instance. It takes and gives the instance's labels, not its level's."""

    def __init__(self, instance: Instance, rng: np.random.Generator, timed: bool) -> None:
        self._instance, self._rng, self._timed = instance, rng, timed
        self._space: SearchSpace | None = None

    def initial_partition(self, seconds: float, on_progress: ProgressCallback) -> Ints | None:
        """A quick first map, by Ward's merging and a quench. None if it is stopped or out of time."""
        with (
            closing(Executor(self._rng, seconds, self._timed, on_progress)) as executor,
            suppress(SearchStopped),
        ):
            space = self._prepare(executor)
            length = min(QUENCH_SECONDS_PER_AREA * space.level.n, seconds / 10)
            (found,) = executor.run([Task(operators.quench, length, (space, None))])
            return self._of_areas(found.labels)
        return None

    def improvements(
        self, maps: Sequence[Ints], warm: bool, seconds: float, on_progress: ProgressCallback
    ) -> Iterator[Ints]:
        """Ever better maps. If `warm`, all descend from those given."""
        with (
            closing(Executor(self._rng, seconds, self._timed, on_progress)) as executor,
            suppress(SearchStopped),
        ):
            space = self._prepare(executor)
            starts = [self._instance.to_level(labels) for labels in maps]
            if self._instance.costs and space.level.n > MOST_EXACT_AREAS and starts:
                (space,) = executor.run([Task(self._with_capped_costs, 0.0, (starts[0],))])
            for found in MemeticSearch(space, executor, self._rng).improvements(starts, warm):
                yield self._of_areas(found)

    def _prepare(self, executor: Executor) -> SearchSpace:
        """Build the finest level once. It is a task, because on a large map a stop cannot wait for it."""
        if self._space is None:
            (self._space,) = executor.run([Task(lambda *_: SearchSpace(self._instance.level), 0.0)])
        return self._space

    def _with_capped_costs(self, annealer: Annealer, seconds: float, labels: Indices) -> SearchSpace:
        """The search space in which no rule's cost for one area is far above all that ranks below it.

        At its true weight, a rule at full strength would fray a border to save one person's move.
        """
        level = self._instance.level
        bare = annealer.energy_scale(level._replace(unary=np.zeros((level.n, 0))), labels).move
        unary = np.zeros_like(level.unary)
        for costs in self._instance.costs.values():
            steps = np.sort(costs, axis=1)[:, :2]
            typical, splits = float(np.ptp(steps, axis=1).mean()), level.groups.weights
            cap = COST_CAP * splits[splits < typical].max(initial=bare)
            unary += costs[self._instance.order] * cap / max(typical, cap)
        return SearchSpace(level._replace(unary=unary))

    def _of_areas(self, labels: Indices) -> Ints:
        found = self._instance.from_level(labels)
        return found if self._instance.named else numbering.by_pins(found, self._instance.pins)
