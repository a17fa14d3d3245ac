"""A fair comparison of samplers: border rounds with the same bits, reads and calls, over random seeds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median
from typing import Any, NamedTuple

from scipy.special import bdtr

from engine.common.arrays import Ints
from engine.errors import InputError
from engine.hybrid import expected_seconds, round_bits, round_count, round_weight, solve_hybrid
from engine.methods import ROUNDS
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers import CONTROLS, chosen_sampler
from engine.settings import Settings
from engine.solution import Solution
from engine.tuning.rounds import RoundsRun, expected_round_seconds, record_rounds

READS, MOST_ROUNDS = 20, 200
TARGET_GAP = 0.01
"""A run within this share of the reference is a success."""
CERTAINTY = 0.99
"""The time to solution is the time that gives at least one success with this probability."""
NORMAL_QUANTILE, TAIL = 1.959964, 0.025
"""Both are for 95% intervals."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One sampler's run from one random seed. It is small, so that a study can hold thousands.

    Attributes:
        sampler: Its name in the study.
        energies: Of the best map: at the start, and after each call.
        labels: The best map.
        valid: The checker's verdict on it.
        mean_bits: Over the QUBOs. A band may be smaller than the study's limit.
        mean_reads: Of one QUBO. A sampler may return another number than it was asked for.
        valid_share: Of the reads.
    """

    sampler: str
    random_seed: int
    energies: tuple[float, ...]
    labels: Ints
    valid: bool
    mean_bits: float
    mean_reads: float
    valid_share: float
    seconds: float
    stopped: bool
    remarks: tuple[str, ...]

    @property
    def energy(self) -> float:
        return self.energies[-1]

    @property
    def calls(self) -> int:
        return len(self.energies) - 1


class Estimate(NamedTuple):
    """A value and its 95% interval. Any of them may be infinite."""

    value: float
    low: float
    high: float


class SamplerSummary(NamedTuple):
    runs: int
    gap: Estimate
    """The median."""
    success: Estimate
    seconds_to_solution: Estimate


@dataclass(frozen=True, eq=False)
class SamplerComparison:
    """What each sampler made of the same rounds.

    Attributes:
        settings: What all the runs share, as from `matched_settings`.
        trials: The finished runs.
        baseline: The CPU annealer's map, unless a stop came first or the best energy is known.
        best_known: An energy to measure the gaps from, in place of the lowest that was found.
    """

    settings: Settings
    trials: tuple[Trial, ...]
    baseline: Solution | None = None
    best_known: float | None = None
    target_gap: float = TARGET_GAP

    @property
    def by_sampler(self) -> dict[str, list[Trial]]:
        names = dict.fromkeys(trial.sampler for trial in self.trials)
        return {name: [trial for trial in self.trials if trial.sampler == name] for name in names}

    @property
    def baseline_energy(self) -> float | None:
        """None without a valid baseline."""
        return sum(self.baseline.energy.values()) if self.baseline and self.baseline.valid else None

    @property
    def reference(self) -> float | None:
        """The energy that gaps are measured from, or None if no map is valid."""
        if self.best_known is not None:
            return self.best_known
        found = [self.baseline_energy, *(trial.energy for trial in self.trials if trial.valid)]
        return min((energy for energy in found if energy is not None), default=None)

    def gap(self, energy: float) -> float:
        """How far an energy lies above the reference: 0.05 for 5%."""
        reference = self.reference
        if reference is not None and math.isclose(energy, reference, rel_tol=1e-9):
            return 0.0
        return energy / reference - 1 if reference else math.inf

    def final_gap(self, trial: Trial) -> float:
        """Infinite for a map that is not valid, whatever its energy."""
        return self.gap(trial.energy) if trial.valid else math.inf

    def summary(self, sampler: str) -> SamplerSummary:
        trials = self.by_sampler[sampler]
        gaps = [self.final_gap(trial) for trial in trials]
        success = success_rate(sum(gap <= self.target_gap for gap in gaps), len(gaps))
        # The median, since a worker's first run also loads the sampler's library.
        seconds = median(trial.seconds for trial in trials)
        times = (time_to_solution(seconds, rate) for rate in (success.value, success.high, success.low))
        return SamplerSummary(len(trials), median_estimate(gaps), success, Estimate(*times))

    def rows(self) -> list[dict[str, Any]]:
        """One for each run."""
        return [
            {
                "sampler": name,
                "random_seed": trial.random_seed,
                "calls": trial.calls,
                "bits": self.settings.round_bits,
                "reads": self.settings.round_reads,
                "cliques": self.settings.cliques,
                "weight": self.settings.round_weight,
                "start_energy": trial.energies[0],
                "energy": trial.energy,
                "valid": trial.valid,
                "reference": self.reference,
                "gap": gap if math.isfinite(gap := self.final_gap(trial)) else None,
                "success": gap <= self.target_gap,
                "seconds": trial.seconds,
                "mean_bits": trial.mean_bits,
                "mean_reads": trial.mean_reads,
                "valid_read_share": trial.valid_share,
            }
            for name, trials in self.by_sampler.items()
            for trial in trials
        ]


def median_estimate(values: Iterable[float]) -> Estimate:
    """The interval is from order statistics. Under six values it is their range, and so less than 95%."""
    ordered = sorted(values)
    count = len(ordered)
    outside = max((k for k in range(count // 2) if bdtr(k, count, 0.5) <= TAIL), default=0)
    return Estimate(median(ordered), ordered[outside], ordered[-1 - outside])


def success_rate(successes: int, runs: int) -> Estimate:
    """With Wilson's interval."""
    square = NORMAL_QUANTILE**2
    middle = (successes + square / 2) / (runs + square)
    half = NORMAL_QUANTILE * math.sqrt(successes * (runs - successes) / runs + square / 4) / (runs + square)
    return Estimate(
        successes / runs, middle - half if successes else 0.0, middle + half if successes < runs else 1.0
    )


def time_to_solution(seconds: float, rate: float) -> float:
    """For runs of this length that succeed at this rate. It is never less than one run."""
    if rate >= CERTAINTY:
        return seconds
    return seconds * math.log(1 - CERTAINTY) / math.log(1 - rate) if rate else math.inf


def matched_settings(problem: Problem, settings: Settings, samplers: Iterable[Any]) -> Settings:
    """The settings, with one number for each value that the samplers would choose for themselves.

    Args:
        problem: What to solve.
        settings: The rounds' settings. What is set there is kept.
        samplers: Each as for `Settings.sampler`.

    Raises:
        InputError: If p is not a number, or a sampler cannot do these rounds.
    """
    if problem.is_max_p:
        raise InputError("Samplers are compared at a fixed number of regions. Give -p a number.")
    shared = replace(settings, method=ROUNDS, sampler=None, time_limit=None)
    each = [replace(shared, sampler=sampler) for sampler in samplers]
    smallest = min(map(chosen_sampler, each), key=lambda sampler: sampler.subproblem_bits)
    if (settings.round_bits or 0) > smallest.subproblem_bits:
        raise InputError(
            f"{smallest.label} takes at most {smallest.subproblem_bits:,} bits, and all samplers get the "
            "same. Give fewer bits, or leave it out.",
            option="round_bits",
        )
    return replace(
        shared,
        rounds=settings.rounds or min(MOST_ROUNDS, *(round_count(problem, own) for own in each)),
        round_bits=min(smallest.subproblem_bits, *(round_bits(problem, own) for own in each)),
        round_reads=settings.round_reads or READS,
        round_weight=max(map(round_weight, each)),
        cliques=settings.cliques or 1,
    )


def fitted_settings(matched: Settings, samplers: Iterable[Any], monitor: Monitor) -> Settings:
    """With no more bits and cliques than each sampler turns out to hold. Asking a chip is slow, but free."""
    bits, cliques = matched.round_bits or 1, matched.cliques or 1
    for sampler in samplers:
        own = replace(matched, sampler=sampler)
        with chosen_sampler(own).open(own, monitor) as opened:
            bits = min(bits, opened.capacity)
            cliques = opened.reserve_cliques(bits, cliques)
    return replace(matched, round_bits=bits, cliques=cliques)


def trial_settings(matched: Settings, samplers: Sequence[str], random_seeds: int) -> list[Settings]:
    """Seed by seed, so that a study that is stopped has given each sampler about as many runs."""
    first = matched.random_seed
    seeds = range(first, first + random_seeds)
    return [replace(matched, sampler=name, random_seed=seed) for seed in seeds for name in samplers]


def run_trial(problem: Problem, settings: Settings, name: str, monitor: Monitor) -> Trial:
    """One run. It makes billed calls if the sampler is D-Wave's."""
    run = record_rounds(problem, settings, monitor, details=False, may_bill=True)
    solution, calls = run.solution, run.calls
    return Trial(
        name,
        settings.random_seed,
        (*[run.start, *(call.energy for call in calls)][:-1], run.energy),
        solution.labels,
        solution.valid,
        fmean([size for call in calls for size in call.qubo_sizes] or [0]),
        fmean([call.reads / len(call.qubo_sizes) for call in calls] or [0]),
        run.valid_share,
        solution.seconds,
        solution.stopped,
        solution.remarks,
    )


def solve_baseline(problem: Problem, random_seed: int, monitor: Monitor) -> Solution | None:
    """The CPU annealer's map, or None if it was stopped."""
    solution = solve_hybrid(problem, Settings(random_seed=random_seed), monitor)
    return None if solution.stopped else solution


def compare_samplers(
    problem: Problem,
    settings: Settings,
    samplers: Sequence[str],
    random_seeds: int,
    monitor: Monitor | None = None,
    *,
    baseline: Solution | None = None,
    best_known: float | None = None,
) -> SamplerComparison:
    """The whole study in this process, one run after another.

    Args:
        problem: What to solve, with a number for p.
        settings: The rounds' settings, and the first random seed.
        samplers: The names of local samplers.
        random_seeds: How many runs each gets.
        monitor: Takes progress reports. A stop keeps the runs that have finished.
        baseline: The CPU annealer's map of this problem, if it is at hand.
        best_known: The lowest known energy. With it, no baseline is solved.

    Raises:
        InputError: If a sampler is billed, or cannot do these rounds.
    """
    monitor, matched = monitor or Monitor(), matched_settings(problem, settings, samplers)
    if any(chosen_sampler(replace(matched, sampler=name)).remote for name in samplers):
        raise InputError("Only the command 'regionflow compare' takes billed samplers. Choose local ones.")
    matched = fitted_settings(matched, samplers, monitor)
    runs = trial_settings(matched, samplers, random_seeds)
    trials, share = [], 1 / (len(runs) + 1)
    if baseline is None and best_known is None:
        baseline = solve_baseline(problem, matched.random_seed, monitor.part("CPU annealer", 0, share))
    for index, own in enumerate(runs, start=1):
        if monitor.stopped:
            break
        part = monitor.part(f"Run {index} of {len(runs)}", index * share, share)
        trials.append(run_trial(problem, own, own.sampler, part))
    finished = tuple(trial for trial in trials if not trial.stopped)
    return SamplerComparison(matched, finished, baseline, best_known)


def expected_comparison_seconds(
    problem: Problem, settings: Settings, samplers: Sequence[str], random_seeds: int, with_baseline: bool
) -> float:
    """Roughly how long `compare_samplers` takes."""
    runs = trial_settings(matched_settings(problem, settings, samplers), samplers, random_seeds)
    return sum(expected_round_seconds(problem, own) for own in runs) + with_baseline * expected_seconds(
        problem
    )


def record_with_controls(problem: Problem, settings: Settings, monitor: Monitor) -> RoundsRun:
    """As `record_rounds`, and then each control with the bits and the reads that the sampler had."""
    run = record_rounds(problem, settings, monitor.span(0.0, 0.6))
    if not run.calls:
        return run
    reads = max(call.reads // len(call.qubo_sizes) for call in run.calls)
    bits = min(round_bits(problem, settings), chosen_sampler(settings).subproblem_bits)
    matched = matched_settings(
        problem, replace(settings, round_bits=bits, round_reads=reads), [settings.sampler]
    )
    matched, controls = fitted_settings(matched, [settings.sampler], Monitor()), {}
    for index, name in enumerate(CONTROLS):
        if name != settings.sampler and not monitor.stopped:
            part = monitor.part("Control", 0.6 + 0.2 * index, 0.2)
            controls[name] = record_rounds(problem, replace(matched, sampler=name), part, details=False)
    return replace(run, controls={name: one for name, one in controls.items() if not one.solution.stopped})
