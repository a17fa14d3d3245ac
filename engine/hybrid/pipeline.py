"""The pipeline with the annealer: its five steps in order, and the share of the effort that each gets."""

import math

import numpy as np

from engine import stages
from engine.common.arrays import Ints
from engine.core.level import MapScore
from engine.hybrid.annealer.partitioner import Partitioner
from engine.hybrid.base import PipelineBase
from engine.hybrid.calls import CountedSampler
from engine.hybrid.effort import expected_seconds, round_seconds
from engine.hybrid.rounds.band import CORE
from engine.hybrid.trace import Trace
from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings
from engine.stages import CPU

FIRST_STEPS_SHARE = 0.08
"""Of the effort, for steps 1 to 4 when the annealer follows them."""
FINAL_SHARE = 0.02


class Pipeline(PipelineBase):
    """Seeds, growth, border rounds, the annealer and the final border rounds."""

    def __init__(self, problem: Problem, settings: Settings, monitor: Monitor) -> None:
        super().__init__(problem, settings, monitor)
        self._effort = settings.time_limit or expected_seconds(problem, settings.effort)
        self._round_seconds = round_seconds(problem)
        self._is_warm = self._start is not None or (self._has_start and self.instance.leading == "costs")

    def run(self, sampler: CountedSampler) -> None:
        """All five steps."""
        partitioner = Partitioner(self.instance, self._rng.spawn(1)[0], self._timed)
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

    def _initial_partition(self, partitioner: Partitioner) -> tuple[Ints, MapScore] | None:
        """The annealer's first map is made before step 1, so that even the earliest stop has a fair one."""
        if self._is_warm or self._past(self._end):
            return None
        seconds = 0.7 * (self._end - self._monitor.seconds) if self._timed else self._effort
        labels = partitioner.initial_partition(seconds, lambda _: self._report(stages.ANNEAL, 0.0))
        if labels is None:
            return None
        score = self.instance.score(labels)
        self._report(stages.ANNEAL, 0.0, score)
        return labels, score

    def _first_steps(self, sampler: CountedSampler, rounds: int, until: float, fraction: float) -> Trace:
        """Steps 1 to 4: seeds and growth, or the warm start, and then border rounds."""
        trace = self._first_map(sampler, until)
        if not self._past(until) and sampler.calls_left != 0:
            with trace.stage(stages.ROUNDS, sampler.label):
                self._rounds(trace, sampler, rounds, 3, until, fraction)
        return trace

    def _rounds(
        self,
        trace: Trace,
        sampler: CountedSampler,
        most: int,
        patience: int,
        until: float,
        fraction: float,
    ) -> None:
        """Up to `most` rounds on single areas, until `patience` in a row have gained nothing."""
        instance, level, failures = self.instance, self.instance.level, 0
        refiner, labels = self._refiner(sampler), instance.to_level(trace.labels)
        # The bounds weigh heavily here, since a map that misses them would not be kept.
        rounds = refiner.rounds(level, labels, 10 * (trace.energy or 1.0) / level.n)
        for done in range(most):
            began = self._monitor.seconds
            late = self._past(min(until, self._end - self._round_seconds))
            if late or failures == patience or sampler.calls_left == 0 or not (result := next(rounds, None)):
                return
            self._count_round(trace, np.flatnonzero(result.band.bits[instance.place] != CORE))
            failures = 0 if result.gain else failures + 1
            if result.gain:
                moved = instance.from_level(result.labels)
                trace.offer(moved, self.instance.score(moved))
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
            for labels in partitioner.improvements(maps, self._is_warm, seconds, report):
                trace.offer(labels, self.instance.score(labels))
                self._report(stages.ANNEAL, score=trace.score)

    def _rounds_in(self, share: float) -> int:
        return max(2, int(share * self._effort / round_seconds(self._problem)))
