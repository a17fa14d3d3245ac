"""Whether a model fits memory and its sampler, how long it takes, and how many blocks would suit it."""

from typing import cast

from engine.core.blocks import Blocks, MergeOrder
from engine.errors import InputError
from engine.models import MapModel, Model, unbuilt_model
from engine.models.creation import require_expressible
from engine.models.size import memory_allowed, rounded_bytes
from engine.problem import Problem
from engine.samplers import chosen_sampler
from engine.samplers.base import MOST_READS
from engine.settings import Settings

MOST_READ_BITS = 10**8
BLOCK_COUNTS = (500, 300, 200, 150, 120, 100, 80, 60, 50, 40, 30, 25, 20, 16, 14, 12, 10, 8, 7, 6, 5, 4, 3, 2)
WHOLE_MAP_SECONDS, BLOCKS_SECONDS = 1.0, 0.2
"""A map keeps its areas if it is this quick. Blocks must be quicker, since their map takes longer to draw."""
BOUNDED_BLOCKS_PER_REGION, FEWEST_BOUNDED_BLOCKS = 8, 50
EMBEDDED_BITS = 120
"""A clique of this size fits a real chip with room to spare, so that an embedding is sure to be found."""


def require_room(model: MapModel, settings: Settings) -> None:
    """Refuse a model that memory or the sampler cannot hold. Nothing is built for this."""
    require_memory(model)
    sampler = chosen_sampler(settings)
    if excess := sampler.too_large(cast(Model, model)):
        needed, limit = excess
        local = {"flow": "the flow-aware sampler, the tree model", "tree": "simulated annealing"}
        others = f"{local.get(model.name, 'simulated annealing')}, or " if model.penalty_names else ""
        raise InputError(
            f"The {model.title} has {needed}, and {sampler.label} takes at most {limit}. "
            f"Use {others}the hybrid method, which hands a sampler small parts. Or {_merging(model)}.",
            option="blocks",
        )
    if model.penalty_names and settings.reads > most_reads(model):
        is_for_size = settings.reads <= MOST_READS
        raise InputError(
            f"{settings.reads:,} reads of this model are too many. Ask for {most_reads(model):,} or fewer"
            + (f", or {_merging(model)}." if is_for_size else "."),
            option="blocks" if is_for_size else "reads",
        )


def most_reads(model: MapModel) -> int:
    """As many as can be held and checked."""
    return min(MOST_READS, MOST_READ_BITS // max(model.size.bits, 1))


def require_memory(model: MapModel) -> None:
    """Refuse a model that memory cannot hold."""
    size, allowed = model.size, memory_allowed()
    if size.memory > allowed:
        smaller = "the QUBO form, a lower flow bound M, or " if model.title == "flow DQM" else ""
        raise InputError(
            f"The {model.title} of this map would have {size}, and need about "
            f"{rounded_bytes(size.memory)} of memory; the limit is {rounded_bytes(allowed)}. "
            f"Use {smaller}the hybrid method, which suits maps of any size. Or {_merging(model)}.",
            option="blocks",
        )


def _merging(model: MapModel) -> str:
    return f"merge the areas into {'fewer ' * model.blocks.merged}blocks"


def expected_seconds(model: MapModel, settings: Settings) -> float:
    """Roughly how long one sampling takes on two cores, less any wait for D-Wave's service."""
    sampler = chosen_sampler(settings)
    sampling = 0.0 if sampler.remote else sampler.expected_seconds(cast(Model, model), settings.reads)
    return 2e-7 * model.size.couplings + sampling + model.checking_seconds(settings.reads)


def suggested_blocks(problem: Problem, settings: Settings) -> int | None:
    """A number of blocks that fits the sampler, and at which it answers in a second or so.

    Speed alone never takes it below two blocks for each region, which would leave the sampler no choice.
    With bounds it keeps more, since large blocks seldom add up to the right totals.

    Args:
        problem: What is to be solved.
        settings: A direct method, with its model, sampler and reads. Its own `blocks` is ignored.

    Returns:
        The number, or None if the map needs no blocks.

    Raises:
        InputError: If the model cannot express the problem at any size.
    """
    require_expressible(problem, settings)
    enough = (
        max(BOUNDED_BLOCKS_PER_REGION * problem.p, FEWEST_BOUNDED_BLOCKS) if problem.bounds else 2 * problem.p
    )
    if _suits(Blocks(problem), settings, WHOLE_MAP_SECONDS if problem.n > enough else None):
        return None
    order = MergeOrder(problem, problem.p)
    for count in sorted({*BLOCK_COUNTS, enough, *range(problem.p + 1, problem.p + 4)}, reverse=True):
        seconds = BLOCKS_SECONDS if count > enough else None
        if problem.p < count < problem.n and _suits(order.blocks(count), settings, seconds):
            return count
    return problem.p if problem.p < problem.n else None


def _suits(blocks: Blocks, settings: Settings, seconds: float | None) -> bool:
    model = unbuilt_model(blocks, settings)
    sampler = chosen_sampler(settings)
    try:
        require_room(model, settings)
    except InputError as refusal:
        return refusal.option != "blocks"
    if sampler.embeds and model.size.bits > EMBEDDED_BITS:
        return False
    # Checking the areas takes as long with any number of blocks.
    return seconds is None or expected_seconds(model, settings) - model.checking_seconds(0) <= seconds
