"""Cooling a map of one level, and judging the result."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats
from engine.hybrid.annealer.clock import Clock
from engine.hybrid.annealer.kernels.exchanges import run_exchanges
from engine.hybrid.annealer.kernels.sweeps import BEST_ENERGY, BEST_MISS, STEPS, Chain, Leg, Rings, run_leg
from engine.hybrid.context import Standing
from engine.multilevel.coarsening import tails_of
from engine.multilevel.contiguity import Indices, new_trail
from engine.multilevel.level import FIRST_AMOUNT, NORM, SIZE, Level, Rules, Sums, summed

SLICE_SECONDS = 0.02
"""The longest stay in compiled code, and so the delay before a stop or the clock is noticed."""
TIGHT_WINDOW = 0.8
"""In typical areas. Between limits that lie nearer than this, single moves have little room."""
SAMPLED_MOVES = 3000


class Heat(NamedTuple):
    """The scales of a map's energy, which its temperatures follow."""

    move: float
    """What a typical move across a border changes."""
    detail: float
    """The least change that still matters."""


@dataclass(frozen=True)
class Annealer:
    """One task's means. It belongs to one thread."""

    rules: Rules
    rng: np.random.Generator
    clock: Clock

    @property
    def bounded(self) -> bool:
        return len(self.rules.lowest) > 0

    @property
    def tightly_bounded(self) -> bool:
        return bool((self.rules.highest - self.rules.lowest < TIGHT_WINDOW).any())

    def new_chain(self, level: Level, labels: Indices, fines: Floats | float) -> Chain:
        p = int(labels.max()) + 1
        ledger = np.zeros(STEPS + 1)
        ledger[[BEST_ENERGY, BEST_MISS]] = np.inf
        return Chain(
            labels=labels.copy(),
            regions=summed(level.nodes, labels, p),
            fines=np.full((p, len(self.rules.lowest)), fines),
            best=labels.copy(),
            ledger=ledger,
            awake=np.ones(level.n, dtype=bool),
            trail=new_trail(level.n + 1),
            random=self.rng.integers(2**64, size=1, dtype=np.uint64),
        )

    def cool(self, level: Level, rings: Rings, chain: Chain, leg: Leg, seconds: float) -> None:
        """By single moves."""

        def run(part: Leg, steps: float) -> None:
            run_leg(level, rings, self.rules, chain, part, steps)

        self._run_in_slices(run, level, chain, leg, seconds)

    def cool_by_exchanges(self, level: Level, chain: Chain, leg: Leg, seconds: float) -> None:
        offers, ends = (
            np.zeros((len(level.prices) + 1, 2), np.uint32),
            np.zeros(len(chain.fines) + 1, np.int64),
        )

        def run(part: Leg, steps: float) -> None:
            run_exchanges(level, self.rules, chain, part, offers, ends, steps)

        self._run_in_slices(run, level, chain, leg, seconds)

    def _run_in_slices(
        self, run: Callable[[Leg, float], None], level: Level, chain: Chain, leg: Leg, seconds: float
    ) -> None:
        """Each slice runs at the temperatures that the clock calls for. There is at least one sweep."""
        step_seconds = 1e-9 * (75 + 1.2 * level.nodes.points.shape[1] + 10 * len(self.rules.lowest))
        began, seconds = self.clock.seconds, max(seconds, step_seconds)
        spent = 0.0
        while spent < 0.98 * seconds:
            length = min(SLICE_SECONDS, seconds - spent)
            hot, cold = (leg.hot * (leg.cold / leg.hot) ** (t / seconds) for t in (spent, spent + length))
            before = chain.ledger[STEPS]
            run(leg._replace(hot=hot, cold=cold), length / step_seconds)
            self.clock.charge(2e-5 + float(chain.ledger[STEPS] - before) * step_seconds)
            spent = self.clock.seconds - began

    def region_costs(self, sizes: Floats, norms: Floats, squares: Floats) -> Floats:
        return sizes * norms - squares if self.rules.pairwise else norms - squares / sizes

    def standing(self, level: Level, labels: Indices) -> Standing:
        """In the embedding, and so off by a constant where Manhattan distance is binned."""
        _, tallies, squares = summed(level.nodes, labels, int(labels.max()) + 1)
        energy = self.region_costs(tallies[:, SIZE], tallies[:, NORM], squares).sum()
        if level.prices.any():
            energy += level.prices[labels[tails_of(level)] != labels[level.graph.heads]].sum() / 2
        totals = tallies[:, FIRST_AMOUNT:]
        miss = np.maximum(self.rules.lowest - totals, 0) + np.maximum(totals - self.rules.highest, 0)
        self.clock.charge(5e-5 + 5e-8 * level.n)
        return Standing(float(miss.sum()), max(float(energy), 0.0))

    def measure_heat(self, level: Level, labels: Indices) -> Heat:
        regions = summed(level.nodes, labels, int(labels.max()) + 1)
        tails, heads = tails_of(level), level.graph.heads
        arcs = np.flatnonzero((labels[tails] != labels[heads]) & (np.bincount(labels)[labels[tails]] > 1))
        arcs = arcs[:: 1 + len(arcs) // SAMPLED_MOVES]
        movers = Sums(*(rows[tails[arcs]] for rows in level.nodes))
        changes = self._changes(regions, labels[tails[arcs]], movers, -1)
        changes += self._changes(regions, labels[heads[arcs]], movers, 1)
        # The mean root is steady under heavy tails, and unlike the median it is not 0 where most values tie.
        move = float(np.sqrt(np.abs(changes) + level.prices[arcs]).mean() ** 2) if len(arcs) else 0.0
        per_area = self.standing(level, labels).energy / level.n
        scales = [scale for scale in (move, per_area) if 1e-200 < scale < math.inf] or [1.0]
        # Where regions are tight and far apart in value, the heat of a typical move would only wreck them.
        return Heat(min(scales[0], 3 * scales[-1]), min(scales))

    def _changes(self, regions: Sums, chosen: Indices, movers: Sums, sign: int) -> Floats:
        points, tallies, squares = (rows[chosen] for rows in regions)
        after = tallies + sign * movers.tallies
        products = np.einsum("ij,ij->i", points, movers.points)
        before = self.region_costs(tallies[:, SIZE], tallies[:, NORM], squares)
        return (
            self.region_costs(after[:, SIZE], after[:, NORM], squares + movers.squares + 2 * sign * products)
            - before
        )
