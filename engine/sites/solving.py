"""From a `Site` to a `SiteSolution`, by any of its methods."""

from dataclasses import replace

import numpy as np

from engine import stages
from engine.bounds import plain
from engine.common.arrays import Bools
from engine.errors import InputError
from engine.methods import HYBRID, SITE_METHODS, Method
from engine.progress import Monitor
from engine.settings import Settings, unused_notices
from engine.sites import search
from engine.sites.instance import site_instance
from engine.sites.site import Site
from engine.sites.solution import SiteSolution
from engine.sites.state import SiteGraph, site_graph
from engine.stages import CPU, Stage

CHEAPEST_SHARE = 0.5
"""Of the time, where the budget is so tight that a first site does not fit it."""
NONE_FOUND = (
    "The search found no site that meets every target in so few pieces. Lower the targets, allow more "
    "pieces, or link the islands. The CQM can prove whether there is one."
)


def solve_site(site: Site, settings: Settings, monitor: Monitor, start: Bools | None = None) -> SiteSolution:
    """Choose a site. `start` is a valid one for the CPU's search to improve on."""
    method = site_method(settings)
    if method.direct:
        from engine.sites.sampling import solve_model

        solution = solve_model(site, settings, monitor)
        if not (solution.valid or monitor.stopped or site.budget is None):
            # A notice and no error, since the reads may have been billed.
            refusal = _over_budget(
                site, settings, cheapest_site(site, settings, Monitor(stop=monitor.stop)).chosen
            )
            solution = replace(solution, remarks=(*solution.remarks, *filter(None, [refusal])))
    else:
        solution = _improve(site, settings, monitor, start)
    monitor.report("Done", 1.0, sum(solution.energy.values()) if solution.valid else None)
    unused = unused_notices(settings, SITE_METHODS, "For a site, the")
    return replace(solution, remarks=(*solution.remarks, *unused))


def site_method(settings: Settings) -> Method:
    """The method that these settings ask for, as it is for a site."""
    name = settings.chosen_method.name
    if name not in SITE_METHODS:
        raise InputError(
            f"The {name} method has no model of a site. Choose one of: {', '.join(SITE_METHODS)}.",
            option="method",
        )
    return SITE_METHODS[name]


def cheapest_site(site: Site, settings: Settings, monitor: Monitor) -> SiteSolution:
    """What a quick search finds to meet every demand but the budget, judged without that."""
    graph = site_graph(site_instance(site), site.pieces, site.min_areas)._replace(budget=0.0)
    search.load_search(graph, monitor)
    rng, seconds = np.random.default_rng(settings.random_seed), search.expected_seconds(site.n, "quick")
    chosen = site.included if monitor.stopped else _cheapest(graph, rng, seconds, False, monitor)
    return SiteSolution.from_chosen(replace(site, budget=float(site.costs.sum())), settings, chosen)


def _improve(site: Site, settings: Settings, monitor: Monitor, start: Bools | None) -> SiteSolution:
    """The CPU makes a first site, and then the search or the sampler's rounds improve it."""
    graph = site_graph(site_instance(site), site.pieces, site.min_areas)
    if is_search := settings.chosen_method.name == HYBRID:
        seconds = settings.time_limit or search.expected_seconds(site.n, settings.effort)
    else:
        from engine.sites.rounds import run_rounds, site_sampler

        site_sampler(settings)
        seconds = settings.time_limit or search.expected_seconds(site.n)
    search.load_search(graph, monitor)
    if monitor.stopped:  # While compiling.
        return SiteSolution.from_chosen(site, settings, site.included, origin="stopped")
    rng, timed = np.random.default_rng(settings.random_seed), bool(settings.time_limit)
    remarks: tuple[str, ...] = ()
    chosen, score = search.best_of(search.first_site(graph, rng, start))
    steps = [Stage(stages.GROW, CPU, monitor.seconds, score.energy)]
    if start is not None and (score.violation or _energy(site, start) < score.energy):
        chosen, steps = start, [Stage(stages.WARM_START, CPU, monitor.seconds, _energy(site, start))]
    elif score.violation and site.budget is not None:
        share = monitor.span(0.0, CHEAPEST_SHARE)
        start = chosen = _cheapest(graph, rng, CHEAPEST_SHARE * seconds, timed, share)
        if (refusal := _over_budget(site, settings, chosen)) and not monitor.stopped:
            raise InputError(refusal, option="budget")
        steps = [Stage(stages.CHEAPEST, CPU, monitor.seconds, _energy(site, chosen))]
    began, spent = monitor.seconds, CHEAPEST_SHARE * (steps[0].name == stages.CHEAPEST)
    left = max(seconds - began - 2e-6 * site.n, 1e-6) if timed else seconds
    if is_search:
        found, score = search.search(graph, rng, left, timed, monitor.span(spent, 1.0), stages.ANNEAL, start)
        first = SiteSolution.from_chosen(site, settings, chosen)
        if not (first.valid and (score.violation or _energy(site, chosen) < score.energy)):
            chosen = found
        name, worker = stages.ANNEAL, CPU
    else:
        rounds = run_rounds(site, chosen, settings, rng, left if timed else None, monitor.span(spent, 1.0))
        name, (chosen, worker, remarks) = stages.ROUNDS, rounds
    steps.append(Stage(name, worker, monitor.seconds - began, _energy(site, chosen)))
    solution = SiteSolution.from_chosen(site, settings, chosen, stages=tuple(steps))
    if not (solution.valid or monitor.stopped):
        remarks += (NONE_FOUND,)
    origin = "stopped" if monitor.stopped else "solved"
    return replace(solution, remarks=remarks, seconds=monitor.seconds, origin=origin)


def _energy(site: Site, chosen: Bools) -> float:
    first, second = chosen[site.graph.pairs].T
    return float(site.energies[chosen].sum() + site.border_weight * np.count_nonzero(first != second))


def _cheapest(
    graph: SiteGraph, rng: np.random.Generator, seconds: float, timed: bool, monitor: Monitor
) -> Bools:
    """A site that meets every demand but the budget. The search ends once one fits the budget too."""
    by_cost = graph._replace(energies=graph.costs, weights=0 * graph.weights, budget=np.inf)
    own = monitor.part(stages.CHEAPEST, 0.0, 1.0)
    return search.search(by_cost, rng, seconds, timed, own, stages.ANNEAL, enough=graph.budget)[0]


def _over_budget(site: Site, settings: Settings, cheapest: Bools) -> str:
    """In words, if the budget is all that this site misses."""
    found = SiteSolution.from_chosen(site, settings, cheapest)
    if site.budget is None or [violation.kind for violation in found.violations] != ["budget"]:
        return ""
    what = "site"
    if site.needs:
        what = "site that meets the targets"
    elif site.included.sum() > 1:
        what = "connection of the included areas"
    return (
        f"The budget is {plain(site.budget, found.cost)}, and the cheapest {what} that was found costs "
        f"{_rounded_up(found.cost)}. Raise the budget to that, or ask for less."
    )


def _rounded_up(cost: float) -> str:
    """So that the figure itself will do as a budget."""
    step = 10.0 ** min(np.floor(np.log10(cost)) - 6, 0)
    return f"{np.ceil(cost / step * (1 - 1e-12)) * step:,.15g}"
