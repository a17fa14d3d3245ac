"""What a run and its method are called."""

from engine import Settings, Solution
from engine.methods import METHODS, Method
from engine.stages import ROUNDS


def method_title(solution: Solution) -> str:
    """Such as "Sampler only" or "QUBO on 60 blocks, refined"."""
    settings = solution.settings
    method = METHODS[settings.method]
    if not method.direct:
        return method_label(method, settings.anneal)
    blocks = "" if solution.blocks is None else f" on {solution.blocks.max() + 1:,} blocks"
    is_refined = settings.refine and any(stage.name == ROUNDS for stage in solution.stages[-1:])
    return method.label + blocks + ", refined" * is_refined


def method_label(method: Method, anneal: bool) -> str:
    if anneal or "anneal" not in method.settings:
        return method.label
    return "Sampler only" if method.name == Settings.method else f"{method.label}, sampler only"


def outcome_title(solution: Solution) -> str:
    noun = "regions" if solution.problem.columns else "territories"
    return f"{solution.problem.p} {noun}" + " by max-p" * (solution.ceiling is not None)
