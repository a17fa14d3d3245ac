"""Random tiny problems with every option, and their optimum by listing every partition."""

from functools import cache
from math import fsum

import networkx as nx
import numpy as np

from engine import Bound, Problem, Settings, Solution, read_areas
from engine.exact import prove
from engine.hybrid.initial.warm_start import held_regions
from engine.progress import Monitor
from tests.maps import grid_frame, network, random_frame, true_heterogeneity, true_values


def contiguous_maps(problem, pins):
    """Each partition into p connected regions that keeps the pins, as (energy, is valid, regions)."""
    graph, values = network(problem), true_values(problem) if problem.columns else None
    weights = list(zip(problem.graph.pairs.tolist(), problem.border_weights.tolist(), strict=True))

    @cache
    def judge(region):
        numbers = {pins[area] for area in region if area in pins}
        whole = all(area in region for area in pins if pins[area] in numbers)
        if len(numbers) > 1 or not whole or not nx.is_connected(graph.subgraph(region)):
            return None
        cost = sum(weight for (i, j), weight in weights if (i in region) != (j in region)) / 2
        if values is not None:
            cost += true_heterogeneity(problem, values[list(region)])
        totals = [fsum(amounts[list(region)]) for amounts in problem.amounts.T]
        return cost, all(map(_is_within, totals, problem.bounds))

    for regions in _partitions(tuple(range(problem.n)), problem.p, judge):
        costs, valid = zip(*map(judge, regions), strict=True)
        yield sum(costs), all(valid), regions


def _is_within(total, bound):
    low, high = bound.limits
    return low - total <= 1e-9 * abs(low) and total - high <= 1e-9 * abs(high)


def _partitions(areas, p, judge):
    if p == 1:
        yield from [(areas,)] if judge(areas) else []
        return
    for mask in range(2 ** (len(areas) - 1)):
        region = (areas[0], *(area for k, area in enumerate(areas[1:]) if mask >> k & 1))
        if len(areas) - len(region) >= p - 1 and judge(region):
            rest = tuple(area for area in areas if area not in region)
            yield from ((region, *others) for others in _partitions(rest, p - 1, judge))


def random_case(random_seed, most_areas):
    """A problem, a start, and the locked areas. The start is a random contiguous map."""
    rng = np.random.default_rng(random_seed)
    areas = _random_areas(rng, int(rng.integers(3, most_areas + 1)), random_seed)
    n, fewest = len(areas), areas.graph.component_count
    p = int(rng.integers(fewest, n + 1 if rng.random() < 0.3 else max(min(n, 4), fewest) + 1))
    start = _random_map(rng, areas.graph, p)
    seeded = int(rng.integers(1, p + 1)) if rng.random() < 0.3 else 0
    bounds = [_random_bound(rng, areas, p) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
    problem = Problem(
        areas,
        p,
        [["a", "b"], ["a", "b"], ["ties"], [] if bounds else ["zero"]][rng.integers(4)],
        objective=rng.choice(["pairwise", "variance"]),
        distance=rng.choice(["manhattan", "squared"]),
        compactness=rng.choice([0, 0.3, 1]),
        border=rng.choice(["pairs", "length"]),
        seeds=[areas.ids[rng.choice(np.flatnonzero(start == region))] for region in range(seeded)],
        bounds=bounds,
    )
    locked = rng.choice(n, rng.integers(1, 4), replace=False).tolist() if rng.random() < 0.3 else []
    return problem, start, locked


def _random_areas(rng, n, random_seed):
    if rng.random() < 0.5:
        frame = random_frame(n, random_seed)
    else:  # A grid with holes, which may fall apart.
        frame = grid_frame(rng.normal(size=(3, n // 3 + 1)))
        frame = frame.iloc[np.sort(rng.choice(len(frame), n, replace=False))].reset_index(drop=True)
    frame = frame.assign(
        b=rng.normal(size=n) ** 3,
        zero=0.0,
        ties=rng.integers(0, 3, n),
        people=rng.integers(0, 9, n),
        change=rng.integers(-3, 5, n) / 10,
    )
    return read_areas(frame, islands="apart")


def _random_map(rng, graph, p):
    """The parts of a random spanning forest with p trees."""
    parts = nx.utils.UnionFind(range(graph.n))
    for i, j in rng.permutation(graph.pairs).tolist():
        if len(list(parts.to_sets())) > p:
            parts.union(i, j)
    return rng.permutation(p)[np.unique([parts[area] for area in range(graph.n)], return_inverse=True)[1]]


def _random_bound(rng, areas, p):
    """Limits that totals often meet exactly, or but for rounding."""
    column = rng.choice(["areas", "people", "change"])
    unit = 0.1 if column == "change" else 1
    share = round((len(areas) if column == "areas" else areas.table[column].sum()) / p / unit)
    low, high = (share - int(rng.integers(4))) * unit, (share + int(rng.integers(4))) * unit
    return Bound(str(column), *[(low, high), (low, None), (None, high)][rng.integers(3)])


def check_against_brute_force(random_seed, most_areas):
    """Prove from a random map and from the runner-up, and say whether the case had a valid map."""
    problem, start, locked = random_case(random_seed, most_areas)
    pins = {area: int(start[area]) for area in (*problem.seed_areas, *locked)}
    valid = sorted((energy, regions) for energy, ok, regions in contiguous_maps(problem, pins) if ok)
    settings = Settings(start=start, locked=[problem.areas.ids[area] for area in locked])
    held = held_regions(problem, settings)

    def stays(labels):
        return all(limits.amounts[labels == k].sum() >= limits.lowest[k] for k, limits in held.items())

    maps = [(energy, _as_labels(problem, regions, pins)) for energy, regions in valid]
    runner_up = [labels for energy, labels in maps if energy > maps[0][0] + 1e-7][:1]
    for labels in (start, *runner_up):
        given = Solution.from_labels(problem, settings, labels)
        result, must_stay = prove(given, Monitor()), given.valid and stays(labels)
        assert (result.optimal, result.valid, result.infeasible) == (bool(valid), bool(valid), not valid)
        assert {area: result.labels[area] for area in pins} == pins
        if valid:
            best = next(energy for energy, other in maps if stays(other) or not must_stay)
            assert np.isclose(sum(result.energy.values()), best, rtol=1e-9, atol=1e-12)
    return bool(valid)


def _as_labels(problem, regions, pins):
    labels, unused = np.zeros(problem.n, int), sorted(set(range(problem.p)) - set(pins.values()))
    for region in regions:
        numbers = [pins[area] for area in region if area in pins]
        labels[list(region)] = numbers[0] if numbers else unused.pop()
    return labels
