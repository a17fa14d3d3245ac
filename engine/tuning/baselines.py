"""The local samplers at an equal number of calls, between random reads and the CPU annealer."""

from dataclasses import dataclass, replace
from typing import Any

from engine.hybrid import expected_seconds, round_count, solve_hybrid
from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings
from engine.solution import Solution
from engine.tuning.rounds import RoundsRun, expected_round_seconds, local_round_samplers, record_rounds

RANDOM = "random"
"""The name under which random reads are listed among the samplers."""


@dataclass(frozen=True, eq=False)
class SamplerComparison:
    """What each sampler made of the same number of calls.

    Attributes:
        runs: By the sampler's name, with `RANDOM` first. A run that a stop cut short is left out.
        annealer: The hybrid method's map, with its CPU annealer. None if a stop came first.
    """

    runs: dict[str, RoundsRun]
    annealer: Solution | None

    @property
    def annealer_energy(self) -> float | None:
        """The energy of `annealer`."""
        return None if self.annealer is None else sum(self.annealer.energy.values())

    def gap(self, name: str) -> float | None:
        """How far a valid run's energy lies above the annealer's: 0.05 for 5%."""
        run, baseline = self.runs[name], self.annealer_energy
        comparable = run.solution.valid and self.annealer is not None and self.annealer.valid
        return run.energy / baseline - 1 if comparable and baseline else None


def compare_samplers(
    problem: Problem, settings: Settings, monitor: Monitor | None = None, annealer: Solution | None = None
) -> SamplerComparison:
    """Run the rounds with each local sampler and with random reads, and then the CPU annealer.

    Args:
        problem: What to solve, with a number for p.
        settings: The calls and the random seed. Bits and a weight that are set hold for every sampler.
        monitor: Takes progress reports, and may ask for a stop.
        annealer: The hybrid method's map of this problem, if it is at hand.
    """
    monitor, entries = monitor or Monitor(), _entries(problem, settings)
    runs: dict[str, RoundsRun] = {}
    share = 1 / (len(entries) + (annealer is None))
    for index, (name, own) in enumerate(entries.items()):
        part = monitor.part(f"Sampler {index + 1} of {len(entries)}", index * share, share)
        run = record_rounds(problem, own, part, details=False)
        if monitor.stopped:
            return SamplerComparison(runs, annealer)
        runs[name] = run
    if annealer is None:
        part = monitor.part("CPU annealer", 1 - share, share)
        annealer = solve_hybrid(problem, Settings(random_seed=settings.random_seed), part)
    return SamplerComparison(runs, None if annealer.origin == "stopped" else annealer)


def expected_comparison_seconds(problem: Problem, settings: Settings, with_annealer: bool) -> float:
    """Roughly how long `compare_samplers` takes, with or without a solve for the annealer's map."""
    entries = _entries(problem, settings) | {RANDOM: replace(settings, sampler=None)}
    sampling = sum(expected_round_seconds(problem, own) for own in entries.values())
    return sampling + with_annealer * expected_seconds(problem)


def _entries(problem: Problem, settings: Settings) -> dict[str, Settings]:
    samplers: dict[str, Any] = {RANDOM: RANDOM} | {name: name for name in local_round_samplers()}
    equal = replace(settings, rounds=round_count(problem, settings), time_limit=None)
    return {name: replace(equal, sampler=sampler) for name, sampler in samplers.items()}
