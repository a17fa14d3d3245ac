"""The simulated QPU's border rounds, against the chain strength."""

from dataclasses import dataclass, replace
from statistics import median

from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings
from engine.tuning.rounds import RoundsRun, record_rounds

SIMULATED_QPU = "simulated-qpu"
STRENGTH_MULTIPLES = (0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0)
"""Of the typical automatic strength."""
PROBE_CALLS = 12


@dataclass(frozen=True, eq=False)
class ChainSweep:
    """Runs that differ only in the chain strength. Those that a stop cut short are left out.

    Attributes:
        automatic: The run in which each round sets its own strength.
        runs: By the strength that all their rounds had, from the weakest up.
    """

    automatic: RoundsRun | None
    runs: dict[float, RoundsRun]


def typical_chain_strength(problem: Problem) -> float:
    """The median automatic strength in the first rounds on this problem, or 1 if it has no rounds."""
    run = record_rounds(problem, Settings(sampler=SIMULATED_QPU, rounds=PROBE_CALLS))
    return median([call.chains.automatic_strength for call in run.calls if call.chains] or [1.0]) or 1.0


def sweep_chain_strength(
    problem: Problem, settings: Settings, typical: float, monitor: Monitor | None = None
) -> ChainSweep:
    """Run the rounds on the simulated QPU, with chains from far too weak to far too strong.

    Args:
        problem: What to solve, with a number for p.
        settings: The rounds' settings and the noise. The sampler and the chain strength are ignored.
        typical: The middle of the sweep, as from `typical_chain_strength`.
        monitor: Takes progress reports, and may ask for a stop.
    """
    monitor = monitor or Monitor()
    strengths = [None, *(float(f"{multiple * typical:.2g}") for multiple in STRENGTH_MULTIPLES)]
    automatic, runs, share = None, {}, 1 / len(strengths)
    for index, strength in enumerate(strengths):
        own = replace(settings, sampler=SIMULATED_QPU, chain_strength=strength)
        part = monitor.part(f"Strength {index + 1} of {len(strengths)}", index * share, share)
        run = record_rounds(problem, own, part, details=False)
        if monitor.stopped:
            break
        if strength is None:
            automatic = run
        else:
            runs[strength] = run
    return ChainSweep(automatic, runs)
