"""Lower and upper limits on a region's totals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from engine.areas import Areas, table_view
from engine.common.arrays import Floats
from engine.common.notice import Notice
from engine.common.rounding import rounded
from engine.errors import InputError

AREA_COUNT = "areas"
"""Stands for the number of areas, unless the table has a column of this very name."""


@dataclass(frozen=True)
class Bound:
    """Each region's total of `column` must lie from `minimum` to `maximum`.

    Args:
        column: A numeric column, or "areas" to count areas.
        minimum: The least total, or None for no limit. A list gives each region its own.
        maximum: The greatest total, likewise.

    Raises:
        InputError: If no number lies within the limits.

    Example:
        >>> Bound("areas", minimum=5).limits
        (5, inf)
    """

    column: str
    minimum: float | Sequence[float | None] | None = None
    maximum: float | Sequence[float | None] | None = None

    def __post_init__(self) -> None:
        for side in ("minimum", "maximum"):
            if np.ndim(limits := getattr(self, side)):
                object.__setattr__(self, side, tuple(None if x is None else float(x) for x in limits))
        if len({len(side) for side in (self.minimum, self.maximum) if isinstance(side, tuple)}) > 1:
            raise InputError(
                f"The lists of limits on '{self.column}' differ in length. Give one for each region."
            )
        for low, high in zip(*self.region_limits(self.region_count or 1), strict=True):
            if math.isnan(low) or math.isnan(high) or low == math.inf or high == -math.inf:
                raise InputError(
                    f"A limit on '{self.column}' is not a usable number. Give a finite one, or none."
                )
            if low > high:
                raise InputError(
                    f"The minimum of '{self.column}', {plain(low, high)}, is above its maximum, "
                    f"{plain(high, low)}. Swap them, or drop one."
                )

    @classmethod
    def balanced(
        cls, areas: Areas, column: str, p: int, percent: float, shares: Sequence[float] | None = None
    ) -> "Bound":
        """Every region within ±`percent` of its share.

        Args:
            areas: The map whose total is shared.
            column: A numeric column, or "areas" to count areas.
            p: The number of regions.
            percent: How far a region may lie from its share.
            shares: The regions' relative sizes, such as [2, 1, 1]. With None they are equal.

        Returns:
            The bound with those two limits.

        Example:
            >>> from regionflow import read_areas
            >>> Bound.balanced(read_areas("sample_data/mexico.gpkg"), "areas", p=4, percent=25)
            Bound(column='areas', minimum=6.0, maximum=10.0)
        """
        if isinstance(p, str):
            raise InputError(
                "A balance needs a number of regions to share the total among, and max-p has none yet. "
                "Give a minimum and a maximum in its place, or give p as a number.",
                option="min_total",
            )
        if not 0 <= percent < math.inf:
            raise InputError(f"A balance of ±{percent:g}% makes no sense. Give 0 or more, such as 5.")
        total = float(amounts_of(areas, column)[0].sum())
        share: Any = total / max(p, 1) if shares is None else total * _fractions(shares, p)
        slack = abs(share) * percent / 100
        return cls(column, share - slack, share + slack)

    @property
    def region_count(self) -> int | None:
        """How many regions have limits of their own, or None if all have the same."""
        return next((len(side) for side in (self.minimum, self.maximum) if isinstance(side, tuple)), None)

    @property
    def limits(self) -> tuple[float, float]:
        """The minimum and the maximum, with an infinity for None. Of several, the widest."""
        lows, highs = self._sides()
        return min(lows, default=-math.inf), max(highs, default=math.inf)

    def region_limits(self, p: int) -> tuple[Floats, Floats]:
        """Each of p regions' minimum and maximum, with an infinity for None."""
        lows, highs = (np.resize(np.array(side, float), p) for side in self._sides())
        return lows, highs

    def targets(self, total: float, p: int) -> Floats:
        """What each region aims at.

        It is an equal share of the total, unless each region has its own limits. Then it is the middle of
        the two, or with one limit each, a share in proportion to it.
        """
        lows, highs = self.region_limits(p)
        if self.region_count is not None and np.isfinite([lows, highs]).all():
            return (lows + highs) / 2
        for side in (lows, highs):
            if 0 < side.min() < side.max() < math.inf:
                return total * side / side.sum()
        return np.full(p, total / p)

    def as_balance(self, areas: Areas, p: int) -> tuple[float, tuple[int, ...] | None] | None:
        """The percent and the shares with which `balanced` gives exactly this bound, if there are any."""
        lows, highs = self.region_limits(p)
        if not np.isfinite([lows, highs]).all() or not (middle := (lows + highs).sum()):
            return None
        percent, shares = round(float(100 * (highs - lows).sum() / abs(middle)), 6), None
        if self.region_count is not None:
            parts = [Fraction(part).limit_denominator(10**6) for part in (lows + highs) / middle]
            whole = math.lcm(*(part.denominator for part in parts))
            if min(parts) <= 0 or whole > 10**6:
                return None
            shares = tuple(int(part * whole) for part in parts)
        return (percent, shares) if self.balanced(areas, self.column, p, percent, shares) == self else None

    def _sides(self) -> list[list[float]]:
        sides: list[tuple[Any, float]] = [(self.minimum, -math.inf), (self.maximum, math.inf)]
        return [
            [none if limit is None else limit for limit in (side if isinstance(side, tuple) else [side])]
            for side, none in sides
        ]


def _fractions(shares: Sequence[float], p: int) -> Floats:
    try:
        sizes = np.array(shares, dtype=float)
    except (TypeError, ValueError):
        sizes = np.zeros(0)
    if sizes.shape != (p,) or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise InputError(
            f"The shares do not fit. Give {p:,} numbers above 0, one for each region.", option="shares"
        )
    # Exact, so that 0.5, 0.3, 0.2 and 5, 3, 2 give the very same limits.
    exact = [Fraction(repr(size)) for size in sizes.tolist()]
    whole = sum(exact)
    return np.array([float(size / whole) for size in exact])


def amounts_of(areas: Areas, column: str) -> tuple[Floats, tuple[Notice, ...]]:
    """What each area adds to its region's total."""
    if column == AREA_COUNT and column not in table_view(areas):
        return areas.row_counts.astype(float), ()
    return areas.totals(column)


def plain(number: float, *against: float) -> str:
    """A total or a limit, for a message that compares it with the numbers `against`."""
    return rounded(number, 7, against)
