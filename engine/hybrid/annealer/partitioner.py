"""Step 5: the annealer's interface to the pipeline."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress

import numpy as np

from engine.common.arrays import Ints
from engine.core import numbering
from engine.core.instance import Instance
from engine.core.level import Indices
from engine.hybrid.annealer import operators
from engine.hybrid.annealer.cooling import SearchStopped
from engine.hybrid.annealer.executor import Executor, Task
from engine.hybrid.annealer.memetic import MemeticSearch
from engine.hybrid.annealer.v_cycle import SearchSpace

QUENCH_SECONDS_PER_AREA = 5e-6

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
            for found in MemeticSearch(space, executor, self._rng).improvements(starts, warm):
                yield self._of_areas(found)

    def _prepare(self, executor: Executor) -> SearchSpace:
        """Build the finest level once. It is a task, because on a large map a stop cannot wait for it."""
        if self._space is None:
            (self._space,) = executor.run([Task(lambda *_: SearchSpace(self._instance.level), 0.0)])
        return self._space

    def _of_areas(self, labels: Indices) -> Ints:
        found = self._instance.from_level(labels)
        return found if self._instance.named else numbering.by_pins(found, self._instance.pins)
