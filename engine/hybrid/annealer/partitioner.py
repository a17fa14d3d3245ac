"""Step 5: the annealer's interface to the pipeline."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress

import numpy as np

from engine.common.arrays import Ints
from engine.hybrid import numbering
from engine.hybrid.annealer import operators
from engine.hybrid.annealer.clock import SearchStopped
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.executor import Executor, Task
from engine.hybrid.annealer.memetic import MemeticSearch
from engine.hybrid.annealer.v_cycle import Instance
from engine.hybrid.context import Context
from engine.multilevel import Indices

QUENCH_SECONDS_PER_AREA = 5e-6

ProgressCallback = Callable[[float], bool]
"""Is told the share of the budget that is spent, and returns True to stop."""


class Partitioner:
    """Runs the memetic search on a problem. It takes and gives labels of areas, not of nodes."""

    def __init__(self, context: Context, pins: Ints, rng: np.random.Generator, timed: bool) -> None:
        """`pins` holds the region of each pinned area, and −1 for the others."""
        self._context, self._pins, self._rng, self._timed = context, pins, rng, timed
        self._prepared: tuple[Instance, Ints] | None = None

    def initial_partition(self, seconds: float, on_progress: ProgressCallback) -> Ints | None:
        """A quick first map, by Ward's merging and a quench. None if it is stopped or out of time."""
        with (
            closing(Executor(self._context.costs, self._rng, seconds, self._timed, on_progress)) as executor,
            suppress(SearchStopped),
        ):
            instance, node_of = self._prepare(executor)
            length = min(QUENCH_SECONDS_PER_AREA * instance.level.n, seconds / 10)
            (found,) = executor.run([Task(operators.quench, length, (instance, None))])
            return self._of_areas(found.labels, node_of)
        return None

    def improvements(
        self, maps: Sequence[Ints], warm: bool, seconds: float, on_progress: ProgressCallback
    ) -> Iterator[Ints]:
        """Ever better maps. If `warm`, all descend from those given."""
        with (
            closing(Executor(self._context.costs, self._rng, seconds, self._timed, on_progress)) as executor,
            suppress(SearchStopped),
        ):
            instance, node_of = self._prepare(executor)
            starts = [labels[np.argsort(node_of)].astype(np.uint32) for labels in maps]
            for found in MemeticSearch(instance, executor, self._rng).improvements(starts, warm):
                yield self._of_areas(found, node_of)

    def _prepare(self, executor: Executor) -> tuple[Instance, Ints]:
        """Build the finest level once. It is a task, because on a large map a stop cannot wait for it."""

        def build(annealer: Annealer, seconds: float) -> tuple[Instance, Ints]:
            level, node_of = self._context.finest_level(self._pins)
            return Instance(level, self._context.problem.p), node_of

        if self._prepared is None:
            (self._prepared,) = executor.run([Task(build, 0.0)])
        return self._prepared

    def _of_areas(self, labels: Indices, node_of: Ints) -> Ints:
        return numbering.by_pins(labels[node_of].astype(np.int64), self._pins)
