"""Which operator makes the next child, and how long it may take."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.hybrid.annealer import operators
from engine.hybrid.annealer.executor import Task
from engine.hybrid.annealer.groups import refine_one_group
from engine.hybrid.annealer.v_cycle import Candidate, Instance
from engine.hybrid.context import CostModel


class Variation(NamedTuple):
    """An operator, its time in units of a short anneal, and how often it is chosen."""

    operator: Callable[..., Candidate]
    length: float
    for_variance: float
    for_pairwise: float
    for_bounds: float


# Under `variance` most is gained by changing which regions there are. Regions of like size, as bounds and
# `pairwise` make them, must all give way to each other, which takes longer anneals.
MUTATIONS = (
    Variation(operators.reheat, 1, 2, 2, 2),
    Variation(operators.reheat, 4, 0.15, 0.4, 0.5),
    Variation(operators.recycle, 3, 0.2, 0.4, 1),
    Variation(operators.extend, 1.5, 2, 2, 0.5),
    Variation(operators.relocate, 1.5, 3, 0.7, 0.5),
    Variation(operators.recombine, 3, 0, 0, 2.5),
    Variation(refine_one_group, 3, 0.4, 0.7, 2),
)
CROSSOVERS = (
    Variation(operators.transcribe, 0, 1, 1, 1),
    Variation(operators.graft, 1.5, 3, 2.5, 2),
    Variation(operators.overlay, 3, 0.4, 0.8, 1),
)


def offspring(
    instance: Instance,
    costs: CostModel,
    parent: Candidate,
    donor: Candidate | None,
    unit: float,
    rng: np.random.Generator,
) -> Task[Candidate]:
    """The task of a random mutation or, if there is a donor, perhaps of a crossover."""
    options = MUTATIONS if donor is None else MUTATIONS + CROSSOVERS
    chances = np.array([_chance(option, costs, instance) for option in options])
    index = rng.choice(len(options), p=chances / chances.sum())
    parents = (parent,) if index < len(MUTATIONS) else (parent, donor)
    return Task(options[index].operator, options[index].length * unit, (instance, *parents))


def _chance(option: Variation, costs: CostModel, instance: Instance) -> float:
    if option.operator is operators.recombine and not operators.suits_recombination(costs, instance):
        return 0.0
    if len(costs.lowest):
        return option.for_bounds
    return option.for_pairwise if costs.over_pairs else option.for_variance
