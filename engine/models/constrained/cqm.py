"""The flow model as a constrained quadratic model (CQM)."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

import dimod
import numpy as np
from scipy import sparse

from engine.common.arrays import Ints
from engine.models.algebra import Linear, Quadratic
from engine.models.flow import FlowModel
from engine.models.size import Size, pairs_among
from engine.models.weights import Weights

CONSTRAINT_LABELS = {
    "lambda1": "one_region",
    "lambda2": "border",
    "lambda3": "keeps_one",
    "lambda4": "supply",
}


class ConstrainedModel(FlowModel):
    """The x and u of the flow QUBO, and one integer from 0 to M for each arc. Every constraint is linear."""

    penalty_names = ()

    @cached_property
    def place_values(self) -> Ints:
        return np.ones(1, dtype=np.int64)

    @cached_property
    def size(self) -> Size:
        variables = super().size.variables
        # A constraint's terms are counted as couplings, since they take about as much memory.
        couplings = self.blocks.p * pairs_among(len(self.free_areas)) + 5 * variables
        return Size(variables, variables, int(couplings), variables, self.blocks.n)

    @property
    def highest_values(self) -> Ints:
        """For each variable."""
        highest = np.ones(self.layout.bit_count, dtype=np.int64)
        highest[self.layout.spans["flow"]] = self.flow_bound
        return highest

    def penalties(self) -> dict[str, Quadratic]:
        return {}

    def to_ocean(
        self, weights: Weights = (), stopped: Callable[[], bool] = lambda: False
    ) -> dimod.ConstrainedQuadraticModel:
        """Variables are numbered from 0. A constraint's label is its rule and a number.

        Once `stopped`, it leaves out the remaining constraints, and the model must not be sampled.
        """
        cqm, flows = dimod.ConstrainedQuadraticModel(), self.layout.spans["flow"]
        cqm.add_variables(dimod.BINARY, range(flows.start))
        cqm.add_variables(dimod.INTEGER, range(flows.start, flows.stop), upper_bound=self.flow_bound)
        energy, assigned = self.binary_energy(()), self.layout.spans["region"].stop
        couplings = energy.couplings.tocoo()
        cqm.set_objective(
            dimod.BinaryQuadraticModel.from_numpy_vectors(
                energy.linear[:assigned],
                (couplings.row, couplings.col, couplings.data),
                energy.offset,
                dimod.BINARY,
            )
        )
        for label, rows, sense in self._rows():
            _add_rows(cqm, label, rows, sense, stopped)
        return cqm

    def _rows(self) -> Iterator[tuple[str, Linear, str]]:
        for name, constraints in self.constraints().items():
            for constraint in constraints:
                yield CONSTRAINT_LABELS[name], *constraint.linear_form()
        blocks, p = self.blocks, self.blocks.p
        regions = np.tile(np.arange(p), blocks.n)
        for amounts, lowest, highest in zip(blocks.amounts.T, blocks.lowest.T, blocks.highest.T, strict=True):
            totals = self.x.mixed(sparse.diags_array(np.repeat(amounts, p))).sum_by(regions, p)
            for label, limits, sense in (("minimum", lowest, ">="), ("maximum", highest, "<=")):
                limited = np.flatnonzero(np.isfinite(limits))
                yield label, totals[limited] + -limits[limited], sense


def _add_rows(
    cqm: dimod.ConstrainedQuadraticModel, label: str, rows: Linear, sense: str, stopped: Callable[[], bool]
) -> None:
    matrix = rows.coefficients
    terms = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    number = len(cqm.constraints)
    for (start, end), constant in zip(pairwise(matrix.indptr.tolist()), rows.constants.tolist(), strict=True):
        if stopped():
            return
        # A row about seeds alone is 0 as it stands, unless it is a bound, which a seed can miss.
        if start < end or constant:
            cqm.add_constraint_from_iterable(terms[start:end], sense, -constant, label=f"{label}_{number}")
            number += 1
