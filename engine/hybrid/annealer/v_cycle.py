"""The V-cycle: coarsen a map, then anneal it on each level, from the largest blocks to single areas."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Ints
from engine.core.coarsening import Linkage, blocks_after, merge_order
from engine.core.level import FIRST_AMOUNT, SIZE, Indices, Level, MapScore
from engine.hybrid.annealer.cooling import Annealer, EnergyScale, is_tightly_bounded
from engine.hybrid.annealer.kernels.state import BEST_VIOLATION, CoolingStep
from engine.hybrid.annealer.kernels.sweeps import Rings, rings_of

SHRINK = 4
"""Each level has this many times fewer nodes than the one below."""
# No one value of these suits every map, so each V-cycle draws its own.
NODES_PER_REGION = (3, 8)
"""On the coarsest level, at the least."""
RATING_NOISES = (0.1, 0.2, 0.5)
"""The standard deviation of the log of the random factor on each merge's rating."""
BORDER_SPREAD = 4.0
"""In mean weights of a cut pair."""
LARGEST_BLOCK = 30
"""In mean blocks of the coarsest level."""
BOUNDS_FIRST = 1e6
"""The weight of a missed bound when a finished map's regions are numbered."""


class SearchSpace:
    """A finest level, of the whole map or of a group of its regions, with what all its V-cycles share."""

    def __init__(self, level: Level) -> None:
        self.level, self.p = level, level.p
        self.spread = level.spread()
        self.mean_weight = level.mean_weight

    @cached_property
    def rings(self) -> Rings:
        """Built on first use."""
        return rings_of(self.level)


class Candidate(NamedTuple):
    """A map of an space, with its score and the energy scale that its offspring inherit."""

    score: MapScore
    labels: Indices
    scale: EnergyScale


def noisy_merge_order(
    annealer: Annealer,
    level: Level,
    groups: Indices | None,
    fewest: int,
    spread: float,
    rating_noise: float,
    *,
    over_pairs: bool = False,
    balanced_column: int = SIZE,
    border_factor: float = 1.0,
    largest: float = math.inf,
) -> Ints:
    """`merge_order` with fresh rating noise. See `Linkage` for the arguments."""
    noise = np.exp(rating_noise * annealer.rng.standard_normal(level.n))
    linkage = Linkage(over_pairs, spread, noise, balanced_column, border_factor, largest)
    merges = merge_order(level, groups, fewest, linkage)
    # Merges come in no order, so a large level misses the cache.
    per_node = (2.2e-6 + 2e-8 * level.nodes.points.shape[1]) * (1 + min(level.n / 1e5, 1))
    annealer.clock.charge(4e-4 + per_node * level.n)
    return merges


def greedy_partition(annealer: Annealer, space: SearchSpace, level: Level, rating_noise: float) -> Indices:
    """Initial partitioning: p regions, by merging the level's nodes greedily."""
    balanced_column = _balanced_column(annealer, space)
    if balanced_column == SIZE:
        # Just enough to break ties, which would let one block swallow a flat map area by area.
        spread, over_pairs = 1e-12 * space.spread, level.over_pairs
        border_factor = 1.0
    else:
        spread, border_factor = _even_growth(space, 10 ** annealer.rng.uniform(0, 2))
        over_pairs = False
    merges = noisy_merge_order(
        annealer,
        level,
        None,
        space.p,
        spread,
        rating_noise,
        over_pairs=over_pairs,
        balanced_column=balanced_column,
        border_factor=border_factor,
    )
    return level.fitted(blocks_after(merges, level.n))


def _even_growth(space: SearchSpace, evenness: float) -> tuple[float, float]:
    """A `spread` and a `border_factor` for Ward's linkage, under which blocks grow side by side."""
    # Under a sum over pairs, an area counts once for each area of its region. Ward's linkage counts it once.
    factor = space.p / space.level.n if space.level.over_pairs else 1.0
    # The largest block has the longest borders, so their weight alone would have it swallow the map.
    return evenness * space.spread + BORDER_SPREAD * factor * space.mean_weight, factor


def _balanced_column(annealer: Annealer, space: SearchSpace) -> int:
    """The tally that merging should even out: a bounded amount, the more often the tighter its bounds are.

    Regions that start far outside their bounds tangle on their way in.
    """
    level = space.level
    for bound in annealer.rng.permutation(level.bound_count).tolist():
        amounts = level.nodes.totals[:, FIRST_AMOUNT + bound]
        low, high, share = (
            level.lowest[:, bound].min(),
            level.highest[:, bound].max(),
            amounts.sum() / level.p,
        )
        draw = annealer.rng.random()
        if amounts.min() >= 0 and (low > draw * share or share > draw * high):
            return int(FIRST_AMOUNT + bound)
    return SIZE


def v_cycle(
    annealer: Annealer,
    seconds: float,
    space: SearchSpace,
    scale: EnergyScale,
    labels: Indices | None = None,
    groups: Indices | None = None,
    temperature_factor: float = 1.0,
) -> Candidate:
    """Coarsen, and anneal `labels` or a new map on each level. No block spans two regions or `groups`."""
    finest, end = space.level, annealer.clock.seconds + seconds
    rating_noise = float(annealer.rng.choice(RATING_NOISES))
    merges, counts = _coarsen(annealer, space, labels if groups is None else groups, rating_noise)
    for index, count in enumerate(counts):
        blocks = blocks_after(merges[: finest.n - count], finest.n)
        coarse = finest.contract(blocks)
        rings = rings_of(coarse)
        annealer.clock.charge(1e-3 + 4e-7 * finest.n + 2e-6 * count)
        if labels is None:
            coarse_labels = greedy_partition(annealer, space, coarse, rating_noise)
        else:
            coarse_labels = np.empty(count, np.uint32)
            coarse_labels[blocks] = labels
        block_size = finest.n / count
        cooling = _coarse_step(scale, temperature_factor, block_size)
        state = annealer.new_state(coarse, coarse_labels, cooling.hot / block_size)
        # A coarse level gets more sweeps than a fine one, in less time.
        shares = np.sqrt([*counts[index:], finest.n])
        annealer.cool(
            coarse, rings, state, cooling, (end - annealer.clock.seconds) * shares[0] / shares.sum()
        )
        labels = state.labels[blocks]
    if labels is None:
        labels = greedy_partition(annealer, space, finest, rating_noise)
    return refine_finest(annealer, end - annealer.clock.seconds, space, scale, labels, temperature_factor)


def _coarsen(
    annealer: Annealer, space: SearchSpace, groups: Indices | None, rating_noise: float
) -> tuple[Ints, list[int]]:
    """An order of merges, and the number of nodes on each coarse level, coarsest first."""
    level, rng = space.level, annealer.rng
    fewest = int(rng.choice(NODES_PER_REGION)) * space.p
    counts = [count for depth in range(12, 0, -1) if (count := level.n // SHRINK**depth) >= fewest]
    if not counts:
        return np.empty((0, 2), np.int64), []
    spread, border_factor = _even_growth(space, 2 ** rng.uniform(-2.5, 2))
    merges = noisy_merge_order(
        annealer,
        level,
        groups,
        counts[0],
        spread,
        rating_noise,
        balanced_column=_balanced_column(annealer, space),
        border_factor=border_factor,
        largest=LARGEST_BLOCK * level.n / counts[0],
    )
    # With many groups the merging ends early.
    return merges, sorted({max(count, level.n - len(merges)) for count in counts} - {level.n})


def _coarse_step(scale: EnergyScale, temperature_factor: float, block_size: float) -> CoolingStep:
    """The cooling step for blocks of this many areas. It ends warm, since the next level reheats."""
    # The areas of a block are alike, so their changes nearly add up.
    move = scale.move * block_size**0.8
    hot = 1.2 * temperature_factor * move
    return CoolingStep(hot, min(hot, 0.25 * move), cut_penalty=0.15, slack=block_size / hot)


def refine_finest(
    annealer: Annealer,
    seconds: float,
    space: SearchSpace,
    scale: EnergyScale,
    labels: Indices,
    temperature_factor: float,
    window: Indices | None = None,
) -> Candidate:
    """Anneal single areas: a long warm cooling step, then a cold one under the true energy and bounds.

    With a `window`, the warm step moves only those nodes.
    """
    level, rings = space.level, space.rings
    hot = 1.4 * temperature_factor * scale.move
    warm = min(hot, 0.15 * math.sqrt(scale.move) * math.sqrt(scale.detail))
    warm_step = CoolingStep(hot, warm, cut_penalty=0.25 if level.over_pairs else 0.15, slack=2 / hot)
    cold_step = CoolingStep(
        warm, min(warm, 0.015 * scale.detail), penalty_decay=0.99, search_period=8, reach=100
    )
    state = annealer.new_state(level, labels, hot, window)
    if is_tightly_bounded(level):
        # Single moves freeze as soon as the bounds lose their slack, so exchanges take over while it is warm.
        handover = min(hot, 0.35 * scale.move)
        annealer.cool(level, rings, state, warm_step._replace(cold=handover), 0.5 * seconds)
        annealer.cool_by_exchanges(level, state, CoolingStep(handover, 0.3 * warm), 0.4 * seconds)
    else:
        warm_share, cold_share = (0.6, 0.25) if level.bound_count else (0.9, 0.1)
        annealer.cool(level, rings, state, warm_step, warm_share * seconds)
        state = state._replace(window=np.arange(level.n, dtype=np.uint32))
        annealer.cool(level, rings, state, cold_step, max(cold_share * seconds, 1e-6 * level.n))
    # With many regions one or another is always just outside its bounds, unless the penalties only rise.
    for factor in (2, 5, 20):
        if state.stats[BEST_VIOLATION] > 0:
            state.penalties[:] = factor * np.maximum(state.penalties, scale.move)
            mending = max(seconds / 20, 1e-6 * level.n)
            annealer.cool_by_exchanges(level, state, cold_step._replace(penalty_decay=1.0), mending)
    best = level.fitted(state.best, BOUNDS_FIRST)
    return Candidate(annealer.score(level, best), best, scale)
