"""The flow model as a constrained quadratic model (CQM)."""

from collections.abc import Callable, Iterator
from functools import cached_property

import dimod
import numpy as np
from scipy import sparse

from engine.common.arrays import Ints
from engine.models.algebra import Linear, Quadratic, add_rows
from engine.models.flow import FlowModel
from engine.models.layout import BitGroup, Layout
from engine.models.size import Size, pairs_among
from engine.models.weights import Weights
from engine.rules import KeepWhole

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
        variables = super().size.variables + self.blocks.groups.shape[1] * self.blocks.p
        # A constraint's terms are counted as couplings, since they take about as much memory.
        couplings = self.blocks.p * pairs_among(len(self.free_areas)) + 5 * variables
        return Size(variables, variables, int(couplings), variables, self.blocks.n)

    @property
    def highest_values(self) -> Ints:
        """For each variable."""
        highest = np.ones(self.layout.bit_count, dtype=np.int64)
        highest[self.layout.spans["flow"]] = self.flow_bound
        return highest

    @cached_property
    def layout(self) -> Layout:
        """With groups to keep whole, a bit y_gk says whether region k touches group g."""
        kinds, groups, p = super().layout.groups, self.blocks.groups.tocsc(), self.blocks.p
        if not groups.shape[1]:
            return Layout(**kinds)
        group = np.repeat(np.arange(groups.shape[1]), p)
        touches = BitGroup(group, groups.indices[groups.indptr[group]], region=np.arange(len(group)) % p)
        return Layout(region=kinds["region"], group=touches, edge=kinds["edge"], flow=kinds["flow"])

    @cached_property
    def y(self) -> Linear:
        """Row g·p + k is y_gk."""
        count = len(self.layout.groups["group"])
        return self.layout.linear("group", np.arange(count), count)

    def rule_terms(self) -> dict[str, Quadratic]:
        """Pairs are constraints here. Each group pays for Σ_k y_gk − 1."""
        weights, p = self.blocks.group_weights, self.blocks.p
        return {KeepWhole.name: (self.y - 1 / p).weighted_sum(np.repeat(weights, p))} if len(weights) else {}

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
        energy, assigned = self.binary_energy(()), self.layout.spans["edge"].start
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
            add_rows(cqm, label, rows, sense, stopped)
        return cqm

    def _rows(self) -> Iterator[tuple[str, Linear, str]]:
        for name, constraints in self.constraints().items():
            for constraint in constraints:
                yield CONSTRAINT_LABELS[name], *constraint.linear_form()
        blocks, p = self.blocks, self.blocks.p
        regions = np.tile(np.arange(p), blocks.n)
        if blocks.groups.shape[1]:
            # y_gk is 1 exactly where the region touches the group, so a feasible read's energy is true.
            members = sparse.kron(blocks.groups.T.astype(float), sparse.eye_array(p), format="csr")
            touches, cells = members.nonzero()
            yield "touches", self.x[cells] - self.y[touches], "<="
            yield "touches", self.y - self.x.mixed(members), "<="
        for amounts, lowest, highest in zip(blocks.amounts.T, blocks.lowest.T, blocks.highest.T, strict=True):
            totals = self.x.mixed(sparse.diags_array(np.repeat(amounts, p))).sum_by(regions, p)
            for label, limits, sense in (("minimum", lowest, ">="), ("maximum", highest, "<=")):
                limited = np.flatnonzero(np.isfinite(limits))
                yield label, totals[limited] + -limits[limited], sense
