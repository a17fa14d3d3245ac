"""What a site costs and holds, as tables."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.areas.keys import distinct_name
from engine.common.arrays import Floats
from engine.sites import Site, SiteSolution

COST, BENEFIT, TARGET = "cost", "benefit", "target"


class SiteTotal(NamedTuple):
    """One column's total over a site.

    Attributes:
        role: "cost", "benefit" or "target".
        column: Its name.
        total: Over the chosen areas.
        limit: The budget or the target, as an amount. NaN if there is none.
        whole: Over the whole map.
    """

    role: str
    column: str
    total: float
    limit: float
    whole: float

    @property
    def share(self) -> float:
        """Of the whole map's total. NaN where negative benefits leave that no meaning."""
        return self.total / self.whole if self.whole > 0 and 0 <= self.total <= self.whole else math.nan


def site_amounts(site: Site) -> list[tuple[str, str, Floats]]:
    """List what a site adds up.

    Args:
        site: Any site.

    Returns:
        The role, the column and each area's amount: for the cost, any benefit, and each target.
    """
    benefit = [] if site.benefit is None else [(BENEFIT, site.benefit, site.benefits)]
    targets = [(TARGET, name, each) for name, each in zip(site.needs, site.amounts.T, strict=True)]
    return [(COST, site.cost, site.costs), *benefit, *targets]


def totals_of_site(solution: SiteSolution) -> list[SiteTotal]:
    """Set a site's totals beside their limits.

    Args:
        solution: A result.

    Returns:
        One for the cost, any benefit, and each target.
    """
    site = solution.problem
    limits = [math.nan if site.budget is None else site.budget, *[math.nan] * (site.benefit is not None)]
    return [
        SiteTotal(role, column, math.fsum(each[solution.chosen].tolist()), limit, math.fsum(each.tolist()))
        for (role, column, each), limit in zip(
            site_amounts(site), [*limits, *site.needs.values()], strict=True
        )
    ]


def piece_table(solution: SiteSolution) -> pd.DataFrame:
    """Tabulate a site's connected pieces in plain numbers.

    Args:
        solution: A result.

    Returns:
        A row for each piece from 1, the largest first: its areas, cost, benefit and targets' totals.
    """
    chosen, count = solution.chosen, solution.piece_count
    pieces = solution.labels[chosen]
    columns = {"areas": np.bincount(pieces, minlength=count)}
    for role, column, each in site_amounts(solution.problem):
        name = distinct_name(f"total {column}" if role == TARGET else role, columns)
        columns[name] = np.bincount(pieces, each[chosen], count)
    return pd.DataFrame(columns, index=pd.RangeIndex(1, count + 1, name="piece"))
