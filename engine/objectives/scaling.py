"""Columns made comparable."""

import numpy as np

from engine.common.arrays import Floats

SCALES = ("z", "range", "rank", "none")
CATEGORY_GAPS = {"z": 2.0, "range": 1.0, "rank": 2.0, "none": 1.0}
"""How far apart two categories are: as far as 0 and 1, once a column with as many of each is scaled."""
ROUNDING = 1e-13
"""Relative. It covers long sums of doubles, and numbers written with 15 digits."""
SINGLE_ROUNDING = 4 * float(np.finfo(np.float32).eps)


def scaled(raw: Floats, scale: str) -> Floats:
    """Columns as z-scores, from 0 to 1, as z-scores of their ranks, or as they are.

    Except under "none", a constant column becomes 0.
    """
    if scale == "none":
        return raw
    if scale == "rank":
        raw = np.column_stack([ranks(column) for column in raw.T])
    origin, unit = (
        (raw.min(axis=0), np.ptp(raw, axis=0)) if scale == "range" else (raw.mean(axis=0), raw.std(axis=0))
    )
    return np.divide(raw - origin, unit, out=np.zeros_like(raw), where=np.ptp(raw, axis=0) > 0)


def ranks(column: Floats) -> Floats:
    """From 1. Values that are equal, or differ only by rounding error, share their mean rank."""
    distinct, position = np.unique(column, return_inverse=True)
    noise = 0.0 if _is_exact(distinct) else ROUNDING * np.abs(distinct[1:])
    group = np.r_[0, np.cumsum(np.diff(distinct) > noise)][position]
    sizes = np.bincount(group)
    return (np.cumsum(sizes) - (sizes - 1) / 2)[group]


def is_constant(column: Floats) -> bool:
    """Whether a column varies by no more than rounding error, as a sum of shares does."""
    if _is_exact(column):
        return bool(np.ptp(column) == 0)
    with np.errstate(over="ignore"):
        is_single = (column.astype(np.float32) == column).all()
    # Halves and quarters of large numbers fit single precision too, and are no rounding.
    is_single &= not _is_exact(column * 16)
    return bool(np.ptp(column) <= (SINGLE_ROUNDING if is_single else ROUNDING) * np.abs(column).max())


def _is_exact(column: Floats) -> bool:
    """Whole numbers carry no rounding error, however large their offset, while a double can hold them."""
    return bool((column == np.round(column)).all() and np.abs(column).max() <= 2**53)
