"""Simulated annealing on one level: running cooling steps against a clock, and scoring the result."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats
from engine.core.contiguity import new_buffers
from engine.core.level import Indices, Level, MapScore
from engine.core.recombination import new_tree
from engine.hybrid.annealer.kernels.exchanges import run_exchanges
from engine.hybrid.annealer.kernels.recombination import run_recombinations
from engine.hybrid.annealer.kernels.reconnection import LONGEST_CHAIN
from engine.hybrid.annealer.kernels.state import BEST_ENERGY, BEST_VIOLATION, STEPS, AnnealState, CoolingStep
from engine.hybrid.annealer.kernels.sweeps import Rings, run_sweeps

SLICE_SECONDS = 0.02
"""The longest stay in compiled code, and so the delay before a stop or the clock is noticed."""
TIGHT_WINDOW = 0.8
"""In typical areas. Between limits that lie nearer than this, single moves have little room."""
SAMPLED_MOVES = 3000
CACHE_BYTES = 2**24
"""Points that take more than this come from main memory in every sweep."""


class SearchStopped(Exception):
    """Raised when the time is up or a stop is asked for. The running task is dropped."""


class Clock:
    """Seconds since a task began. Unless `timed`, they are what the work done takes on a typical core."""

    def __init__(self, timed: bool, stop: threading.Event) -> None:
        self._timed, self._stop = timed, stop
        self._began, self._charged = time.perf_counter(), 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began if self._timed else self._charged

    def charge(self, seconds: float) -> None:
        """Count work that takes a typical core this long. Raises `SearchStopped` once the search is over."""
        if self._stop.is_set():
            raise SearchStopped
        self._charged += seconds


def is_tightly_bounded(level: Level) -> bool:
    """Whether some bound's limits are so close that exchanges are needed."""
    return bool((level.highest - level.lowest < TIGHT_WINDOW).any())


class EnergyScale(NamedTuple):
    """The scales of a map's energy, which its temperatures follow."""

    move: float
    """What a typical move across a border changes."""
    detail: float
    """The least change that still matters."""


@dataclass(frozen=True)
class Annealer:
    """Anneals and scores maps for one task, with its own random generator and clock. Not thread-safe."""

    rng: np.random.Generator
    clock: Clock

    def step_seconds(self, level: Level) -> float:
        """What evaluating one move takes on a typical core."""
        points = level.nodes.points
        uncached = min(points.nbytes / CACHE_BYTES, 1.0)
        return 1e-9 * (90 + (0.5 + 1.2 * uncached) * points.shape[1] + 15 * level.bound_count)

    def log_uniform(self, low: float, high: float) -> float:
        """A random factor from `low` to `high`, whose logarithm is uniform."""
        return float(low * (high / low) ** self.rng.random())

    def new_state(
        self, level: Level, labels: Indices, penalties: Floats | float, window: Indices | None = None
    ) -> AnnealState:
        """A Markov chain that starts at `labels`, with these penalty weights on the bounds.

        Its sweeps visit only the nodes in `window`, if there is one.
        """
        stats = np.zeros(STEPS + 1)
        stats[[BEST_ENERGY, BEST_VIOLATION]] = np.inf
        return AnnealState(
            labels=labels.copy(),
            regions=level.regions(labels),
            penalties=np.full(level.lowest.shape, penalties),
            best=labels.copy(),
            stats=stats,
            awake=np.ones(level.n, dtype=bool),
            buffers=new_buffers(level.n + 1),
            random=self.rng.integers(2**64, size=1, dtype=np.uint64),
            journal=np.empty((2, level.n + LONGEST_CHAIN), np.uint32),
            window=np.arange(level.n, dtype=np.uint32) if window is None else window,
            counts=level.groups.counts(labels, level.p),
        )

    def cool(
        self, level: Level, rings: Rings, state: AnnealState, cooling: CoolingStep, seconds: float
    ) -> None:
        """Run a cooling step of single moves for about `seconds`."""
        self._run_in_slices(partial(run_sweeps, level, rings), level, state, cooling, seconds)

    def cool_by_exchanges(
        self, level: Level, state: AnnealState, cooling: CoolingStep, seconds: float
    ) -> None:
        """Run a cooling step of exchanges for about `seconds`."""
        cut_arcs, ends = np.zeros((len(level.weights) + 1, 2), np.uint32), np.zeros(level.p + 1, np.int64)
        self._run_in_slices(partial(run_exchanges, level, cut_arcs, ends), level, state, cooling, seconds)

    def cool_by_recombination(
        self, level: Level, state: AnnealState, cooling: CoolingStep, seconds: float
    ) -> None:
        """Run a cooling step of splits along spanning trees for about `seconds`."""
        self._run_in_slices(
            partial(run_recombinations, level, new_tree(level)), level, state, cooling, seconds
        )

    def _run_in_slices(
        self,
        run: Callable[[AnnealState, CoolingStep, float], None],
        level: Level,
        state: AnnealState,
        cooling: CoolingStep,
        seconds: float,
    ) -> None:
        """Each slice runs at the temperatures that the clock calls for. There is at least one sweep."""
        step_seconds = self.step_seconds(level)
        began, seconds = self.clock.seconds, max(seconds, step_seconds)
        spent = 0.0
        while spent < 0.98 * seconds:
            length = min(SLICE_SECONDS, seconds - spent)
            hot, cold = (
                cooling.hot * (cooling.cold / cooling.hot) ** (t / seconds) for t in (spent, spent + length)
            )
            before = state.stats[STEPS]
            run(state, cooling._replace(hot=hot, cold=cold), length / step_seconds)
            self.clock.charge(2e-5 + float(state.stats[STEPS] - before) * step_seconds)
            spent = self.clock.seconds - began

    def score(self, level: Level, labels: Indices) -> MapScore:
        """`Level.score`, charged to the clock."""
        self.clock.charge(8e-5 + (1e-7 if level.weights.any() else 4e-8) * level.n)
        return level.score(labels)

    def energy_scale(self, level: Level, labels: Indices) -> EnergyScale:
        """Estimate the scale from a sample of the moves across this map's borders."""
        regions = level.regions(labels)
        tails, heads = level.graph.tails, level.graph.heads
        arcs = np.flatnonzero((labels[tails] != labels[heads]) & (np.bincount(labels)[labels[tails]] > 1))
        arcs = arcs[:: 1 + len(arcs) // SAMPLED_MOVES]
        movers = level.nodes.rows(tails[arcs])
        changes = level.cost_changes(regions, labels[tails[arcs]], movers, -1)
        changes += level.cost_changes(regions, labels[heads[arcs]], movers, 1)
        if level.unary.size:
            nodes = tails[arcs]
            changes += level.unary[nodes, labels[heads[arcs]]] - level.unary[nodes, labels[nodes]]
        # The mean root is steady under heavy tails, and unlike the median it is not 0 where most values tie.
        move = float(np.sqrt(np.abs(changes) + level.weights[arcs]).mean() ** 2) if len(arcs) else 0.0
        per_area = self.score(level, labels).energy / level.n
        scales = [scale for scale in (move, per_area) if 1e-200 < scale < math.inf] or [1.0]
        # Where regions are tight and far apart in value, a typical move's temperature would wreck them.
        # Borders are few, so the energy for each area understates their weight.
        border = float(level.weights[arcs].mean()) if len(arcs) else 0.0
        return EnergyScale(min(scales[0], 3 * scales[-1] + border), min(scales[0], scales[-1] + border))
