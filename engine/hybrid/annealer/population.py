"""The best maps so far, kept unlike each other so that crossing them gives something new."""

import numpy as np

from engine.hybrid.annealer.v_cycle import Candidate
from engine.multilevel.contiguity import Indices

MOST_MEMBERS = 8
TWIN_DIFFERENCE = 0.08
SAMPLED_AREAS = 2000


class Population:
    def __init__(self) -> None:
        self.members: list[Candidate] = []
        """Best first."""

    @property
    def best(self) -> Candidate:
        return self.members[0]

    def admit(self, found: Candidate) -> None:
        """Of two maps that are nearly the same, only the better stays."""
        others = []
        for member in self.members:
            if difference(member.labels, found.labels) >= TWIN_DIFFERENCE:
                others.append(member)
            elif member.standing <= found.standing:
                return
        self.members = sorted([*others, found], key=lambda member: member.standing)[:MOST_MEMBERS]

    def couple(self, rng: np.random.Generator) -> tuple[Candidate, Candidate]:
        """The better of two members, and any member, which may be the same."""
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
