"""What a run and its method are called, and its settings in plain words."""

from typing import Any

import numpy as np

from engine import Areas, Bound, SiteSolution, Solution
from engine.analysis import column_titles, region_noun, totals
from engine.areas.wording import listed
from engine.display.figures import STOPPED
from engine.display.text import count, duration, number
from engine.methods import SITE_METHODS, Method
from engine.project import AnySolution
from engine.rules import Rule, StayClose
from engine.samplers import chosen_sampler
from engine.stages import ROUNDS

MODEL_NAMES = {
    "flow": "Flow (the paper's, mended)",
    "tree": "Tree (no flow variables)",
    "published": "As published",
}
EFFORT_NAMES = {"quick": "Quick", "normal": "Normal", "thorough": "Thorough"}
SCALE_NAMES = {"z": "Z-scores", "range": "From 0 to 1", "rank": "Ranks", "none": "As they are"}
BORDER_NAMES = {"pairs": "Pairs of neighbours", "length": "Length"}
CONTIGUITY_NAMES = {"rook": "Share a border (rook)", "queen": "Share a border or a point (queen)"}


def method_of(solution: AnySolution) -> Method:
    method = solution.settings.chosen_method
    return SITE_METHODS[method.name] if isinstance(solution, SiteSolution) else method


def method_title(solution: AnySolution) -> str:
    """Such as "Sampler only" or "QUBO on 60 blocks, refined"."""
    settings, method = solution.settings, method_of(solution)
    if isinstance(solution, SiteSolution) or not method.direct:
        return method.label
    blocks = "" if solution.blocks is None else f" on {count(solution.blocks.max() + 1, 'block')}"
    is_refined = settings.refine and any(stage.name == ROUNDS for stage in solution.stages[-1:])
    return method.label + blocks + ", refined" * is_refined


def outcome_title(solution: AnySolution) -> str:
    if isinstance(solution, SiteSolution):
        return f"a site of {count(int(solution.chosen.sum()), 'area')}"
    return count(solution.problem.p, region_noun(solution.problem, 1)) + " by max-p" * (
        solution.ceiling is not None
    )


def described_settings(solution: AnySolution) -> dict[str, str]:
    """Only those that bear on the result."""
    settings = solution.settings
    rows = _site_rows(solution) if isinstance(solution, SiteSolution) else _problem_rows(solution)
    if solution.origin == "given":
        return rows | {"Method": "Your own column"}
    rows |= _method_rows(solution)
    if method_of(solution).uses("effort") and not settings.time_limit:
        rows["Effort"] = EFFORT_NAMES[settings.effort]
    if solution.optimal or solution.infeasible:
        rows["Proof"] = "Proven best" if solution.optimal else "Proven impossible"
    time_limit = duration(settings.time_limit) if settings.time_limit else "None"
    return rows | {"Random seed": str(settings.random_seed), "Time limit": time_limit}


def _problem_rows(solution: Solution) -> dict[str, str]:
    problem = solution.problem
    rows = {"Regions": str(problem.p)}
    if solution.ceiling is not None:
        reached = ", reached" * solution.reaches_ceiling
        rows["Regions"] += f" by max-p (ceiling {solution.ceiling:,}{reached})"
    if problem.columns:
        titles = column_titles(problem.areas, problem.columns)
        weighted, objective = zip(titles, problem.column_weights, strict=True), problem.measure
        distance = f" ({objective.distance_label})" if objective.distance_label else ""
        rows |= {
            "Alike in": ", ".join(
                name if weight == 1 else f"{name} × {number(weight)}" for name, weight in weighted
            ),
            "Objective": objective.label + distance,
            "Scaling": SCALE_NAMES[problem.scale],
            "Compactness": number(problem.compactness),
        }
    elif problem.dissimilarity is not None:
        source = problem.dissimilarity.file
        rows["Alike in"] = "your own dissimilarity" + (f" ({source.name})" if source else "")
        rows["Compactness"] = number(problem.compactness)
    own = {
        "Categories": ", ".join(problem.categories),
        "Area weights": problem.area_weights,
        "Offices": ", ".join(problem.centre_names),
        "Rules": "; ".join(map(_rule_text, problem.given_rules)),
    }
    rows |= {label: text for label, text in own.items() if text}
    seeds = problem.seed_areas[len(problem.centre_names) :]
    return rows | {
        "Borders measured by": BORDER_NAMES[problem.border],
        "Neighbours": _neighbours_text(problem.areas),
        "Seeds": ", ".join(problem.areas.names[area] for area in seeds) or "Automatic",
        "Bounds": "; ".join(_bound_text(solution, bound) for bound in problem.bounds) or "None",
    }


def _site_rows(solution: SiteSolution) -> dict[str, str]:
    site = solution.problem

    def title(column: str) -> str:
        return column_titles(site.areas, [column])[0]

    def marks(given: Any) -> str:
        if isinstance(given, str):
            return f"As the column {given} says"
        return listed(site.areas.names[site.areas.find_area(area)] for area in given) if given else ""

    rows = {
        "Cost": title(site.cost),
        "Benefit": title(site.benefit) if site.benefit else "",
        "Budget": "" if site.budget is None else number(site.budget, against=[solution.cost]),
        "Targets": "; ".join(
            f"{title(column)} at least {given if isinstance(given, str) else number(given)}"
            for column, given in site.targets.items()
        ),
        "Included": marks(site.include),
        "Excluded": marks(site.exclude),
        "Compactness": number(site.compactness),
        "Pieces at most": number(site.pieces),
        "Areas in a piece at least": number(site.min_areas) * (site.min_areas > 1),
        "Neighbours": _neighbours_text(site.areas),
    }
    return {label: text for label, text in rows.items() if text}


def _rule_text(rule: Rule) -> str:
    """With its amount and its strength, where it has them."""
    amount = f", counting {rule.amount} moved" if isinstance(rule, StayClose) else ""
    return f"{rule}{amount}" + f", at strength {rule.strength:g}" * (rule.strength != 1)


def _method_rows(solution: AnySolution) -> dict[str, str]:
    settings, sampling = solution.settings, solution.sampling
    chosen, method = method_of(solution), [method_title(solution)]
    if isinstance(solution, SiteSolution):
        if not chosen.direct and settings.anneal:  # The search calls no sampler.
            return {"Method": ", ".join(method + [STOPPED] * solution.stopped)}
        from engine.sites.rounds import site_sampler  # It loads numba.

        sampler = site_sampler(settings)
    else:
        sampler = chosen_sampler(settings)
        method += ["warm start"] * (settings.start is not None)
        method += [f"{count(len(settings.locked), 'area')} locked"] * bool(settings.locked)
        method += ["repaired"] * solution.was_repaired + ["moved by hand"] * (solution.origin == "edited")
    rows = {"Method": ", ".join(method + [STOPPED] * solution.stopped), "Sampler": sampler.label}
    if sampler.embeds:
        rows["Chain strength"] = _given(settings.chain_strength)
        rows |= {} if sampler.remote else {"Noise": number(settings.noise)}
    if chosen.takes_model:
        rows["Model"] = MODEL_NAMES[settings.model]
    if sampling and chosen.takes_weights:
        rows["Weights λ1 to λ4"] = "; ".join(number(weight) for weight in sampling.weights)
    if sampling:
        rows["Valid reads"] = f"{sampling.valid_reads} of {sampling.reads}"
    if (settings.refine and chosen.uses("refine")) if chosen.direct else not settings.anneal:
        rows["Rounds"] = _given(settings.rounds)
        rows["Bits in a round"] = _given(settings.round_bits)
        if settings.round_reads:
            rows["Reads in a round"] = _given(settings.round_reads)
        rows["Contiguity weight λ"] = _given(settings.round_weight)
        if settings.cliques or sampler.embeds:
            rows["Cliques in a call"] = _given(settings.cliques)
    return rows


def _given(value: float | None) -> str:
    return "Automatic" if value is None else number(value)


def _neighbours_text(areas: Areas) -> str:
    options = areas.options
    rule = (
        f"As listed in {options.neighbours.name}"
        if options.neighbours
        else CONTIGUITY_NAMES[options.contiguity]
    )
    edits = (("added", options.add_links), ("removed", options.remove_links))
    return ", ".join([rule, *(f"{count(len(links), 'link')} {verb}" for verb, links in edits if links)])


def _bound_text(solution: Solution, bound: Bound) -> str:
    limits, sums = (("at least", bound.minimum), ("at most", bound.maximum)), totals(solution, bound.column)

    def text(limit: Any) -> str:
        """One limit, or each region's in turn. A maximum of 73,918.6 must not read as 73,919."""
        each_limit = np.atleast_1d(limit).tolist()
        return " / ".join(number(each, against=[*sums, np.round(each or 0)]) for each in each_limit)

    sides = " and ".join(f"{side} {text(limit)}" for side, limit in limits if limit is not None)
    return f"{column_titles(solution.problem.areas, [bound.column])[0]} {sides or 'with no limit'}"
