"""The scale of the penalty weights, taken from the data."""

from engine.common.rounding import rounded
from engine.core.blocks import Blocks
from engine.errors import InputError
from engine.methods import METHODS
from engine.problem import Problem
from engine.rules import Apart, Together
from engine.settings import Settings

Weights = tuple[float, ...]

PENALTIES = ("lambda1", "lambda2", "lambda3", "lambda4")
PAIR_TERMS = (Together.name, Apart.name)
"""The penalties of the rules on pairs. They weigh λ2, as a flow across a border does."""
SYMBOLS = dict(zip(PENALTIES, ("λ1", "λ2", "λ3", "λ4"), strict=True))
# The flow model does with 3, 1, 1, 1. In the tree model one broken link can strand a whole branch, so λ2 must
# be higher; and λ1 higher still, or dropping one area becomes the cheapest way to break that link.
AUTOMATIC_MULTIPLES = (10.0, 3.0, 1.0, 1.0)
LARGEST_MULTIPLE = 1e12


def weight_unit(problem: Problem | Blocks) -> float:
    """B = max_i (Σ_j w_ij / p + i's own pairs, borders and costs): about the most that a block adds.

    Given a `Problem`, it is that of single areas. Where all are alike, any weight will do, and B is 1.
    """
    blocks = problem if isinstance(problem, Blocks) else Blocks(problem)
    own = blocks.inside + blocks.border_sums + blocks.unary.max(axis=1, initial=0)
    return float((blocks.distance_sums / blocks.p + own).max()) or 1.0


def automatic_weights(problem: Problem | Blocks) -> Weights:
    """λ1 = 10B, λ2 = 3B, and B for the others."""
    unit = weight_unit(problem)
    return tuple(multiple * unit for multiple in AUTOMATIC_MULTIPLES)


def chosen_weights(problem: Problem | Blocks, settings: Settings) -> Weights:
    """The settings' own weights, or the automatic ones. Empty for a model that has no penalties."""
    if METHODS[settings.method].constrained:
        return ()
    if settings.weights is None:
        return automatic_weights(problem)
    unit = weight_unit(problem)
    if max(settings.weights) > LARGEST_MULTIPLE * unit:
        raise InputError(
            f"A weight of {max(settings.weights):g} is so high that rounding would hide the objective. "
            f"Weights near {rounded(unit, 3)} suit this map."
        )
    return tuple(settings.weights)
