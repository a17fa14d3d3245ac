"""The search for the most regions on one connected map. It sees the totals alone, and no columns.

Regions are added by splitting those with the most to spare, and recombination then mends the bounds. When
that stalls, the smallest regions are merged away, and others are split in their place.
"""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.common.compiling import callee, kernel
from engine.core.level import FIRST_AMOUNT, Indices, Level, sum_by, violation, violation_of
from engine.core.recombination import LABEL, RandomState, SpanningTree, new_tree, recombine, uniform

TEMPERATURES = (0.02, 0.05, 0.1)
"""In typical areas. Each attempt draws one, since no one of them suits all maps."""
PATIENCES = (2, 2, 4, 8)
"""The steps without progress after which an attempt is given up. Each attempt draws one."""
PROGRESS = 0.95
"""A step makes progress if it lowers the attempt's least violation by this factor."""
STRIDE = 8
"""After a success, the next attempt goes one part in this many of the way to the ceiling."""
SKIP_CHANCE = 0.25
SPLIT_NOISE = 0.2
"""In minimums. Without it, the same regions would be split in vain again and again."""
VISITS = 300
"""In a step, for each area of a region that violates the bounds."""
SWEEPS = (1, 8)
"""The least and the most visits in a step, for each area of the map."""
STEP_WORK = (10_000, 1_000_000)
"""The least and the most areas that a step visits. A tiny map takes fewer."""
STEP_OVERHEAD = 1500
"""What a step's Python costs, in areas visited."""


class Plan(NamedTuple):
    """A map of contiguous regions. The arrays for regions have room for as many as there may be."""

    labels: Indices
    anchors: Indices
    """One area of each region, from which the others are found."""
    totals: Floats
    penalties: Floats
    """All 1, since every miss weighs alike here."""
    random: RandomState


@callee
def _redraw(level: Level, plan: Plan, tree: SpanningTree, region: int, empty: int, temperature: float) -> int:
    """Recombine with a random neighbour or, unless −1, an `empty` region. Returns the areas visited."""
    labels, anchors, totals, penalties, random = plan
    keeping = 0.0 if empty < 0 else 1e200
    size, is_new = recombine(
        level, labels, totals, penalties, tree, anchors[region], empty, temperature, keeping, random
    )
    for node in tree.buffers.queue[: size * is_new]:
        home, target = labels[node], tree.rows[LABEL, node]
        labels[node], anchors[target] = target, node
        if home != target:
            for column in range(FIRST_AMOUNT, totals.shape[1]):
                totals[home, column] -= level.nodes.totals[node, column]
                totals[target, column] += level.nodes.totals[node, column]
    return size


@kernel
def mend_regions(
    level: Level, plan: Plan, tree: SpanningTree, p: int, halved: Ints, temperature: float, work: int
) -> int:
    """Cut the `halved` regions in two, and then recombine until all meet the bounds or `work` is done.

    New regions are numbered from p. Returns the areas visited in recombining, which needs two regions.
    """
    for row in range(len(halved)):
        _redraw(level, plan, tree, halved[row], p + row, 1e-9)
    done, none = 0, np.int64(-1)
    while done < work:
        violating = 0
        for region in range(p):
            missed = 0.0
            for bound in range(plan.penalties.shape[1]):
                total = plan.totals[region, FIRST_AMOUNT + bound]
                missed += violation_of(level.lowest[region, bound], level.highest[region, bound], total)
            if missed > 0 and done < work:
                violating += 1
                done += _redraw(level, plan, tree, region, none, temperature)
                # Valid regions move too, which carries their excess to where it is needed.
                done += _redraw(level, plan, tree, int(uniform(plan.random) * p), none, temperature)
        if not violating:
            break
        done += p // 64
    return done


class Packing:
    """The state of the search. Call `step` until it is `finished`, or there is no more time.

    Attributes:
        best_labels: The valid map with the most regions; until there is one, the map that came nearest.
        best_p: Its number of regions, or 0 while no map is valid.
        work: The areas visited so far, which measures effort without a clock.
    """

    def __init__(
        self, level: Level, labels: Indices, span: tuple[int, int], rng: np.random.Generator
    ) -> None:
        """Start from `labels`, whose regions are contiguous. `span` is the fewest regions and the most."""
        (self._fewest, self._ceiling), self._rng = span, rng
        self._arcs = np.array([level.graph.tails, level.graph.heads])
        # Capped at the minimum, since a large area cannot share what it has above that.
        lowest, amounts = level.lowest[0], level.nodes.totals[:, FIRST_AMOUNT:]
        capped = np.where(lowest > 0, np.minimum(amounts, lowest), amounts)
        self._shares = capped[:, lowest > 0] / lowest[lowest > 0]
        typical = np.abs(capped).mean(axis=0)
        typical[typical == 0] = 1
        nodes = level.nodes._replace(totals=level.nodes.totals / np.append(np.ones(FIRST_AMOUNT), typical))
        self._level = level._replace(
            nodes=nodes, lowest=level.lowest / typical, highest=level.highest / typical
        )
        self._tree = new_tree(level)
        self._regions = Plan(
            np.zeros(level.n, np.uint32),
            np.zeros(level.p, np.uint32),
            np.zeros((level.p, FIRST_AMOUNT + level.bound_count)),
            np.ones(level.lowest.shape),
            rng.integers(2**64, size=1, dtype=np.uint64),
        )
        self._set_labels(labels)
        self._nearest = self._least = np.inf
        self._temperature, self._patience, self._patience_left = 0.0, 0, 0
        self.best_labels, self.best_p, self.work = self._regions.labels.copy(), 0, 0
        self._keep_if_best()
        self._begin_attempt()

    @property
    def finished(self) -> bool:
        """Whether no map can have more regions."""
        return self.best_p >= self._ceiling

    def step(self) -> None:
        """Change the number of regions if that is due, and mend the bounds for some milliseconds."""
        if self._p < self._fewest:
            self._split(self._fewest - self._p)
        elif self._violation == 0:
            self._split(max(1, (self._ceiling - self._p) // STRIDE))
        elif self._patience_left <= 0:
            self._give_up_attempt()
        n = len(self.best_labels)
        self.work += STEP_OVERHEAD + n // 4
        if self._p >= max(self._fewest, 2):
            violating = np.count_nonzero(np.add(*self._gaps())) / self._p
            work = int(min(np.clip(n * np.clip(VISITS * violating, *SWEEPS), *STEP_WORK), VISITS * n / 3))
            self.work += self._mend(np.zeros(0, np.int64), work)
        if self._violation < PROGRESS * self._least:
            self._least, self._patience_left = self._violation, self._patience
        else:
            self._patience_left -= 1
        self._keep_if_best()

    @property
    def _violation(self) -> float:
        return float(np.sum(self._gaps()))

    def _keep_if_best(self) -> None:
        violation = self._violation
        if violation < self._nearest or (violation == 0 and self._p > self.best_p):
            self.best_labels, self._nearest = self._regions.labels.copy(), violation
            self.best_p = 0 if violation else self._p

    def _begin_attempt(self) -> None:
        self._temperature = TEMPERATURES[self._rng.integers(len(TEMPERATURES))]
        self._patience = self._patience_left = PATIENCES[self._rng.integers(len(PATIENCES))]
        self._least = np.inf

    def _give_up_attempt(self) -> None:
        """Try fewer regions, or more, or as many in other places."""
        lacking, excess = self._gaps()
        p, short = self._p, int(np.count_nonzero(lacking))
        # With a maximum, some p may fail where a higher one succeeds.
        skips = np.isfinite(self._level.highest).any() and self._rng.random() < SKIP_CHANCE
        if (skips or excess.sum() > lacking.sum()) and p < self._ceiling:
            self._split(1)
            return
        surplus = p - max(self.best_p + 1, self._fewest)
        self._merge(max(1, min(short, (surplus + 1) // 2)))
        self._split(int(self._p < p and surplus <= 0))

    def _split(self, count: int) -> None:
        """Halve up to `count` regions: first those above a maximum, then those with the most to spare."""
        labels, p = self._regions.labels, self._p
        priority = self._loads() + self._gaps()[1] + SPLIT_NOISE * self._rng.gumbel(size=p)
        order = np.argsort(-priority)
        chosen = order[np.bincount(labels)[order] > 1][:count]
        self._mend(chosen, 0)
        self._p += len(chosen)
        self.work += len(labels) * len(chosen) // p
        self._begin_attempt()

    def _merge(self, count: int) -> None:
        """Join up to `count` of the smallest regions each to a neighbour, but never two seeds."""
        labels, p = self._regions.labels, self._p
        loads, seeded = self._loads(), np.bincount(labels[self._level.pins >= 0], minlength=p) > 0
        own, other = labels[self._arcs]
        allowed = (own != other) & ~(seeded[own] & seeded[other])
        own, other = own[allowed], other[allowed]
        smallest = np.argsort(np.where(np.bincount(own, minlength=p), loads, np.inf))[:count]
        wanted = self._rng.permutation(np.flatnonzero(np.isin(own, smallest)))
        target, touched = np.arange(p), np.zeros(p, dtype=bool)
        for region, neighbour in zip(own[wanted].tolist(), other[wanted].tolist(), strict=True):
            if not (touched[region] or touched[neighbour]):
                target[region], touched[region], touched[neighbour] = neighbour, True, True
        self._set_labels(np.unique(target, return_inverse=True)[1][labels])

    def _set_labels(self, labels: Ints | Indices) -> None:
        self._p = int(labels.max()) + 1
        self._regions.labels[:] = labels
        self._regions.anchors[labels] = np.arange(len(labels))
        self._regions.totals[:] = sum_by(labels, self._level.nodes.totals, self._level.p)

    def _mend(self, halved: Ints, work: int) -> int:
        return mend_regions(self._level, self._regions, self._tree, self._p, halved, self._temperature, work)

    def _gaps(self) -> tuple[Floats, Floats]:
        """How far each region lies below the minimums, and how far above the maximums."""
        totals, level = self._regions.totals[: self._p, FIRST_AMOUNT:], self._level
        below, above = (
            violation(level.lowest[0], np.inf, totals),
            violation(-np.inf, level.highest[0], totals),
        )
        return below.sum(axis=1), above.sum(axis=1)

    def _loads(self) -> Floats:
        """How many times over each region meets its scarcest minimum."""
        return sum_by(self._regions.labels, self._shares, self._p).min(axis=1)
