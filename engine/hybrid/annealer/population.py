"""The memetic search's population, kept diverse so that crossover gives something new."""

import numpy as np

from engine.hybrid.annealer.v_cycle import Candidate
from engine.multilevel import Indices

MOST_MEMBERS = 8
LEAST_DIFFERENCE = 0.08
SAMPLED_AREAS = 2000


class Population:
    """The best few maps, no two of which are nearly the same."""

    def __init__(self) -> None:
        self.members: list[Candidate] = []
        """Best first."""

    @property
    def best(self) -> Candidate:
        """The member with the best score."""
        return self.members[0]

    def admit(self, found: Candidate) -> None:
        """Add a map, and drop the worst if there are too many. Of two near copies, the better stays."""
        others = []
        for member in self.members:
            if difference(member.labels, found.labels) >= LEAST_DIFFERENCE:
                others.append(member)
            elif member.score <= found.score:
                return
        self.members = sorted([*others, found], key=lambda member: member.score)[:MOST_MEMBERS]

    def select_parents(self, rng: np.random.Generator) -> tuple[Candidate, Candidate]:
        """The winner of a tournament of two, and any member, which may be the same."""
        first, second, third = rng.integers(len(self.members), size=3).tolist()
        return self.members[min(first, second)], self.members[third]


def difference(first: Indices, second: Indices) -> float:
    """Roughly the share of the areas that lie in another region, however the regions are numbered."""
    step = 1 + len(first) // SAMPLED_AREAS
    first, second = first[::step], second[::step]
    p = int(max(first.max(), second.max())) + 1
    cells, counts = np.unique(first.astype(np.int64) * p + second, return_counts=True)
    agreed = np.zeros((2, p), np.int64)
    np.maximum.at(agreed[0], cells // p, counts)
    np.maximum.at(agreed[1], cells % p, counts)
    return float(1 - agreed.sum(axis=1).min() / len(first))
