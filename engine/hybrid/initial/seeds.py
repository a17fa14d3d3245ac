"""Step 1: seeds that lie as far apart as they can (max-min dispersion)."""

from collections.abc import Callable, Sequence

import dimod
import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist

from engine.common.arrays import Bools, Floats, Ints
from engine.objectives.scoring import members_of
from engine.problem import Problem
from engine.samplers import SubproblemSampler

MOST_CANDIDATES = 120
CANDIDATES_PER_SEED = 5
BISECTIONS = 5
READS = 4
SWEEPS = 100
ROW = 64
FULL_SCANS = 200
"""After this many seeds, a new one is nearest to so few areas that a tree finds them sooner."""


def scattered_seeds(
    problem: Problem,
    sampler: SubproblemSampler,
    random_seed: int,
    hurried: Callable[[], bool] = lambda: False,
) -> tuple[int, ...]:
    """p areas: the problem's own seeds first, and at least one in every connected component.

    Once `hurried` says so, the sampler is asked no more and the best seeds so far are returned.
    """
    rng = np.random.default_rng(random_seed)
    points, p = problem.areas.points, problem.p
    required = _one_in_each_component(problem, rng)
    room = min(sampler.capacity, MOST_CANDIDATES)
    # A QUBO needs spare candidates to choose from, so with many regions it places only the last seeds.
    free = min(p - len(required), room // 3)
    count = p - free + min(room, CANDIDATES_PER_SEED * free + 10)
    order = farthest_first(points, required or [int(rng.integers(problem.n))], min(count, problem.n))
    best, fixed, candidates = order[:p], order[: p - free], np.array(order[p - free :], dtype=np.int64)
    if free == 0 or p in (1, problem.n):
        return tuple(best)

    apart = cdist(points[candidates], points[candidates])
    clearance = cdist(points[candidates], points[fixed]).min(axis=1, initial=np.inf)

    def spread(picked: Bools) -> float:
        return float(pdist(points[candidates[picked]]).min(initial=clearance[picked].min()))

    reached = spread(np.arange(len(candidates)) < free)
    # Farthest-first is known to reach at least half of the best spread.
    beyond = 2 * reached
    # A metered sampler keeps most of its calls for the border rounds.
    calls = BISECTIONS if sampler.calls_left is None else min(BISECTIONS, (sampler.calls_left + 2) // 4)
    for _ in range(calls):
        if hurried() or beyond <= reached:
            break
        distance = (reached + beyond) / 2
        usable = np.flatnonzero(clearance >= distance)
        picked = np.zeros(len(candidates), dtype=bool)
        if len(usable) >= free:
            qubo = dispersion_qubo(apart[np.ix_(usable, usable)], free, distance)
            read = sampler.sample(qubo, int(rng.integers(2**31)), READS, SWEEPS).first.sample
            picked[usable] = [read[variable] == 1 for variable in range(len(usable))]
        if picked.sum() == free and spread(picked) > reached:
            best, reached = [*fixed, *candidates[picked].tolist()], spread(picked)
        if reached < distance:
            beyond = distance
    return tuple(best)


def dispersion_qubo(apart: Floats, count: int, distance: float) -> dimod.BinaryQuadraticModel:
    """(Σx − count)² + Σ x_i·x_j over pairs nearer than `distance`: 0 only for `count` scattered seeds."""
    first, second = np.triu_indices(len(apart), 1)
    linear = np.full(len(apart), 1.0 - 2 * count)
    couplings = 2.0 + (apart[first, second] < distance)
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear, (first, second, couplings), count**2, dimod.BINARY
    )


def farthest_first(points: Floats, chosen: Sequence[int], count: int) -> list[int]:
    """Extend `chosen` to `count` areas, each time with the one farthest from all before it."""
    order = list(chosen)
    x, y = np.ascontiguousarray(points.T)
    # In rows, each with its greatest value at hand, so that a step need not look at every area.
    rows = np.full((len(points) // ROW + 1, ROW), -1.0)
    nearest = rows.ravel()[: len(points)]
    nearest[:] = np.inf
    greatest = rows.max(axis=1)
    tree = KDTree(points) if count > FULL_SCANS else None
    for position in range(count):
        row = int(greatest.argmax())
        if position == len(order):
            order.append(row * ROW + int(rows[row].argmax()))
        area = order[position]
        near: slice | Ints = slice(None)
        changed = near
        if tree is not None and position >= FULL_SCANS:
            near = np.array(tree.query_ball_point(points[area], 1.001 * max(greatest[row], 0) ** 0.5))
            changed = np.unique(near // ROW)
        nearest[near] = np.minimum(nearest[near], (x[near] - x[area]) ** 2 + (y[near] - y[area]) ** 2)
        nearest[area] = -1.0  # Two areas may share a point.
        greatest[changed] = rows[changed].max(axis=1)
    return order


def _one_in_each_component(problem: Problem, rng: np.random.Generator) -> list[int]:
    """The problem's seeds and, on a map in several components, an area of each that has none."""
    seeds, components = list(problem.seed_areas), problem.graph.components
    if problem.graph.component_count > 1:
        unseeded = np.setdiff1d(components, components[seeds])
        members = members_of(components, problem.graph.component_count)
        seeds += [int(rng.choice(members[component])) for component in unseeded]
    return seeds
