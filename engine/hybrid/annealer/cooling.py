"""Simulated annealing on one level: running cooling steps, and scoring the result."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats
from engine.hybrid.annealer.clock import Clock
from engine.hybrid.annealer.kernels.chain import BEST_ENERGY, BEST_VIOLATION, STEPS, Chain, CoolingStep
from engine.hybrid.annealer.kernels.exchanges import run_exchanges
from engine.hybrid.annealer.kernels.recombination import new_tree, run_recombinations
from engine.hybrid.annealer.kernels.reconnection import LONGEST_CHAIN
from engine.hybrid.annealer.kernels.sweeps import Rings, run_sweeps
from engine.hybrid.context import CostModel, MapScore
from engine.hybrid.estimates import estimated_score, region_costs
from engine.multilevel import Indices, Level, Sums, new_buffers, summed, tails_of

SLICE_SECONDS = 0.02
"""The longest stay in compiled code, and so the delay before a stop or the clock is noticed."""
TIGHT_WINDOW = 0.8
"""In typical areas. Between limits that lie nearer than this, single moves have little room."""
SAMPLED_MOVES = 3000
CACHE_BYTES = 2**24
"""Points that take more than this come from main memory in every sweep."""


class EnergyScale(NamedTuple):
    """The scales of a map's energy, which its temperatures follow."""

    move: float
    """What a typical move across a border changes."""
    detail: float
    """The least change that still matters."""


@dataclass(frozen=True)
class Annealer:
    """Anneals and scores maps for one task, with its own random generator and clock. Not thread-safe."""

    costs: CostModel
    rng: np.random.Generator
    clock: Clock

    @property
    def bounded(self) -> bool:
        """Whether the problem has bounds."""
        return len(self.costs.lowest) > 0

    @property
    def tightly_bounded(self) -> bool:
        """Whether some bound's limits are so close that exchanges are needed."""
        return bool((self.costs.highest - self.costs.lowest < TIGHT_WINDOW).any())

    def step_seconds(self, level: Level) -> float:
        """What evaluating one move takes on a typical core."""
        points = level.nodes.points
        uncached = min(points.nbytes / CACHE_BYTES, 1.0)
        return 1e-9 * (90 + (0.5 + 1.2 * uncached) * points.shape[1] + 15 * len(self.costs.lowest))

    def log_uniform(self, low: float, high: float) -> float:
        """A random factor from `low` to `high`, whose logarithm is uniform."""
        return float(low * (high / low) ** self.rng.random())

    def new_chain(
        self, level: Level, labels: Indices, penalties: Floats | float, window: Indices | None = None
    ) -> Chain:
        """A Markov chain that starts at `labels`, with these penalty weights on the bounds.

        Its sweeps visit only the nodes in `window`, if there is one.
        """
        p = int(labels.max()) + 1
        stats = np.zeros(STEPS + 1)
        stats[[BEST_ENERGY, BEST_VIOLATION]] = np.inf
        return Chain(
            labels=labels.copy(),
            regions=summed(level.nodes, labels, p),
            penalties=np.full((p, len(self.costs.lowest)), penalties),
            best=labels.copy(),
            stats=stats,
            awake=np.ones(level.n, dtype=bool),
            buffers=new_buffers(level.n + 1),
            random=self.rng.integers(2**64, size=1, dtype=np.uint64),
            journal=np.empty((2, level.n + LONGEST_CHAIN), np.uint32),
            window=np.arange(level.n, dtype=np.uint32) if window is None else window,
        )

    def cool(self, level: Level, rings: Rings, chain: Chain, cooling: CoolingStep, seconds: float) -> None:
        """Run a cooling step of single moves for about `seconds`."""

        def run(part: CoolingStep, steps: float) -> None:
            run_sweeps(level, rings, self.costs, chain, part, steps)

        self._run_in_slices(run, level, chain, cooling, seconds)

    def cool_by_exchanges(self, level: Level, chain: Chain, cooling: CoolingStep, seconds: float) -> None:
        """Run a cooling step of exchanges for about `seconds`."""
        cut_arcs, ends = (
            np.zeros((len(level.weights) + 1, 2), np.uint32),
            np.zeros(len(chain.penalties) + 1, np.int64),
        )

        def run(part: CoolingStep, steps: float) -> None:
            run_exchanges(level, self.costs, chain, part, cut_arcs, ends, steps)

        self._run_in_slices(run, level, chain, cooling, seconds)

    def cool_by_recombination(self, level: Level, chain: Chain, cooling: CoolingStep, seconds: float) -> None:
        """Run a cooling step of splits along spanning trees for about `seconds`."""
        tree = new_tree(level, len(self.costs.lowest))

        def run(part: CoolingStep, steps: float) -> None:
            run_recombinations(level, self.costs, chain, part, tree, steps)

        self._run_in_slices(run, level, chain, cooling, seconds)

    def _run_in_slices(
        self,
        run: Callable[[CoolingStep, float], None],
        level: Level,
        chain: Chain,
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
            before = chain.stats[STEPS]
            run(cooling._replace(hot=hot, cold=cold), length / step_seconds)
            self.clock.charge(2e-5 + float(chain.stats[STEPS] - before) * step_seconds)
            spent = self.clock.seconds - began

    def score(self, level: Level, labels: Indices) -> MapScore:
        """`estimated_score`, charged to the clock."""
        self.clock.charge(8e-5 + (1e-7 if level.weights.any() else 4e-8) * level.n)
        return estimated_score(self.costs, level, labels)

    def energy_scale(self, level: Level, labels: Indices) -> EnergyScale:
        """Estimate the scale from a sample of the moves across this map's borders."""
        regions = summed(level.nodes, labels, int(labels.max()) + 1)
        tails, heads = tails_of(level), level.graph.heads
        arcs = np.flatnonzero((labels[tails] != labels[heads]) & (np.bincount(labels)[labels[tails]] > 1))
        arcs = arcs[:: 1 + len(arcs) // SAMPLED_MOVES]
        movers = Sums(*(rows[tails[arcs]] for rows in level.nodes))
        changes = self.cost_changes(regions, labels[tails[arcs]], movers, -1)
        changes += self.cost_changes(regions, labels[heads[arcs]], movers, 1)
        # The mean root is steady under heavy tails, and unlike the median it is not 0 where most values tie.
        move = float(np.sqrt(np.abs(changes) + level.weights[arcs]).mean() ** 2) if len(arcs) else 0.0
        per_area = self.score(level, labels).energy / level.n
        scales = [scale for scale in (move, per_area) if 1e-200 < scale < math.inf] or [1.0]
        # Where regions are tight and far apart in value, a typical move's temperature would wreck them.
        # Borders are few, so the energy for each area understates their weight.
        border = float(level.weights[arcs].mean()) if len(arcs) else 0.0
        return EnergyScale(min(scales[0], 3 * scales[-1] + border), min(scales[0], scales[-1] + border))

    def cost_changes(self, regions: Sums, chosen: Indices, movers: Sums, sign: int) -> Floats:
        """`cost_change` for each mover, with a chosen region for each or one for all."""
        points, tallies, squares = (rows[chosen] for rows in regions)
        after = tallies + sign * movers.tallies
        products = np.einsum("ij,ij->i", points, movers.points)
        squares_after, over_pairs = squares + movers.squares + 2 * sign * products, self.costs.over_pairs
        return region_costs(over_pairs, after, squares_after) - region_costs(over_pairs, tallies, squares)
