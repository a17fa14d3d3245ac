"""From a problem and its settings to the model that they ask for."""

from collections.abc import Sequence

import numpy as np

from engine.errors import InputError
from engine.models.flow import FlowModel
from engine.models.model import Model
from engine.models.published import PublishedModel
from engine.models.tree import TreeModel
from engine.models.weights import pair_measure
from engine.problem import Problem
from engine.settings import Settings

MODEL_CLASSES: dict[str, type[Model]] = {"flow": FlowModel, "tree": TreeModel, "published": PublishedModel}
LARGEST_FLOW_BOUND = 1_000_000


def create_model(problem: Problem, settings: Settings, seeds: Sequence[int] | None = None) -> Model:
    """The model, with nothing built until it is used. With no `seeds`, stand-ins serve to count its size."""
    _require_quadratic(problem, settings)
    flow_bound = int(settings.flow_bound or max(problem.n - problem.p, 1))
    if flow_bound > LARGEST_FLOW_BOUND:
        raise InputError(
            f"The flow bound M is {flow_bound:,}, and no arc needs more than {problem.n - problem.p:,}. "
            "Lower it, or leave it automatic."
        )
    form = "dqm" if settings.method == "dqm" else "qubo"
    return MODEL_CLASSES[settings.model](problem, seeds or _stand_in_seeds(problem), form, flow_bound)


def _require_quadratic(problem: Problem, settings: Settings) -> None:
    if settings.model == "published" and settings.method == "dqm":
        raise InputError(
            "The published model is offered as a QUBO only, since its DQM forbids most borders. "
            "Choose the QUBO method, or the flow model."
        )
    pair_measure(problem)
    hybrid_only = (
        (bool(problem.bounds), "A bound on a region's total", "remove the bounds"),
        (bool(settings.locked), "Locking areas", "unlock them"),
        (settings.start is not None, "A warm start", "start afresh"),
    )
    for is_asked_for, what, remedy in hybrid_only:
        if is_asked_for:
            raise InputError(
                f"{what} works with the hybrid method only: the QUBO and DQM models cannot express it. "
                f"Use the hybrid method, or {remedy}."
            )


def _stand_in_seeds(problem: Problem) -> list[int]:
    """The problem's own, one for each component that has none, and then areas spread through the table."""
    components = problem.graph.components
    firsts = np.unique(components, return_index=True)[1]
    seeds = [*problem.seed_areas, *np.delete(firsts, components[list(problem.seed_areas)]).tolist()]
    others = np.setdiff1d(np.arange(problem.n), seeds)
    return seeds + others[np.linspace(len(others) - 1, 0, problem.p - len(seeds), dtype=int)].tolist()
