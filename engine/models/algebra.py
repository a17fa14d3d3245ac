"""Vectors of linear expressions in a model's bits, and sums of their products.

With these, a penalty is written as its formula reads: `squares(inflow - outflow - 1)`.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, cast

import dimod
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from engine.common.arrays import Floats, Ints

Bits = NDArray[np.signedinteger]
"""A read, or a row for each. All are 0 or 1, but for a CQM's flows."""


@dataclass(frozen=True, eq=False)
class Linear:
    """Row r is `coefficients[r] @ bits + constants[r]`."""

    coefficients: sparse.csr_array
    constants: Floats

    def __add__(self, other: "Linear | Floats | float") -> "Linear":
        if isinstance(other, Linear):
            return Linear(self.coefficients + other.coefficients, self.constants + other.constants)
        return Linear(self.coefficients, self.constants + other)

    def __rmul__(self, factor: float) -> "Linear":
        return Linear(factor * self.coefficients, factor * self.constants)

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + -1 * other

    def __rsub__(self, other: float) -> "Linear":
        return -1 * self + other

    def __getitem__(self, rows: Ints) -> "Linear":
        return Linear(self.coefficients[rows], self.constants[rows])

    def mixed(self, matrix: sparse.sparray) -> "Linear":
        """`matrix` times this vector."""
        return Linear(sparse.csr_array(matrix @ self.coefficients), matrix @ self.constants)

    def sum_by(self, groups: Ints, count: int) -> "Linear":
        """Row g of the result is the sum of the rows whose group is g."""
        return self.mixed(scatter(1.0, groups, np.arange(len(groups)), (count, len(groups))))

    def weighted_sum(self, factors: Floats) -> "Quadratic":
        """Σ_r factors_r · row_r."""
        count = self.coefficients.shape[1]
        return Quadratic(
            float(factors @ self.constants), factors @ self.coefficients, sparse.csr_array((count, count))
        )

    def at(self, bits: Bits) -> Ints:
        """The value of each row for one read."""
        return np.rint(self.coefficients @ bits + self.constants).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Quadratic:
    """offset + Σ linear_a z_a + Σ couplings_ab z_a z_b over a < b, for bits z."""

    offset: float
    linear: Floats
    couplings: sparse.csr_array

    def __add__(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(
            self.offset + other.offset, self.linear + other.linear, self.couplings + other.couplings
        )

    def __rmul__(self, factor: float) -> "Quadratic":
        return Quadratic(factor * self.offset, factor * self.linear, factor * self.couplings)

    def at(self, reads: Bits) -> Floats:
        """The value for each row of `reads`."""
        return self.offset + reads @ self.linear + ((self.couplings @ reads.T) * reads.T).sum(axis=0)

    def to_bqm(self, labels: Sequence[Hashable] | None = None) -> dimod.BinaryQuadraticModel:
        """With no labels, variable b is bit b."""
        couplings = self.couplings.tocoo()
        quadratic = couplings.row, couplings.col, couplings.data
        return dimod.BinaryQuadraticModel.from_numpy_vectors(
            self.linear, quadratic, self.offset, dimod.BINARY, variable_order=cast(Any, labels)
        )


def products(left: Linear, right: Linear) -> Quadratic:
    """Σ_r left_r · right_r."""
    matrix = sparse.coo_array(left.coefficients.T.tocsr() @ right.coefficients)
    # A bit equals its own square, so the diagonal is linear.
    linear = matrix.diagonal() + left.constants @ right.coefficients + right.constants @ left.coefficients
    apart = matrix.row != matrix.col
    rows, columns = matrix.row[apart], matrix.col[apart]
    couplings = scatter(
        matrix.data[apart], np.minimum(rows, columns), np.maximum(rows, columns), matrix.shape
    )
    return Quadratic(float(left.constants @ right.constants), linear, couplings)


def squares(rows: Linear) -> Quadratic:
    """Σ_r rows_r²."""
    return products(rows, rows)


@dataclass(frozen=True, eq=False)
class Equations:
    """A constraint: every row is 0."""

    rows: Linear

    def penalty(self) -> Quadratic:
        return squares(self.rows)

    def linear_form(self) -> tuple[Linear, str]:
        """Rows, and how they must compare with 0."""
        return self.rows, "=="


@dataclass(frozen=True, eq=False)
class Exclusions:
    """A constraint: where a switch is 1 its amount is 0. An amount lies from 0 to `most`."""

    switches: Linear
    amounts: Linear
    most: int = 1

    def penalty(self) -> Quadratic:
        return products(self.switches, self.amounts)

    def linear_form(self) -> tuple[Linear, str]:
        """Rows, and how they must compare with 0."""
        return self.amounts - self.most * (1 - self.switches), "<="


Constraint = Equations | Exclusions


def penalty_of(constraints: Iterable[Constraint]) -> Quadratic:
    """0 where all of them hold, and otherwise at least 1."""
    first, *others = (constraint.penalty() for constraint in constraints)
    return sum(others, first)


def add_rows(
    cqm: dimod.ConstrainedQuadraticModel,
    label: str,
    rows: Linear,
    sense: str,
    stopped: Callable[[], bool] = lambda: False,
    variables: Sequence[Hashable] | None = None,
) -> None:
    """Add a constraint for each row, labelled with `label` and a number. `variables` names the columns."""
    matrix = rows.coefficients
    columns = matrix.indices.tolist()
    named = columns if variables is None else [variables[column] for column in columns]
    terms = list(zip(named, matrix.data.tolist(), strict=True))
    number = len(cqm.constraints)
    for (start, end), constant in zip(pairwise(matrix.indptr.tolist()), rows.constants.tolist(), strict=True):
        if stopped():
            return
        # A row about seeds alone is 0 as it stands, unless it is a bound, which a seed can miss.
        if start < end or constant:
            cqm.add_constraint_from_iterable(terms[start:end], sense, -constant, label=f"{label}_{number}")
            number += 1


def place_values(most: int) -> Ints:
    """What each bit adds to an amount: 1, 2, 4, … and a last bit that brings the sum to `most`."""
    powers = 2 ** np.arange(max(most.bit_length() - 1, 0))
    return np.append(powers, most - powers.sum()) if most else powers


def to_bits(amounts: Ints, most: int) -> Ints:
    """A row of bits with `place_values(most)` for each amount. `most` is at least 1."""
    places = place_values(most)
    powers, needs_last = places[:-1], amounts > places[:-1].sum()
    return np.column_stack([(amounts - places[-1] * needs_last)[:, None] & powers > 0, needs_last])


def scatter(
    values: ArrayLike, rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int]
) -> sparse.csr_array:
    """A sparse matrix, in which values that land on one place add up."""
    places = np.asarray(rows, dtype=np.int32), np.asarray(columns, dtype=np.int32)
    matrix = sparse.csr_array((np.full(len(places[0]), values, dtype=float), places), shape=shape)
    matrix.eliminate_zeros()
    return matrix
