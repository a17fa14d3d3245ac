"""The flow model: each seed sends one unit to every area of its region, and no flow crosses a border."""

import math
from functools import cached_property

import numpy as np

from engine.common.arrays import Ints
from engine.models.algebra import (
    Bits,
    Constraint,
    Equations,
    Exclusions,
    Linear,
    Quadratic,
    penalty_of,
    place_values,
    to_bits,
)
from engine.models.contiguity import both_directions
from engine.models.layout import BitGroup, Layout
from engine.models.network import NetworkModel
from engine.models.size import Size, pairs_among


class FlowModel(NetworkModel):
    """A seed has no x, no arc runs into it, and its edges either lie in its region or are cut."""

    name = "flow"

    @cached_property
    def arcs(self) -> Ints:
        arcs = both_directions(self.blocks.graph)
        return arcs[self.seed_region[arcs[:, 1]] < 0]

    @cached_property
    def place_values(self) -> Ints:
        """A DQM has a case for each amount. A QUBO has 1, 2, 4, … and a last bit that brings the sum to M."""
        if self.form == "dqm":
            return np.arange(self.flow_bound + 1)
        return place_values(self.flow_bound)

    @cached_property
    def _seeds_on_edge(self) -> Ints:
        return (self.seed_region[self.blocks.graph.pairs] >= 0).sum(axis=1)

    @cached_property
    def size(self) -> Size:
        p, free, arcs, width = self.blocks.p, len(self.free_areas), len(self.arcs), len(self.place_values)
        inner_edges, seed_edges = np.bincount(self._seeds_on_edge, minlength=2)[:2].tolist()
        bits = free * p + inner_edges * (p + 1) + seed_edges * 2 + arcs * width
        couplings = (
            p * pairs_among(free)
            + free * pairs_among(p)
            + inner_edges * (pairs_among(p + 1) + 2 * p)
            + seed_edges * 2
            + arcs * width
            + self.conservation_couplings(width, free)
        )
        if self.form != "dqm":
            return Size(bits, bits, int(couplings), bits, self.blocks.n)
        states = free * math.log2(p) + inner_edges * math.log2(p + 1) + seed_edges + arcs * math.log2(width)
        return Size(free + inner_edges + seed_edges + arcs, bits, int(couplings), states, self.blocks.n)

    @cached_property
    def layout(self) -> Layout:
        return Layout(
            region=self.region_group(self.free_areas), edge=self._edge_group(), flow=self.flow_group()
        )

    def _edge_group(self) -> BitGroup:
        pairs, p = self.blocks.graph.pairs, self.blocks.p
        cases = np.arange(p + 1)
        seed_region = self.seed_region[pairs].max(axis=1, keepdims=True)
        possible = (seed_region < 0) | (seed_region == cases) | (cases == p)
        edge, case = np.nonzero(possible & (self._seeds_on_edge < 2)[:, None])
        return BitGroup(edge, pairs[edge, 0], pairs[edge, 1], region=case)

    @cached_property
    def x(self) -> Linear:
        return self.with_seeds_fixed(self.region_bits())

    def constraints(self) -> dict[str, list[Constraint]]:
        """The rules of a valid map, under the name of the weight that each has as a penalty."""
        return {
            "lambda1": [self.one_region_each()],
            "lambda2": self.no_flow_over_a_border(),
            "lambda3": [self.each_area_keeps_one_unit()],
            "lambda4": [self.seed_supplies_its_region()],
        }

    def penalties(self) -> dict[str, Quadratic]:
        return {name: penalty_of(constraints) for name, constraints in self.constraints().items()}

    def no_flow_over_a_border(self) -> list[Constraint]:
        """An edge has one case. Inside region k, both its ends are in k. Cut, it carries no flow."""
        group, edge_count = self.layout.groups["edge"], len(self.blocks.graph.pairs)
        u = self.layout.linear("edge", np.arange(len(group)), len(group))
        inside = np.flatnonzero(group.region < self.blocks.p)
        cut = np.flatnonzero(group.region == self.blocks.p)
        i, j, k = group.area[inside], group.neighbour[inside], group.region[inside]
        arc_is_cut = u[cut[np.searchsorted(group.owner[cut], self.arcs[:, 2])]]
        constraints: list[Constraint] = [
            Exclusions(u[inside], 1 - self.x_of(i, k)),
            Exclusions(u[inside], 1 - self.x_of(j, k)),
            self.flow.closed_where(arc_is_cut),
        ]
        if self.form != "dqm":
            constraints.append(Equations(u.sum_by(group.owner, edge_count)[group.owner[cut]] - 1))
        return constraints

    def encode(self, labels: Ints, amounts: Ints) -> Bits:
        """The read with these labels and these flows on `arcs`. Each edge takes its cheapest case."""
        regions, edges = self.layout.groups["region"], self.layout.groups["edge"]
        i, j = self.blocks.graph.pairs.T
        carries_flow = np.bincount(self.arcs[:, 2], amounts, minlength=len(i)) > 0
        inside = carries_flow | ((labels[i] == labels[j]) & (labels[i] >= 0))
        case = np.where(inside, np.where(self.seed_region[j] >= 0, labels[j], labels[i]), self.blocks.p)
        parts = labels[regions.area] == regions.region, case[edges.owner] == edges.region
        return np.concatenate([*parts, self._flow_bits(amounts).ravel()]).astype(np.int8)

    def _flow_bits(self, amounts: Ints) -> Ints:
        if self.form == "dqm":
            return amounts[:, None] == self.place_values
        return to_bits(amounts, self.flow_bound)
