"""Random tiny problems with rules, and what the rules mean, straight from the table."""

import itertools
from functools import lru_cache

import numpy as np

from engine import Apart, Bound, KeepWhole, Problem, StayClose, Together, read_areas
from tests.exact.truth import contiguous_maps
from tests.hybrid.parts import grown_map
from tests.maps import random_frame

KINDS = ("stay_close", "keep_whole", "together", "apart", "shares")


def ruled_problem(kinds, random_seed, strength=1.0, **options):
    rng = np.random.default_rng(random_seed)
    n, p = int(rng.integers(6, 9)), int(rng.integers(2, 4))
    areas = read_areas(random_frame(n, random_seed))
    # A plan may have a blank, and regions in pieces.
    plan = grown_map(Problem(areas, p, ["a"]), random_seed) + 1.0
    spare = [area for area in range(n) if (plan[:area] == plan[area]).any()]
    plan[spare[0]], plan[spare[-1]] = np.nan, rng.integers(p) + 1
    areas.table["plan"], areas.table["county"] = plan, rng.integers(3, size=n)
    made = {
        "stay_close": StayClose("plan", rng.choice(["people", "areas"]), strength),
        "keep_whole": KeepWhole("county", strength),
        "together": Together(*rng.choice(n, 2, replace=False) + 1),
        "apart": Apart(*rng.choice(n, 2, replace=False) + 1),
    }
    shares = rng.integers(1, 4, p) if "shares" in kinds else None
    balance = Bound.balanced(areas, "people", p, rng.choice([10, 35]), shares)
    options = {
        "objective": rng.choice(["pairwise", "variance"]),
        "compactness": rng.choice([0, 0.5]),
        "bounds": [balance] * ("shares" in kinds or rng.random() < 0.5),
        **options,
    }
    return Problem(areas, p, ["a", "b"], rules=[made[kind] for kind in kinds if kind in made], **options)


@lru_cache(maxsize=1)
def _columns(problem):
    """As arrays, since pandas is slow to ask for each of thousands of maps."""
    return {name: cells.to_numpy() for name, cells in problem.areas.table.items()} | {
        "areas": np.ones(problem.n)
    }


def is_allowed(problem, labels):
    people = np.bincount(labels, _columns(problem)["people"])
    if any(np.any(people < bound.minimum) or np.any(people > bound.maximum) for bound in problem.bounds):
        return False
    return all(
        (labels[int(rule.first) - 1] == labels[int(rule.second) - 1]) == isinstance(rule, Together)
        for rule in problem.rules
        if isinstance(rule, Together | Apart)
    )


def true_costs(problem, labels):
    """Of each wish, in its own unit."""
    table = _columns(problem)
    is_moved = ~np.isnan(table["plan"]) & (table["plan"] != labels + 1)
    return [
        table[rule.amount][is_moved].sum()
        if isinstance(rule, StayClose)
        else len(set(zip(table["county"], labels, strict=True))) - len(set(table["county"]))
        for rule in problem.rules
        if isinstance(rule, StayClose | KeepWhole)
    ]


def allowed_maps(problem):
    """Each numbered map that meets the bounds and the demands, with its heterogeneity and borders."""
    for energy, _, regions in contiguous_maps(Problem(problem.areas, problem.p, **_terms(problem)), {}):
        for numbers in itertools.permutations(range(problem.p)):
            labels = np.zeros(problem.n, int)
            for number, region in zip(numbers, regions, strict=True):
                labels[list(region)] = number
            if is_allowed(problem, labels):
                yield labels, energy


def _terms(problem):
    return {name: getattr(problem, name) for name in ("columns", "objective", "compactness")}
