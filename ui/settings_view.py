"""A run's settings in plain words, for the Compare page and the report."""

from engine import Bound, Solution
from engine.methods import METHODS
from engine.samplers import chosen_sampler
from ui.controls.method import MODEL_NAMES
from ui.controls.problem import CONTIGUITY_NAMES, SCALE_NAMES
from ui.text import count, duration, number

ORIGINS = {"edited": "moved by hand", "repaired": "repaired", "stopped": "stopped early"}


def described_settings(solution: Solution) -> dict[str, str]:
    problem, settings = solution.problem, solution.settings
    weighted = zip(problem.columns, problem.column_weights, strict=True)
    objective = problem.measure
    distance = f" ({objective.distance_label})" if objective.distance_label else ""
    rows = {
        "Regions": str(problem.p),
        "Alike in": ", ".join(
            name if weight == 1 else f"{name} × {number(weight)}" for name, weight in weighted
        ),
        "Objective": objective.label + distance,
        "Scaling": SCALE_NAMES[problem.scale],
        "Compactness": number(problem.compactness),
        "Neighbours": CONTIGUITY_NAMES[problem.areas.options.contiguity],
        "Seeds": ", ".join(problem.areas.names[area] for area in problem.seed_areas) or "Automatic",
        "Bounds": "; ".join(_bound_text(bound) for bound in problem.bounds) or "None",
    }
    if solution.origin == "given":
        return rows | {"Method": "Your own column"}
    chosen = METHODS[settings.method]
    method = [chosen.label]
    method += ["no annealing"] * ("anneal" in chosen.settings and not settings.anneal)
    method += ["warm start"] * (settings.start is not None)
    method += [f"{count(len(settings.locked), 'area')} locked"] * bool(settings.locked)
    method += [ORIGINS[solution.origin]] if solution.origin in ORIGINS else []
    rows |= {"Method": ", ".join(method), "Sampler": chosen_sampler(settings).label}
    if chosen.direct:
        rows["Model"] = MODEL_NAMES[settings.model]
    if solution.sampling:
        rows["Weights λ1 to λ4"] = "; ".join(number(weight) for weight in solution.sampling.weights)
        rows["Valid reads"] = f"{solution.sampling.valid_reads} of {solution.sampling.reads}"
    time_limit = duration(settings.time_limit) if settings.time_limit else "None"
    return rows | {"Random seed": str(settings.random_seed), "Time limit": time_limit}


def _bound_text(bound: Bound) -> str:
    limits = (("at least", bound.minimum), ("at most", bound.maximum))
    return f"{bound.column} " + " and ".join(f"{side} {number(v)}" for side, v in limits if v is not None)
