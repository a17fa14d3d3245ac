"""Lower and upper limits on a region's totals."""

import math
from dataclasses import dataclass

from engine.areas import Areas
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
        minimum: The least total, or None for no limit.
        maximum: The greatest total, or None for no limit.

    Raises:
        InputError: If no number lies within the limits.

    Example:
        >>> Bound("areas", minimum=5).limits
        (5, inf)
    """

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
                f"The minimum of '{self.column}', {plain(low, high)}, is above its maximum, "
                f"{plain(high, low)}. Swap them, or drop one."
            )

    @classmethod
    def balanced(cls, areas: Areas, column: str, p: int, percent: float) -> "Bound":
        """Every region within ±`percent` of an equal share.

        Args:
            areas: The map whose total is shared.
            column: A numeric column, or "areas" to count areas.
            p: The number of regions.
            percent: How far a region may lie from its share.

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
        share = float(amounts_of(areas, column)[0].sum()) / max(p, 1)
        slack = abs(share) * percent / 100
        return cls(column, share - slack, share + slack)

    @property
    def limits(self) -> tuple[float, float]:
        """The minimum and the maximum, with an infinity for None."""
        return (
            -math.inf if self.minimum is None else self.minimum,
            math.inf if self.maximum is None else self.maximum,
        )


def amounts_of(areas: Areas, column: str) -> tuple[Floats, tuple[Notice, ...]]:
    """What each area adds to its region's total."""
    if column == AREA_COUNT and column not in areas.table:
        return areas.row_counts.astype(float), ()
    return areas.totals(column)


def plain(number: float, *against: float) -> str:
    """A total or a limit, for a message that compares it with the numbers `against`."""
    return rounded(number, 7, against)
