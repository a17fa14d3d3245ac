"""Lower and upper limits on a region's totals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from engine.areas import Areas
from engine.arrays import Floats
from engine.errors import InputError
from engine.notice import Notice

if TYPE_CHECKING:
    from engine.problem import Problem

# Sums of floats may differ in their last digits, which must not make a bound impossible.
ROUNDING = 1e-9

AREA_COUNT = "areas"
"""Stands for the number of areas, unless the table has a column of this very name."""


@dataclass(frozen=True)
class Bound:
    """Each region's total of `column` must lie from `minimum` to `maximum`."""

    column: str
    minimum: float | None = None
    maximum: float | None = None

    def __post_init__(self) -> None:
        low, high = self.limits
        if math.isnan(low) or math.isnan(high) or low == math.inf or high == -math.inf:
            raise InputError(
                f"A limit on '{self.column}' is not a usable number. Give a finite one, or none."
            )
        if low > high:
            raise InputError(
                f"The minimum of '{self.column}', {_plain(low)}, is above its maximum, {_plain(high)}. "
                "Swap them, or drop one."
            )

    @classmethod
    def balanced(cls, areas: Areas, column: str, p: int, percent: float) -> "Bound":
        """Every region within ±`percent` of an equal share."""
        if not 0 <= percent < math.inf:
            raise InputError(f"A balance of ±{percent:g}% makes no sense. Give 0 or more, such as 5.")
        share = float(amounts_of(areas, column)[0].sum()) / max(p, 1)
        slack = abs(share) * percent / 100
        return cls(column, share - slack, share + slack)

    @property
    def limits(self) -> tuple[float, float]:
        return (
            -math.inf if self.minimum is None else self.minimum,
            math.inf if self.maximum is None else self.maximum,
        )


def amounts_of(areas: Areas, column: str) -> tuple[Floats, tuple[Notice, ...]]:
    """What each area adds to its region's total."""
    if column == AREA_COUNT and column not in areas.table:
        return np.ones(len(areas)), ()
    return areas.filled(column)


def refuse_impossible(problem: "Problem") -> None:
    """Raise an `InputError` with the arithmetic, if it shows that no map can meet the bounds."""
    merged: dict[str, tuple[Bound, Floats]] = {}
    for bound, amounts in zip(problem.bounds, problem.amounts.T, strict=True):
        other = merged.get(bound.column, (bound,))[0]
        lows, highs = zip(bound.limits, other.limits, strict=True)
        merged[bound.column] = Bound(bound.column, max(lows), min(highs)), amounts
    for bound, amounts in merged.values():
        for reason in _obstacles(problem, bound, amounts):
            raise InputError(f"The bounds on '{bound.column}' cannot be met. {reason}")


def _obstacles(problem: "Problem", bound: Bound, amounts: Floats) -> Iterator[str]:
    (low, high), p, total = bound.limits, problem.p, math.fsum(amounts)
    note = ""
    if (amounts == np.round(amounts)).all():
        whole = float(np.ceil(low - ROUNDING * abs(low))), float(np.floor(high + ROUNDING * abs(high)))
        if whole[0] > whole[1]:
            yield f"Totals are whole numbers, and none lies from {low:,.10g} to {high:,.10g}. Widen the gap."
        if whole != (low, high):
            note, (low, high) = "Totals are whole numbers. ", whole
    if _exceeds(p * low, total):
        yield (
            f"{note}{p:,} regions of at least {_plain(low)} need {_plain(p * low)}, and the map has "
            f"{_plain(total)}. Lower the minimum to {_plain(total / p)} or less, or choose fewer regions."
        )
    if _exceeds(total, p * high):
        yield (
            f"{note}{p:,} regions of at most {_plain(high)} hold {_plain(p * high)}, and the map has "
            f"{_plain(total)}. Raise the maximum to {_plain(total / p)} or more, or choose more regions."
        )
    # With negative amounts, a region could shrink by growing.
    if amounts.min() >= 0:
        yield from _large_areas(problem, amounts, low, high)
        yield from _separate_pieces(problem, amounts, low, high)


def _large_areas(problem: "Problem", amounts: Floats, low: float, high: float) -> Iterator[str]:
    largest = int(np.argmax(amounts))
    name, amount = problem.areas.names[largest], float(amounts[largest])
    if _exceeds(amount, high):
        yield (
            f"{name} alone has {_plain(amount)}, above the maximum of {_plain(high)}. "
            "Raise the maximum or, for a balance, widen it or choose fewer regions."
        )
    if low > 0 and _exceeds(problem.p * low, usable := float(np.minimum(amounts, low).sum())):
        yield (
            f"An area such as {name}, with {_plain(amount)}, cannot share what it has above the minimum. "
            f"That leaves {_plain(usable)}, and {problem.p:,} regions of at least {_plain(low)} need "
            f"{_plain(problem.p * low)}. Lower the minimum, or choose fewer regions."
        )


def _separate_pieces(problem: "Problem", amounts: Floats, low: float, high: float) -> Iterator[str]:
    pieces = problem.graph.pieces
    totals, sizes = np.bincount(pieces, amounts), np.bincount(pieces)
    fewest = np.maximum(np.ceil(totals / high * (1 - ROUNDING)), 1) if high > 0 else np.ones(len(totals))
    most = np.minimum(np.floor(totals / low * (1 + ROUNDING)), sizes) if low > 0 else sizes
    remedy = "Widen the bounds, link the islands, or set them aside."
    for piece in np.flatnonzero(fewest > most):
        name = problem.areas.names[int(np.argmax(pieces == piece))]
        yield (
            f"The separate piece of the map that holds {name} has {_plain(totals[piece])}, "
            f"which no whole number of regions can share within them. {remedy}"
        )
    if not fewest.sum() <= problem.p <= most.sum():
        yield (
            f"Within them, the map's separate pieces hold from {fewest.sum():,.0f} to {most.sum():,.0f} "
            f"regions, and p is {problem.p:,}. Change p, widen the bounds, or link the islands."
        )


def _exceeds(first: float, second: float) -> bool:
    return first > second and not math.isclose(first, second, rel_tol=ROUNDING)


def _plain(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1e6 else f"{number:,.7g}"
