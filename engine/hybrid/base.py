"""What the two pipelines share: the first map, progress, and the way to a `Solution`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine import stages
from engine.common.arrays import Ints, frozen
from engine.core import numbering
from engine.core.contiguity import mark_articulations
from engine.core.instance import Instance
from engine.core.level import Adjacency, MapScore
from engine.hybrid.calls import CountedSampler
from engine.hybrid.effort import closing_seconds, round_bits, round_weight
from engine.hybrid.initial.growth import grow
from engine.hybrid.initial.rule_start import from_plan, with_pairs_mended
from engine.hybrid.initial.seeds import scattered_seeds
from engine.hybrid.initial.warm_start import held_regions, pinned_areas, read_start
from engine.hybrid.rounds.refinement import Refiner
from engine.hybrid.trace import Trace
from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings
from engine.solution import Solution
from engine.stages import Frame

BOUNDS_MISSED = (
    "No map was found that meets the bounds, and this one came nearest. "
    "Widen the bounds, change p, or allow more time with the annealer on."
)
RULES_MISSED = "No map was found that meets every rule, and this one came nearest."


class PipelineBase:
    """The state of one solve. Deadlines are seconds on the monitor's clock, and infinite without a limit."""

    def __init__(self, problem: Problem, settings: Settings, monitor: Monitor) -> None:
        self._problem, self._settings, self._monitor = problem, settings, monitor
        pinned = pinned_areas(problem, settings)
        self._start = None if settings.start is None else read_start(problem, settings, pinned)
        pins = None if self._start is None else np.where(pinned, self._start.labels, -1)
        self.instance = Instance(problem, None, pins, list(held_regions(problem, settings).values()))
        self._has_start = self._start is not None or self.instance.plan is not None
        self._rng = np.random.default_rng(settings.random_seed)
        self._trace = Trace(monitor, problem.n)
        self._timed = settings.time_limit is not None
        self._end = settings.time_limit - closing_seconds(problem) if settings.time_limit else math.inf
        self._best: MapScore | None = None
        self._fraction = 0.0

    def solution(self, sampler: CountedSampler) -> Solution:
        """The best map as a `Solution`, with its regions renumbered."""
        problem, trace = self._problem, self._trace
        pinned = np.flatnonzero(self.instance.pins >= 0)
        if self.instance.named:
            labels = trace.labels
        elif self.instance.plan is not None:
            labels = numbering.matched_to(trace.labels, self.instance.plan, problem.p, pinned)
        elif self._start is None:
            labels = numbering.by_first_area(trace.labels, problem.seed_areas)
        else:
            labels = numbering.matched_to(trace.labels, self._start.labels, problem.p, pinned)
        remarks = [*(self._start.remarks if self._start else ()), *sampler.remarks]
        remarks += sampler.lowered(self._settings)
        if self.instance.misses(labels)[:, : len(problem.bounds)].any():
            remarks.append(BOUNDS_MISSED)
        if broken := [f"“{rule}”" for rule in problem.rules if any(rule.violations(problem, labels))]:
            remarks.append(f"{RULES_MISSED} Remove or change one of these: {', '.join(broken)}.")
        stopped = self._monitor.stopped
        frames = _matched_frames(trace.frames, labels, problem.p, pinned)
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

    def _first_map(self, sampler: CountedSampler, until: float) -> Trace:
        """Seeds and growth, or the warm start with its gaps filled."""
        problem, trace = self._problem, Trace(self._monitor, self._problem.n)
        if self._start is not None:
            labels = self._start.labels.copy()
        elif self.instance.plan is not None:
            labels = from_plan(self.instance, self.instance.plan, self._rng)
        else:
            with trace.stage(stages.SEEDS, stages.CPU if self._past(until) else sampler.label):
                seeds = scattered_seeds(
                    problem,
                    sampler,
                    int(self._rng.integers(2**31)),
                    lambda: self._report(stages.SEEDS) or self._past(until) or sampler.calls_left == 0,
                )
                labels = np.full(problem.n, -1)
                labels[list(seeds)] = np.arange(problem.p)
                trace.add_frame(labels, seeds=seeds)
        name = stages.WARM_START if self._has_start else stages.GROW
        with trace.stage(name, stages.CPU):
            for wave in grow(self.instance, labels, lambda: self._report(name) or self._past(until)):
                trace.snapshot(wave)
            labels = self._suited_to_rules(labels)
            trace.offer(labels, self.instance.score(labels))
        self._report(name, score=trace.score)
        return trace

    def _suited_to_rules(self, labels: Ints) -> Ints:
        instance = self.instance
        if instance.named and not (self._has_start or self._monitor.stopped):
            labels = instance.from_level(instance.level.fitted(instance.to_level(labels)))
        if instance.pairs:
            labels = with_pairs_mended(instance, labels, self._rng, lambda: self._past(self._end))
        return labels

    def _refiner(self, sampler: CountedSampler) -> Refiner:
        bits = min(round_bits(self._problem, self._settings), sampler.capacity)
        cliques = sampler.reserve_cliques(bits, self._settings.cliques)
        return Refiner(sampler, bits, round_weight(self._settings), self._rng, cliques)

    def _count_round(self, trace: Trace, in_band: Ints) -> None:
        """The first round of a trace is kept as a frame: its band, and the articulation areas outside it."""
        if not trace.rounds:
            n = self._problem.n
            found, work = np.zeros(n, dtype=bool), np.zeros((4, n), np.int64)
            graph = Adjacency.from_matrix(self.instance.graph.matrix)
            mark_articulations(graph, trace.labels.astype(np.uint32), work, found)
            trace.add_movable_frame(in_band, np.setdiff1d(np.flatnonzero(found), in_band))
        trace.rounds += 1

    def _past(self, moment: float) -> bool:
        return self._monitor.stopped or self._monitor.seconds >= moment

    def _report(self, stage: str, fraction: float = 0.0, score: MapScore | None = None) -> bool:
        """Report progress, and return whether a stop is asked for."""
        if score is not None and (self._best is None or score.beats(self._best)):
            self._best = score
        self._fraction = max(self._fraction, fraction)
        limit = self._settings.time_limit
        shown = self._monitor.seconds / limit if limit and fraction < 1 else self._fraction
        self._monitor.report(stage, shown, None if self._best is None else self._best.energy)
        return self._monitor.stopped


def _matched_frames(frames: Sequence[Frame], final: Ints, p: int, pinned: Ints) -> tuple[Frame, ...]:
    """Renumber each frame after the next, so that a replay keeps its colours and ends with `final`."""
    renumbered: list[Frame] = []
    for frame in reversed(frames):
        final = numbering.matched_to(frame.labels, final, p, pinned)
        seeds = tuple(sorted(frame.seeds, key=final.__getitem__))
        renumbered.append(replace(frame, labels=frozen(final), seeds=seeds))
    return tuple(reversed(renumbered))
