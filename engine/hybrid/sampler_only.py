"""The pipeline without the annealer: a few fresh starts, and then perturbations of the best map."""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial

import numpy as np

from engine import stages
from engine.core.level import Indices
from engine.hybrid.base import PipelineBase
from engine.hybrid.calls import CountedSampler
from engine.hybrid.effort import has_one_map
from engine.hybrid.rounds.band import CORE
from engine.hybrid.rounds.levels import Descent, MultilevelRounds
from engine.hybrid.rounds.race import race
from engine.hybrid.rounds.report import RoundReport
from engine.hybrid.trace import Trace
from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings

FRESH_SHARE = 0.2
"""Of the calls. No fresh start begins after this."""
STARTS_SHARE = 0.2
"""Of the time that is left, for the starts of one race."""
TRIES_PER_CLIQUE = 3
V_CYCLE_CHANCE = 0.05
MOST_IDLE_DESCENTS = 20
"""After this many in a row with no round, nothing is free to move."""

RoundWatcher = Callable[[RoundReport], None]


class SamplerOnlyPipeline(PipelineBase):
    """Border rounds across levels. The winning start's stage is the CPU's, and all the gain the sampler's."""

    def __init__(
        self, problem: Problem, settings: Settings, monitor: Monitor, on_round: RoundWatcher | None
    ) -> None:
        super().__init__(problem, settings, monitor)
        self._on_round = on_round
        self._rounds_began = 0.0

    def run(self, sampler: CountedSampler) -> None:
        """Until the calls or the time are used up."""
        self._sampler = sampler
        is_warm = self._has_start or bool(self.instance.pairs)
        if is_warm or has_one_map(self._problem) or self._past(self._end):
            self._trace = self._first_map(sampler, self._end if is_warm else 0.0)
            if has_one_map(self._problem) or self._past(self._end):
                return
        search = MultilevelRounds(self.instance.level, self._refiner(sampler))
        self._rounds_began = self._monitor.seconds
        if not is_warm:
            self._fresh_starts(search)
        trace, idle = self._trace, 0
        with trace.stage(stages.ROUNDS, sampler.label):
            while self._calls_left() > 0 and idle < MOST_IDLE_DESCENTS:
                calls, labels = sampler.calls, self.instance.to_level(trace.labels)
                plain = not trace.rounds or idle >= MOST_IDLE_DESCENTS // 2
                descents = self._starts(partial(self._restart, search, labels, plain))
                self._follow(search, dict.fromkeys(descents, trace))
                idle = idle + 1 if sampler.calls == calls else 0

    def _restart(self, search: MultilevelRounds, labels: Indices, plain: bool) -> Descent | None:
        plain = plain or self._rng.random() < V_CYCLE_CHANCE
        return search.v_cycle(labels) if plain else search.perturbed(labels)

    def _starts(self, start: Callable[[], Descent | None]) -> list[Descent]:
        """One for each clique, unless too many tries fail. Most of a time limit is left to the rounds."""
        now, cliques = self._monitor.seconds, self._sampler.cliques
        until, descents = now + STARTS_SHARE * (self._end - now), []
        for _ in range(1 + TRIES_PER_CLIQUE * (cliques - 1)):
            if descent := start():
                descents.append(descent)
            if len(descents) == cliques or self._past(until):
                break
        return descents

    def _fresh_starts(self, search: MultilevelRounds) -> None:
        while True:
            began = self._monitor.seconds
            traces = {
                descent: Trace(self._monitor, self._problem.n) for descent in self._starts(search.fresh)
            }
            seconds = self._monitor.seconds - began
            for descent, trace in traces.items():
                with trace.stage(stages.GROW, stages.CPU, seconds):
                    labels = self.instance.from_level(descent.labels)
                    trace.offer(labels, self.instance.score(labels))
            self._report(stages.GROW, score=_best(traces.values()).score)
            with ExitStack() as stack:
                for trace in traces.values():
                    stack.enter_context(trace.stage(stages.ROUNDS, self._sampler.label))
                self._follow(search, traces)
            winner, earlier = _best(traces.values()), self._trace
            self._trace = _best([earlier, winner])
            self._trace.add_time_of(earlier if self._trace is winner else winner)
            if not winner.rounds or self._spent() >= FRESH_SHARE:
                return

    def _follow(self, search: MultilevelRounds, traces: dict[Descent, Trace]) -> None:
        """Take rounds while any are left, and keep the maps that beat their trace's by the exact score."""
        instance = self.instance
        best = {trace: instance.level.score(instance.to_level(trace.labels)) for trace in {*traces.values()}}
        for steps in race(list(traces), search.refiner, self._calls_left):
            for descent, step in steps.items():
                trace = traces[descent]
                if trace.rounds:
                    trace.rounds += 1
                else:
                    bits = step.round.band.bits[step.blocks][instance.place]
                    self._count_round(trace, np.flatnonzero(bits != CORE))
                if step.round.gain and step.score.beats(best[trace]):
                    best[trace], labels = step.score, instance.from_level(step.labels)
                    trace.offer(labels, instance.score(labels))
            self._report(stages.ROUNDS, min(self._spent(), 0.999), _best(traces.values()).score)
            if self._on_round and self._best:
                number, chains = self._sampler.calls, self._sampler.last_report
                self._on_round(
                    RoundReport(number, self._best.energy, chains, tuple(steps.values()), instance.place)
                )

    def _calls_left(self) -> float:
        """Under a time limit, as many as will fit at the pace so far."""
        if self._past(self._end):
            return 0
        calls, left, now = self._sampler.calls, self._sampler.calls_left, self._monitor.seconds
        fitting = math.inf
        if self._timed and calls:
            fitting = math.floor((self._end - now) * calls / max(now - self._rounds_began, 1e-9))
        return min(fitting, math.inf if left is None else left)

    def _spent(self) -> float:
        """The share of the calls."""
        return self._sampler.calls / max(self._sampler.calls + self._calls_left(), 1)


def _best(traces: Iterable[Trace]) -> Trace:
    """The first of those with the best map."""
    best, *others = traces
    for trace in others:
        if best.score is None or (trace.score and trace.score.beats(best.score)):
            best = trace
    return best
