"""Notices on a column whose few extreme values would decide the map."""

from collections.abc import Sequence

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.common.notice import Notice
from engine.common.rounding import rounded

DECISIVE_SHARE = 0.9
"""Of a column's sum of squares. Under a normal law, the farthest 5% of the areas hold under a third."""
DECISIVE_AMONG_FEW = 0.999
"""The same below `AREAS_PER_OUTLIER` areas, where one often stands out by chance."""
FEWEST_AREAS = 4
MOST_OUTLIERS = 3
AREAS_PER_OUTLIER = 8
TAIL = 0.05


def extreme_value_notices(name: str, column: Floats, names: Sequence[str], rows: Ints) -> list[Notice]:
    """One notice if outliers or a skew hold nearly all of the column's variation, and otherwise none."""
    n = len(column)
    if n < FEWEST_AREAS or np.ptp(column) == 0:
        return []
    order = np.argsort(-np.abs(column - np.median(column)), kind="stable")
    ordered = (column[order] - np.median(column)) / np.ptp(column)
    decisive = DECISIVE_SHARE if n >= AREAS_PER_OUTLIER else DECISIVE_AMONG_FEW
    most_outliers = int(np.clip(n // AREAS_PER_OUTLIER, 1, MOST_OUTLIERS))
    for count in (*range(1, most_outliers + 1), max(int(TAIL * n), most_outliers)):
        rest = ordered[count:]
        share = 1 - rest.var() * len(rest) / (ordered.var() * n)
        # Where the others are all equal, as in a column of 0 and 1, the extremes hide nothing.
        if share < decisive or np.ptp(column[order[count:]]) == 0:
            continue
        held = f"{'over 99%' if share > 0.99 else format(share, '.0%')} of the column's variation"
        named = ", ".join(
            f"{names[area]} ({rounded(column[area], 6)})" for area in order[:count][:MOST_OUTLIERS]
        )
        if count > most_outliers:
            kind, remedy = "skew", "Use a rate in place of a count, or scale by rank."
            cause = f"'{name}' is skewed: {count:,} of {n:,} areas, led by {named}, hold {held}"
        elif count > 1:
            kind, remedy = "outlier", "Check these values, or scale by rank."
            cause = f"'{name}' has {count} outliers: the areas {named} hold {held}"
        else:
            kind, remedy = "outlier", "Check that value, or scale by rank."
            cause = f"'{name}' has an outlier: the area {named} holds {held}"
        text = f"{cause}, so the other areas all look alike in it. {remedy}"
        return [Notice(kind, text, tuple(sorted(rows[order[:count]].tolist())), "scale")]
    return []
