"""Bounds that arithmetic alone shows to be impossible."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from engine.bounds import Bound, plain
from engine.common.arrays import Floats
from engine.errors import InputError
from engine.problem import Problem

# Sums of floats may differ in their last digits, which must not make a bound impossible.
ROUNDING = 1e-9


def refuse_impossible(problem: Problem) -> None:
    """Raise an `InputError` with the arithmetic, if it shows that no map can meet the bounds."""
    merged: dict[str, tuple[Bound, Floats]] = {}
    for bound, amounts in zip(problem.bounds, problem.amounts.T, strict=True):
        other = merged.get(bound.column, (bound,))[0]
        lows, highs = zip(bound.limits, other.limits, strict=True)
        merged[bound.column] = Bound(bound.column, max(lows), min(highs)), amounts
    for bound, amounts in merged.values():
        for reason in _obstacles(problem, bound, amounts):
            raise InputError(f"The bounds on '{bound.column}' cannot be met. {reason}")


def _obstacles(problem: Problem, bound: Bound, amounts: Floats) -> Iterator[str]:
    (low, high), p, total = bound.limits, problem.p, math.fsum(amounts)
    note = ""
    if is_whole := bool((amounts == np.round(amounts)).all()):
        whole = float(np.ceil(low - ROUNDING * abs(low))), float(np.floor(high + ROUNDING * abs(high)))
        if whole[0] > whole[1]:
            yield f"Totals are whole numbers, and none lies from {low:,.10g} to {high:,.10g}. Widen the gap."
        if whole != (low, high):
            note, (low, high) = "Totals are whole numbers. ", whole
    if _exceeds(p * low, total):
        yield (
            f"{note}{p:,} regions of at least {plain(low)} need {plain(p * low, total)}, and the map "
            f"has {plain(total, p * low)}. Lower the minimum to {_share(total / p, is_whole, math.floor)} or "
            "less, or choose fewer regions."
        )
    if _exceeds(total, p * high):
        yield (
            f"{note}{p:,} regions of at most {plain(high)} hold {plain(p * high, total)}, and the map "
            f"has {plain(total, p * high)}. Raise the maximum to {_share(total / p, is_whole, math.ceil)} or "
            "more, or choose more regions."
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
