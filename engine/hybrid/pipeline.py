"""The five steps in order, and the share of the effort that each gets."""

import itertools

import numpy as np

from engine.hybrid import journal as names
from engine.hybrid import numbering
from engine.hybrid.grow import grow
from engine.hybrid.journal import CPU, Journal
from engine.hybrid.landscape import Landscape
from engine.hybrid.movable import articulation_areas
from engine.hybrid.rounds import border_rounds
from engine.hybrid.seeds import scattered_seeds
from engine.hybrid.start import pinned_areas, read_start
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers.subproblem import open_subproblem_sampler
from engine.settings import Settings
from engine.solution import Solution


def solve_hybrid(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    landscape = Landscape(problem, pinned_areas(problem, settings))
    start = None if settings.start is None else read_start(problem, settings, landscape.pinned)
    rng = np.random.default_rng(settings.random_seed)
    journal = Journal(monitor, problem.n)
    with open_subproblem_sampler(settings, monitor) as sampler:
        if start is None:
            with journal.stage(names.SEEDS, sampler.label):
                seeds = scattered_seeds(problem, sampler, settings.random_seed)
                labels = np.full(problem.n, -1)
                labels[list(seeds)] = range(problem.p)
                journal.show(names.SEEDS, labels, seeds=seeds)
        else:
            labels = start.labels
        with journal.stage(names.GROW, CPU):
            for wave in grow(landscape, labels, lambda: monitor.stopped):
                journal.glimpse(wave)
            journal.offer(labels, landscape.standing(labels))
        with journal.stage(names.ROUNDS, sampler.label):
            for index, done in enumerate(
                itertools.islice(border_rounds(landscape, labels, sampler, rng, 6), 100)
            ):
                if index == 0:
                    cut = np.flatnonzero(articulation_areas(landscape, labels))
                    journal.show(
                        names.MOVABLE, labels, journal.energy, movable=done.moves.areas, articulation=cut
                    )
                journal.offer(done.labels, done.standing)
                monitor.report(names.ROUNDS, index / 100, journal.energy)
                if monitor.stopped:
                    break
    final = journal.labels if start else numbering.by_first_area(journal.labels, problem.seed_areas)
    return Solution.from_labels(
        problem,
        settings,
        final,
        stages=tuple(journal.stages),
        frames=numbering.leading_to(journal.frames, final, problem.p, np.flatnonzero(landscape.pinned)),
        remarks=(*(start.remarks if start else ()), *sampler.remarks),
        seconds=monitor.seconds,
        origin="stopped" if monitor.stopped else "solved",
    )


def expected_seconds(problem: Problem) -> float:
    """Roughly how long the default effort takes on two cores."""
    return float(np.interp(np.log(problem.n), np.log([9, 100, 3000, 65_000]), [0.1, 1, 10, 55]))
