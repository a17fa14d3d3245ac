"""The paper's objective with the user's own w, which need be no distance in any space.

Let G = −½·J·W·J, where J subtracts the mean. Then w_ij = G_ii + G_jj − 2·G_ij. The norms are G's diagonal,
and the points come from the eigenvectors of G + λ·I, which has the same entries off the diagonal. With a λ
that leaves no eigenvalue below 0, the features give every w_ij exactly. On a large map only the leading
eigenvectors are kept, and −λ is the mean of the other eigenvalues, which gives the least squared error.
"""

from functools import cached_property

import numpy as np

from engine.common.arrays import Floats
from engine.objectives.base import Features
from engine.objectives.pairwise import Pairwise

MOST_EXACT_AREAS = 400
LEADING = 128
"""The coordinates of each area on a larger map."""
POWER_STEPS = 4


class GivenDistances(Pairwise):
    """Its `values` are one column, with each area's row of the matrix."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix

    def distances(self, rows: Floats, others: Floats) -> Floats:
        return self.matrix[np.ix_(rows[:, 0].astype(int), others[:, 0].astype(int))]

    def features(self, values: Floats, p: int) -> Features:
        return Features(*(part[values[:, 0].astype(int)] for part in self._features))

    @cached_property
    def _features(self) -> Features:
        n, norms = len(self.matrix), self.matrix.mean(axis=1) - self.matrix.mean() / 2
        gram = (norms[:, None] + norms - self.matrix) / 2
        if n <= MOST_EXACT_AREAS:
            eigenvalues, vectors = np.linalg.eigh(gram)
            eigenvalues -= eigenvalues[0]
        else:
            eigenvalues, vectors = _leading_eigenpairs(gram)
            eigenvalues -= (norms.sum() - eigenvalues.sum()) / (n - LEADING)
        kept = eigenvalues > 1e-12 * eigenvalues[-1]
        kept[-1] = True
        return Features(np.ascontiguousarray(vectors[:, kept] * np.sqrt(np.abs(eigenvalues[kept]))), norms)


def _leading_eigenpairs(gram: Floats) -> tuple[Floats, Floats]:
    """In rising order, by subspace iteration. It finds large negative ones too, so it starts with more."""
    basis = np.random.default_rng(0).standard_normal((len(gram), 2 * LEADING))
    for _ in range(POWER_STEPS):
        basis = np.linalg.qr(gram @ basis)[0]
    eigenvalues, vectors = np.linalg.eigh(basis.T @ gram @ basis)
    return eigenvalues[-LEADING:], basis @ vectors[:, -LEADING:]
