"""From a problem and its settings to the model that they ask for."""

from collections.abc import Sequence

import numpy as np

from engine.core.blocks import Blocks, build_blocks
from engine.errors import InputError
from engine.methods import METHODS
from engine.models.base import MapModel
from engine.models.constrained.cqm import ConstrainedModel
from engine.models.constrained.nonlinear import NonlinearModel
from engine.models.flow import FlowModel
from engine.models.model import Model
from engine.models.published import PublishedModel
from engine.models.tree import TreeModel
from engine.objectives import SumOverPairs
from engine.problem import Problem
from engine.settings import Settings

MODEL_CLASSES: dict[str, type[Model]] = {"flow": FlowModel, "tree": TreeModel, "published": PublishedModel}
LARGEST_FLOW_BOUND = 1_000_000


def create_model(problem: Problem | Blocks, settings: Settings, seeds: Sequence[int] | None = None) -> Model:
    """The QUBO, DQM or CQM, with nothing built until it is used.

    Args:
        problem: A problem, which is merged as `settings.blocks` asks, or blocks that are to be used again.
        settings: The method, the model and the flow bound.
        seeds: A block for each region. With None, stand-ins serve to count the model's size.

    Raises:
        InputError: If the model cannot express the problem.
    """
    blocks = _blocks_of(problem, settings)
    flow_bound = int(settings.flow_bound or max(blocks.n - blocks.p, 1))
    if flow_bound > LARGEST_FLOW_BOUND:
        raise InputError(
            f"The flow bound M is {flow_bound:,}, and no arc needs more than {blocks.n - blocks.p:,}. "
            "Lower it, or leave it automatic."
        )
    form = METHODS[settings.method].form or "qubo"
    model_class = ConstrainedModel if form == "cqm" else MODEL_CLASSES[settings.model]
    return model_class(blocks, seeds or _placeholder_seeds(blocks), form, flow_bound)


def unbuilt_model(problem: Problem | Blocks, settings: Settings) -> MapModel:
    """Any direct method's model before its seeds or its start are known: enough to count its size."""
    if METHODS[settings.method].form == "nonlinear":
        return NonlinearModel(_blocks_of(problem, settings))
    return create_model(problem, settings)


def require_expressible(problem: Problem, settings: Settings) -> None:
    """Refuse what the method's model cannot hold, at any size."""
    method = METHODS[settings.method]
    if settings.model == "published" and method.form == "dqm":
        raise InputError(
            "The published model is offered as a QUBO only, since its DQM forbids most borders. "
            "Choose the QUBO method, or the flow model."
        )
    if problem.is_max_p:
        raise InputError(
            "A model needs a number of regions, and max-p has none yet. Find it with the hybrid method, "
            "then give it as p."
        )
    if problem.bounds and not method.constrained:
        raise InputError(
            "A bound on a region's total works with the hybrid, CQM and nonlinear methods only: the QUBO and "
            "DQM models cannot express it. Use one of those, or remove the bounds."
        )
    for rule, (parts, weight) in zip(problem.rules, problem.weighted_parts, strict=True):
        # The nonlinear model's regions have no numbers, and the QUBO and the DQM have no slack variables.
        has_groups = parts.groups is not None and weight
        needs_cqm = has_groups or parts.limits or (method.form == "nonlinear" and weight)
        if needs_cqm and method.form != "cqm":
            raise InputError(
                f"The {method.label} method cannot express the rule “{rule}”. "
                "Use the hybrid method or the CQM, or remove the rule."
            )
    if method.form == "nonlinear" and problem.has_named_regions:
        raise InputError(
            "The nonlinear model cannot express limits or shares that differ from region to region. "
            "Use the hybrid method or the CQM."
        )
    hybrid_only = (
        (
            not isinstance(problem.measure, SumOverPairs),
            f"The {problem.objective} objective",
            "choose the pairwise objective",
        ),
        (bool(settings.locked), "Locking areas", "unlock them"),
        (settings.start is not None, "A warm start", "start afresh"),
    )
    for is_asked_for, what, remedy in hybrid_only:
        if is_asked_for:
            raise InputError(
                f"{what} works with the hybrid method only: the direct models cannot express it. "
                f"Use the hybrid method, or {remedy}."
            )


def _blocks_of(problem: Problem | Blocks, settings: Settings) -> Blocks:
    if isinstance(problem, Blocks):
        require_expressible(problem.problem, settings)
        return problem
    require_expressible(problem, settings)
    return build_blocks(problem, settings.blocks)


def _placeholder_seeds(blocks: Blocks) -> list[int]:
    """The problem's own, one for each component that has none, and then blocks spread through the table."""
    components = blocks.graph.components
    firsts = np.unique(components, return_index=True)[1]
    seeds = [*blocks.seeds, *np.delete(firsts, components[list(blocks.seeds)]).tolist()]
    others = np.setdiff1d(np.arange(blocks.n), seeds)
    return seeds + others[np.linspace(len(others) - 1, 0, blocks.p - len(seeds), dtype=int)].tolist()
