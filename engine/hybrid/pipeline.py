"""The five steps in order, and the share of the effort that each gets."""

import math
from dataclasses import replace

import numpy as np

from engine import stages
from engine.common.arrays import Ints
from engine.feasibility import refuse_impossible
from engine.hybrid import numbering
from engine.hybrid.annealer.partitioner import Partitioner
from engine.hybrid.context import Context, MapScore
from engine.hybrid.effort import closing_seconds, expected_seconds, has_one_map, round_seconds
from engine.hybrid.initial.growth import grow
from engine.hybrid.initial.seeds import scattered_seeds
from engine.hybrid.initial.warm_start import pinned_areas, read_start
from engine.hybrid.precompile import precompile
from engine.hybrid.rounds.movable import articulation_areas
from engine.hybrid.rounds.refinement import border_rounds
from engine.hybrid.trace import Trace
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers import SubproblemSampler, chosen_sampler
from engine.settings import Settings
from engine.solution import Solution
from engine.stages import CPU

FIRST_STEPS_SHARE = 0.08
"""Of the effort, for steps 1 to 4 when the annealer follows them."""
FINAL_SHARE = 0.02
MOST_ATTEMPTS = 12
"""Without the annealer, steps 1 to 4 start over from other seeds while the effort lasts."""
BOUNDS_MISSED = (
    "No map was found that meets the bounds, and this one came nearest. "
    "Widen the bounds, change p, or allow more time with the annealer on."
)


def solve_hybrid(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Solve by the hybrid method.

    Args:
        problem: What to solve.
        settings: The sampler, the effort and any warm start.
        monitor: Takes progress reports, and may ask for a stop.

    Returns:
        The best map found. Its regions are contiguous, but it may violate the bounds.

    Raises:
        RegionflowError: If the problem is provably impossible, or the warm start is unusable.
    """
    refuse_impossible(problem)
    pipeline = Pipeline(problem, settings, monitor)
    with chosen_sampler(settings).open(settings, monitor) as sampler:
        precompile(monitor, pipeline.anneals, bool(problem.bounds))
        if pipeline.anneals:
            pipeline.run_all_steps(sampler)
        else:
            pipeline.run_without_annealer(sampler)
        return pipeline.solution(sampler)


class Pipeline:
    """The state of one solve. Deadlines are seconds on the monitor's clock, and infinite without a limit."""

    def __init__(self, problem: Problem, settings: Settings, monitor: Monitor) -> None:
        self._problem, self._settings, self._monitor = problem, settings, monitor
        self._context = Context(problem, pinned_areas(problem, settings))
        self._start = None if settings.start is None else read_start(problem, settings, self._context.pinned)
        self._rng = np.random.default_rng(settings.random_seed)
        self._trace = Trace(monitor, problem.n)
        self._timed = settings.time_limit is not None
        self._effort = settings.time_limit or expected_seconds(problem)
        self._end = self._effort - closing_seconds(problem) if self._timed else math.inf
        self._round_seconds = round_seconds(problem)
        self._best: MapScore | None = None
        self._fraction = 0.0
        self.anneals = settings.anneal and not has_one_map(problem)

    def run_all_steps(self, sampler: SubproblemSampler) -> None:
        """Seeds, growth, border rounds, the annealer and the final border rounds."""
        partitioner = Partitioner(self._context, self._pins(), self._rng.spawn(1)[0], self._timed)
        began = self._monitor.seconds
        initial = self._initial_partition(partitioner)
        initial_seconds = self._monitor.seconds - began
        if initial is None or not self._past(self._end):
            rounds = self._rounds_in(FIRST_STEPS_SHARE / 2)
            if sampler.calls_left is not None:
                # A metered sampler is there to be used, and the seeds and final rounds need calls too.
                rounds = max(1, sampler.calls_left // 2)
            allowed = FIRST_STEPS_SHARE * self._effort if self._timed else math.inf
            until = min(self._monitor.seconds + allowed, self._end)
            self._trace = self._first_steps(sampler, rounds, until, FIRST_STEPS_SHARE)
        trace = self._trace
        if initial is not None or not self._past(self._end):
            with trace.stage(stages.ANNEAL, CPU, initial_seconds):
                maps = [] if trace.score is None else [trace.labels]
                if initial is not None:
                    maps.append(initial[0])
                    trace.offer(*initial)
                self._anneal(partitioner, maps)
        if not self._past(self._end - self._round_seconds) and sampler.calls_left != 0:
            with trace.stage(stages.FINAL_ROUNDS, sampler.label):
                self._rounds(trace, sampler, self._rounds_in(FINAL_SHARE), 2, self._end, 1.0)

    def run_without_annealer(self, sampler: SubproblemSampler) -> None:
        """Repeat steps 1 to 4 from other seeds, and keep the best attempt."""
        once = self._start is not None or sampler.calls_left is not None or has_one_map(self._problem)
        rounds_left = 10**9 if self._timed else max(self._rounds_in(1.0), 100)
        for attempt in range(1 if once else MOST_ATTEMPTS):
            fraction = 1.0 if once else (1 + attempt) / MOST_ATTEMPTS
            best, found = self._trace, self._first_steps(sampler, rounds_left, self._end, fraction)
            rounds_left -= found.rounds
            if best.score is None or (found.score and found.score.beats(best.score)):
                best, found = found, best
            best.add_time_of(found)
            self._trace = best
            if self._past(self._end) or rounds_left <= 0:
                return

    def solution(self, sampler: SubproblemSampler) -> Solution:
        """The best map as a `Solution`, with its regions renumbered."""
        problem, trace = self._problem, self._trace
        pinned = np.flatnonzero(self._context.pinned)
        if self._start is None:
            labels = numbering.by_first_area(trace.labels, problem.seed_areas)
        else:
            labels = numbering.matched_to(trace.labels, self._start.labels, problem.p, pinned)
        remarks = [*(self._start.remarks if self._start else ()), *sampler.remarks]
        if sampler.calls_left == 0 and not sampler.remarks:
            remarks.append("The sampler's calls ran out, so the border rounds ended early.")
        if trace.score and trace.score.violation:
            remarks.append(BOUNDS_MISSED)
        stopped = self._monitor.stopped
        frames = numbering.matched_frames(trace.frames, labels, problem.p, pinned)
        solution = Solution.from_labels(
            problem,
            self._settings,
            labels,
            stages=tuple(trace.stages),
            frames=frames,
            remarks=tuple(remarks),
            origin="stopped" if stopped else "solved",
        )
        self._report(trace.stages[-1].name, 1.0)
        return replace(solution, seconds=self._monitor.seconds)

    def _initial_partition(self, partitioner: Partitioner) -> tuple[Ints, MapScore] | None:
        """The annealer's first map is made before step 1, so that even the earliest stop has a fair one."""
        if self._start is not None or self._past(self._end):
            return None
        seconds = 0.7 * (self._end - self._monitor.seconds) if self._timed else self._effort
        labels = partitioner.initial_partition(seconds, lambda _: self._report(stages.ANNEAL, 0.0))
        if labels is None:
            return None
        score = self._context.score(labels)
        self._report(stages.ANNEAL, 0.0, score)
        return labels, score

    def _first_steps(self, sampler: SubproblemSampler, rounds: int, until: float, fraction: float) -> Trace:
        """Steps 1 to 4: seeds and growth, or the warm start, and then border rounds."""
        problem, trace = self._problem, Trace(self._monitor, self._problem.n)
        if self._start is None:
            with trace.stage(stages.SEEDS, sampler.label):
                seeds = scattered_seeds(
                    problem,
                    sampler,
                    int(self._rng.integers(2**31)),
                    lambda: self._report(stages.SEEDS) or self._past(until),
                )
                labels = np.full(problem.n, -1)
                labels[list(seeds)] = np.arange(problem.p)
                trace.add_frame(labels, seeds=seeds)
        else:
            labels = self._start.labels.copy()
        name = stages.GROW if self._start is None else stages.WARM_START
        with trace.stage(name, CPU):
            for wave in grow(self._context, labels, lambda: self._report(name) or self._past(until)):
                trace.snapshot(wave)
            trace.offer(labels, self._context.score(labels))
        self._report(name, score=trace.score)
        if not (self._past(until) or has_one_map(problem)):
            with trace.stage(stages.ROUNDS, sampler.label):
                self._rounds(trace, sampler, rounds, 3 if self.anneals else 6, until, fraction)
        return trace

    def _rounds(
        self,
        trace: Trace,
        sampler: SubproblemSampler,
        most: int,
        patience: int,
        until: float,
        fraction: float,
    ) -> None:
        rounds = border_rounds(self._context, trace.labels, sampler, self._rng, patience)
        for done in range(most):
            began = self._monitor.seconds
            if self._past(min(until, self._end - self._round_seconds)) or not (result := next(rounds, None)):
                return
            if not trace.rounds:
                articulation = np.flatnonzero(articulation_areas(self._context, trace.labels))
                trace.add_movable_frame(result.moves.areas, articulation)
            trace.rounds += 1
            trace.offer(result.labels, result.score)
            self._round_seconds = self._monitor.seconds - began
            step = (fraction - self._fraction) / min(most - done, 50)
            self._report(trace.stage_name, self._fraction + step, trace.score)

    def _anneal(self, partitioner: Partitioner, maps: list[Ints]) -> None:
        trace, first = self._trace, self._fraction
        if self._timed:
            reserve = min(max(FINAL_SHARE * self._effort / 2, 2 * self._round_seconds), 0.1 * self._effort)
            seconds = self._end - reserve - self._monitor.seconds
        else:
            seconds = (1 - FIRST_STEPS_SHARE - FINAL_SHARE) * self._effort

        def report(spent: float) -> bool:
            return self._report(stages.ANNEAL, first + (1 - FINAL_SHARE - first) * spent)

        if seconds > 0 and not self._monitor.stopped:
            for labels in partitioner.improvements(maps, self._start is not None, seconds, report):
                trace.offer(labels, self._context.score(labels))
                self._report(stages.ANNEAL, score=trace.score)

    def _pins(self) -> Ints:
        if self._start is not None:
            return np.where(self._context.pinned, self._start.labels, -1)
        pins = np.full(self._problem.n, -1)
        pins[list(self._problem.seed_areas)] = np.arange(len(self._problem.seed_areas))
        return pins

    def _rounds_in(self, share: float) -> int:
        return max(2, int(share * self._effort / round_seconds(self._problem)))

    def _past(self, moment: float) -> bool:
        return self._monitor.stopped or self._monitor.seconds >= moment

    def _report(self, stage: str, fraction: float = 0.0, score: MapScore | None = None) -> bool:
        """Report progress, and return whether a stop is asked for."""
        if score is not None and (self._best is None or score.beats(self._best)):
            self._best = score
        self._fraction = max(self._fraction, fraction)
        shown = self._monitor.seconds / self._effort if self._timed and fraction < 1 else self._fraction
        self._monitor.report(stage, shown, None if self._best is None else self._best.energy)
        return self._monitor.stopped
