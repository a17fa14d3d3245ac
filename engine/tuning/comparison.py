"""The three models on one problem, with the hybrid result as the baseline."""

from dataclasses import dataclass, replace

from engine.direct.dispatch import get_ready
from engine.direct.reads import map_energy
from engine.direct.seeding import choose_seeds, seed_blocks
from engine.direct.sizing import expected_seconds
from engine.direct.solving import solve_model
from engine.errors import InputError
from engine.hybrid import expected_seconds as hybrid_seconds
from engine.hybrid import solve_hybrid
from engine.methods import METHODS
from engine.models import Model, create_model
from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings
from engine.solution import Solution

COMPARED = ("published", "flow", "tree")


@dataclass(frozen=True, eq=False)
class SideBySide:
    hybrid: Solution
    results: dict[str, Solution]
    refusals: dict[str, str]
    """Why a model has no result."""
    stopped: bool = False

    def gap(self, name: str) -> float | None:
        """How far a valid result's energy, without penalties, lies above the baseline's: 0.05 for 5%."""
        result, baseline = self.results[name], map_energy(self.hybrid)
        return map_energy(result) / baseline - 1 if result.valid and baseline else None


def side_by_side(problem: Problem, settings: Settings, monitor: Monitor | None = None) -> SideBySide:
    """All share the blocks, seeds and weights. Each gets its default local sampler, so nothing is billed."""
    monitor = monitor or Monitor()
    if not METHODS[settings.method].takes_model:
        settings = replace(settings, method="qubo")
    settings = replace(settings, refine=False)
    blocks = create_model(problem, replace(settings, model="flow")).blocks

    def part(index: int, title: str) -> Monitor:
        return monitor.part(title, index / (1 + len(COMPARED)), 1 / (1 + len(COMPARED)))

    hybrid_settings = Settings(random_seed=settings.random_seed, time_limit=settings.time_limit)
    hybrid = solve_hybrid(problem, hybrid_settings, part(0, "Hybrid"))
    if settings.seed_source == "hybrid":
        seeds = seed_blocks(blocks, hybrid.seeds)
    else:
        seeds = choose_seeds(blocks, settings, Monitor())
    results, refusals = {}, {}
    for index, name in enumerate(COMPARED, start=1):
        own, clock = _settings_for(name, settings), part(index, name.capitalize())
        if monitor.stopped:
            refusals[name] = "Stopped before this model's turn."
            continue
        try:
            get_ready(own, clock)
            results[name] = solve_model(create_model(blocks, own, seeds), own, clock)
        except InputError as refusal:
            refusals[name] = refusal.text
    return SideBySide(hybrid, results, refusals, monitor.stopped)


def expected_side_by_side_seconds(model: Model, settings: Settings) -> float:
    """Roughly how long `side_by_side` takes on this model's blocks."""
    compared = [_settings_for(name, settings) for name in COMPARED]
    sampling = sum(expected_seconds(create_model(model.blocks, own), own) for own in compared)
    return hybrid_seconds(model.problem) + sampling


def _settings_for(name: str, settings: Settings) -> Settings:
    return replace(
        settings, method="qubo" if name == "published" else settings.method, model=name, sampler=None
    )
