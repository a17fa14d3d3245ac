"""Step 5: several starts, crosses between the best, a long anneal, and then a few regions at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.hybrid import variation
from engine.hybrid.clock import Halted
from engine.hybrid.crew import Crew, Task
from engine.hybrid.cycles import Candidate, Terrain
from engine.hybrid.kernels.contiguity import Indices
from engine.hybrid.landscape import Standing

POPULATION = 8


class Search:
    def __init__(self, terrain: Terrain, crew: Crew, rng: np.random.Generator) -> None:
        self._terrain, self._crew, self._rng = terrain, crew, rng
        self._population: list[Candidate] = []
        """Best first."""
        n = terrain.level.n
        self._short = max(min(crew.budget / 140, 2e-4 * n), min(4e-5 * n, crew.budget / 14), 2e-3)

    def improvements(self, starts: Sequence[Indices], warm: bool) -> Iterator[Indices]:
        """Maps that are each the best so far. If `warm`, all descend from `starts`."""
        best: Standing | None = None
        for found in self._candidates(starts, warm):
            if best is None or found.standing.beats(best):
                best = found.standing
                yield found.labels

    def _candidates(self, starts: Sequence[Indices], warm: bool) -> Iterator[Candidate]:
        terrain, budget, lanes = self._terrain, self._crew.budget, self._crew.lanes
        many = float(np.clip((terrain.p - 8) / 40, 0, 1))
        shares = (1 - many) * np.array((0.22, 0.53, 0.0, 0.13, 0.12)) + many * np.array(
            (0.17, 0.0, 0.28, 0.42, 0.13)
        )
        after_starts, after_crosses, after_groups, after_long, _ = budget * (1 - np.cumsum(shares))
        quick = min(self._short / 8, budget / 10)
        yield from self._admit([Task(variation.pilot, quick, (terrain, start)) for start in starts])
        model = self._population[0]
        start = (
            Task(variation.reheated, self._short, (terrain, model, 1.0))
            if warm
            else Task(variation.fresh, self._short, (terrain, model))
        )
        while width := self._width(after_starts):
            yield from self._admit([start] * width)
        while width := self._width(after_crosses):
            yield from self._admit([self._offspring() for _ in range(width)])
        while self._crew.left - after_groups > self._short / 2:
            yield from self._rework(self._short)
        if (seconds := (self._crew.left - after_long) / lanes) > 0:
            warmths = np.linspace(*(0.4, 0.8), lanes).tolist()
            yield from self._admit(
                [
                    Task(variation.reheated, seconds, (terrain, self._population[0], warmth))
                    for warmth in warmths
                ]
            )
        while self._crew.left > 0:
            yield from self._rework(2 * self._short)

    def _width(self, reserve: float) -> int:
        """How many short tasks to run next: a whole number for each lane."""
        lanes = self._crew.lanes
        return lanes * int(np.clip(round((self._crew.left - reserve) / (lanes * self._short)), 0, 4))

    def _admit(self, tasks: Sequence[Task[Candidate]]) -> Iterator[Candidate]:
        for found in self._crew.run(tasks):
            self._place(found)
            yield found

    def _place(self, found: Candidate) -> None:
        """Take a map in. Of two that are nearly the same the better stays, which keeps the others varied."""
        ranked = sorted([*self._population, found], key=lambda candidate: candidate.standing)
        twins = [other for other in ranked if other is found or _difference(other.labels, found.labels) < 0.1]
        losers = {id(other) for other in twins[1:]} if twins[0] is found else {id(found)}
        self._population = [other for other in ranked if id(other) not in losers][:POPULATION]

    def _offspring(self) -> Task[Candidate]:
        count = len(self._population)
        parent = self._population[self._rng.integers(count, size=2).min()]
        donor = self._population[self._rng.integers(count)]
        if donor is not parent:
            return Task(variation.crossed, self._short, (self._terrain, parent, donor))
        if self._crew.rules.pairwise or self._rng.random() < 0.3:
            return Task(variation.reheated, self._short, (self._terrain, parent, 1.5))
        return Task(variation.split_and_merged, self._short, (self._terrain, parent))

    def _rework(self, seconds: float) -> Iterator[Candidate]:
        """Groups of regions share no area, so all their gains can be kept."""
        terrain, best = self._terrain, self._population[0]
        groups = variation.region_groups(
            terrain.level, best.labels, self._rng, 0.0 if self._crew.rules.pairwise else 0.3
        )
        sizes = np.bincount(best.labels)
        groups.sort(key=lambda regions: -sizes[regions].sum())
        per_area = min(seconds, max(self._crew.left, self._short / 4)) / terrain.level.n
        tasks = [
            Task(variation.reworked, max(per_area * sizes[regions].sum(), 3e-3), (terrain, best, regions))
            for regions in groups or [np.arange(terrain.p)]
        ]
        try:
            for gain in self._crew.run(tasks):
                if gain is not None:
                    best = gain.applied(best)
        except Halted:
            yield best
            raise
        self._population[0] = best
        yield best


def _difference(first: Indices, second: Indices) -> float:
    """Roughly the share of the areas that lie in another region."""
    step = 1 + len(first) // 2000
    first, second = first[::step], second[::step]
    p = int(max(first.max(), second.max())) + 1
    cells, counts = np.unique(first.astype(np.int64) * p + second, return_counts=True)
    agreed = np.zeros((2, p), np.int64)
    np.maximum.at(agreed[0], cells // p, counts)
    np.maximum.at(agreed[1], cells % p, counts)
    return float(1 - agreed.sum(axis=1).min() / len(first))
