"""The blocks that the Map page's direct method would model."""

from dataclasses import dataclass

from engine import Problem, Settings
from engine.direct import suggested_blocks
from engine.models import Blocks, build_blocks
from engine.project import problem_values
from ui.session.choices import Choices


@dataclass(frozen=True)
class BlockPlan:
    identity: tuple[object, ...]
    """All that the blocks depend on."""
    suggested: int | None
    blocks: Blocks


def block_plan(problem: Problem, choices: Choices, last: BlockPlan | None) -> BlockPlan:
    """`last` again if it still holds, since merging a large map takes seconds."""
    # The number of reads has no say: more reads should sample the same model, and not a coarser one.
    used = choices.settings()
    size = Settings(method=used.method, model=used.model, sampler=used.sampler, flow_bound=used.flow_bound)
    identity = (problem.areas, problem_values(problem), size, choices.blocks)
    if last is not None and last.identity == identity:
        return last
    suggested = None if choices.blocks else suggested_blocks(problem, size)
    return BlockPlan(identity, suggested, build_blocks(problem, choices.blocks or suggested))
