"""Bounds and rules that a simple test shows to be impossible."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, combinations, islice

import networkx as nx
import numpy as np

from engine.areas.wording import counted
from engine.bounds import Bound, plain
from engine.common.arrays import Floats
from engine.common.graph import Graph
from engine.errors import InputError
from engine.problem import Problem
from engine.rules import Limits, Rule

# Sums of floats may differ in their last digits, which must not make a bound impossible.
ROUNDING = 1e-9
MOST_RIVAL_SEEDS, MOST_CLIQUES = 200, 10_000


def refuse_impossible(problem: Problem) -> None:
    """Raise an `InputError` with the arithmetic, if it shows that no map can meet the bounds and rules."""
    merged: dict[str, Limits] = {}
    for bound, limits in zip(problem.bounds, problem.limits, strict=False):
        _, lowest, highest, _ = merged.get(bound.column, limits)
        merged[bound.column] = limits._replace(
            lowest=np.maximum(lowest, limits.lowest), highest=np.minimum(highest, limits.highest)
        )
    for column, (amounts, lowest, highest, _) in merged.items():
        widest = Bound(column, *Bound(column, lowest.tolist(), highest.tolist()).limits)
        own = (
            _uneven_obstacles(problem, amounts, lowest, highest)
            if np.any([lowest != lowest[0], highest != highest[0]])
            else ()
        )
        for reason in chain(own, _obstacles(problem, widest, amounts)):
            raise InputError(f"The bounds on '{column}' cannot be met. {reason}")
    for rules, reason in _pair_obstacles(problem, merged):
        named = ", ".join(f"“{rule}”" for rule in rules)
        raise InputError(f"The rules cannot be met. {reason} Remove or change one of these: {named}.")


def _uneven_obstacles(problem: Problem, amounts: Floats, lowest: Floats, highest: Floats) -> Iterator[str]:
    total, least, most = math.fsum(amounts), lowest.sum(), highest.sum()
    if _exceeds(least, total):
        yield f"The minimums total {plain(least, total)}, and the map has {plain(total, least)}. Lower some."
    if _exceeds(total, most):
        yield f"The maximums total {plain(most, total)}, and the map has {plain(total, most)}. Raise some."
    for region, seed in enumerate(problem.seed_areas if amounts.min() >= 0 else ()):
        if _exceeds(amounts[seed], highest[region]):
            yield (
                f"Region {region + 1} starts from {problem.areas.names[seed]}, which alone has "
                f"{plain(amounts[seed])}, above its maximum of {plain(highest[region])}. Raise it."
            )


def _pair_obstacles(problem: Problem, bounds: dict[str, Limits]) -> Iterator[tuple[list[Rule], str]]:
    """The rules that clash, and why. Areas that must be together are judged as one set."""
    pairs = [
        (rule, pair)
        for rule, parts in zip(problem.rules, problem.rule_parts, strict=True)
        for pair in parts.pairs
    ]
    if not pairs:
        return
    names, joined = problem.areas.names, Graph(problem.n, [pair[:2] for _, pair in pairs if pair.together])
    sets, seeds = joined.components, list(problem.seed_areas)
    for rule, (first, second, together) in pairs:
        members = np.flatnonzero(sets == sets[first])
        chained = [other for other, pair in pairs if pair.together and sets[pair.first] == sets[first]]
        if not together and sets[first] == sets[second]:
            yield [*chained, rule], f"{names[first]} and {names[second]} must be both together and apart."
        if together and problem.graph.components[first] != problem.graph.components[second]:
            yield (
                [rule],
                f"No path of neighbours joins {names[first]} and {names[second]}, unless you link them.",
            )
        if together and len(inside := np.intersect1d(members, seeds)) > 1:
            yield chained, f"{names[inside[0]]} and {names[inside[1]]} each start a region of their own."
        for column, (amounts, _, highest, _) in bounds.items():
            if together and amounts.min() >= 0 and _exceeds(total := amounts[members].sum(), highest.max()):
                yield (
                    chained,
                    f"These areas have {plain(total)} in '{column}', which is above the maximum.",
                )
    if joined.component_count < problem.p:
        yield (
            [rule for rule, pair in pairs if pair.together],
            f"They leave too few areas for {problem.p:,} regions.",
        )
    rivals = nx.Graph([(sets[first], sets[second]) for _, (first, second, together) in pairs if not together])
    rivals.add_edges_from(combinations(sets[seeds], 2) if len(seeds) <= MOST_RIVAL_SEEDS else ())
    for clique in islice(nx.find_cliques(rivals), MOST_CLIQUES):
        if len(clique) > problem.p:
            clashing = [
                rule for rule, pair in pairs if sets[pair.first] in clique and sets[pair.second] in clique
            ]
            yield clashing, f"They need at least {len(clique):,} regions, and p is {problem.p:,}."


def _obstacles(problem: Problem, bound: Bound, amounts: Floats) -> Iterator[str]:
    (low, high), p, total = bound.limits, problem.p, math.fsum(amounts)
    note = ""
    if is_whole := bool((amounts == np.round(amounts)).all()):
        whole = float(np.ceil(low - ROUNDING * abs(low))), float(np.floor(high + ROUNDING * abs(high)))
        if whole[0] > whole[1]:
            ends = (plain(end, low, high, *whole) for end in (low, high))
            yield f"Totals are whole numbers, and none lies from {' to '.join(ends)}. Widen the gap."
        if whole != (low, high):
            note, (low, high) = "Totals are whole numbers. ", whole
    if _exceeds(p * low, total):
        yield (
            f"{note}{counted(p, 'region')} of at least {plain(low)} need{'s' * (p == 1)} "
            f"{plain(p * low, total)}, and the map has {plain(total, p * low)}. Lower the minimum to "
            f"{_share(total / p, is_whole, math.floor)} or less, or choose fewer regions."
        )
    if _exceeds(total, p * high):
        yield (
            f"{note}{counted(p, 'region')} of at most {plain(high)} hold{'s' * (p == 1)} "
            f"{plain(p * high, total)}, and the map has {plain(total, p * high)}. Raise the maximum to "
            f"{_share(total / p, is_whole, math.ceil)} or more, or choose more regions."
        )
    # With negative amounts, a region could shrink by growing.
    if amounts.min() >= 0:
        yield from _large_areas(problem, amounts, low, high)
        yield from _components(problem, amounts, low, high)


def _share(share: float, is_whole: bool, towards: Callable[[float], int]) -> str:
    """An equal share as advice, rounded to the side on which it can be met."""
    scale = 1 if is_whole or not share else 10 ** max(6 - math.floor(math.log10(abs(share))), 0)
    return plain(towards(round(share * scale, 3 if scale > 1 else 9)) / scale)


def _large_areas(problem: Problem, amounts: Floats, low: float, high: float) -> Iterator[str]:
    largest = int(np.argmax(amounts))
    name, amount = problem.areas.names[largest], float(amounts[largest])
    if _exceeds(amount, high):
        yield (
            f"{name} alone has {plain(amount, high)}, above the maximum of {plain(high, amount)}. "
            "Raise the maximum or, for a balance, widen it or choose fewer regions."
        )
    if low > 0 and _exceeds(problem.p * low, usable := float(np.minimum(amounts, low).sum())):
        need = problem.p * low
        yield (
            f"An area such as {name}, with {plain(amount)}, cannot share what it has above the minimum. "
            f"That leaves {plain(usable, need)}, and {problem.p:,} regions of at least {plain(low)} need "
            f"{plain(need, usable)}. Lower the minimum, or choose fewer regions."
        )


def _components(problem: Problem, amounts: Floats, low: float, high: float) -> Iterator[str]:
    components = problem.graph.components
    totals, sizes = np.bincount(components, amounts), np.bincount(components)
    fewest = np.maximum(np.ceil(totals / high * (1 - ROUNDING)), 1) if high > 0 else np.ones(len(totals))
    most = np.minimum(np.floor(totals / low * (1 + ROUNDING)), sizes) if low > 0 else sizes
    remedy = "Widen the bounds, link the islands, or set them aside."
    for component in np.flatnonzero(fewest > most):
        name = problem.areas.names[int(np.argmax(components == component))]
        yield (
            f"The connected component that holds {name} has {plain(totals[component])}, "
            f"which no whole number of regions can share within them. {remedy}"
        )
    if not fewest.sum() <= problem.p <= most.sum():
        yield (
            f"Within them, the map's connected components hold from {fewest.sum():,.0f} to {most.sum():,.0f} "
            f"regions, and p is {problem.p:,}. Change p, widen the bounds, or link the islands."
        )


def _exceeds(first: float, second: float) -> bool:
    return first > second and not math.isclose(first, second, rel_tol=ROUNDING)
