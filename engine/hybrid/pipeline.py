"""The five steps in order, and the share of the effort that each gets."""

import math
from dataclasses import replace

import numpy as np

from engine import stages
from engine.common.arrays import Ints
from engine.feasibility import refuse_impossible
from engine.hybrid import numbering
from engine.hybrid.annealer.annealing import Annealing
from engine.hybrid.context import Landscape, Standing
from engine.hybrid.effort import closing_seconds, expected_seconds, has_one_map, round_seconds
from engine.hybrid.initial.growth import grow
from engine.hybrid.initial.seeds import scattered_seeds
from engine.hybrid.initial.warm_start import pinned_areas, read_start
from engine.hybrid.rounds.movable import articulation_areas
from engine.hybrid.rounds.rounds import border_rounds
from engine.hybrid.trace import Journal
from engine.hybrid.warm_up import warm_up
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers import SubproblemSampler, chosen_sampler
from engine.settings import Settings
from engine.solution import Solution
from engine.stages import CPU

OPENING_SHARE = 0.08
"""Of the effort, for steps 1 to 4 when the annealer follows them."""
FINAL_SHARE = 0.02
MOST_ATTEMPTS = 12
"""Without the annealer, steps 1 to 4 start over from other seeds while the effort lasts."""
BOUNDS_MISSED = (
    "No map was found that meets the bounds, and this one came nearest. "
    "Widen the bounds, change p, or allow more time with the annealer on."
)


def solve_hybrid(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    refuse_impossible(problem)
    pipeline = Pipeline(problem, settings, monitor)
    with chosen_sampler(settings).open(settings, monitor) as sampler:
        warm_up(monitor, pipeline.anneals, bool(problem.bounds))
        if pipeline.anneals:
            pipeline.run_all_steps(sampler)
        else:
            pipeline.run_without_annealer(sampler)
        return pipeline.solution(sampler)


class Pipeline:
    """One solve. A moment is a reading of the monitor's clock; with no time limit, none is ever past."""

    def __init__(self, problem: Problem, settings: Settings, monitor: Monitor) -> None:
        self._problem, self._settings, self._monitor = problem, settings, monitor
        self._landscape = Landscape(problem, pinned_areas(problem, settings))
        self._start = (
            None if settings.start is None else read_start(problem, settings, self._landscape.pinned)
        )
        self._rng = np.random.default_rng(settings.random_seed)
        self._journal = Journal(monitor, problem.n)
        self._timed = settings.time_limit is not None
        self._effort = settings.time_limit or expected_seconds(problem)
        self._end = self._effort - closing_seconds(problem) if self._timed else math.inf
        self._round_seconds = round_seconds(problem)
        self._best: Standing | None = None
        self._fraction = 0.0
        self.anneals = settings.anneal and not has_one_map(problem)

    def run_all_steps(self, sampler: SubproblemSampler) -> None:
        annealing = Annealing(self._landscape, self._pins(), self._rng.spawn(1)[0], self._timed)
        began = self._monitor.seconds
        sketch = self._sketch(annealing)
        sketch_seconds = self._monitor.seconds - began
        if sketch is None or not self._past(self._end):
            rounds = self._rounds_in(OPENING_SHARE / 2)
            if sampler.calls_left is not None:
                # A metered sampler is there to be used, and the seeds and final rounds need calls too.
                rounds = max(1, sampler.calls_left // 2)
            allowed = OPENING_SHARE * self._effort if self._timed else math.inf
            until = min(self._monitor.seconds + allowed, self._end)
            self._journal = self._open(sampler, rounds, until, OPENING_SHARE)
        journal = self._journal
        if sketch is not None or not self._past(self._end):
            with journal.stage(stages.ANNEAL, CPU, sketch_seconds):
                maps = [] if journal.standing is None else [journal.labels]
                if sketch is not None:
                    maps.append(sketch[0])
                    journal.offer(*sketch)
                self._anneal(annealing, maps)
        if not self._past(self._end - self._round_seconds) and sampler.calls_left != 0:
            with journal.stage(stages.FINAL_ROUNDS, sampler.label):
                self._rounds(journal, sampler, self._rounds_in(FINAL_SHARE), 2, self._end, 1.0)

    def run_without_annealer(self, sampler: SubproblemSampler) -> None:
        once = self._start is not None or sampler.calls_left is not None or has_one_map(self._problem)
        rounds_left = 10**9 if self._timed else max(self._rounds_in(1.0), 100)
        for attempt in range(1 if once else MOST_ATTEMPTS):
            fraction = 1.0 if once else (1 + attempt) / MOST_ATTEMPTS
            best, found = self._journal, self._open(sampler, rounds_left, self._end, fraction)
            rounds_left -= found.rounds
            if best.standing is None or (found.standing and found.standing.beats(best.standing)):
                best, found = found, best
            best.add_time_of(found)
            self._journal = best
            if self._past(self._end) or rounds_left <= 0:
                return

    def solution(self, sampler: SubproblemSampler) -> Solution:
        problem, journal = self._problem, self._journal
        pinned = np.flatnonzero(self._landscape.pinned)
        if self._start is None:
            labels = numbering.by_first_area(journal.labels, problem.seed_areas)
        else:
            labels = numbering.like(journal.labels, self._start.labels, problem.p, pinned)
        remarks = [*(self._start.remarks if self._start else ()), *sampler.remarks]
        if sampler.calls_left == 0 and not sampler.remarks:
            remarks.append("The sampler's calls ran out, so the border rounds ended early.")
        if journal.standing and journal.standing.miss:
            remarks.append(BOUNDS_MISSED)
        stopped = self._monitor.stopped
        frames = numbering.leading_to(journal.frames, labels, problem.p, pinned)
        solution = Solution.from_labels(
            problem,
            self._settings,
            labels,
            stages=tuple(journal.stages),
            frames=frames,
            remarks=tuple(remarks),
            origin="stopped" if stopped else "solved",
        )
        self._report(journal.stages[-1].name, 1.0)
        return replace(solution, seconds=self._monitor.seconds)

    def _sketch(self, annealing: Annealing) -> tuple[Ints, Standing] | None:
        """The annealer's first map is made before step 1, so that even the earliest stop has a fair one."""
        if self._start is not None or self._past(self._end):
            return None
        seconds = 0.7 * (self._end - self._monitor.seconds) if self._timed else self._effort
        labels = annealing.sketch(seconds, lambda _: self._report(stages.ANNEAL, 0.0))
        if labels is None:
            return None
        standing = self._landscape.standing(labels)
        self._report(stages.ANNEAL, 0.0, standing)
        return labels, standing

    def _open(self, sampler: SubproblemSampler, rounds: int, until: float, fraction: float) -> Journal:
        """Steps 1 to 4."""
        problem, journal = self._problem, Journal(self._monitor, self._problem.n)
        if self._start is None:
            with journal.stage(stages.SEEDS, sampler.label):
                seeds = scattered_seeds(
                    problem,
                    sampler,
                    int(self._rng.integers(2**31)),
                    lambda: self._report(stages.SEEDS) or self._past(until),
                )
                labels = np.full(problem.n, -1)
                labels[list(seeds)] = np.arange(problem.p)
                journal.show(labels, seeds=seeds)
        else:
            labels = self._start.labels.copy()
        name = stages.GROW if self._start is None else stages.WARM_START
        with journal.stage(name, CPU):
            for wave in grow(self._landscape, labels, lambda: self._report(name) or self._past(until)):
                journal.glimpse(wave)
            journal.offer(labels, self._landscape.standing(labels))
        self._report(name, standing=journal.standing)
        if not (self._past(until) or has_one_map(problem)):
            with journal.stage(stages.ROUNDS, sampler.label):
                self._rounds(journal, sampler, rounds, 3 if self.anneals else 6, until, fraction)
        return journal

    def _rounds(
        self,
        journal: Journal,
        sampler: SubproblemSampler,
        most: int,
        patience: int,
        until: float,
        fraction: float,
    ) -> None:
        rounds = border_rounds(self._landscape, journal.labels, sampler, self._rng, patience)
        for done in range(most):
            began = self._monitor.seconds
            if self._past(min(until, self._end - self._round_seconds)) or not (result := next(rounds, None)):
                return
            if not journal.rounds:
                articulation = np.flatnonzero(articulation_areas(self._landscape, journal.labels))
                journal.show_movable(result.moves.areas, articulation)
            journal.rounds += 1
            journal.offer(result.labels, result.standing)
            self._round_seconds = self._monitor.seconds - began
            step = (fraction - self._fraction) / min(most - done, 50)
            self._report(journal.stage_name, self._fraction + step, journal.standing)

    def _anneal(self, annealing: Annealing, maps: list[Ints]) -> None:
        journal, first = self._journal, self._fraction
        if self._timed:
            reserve = min(max(FINAL_SHARE * self._effort / 2, 2 * self._round_seconds), 0.1 * self._effort)
            seconds = self._end - reserve - self._monitor.seconds
        else:
            seconds = (1 - OPENING_SHARE - FINAL_SHARE) * self._effort

        def watch(spent: float) -> bool:
            return self._report(stages.ANNEAL, first + (1 - FINAL_SHARE - first) * spent)

        if seconds > 0 and not self._monitor.stopped:
            for labels in annealing.improvements(maps, self._start is not None, seconds, watch):
                journal.offer(labels, self._landscape.standing(labels))
                self._report(stages.ANNEAL, standing=journal.standing)

    def _pins(self) -> Ints:
        if self._start is not None:
            return np.where(self._landscape.pinned, self._start.labels, -1)
        pins = np.full(self._problem.n, -1)
        pins[list(self._problem.seed_areas)] = np.arange(len(self._problem.seed_areas))
        return pins

    def _rounds_in(self, share: float) -> int:
        return max(2, int(share * self._effort / round_seconds(self._problem)))

    def _past(self, moment: float) -> bool:
        return self._monitor.stopped or self._monitor.seconds >= moment

    def _report(self, stage: str, fraction: float = 0.0, standing: Standing | None = None) -> bool:
        """Returns whether a stop is asked for."""
        if standing is not None and (self._best is None or standing.beats(self._best)):
            self._best = standing
        self._fraction = max(self._fraction, fraction)
        shown = self._monitor.seconds / self._effort if self._timed and fraction < 1 else self._fraction
        self._monitor.report(stage, shown, None if self._best is None else self._best.energy)
        return self._monitor.stopped
