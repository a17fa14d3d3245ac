"""Step 5 as the pipeline sees it: maps of areas go in, and better ones come out."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress

import numpy as np

from engine.common.arrays import Ints
from engine.hybrid import numbering
from engine.hybrid.annealer import operators
from engine.hybrid.annealer.clock import Halted
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.executor import Crew, Task
from engine.hybrid.annealer.memetic import Search
from engine.hybrid.annealer.v_cycle import Terrain
from engine.hybrid.context import Landscape, finest_level
from engine.multilevel.contiguity import Indices
from engine.multilevel.level import Rules

SKETCH_SECONDS_PER_AREA = 5e-6

Watch = Callable[[float], bool]
"""Is told the share of the budget that is spent, and returns True to stop."""


class Annealing:
    def __init__(self, landscape: Landscape, pins: Ints, rng: np.random.Generator, timed: bool) -> None:
        """`pins` holds the region of each pinned area, and −1 for the others."""
        self._landscape, self._pins, self._rng, self._timed = landscape, pins, rng, timed
        self._rules = Rules(landscape.problem.measure.over_pairs, landscape.lowest, landscape.highest)
        self._prepared: tuple[Terrain, Ints] | None = None

    def sketch(self, seconds: float, watch: Watch) -> Ints | None:
        """A fair map in a moment, by Ward's merging and a quench. None if even that takes too long."""
        with closing(Crew(self._rules, self._rng, seconds, self._timed, watch)) as crew, suppress(Halted):
            terrain, node_of = self._prepare(crew)
            length = min(SKETCH_SECONDS_PER_AREA * terrain.level.n, seconds / 10)
            (found,) = crew.run([Task(operators.pilot, length, (terrain, None))])
            return self._of_areas(found.labels, node_of)
        return None

    def improvements(self, maps: Sequence[Ints], warm: bool, seconds: float, watch: Watch) -> Iterator[Ints]:
        """Ever better maps. If `warm`, all descend from those given."""
        with closing(Crew(self._rules, self._rng, seconds, self._timed, watch)) as crew, suppress(Halted):
            terrain, node_of = self._prepare(crew)
            starts = [labels[np.argsort(node_of)].astype(np.uint32) for labels in maps]
            for found in Search(terrain, crew, self._rng).improvements(starts, warm):
                yield self._of_areas(found, node_of)

    def _prepare(self, crew: Crew) -> tuple[Terrain, Ints]:
        """As a task, because a large map takes longer than a stop may wait."""

        def build(annealer: Annealer, seconds: float) -> tuple[Terrain, Ints]:
            level, node_of = finest_level(self._landscape, self._pins)
            return Terrain(level, self._landscape.problem.p), node_of

        if self._prepared is None:
            (self._prepared,) = crew.run([Task(build, 0.0)])
        return self._prepared

    def _of_areas(self, labels: Indices, node_of: Ints) -> Ints:
        return numbering.honouring(labels[node_of].astype(np.int64), self._pins)
