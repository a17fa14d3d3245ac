"""How much benefit each budget buys."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.progress import Monitor, Progress
from engine.settings import Settings
from engine.sites.site import Site
from engine.sites.solution import SiteSolution

POINTS = 9


def budget_curve(
    site: Site,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> list[SiteSolution]:
    """The best sites found for budgets from the cheapest site's cost to twice the site's own budget.

    The CPU's search finds each at quick effort, whatever the method is, so nothing is billed. It starts from
    the site before, so the energy never rises with the budget.

    Args:
        site: One with a benefit and a budget. That budget is among the curve's, if any site fits it.
        settings: Only their random seed is used.
        on_progress: As for `solve`.
        stop: It ends the curve at the last site that was finished.

    Returns:
        Valid sites by rising budget. Each one's `problem.budget` is its own.

    Raises:
        InputError: If the site has no benefit, or no valid site is found at any budget.
    """
    from engine.sites.solving import cheapest_site, solve_site

    if site.benefit is None or site.budget is None:
        raise InputError("A curve of benefit against budget needs a benefit. Choose one.", option="benefit")
    quick = Settings(effort="quick", random_seed=(settings or Settings()).random_seed)
    monitor, share = Monitor(on_progress, stop), 1 / (POINTS + 1)
    last = cheapest_site(site, quick, monitor.part("The cheapest site", 0.0, share))
    if monitor.stopped:
        return []
    if not last.valid:
        raise InputError(
            "No site was found that meets the targets, at any budget. Lower them.", option="targets"
        )
    everything = float(site.costs[~site.excluded].sum())
    budgets = np.linspace(last.cost, min(2 * max(site.budget, last.cost), everything), POINTS)
    if budgets[0] < site.budget < budgets[-1]:
        budgets[1 + np.abs(budgets[1:-1] - site.budget).argmin()] = site.budget
    curve: list[SiteSolution] = []
    for k, budget in enumerate(np.unique(budgets).tolist()):
        part = monitor.part(f"Budget {k + 1} of {POINTS}", (k + 1) * share, share)
        last = solve_site(replace(site, budget=budget), quick, part, last.chosen)
        if monitor.stopped:
            break
        curve.append(last)
    return curve
