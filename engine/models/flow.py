"""The flow model: each seed sends one unit to every area of its region, and no flow crosses a border."""

import math
from functools import cached_property

import numpy as np

from engine.common.arrays import Ints
from engine.models.algebra import Bits, Linear, Quadratic, products, squares
from engine.models.layout import BitGroup, Layout
from engine.models.network import NetworkModel
from engine.models.size import Size, pairs_among


class FlowModel(NetworkModel):
    """A seed has no x, no arc runs into it, and its edges either lie in its region or are cut."""

    name = "flow"

    @cached_property
    def arcs(self) -> Ints:
        arcs = self.both_directions()
        return arcs[self.seed_region[arcs[:, 1]] < 0]

    @cached_property
    def place_values(self) -> Ints:
        """A DQM has a case for each amount. A QUBO has 1, 2, 4, … and a last bit that brings the sum to M."""
        if self.form == "dqm":
            return np.arange(self.flow_bound + 1)
        powers = 2 ** np.arange(self.flow_bound.bit_length() - 1)
        return np.append(powers, self.flow_bound - powers.sum())

    @cached_property
    def _seeds_on_edge(self) -> Ints:
        return (self.seed_region[self.problem.graph.pairs] >= 0).sum(axis=1)

    @cached_property
    def size(self) -> Size:
        p, free, arcs, width = self.problem.p, len(self.free_areas), len(self.arcs), len(self.place_values)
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
            return Size(bits, bits, int(couplings), bits, self.problem.n)
        states = free * math.log2(p) + inner_edges * math.log2(p + 1) + seed_edges + arcs * math.log2(width)
        return Size(free + inner_edges + seed_edges + arcs, bits, int(couplings), states, self.problem.n)

    @cached_property
    def layout(self) -> Layout:
        return Layout(
            region=self.region_group(self.free_areas), edge=self._edge_group(), flow=self.flow_group()
        )

    def _edge_group(self) -> BitGroup:
        pairs, p = self.problem.graph.pairs, self.problem.p
        cases = np.arange(p + 1)
        seed_region = self.seed_region[pairs].max(axis=1, keepdims=True)
        possible = (seed_region < 0) | (seed_region == cases) | (cases == p)
        edge, case = np.nonzero(possible & (self._seeds_on_edge < 2)[:, None])
        return BitGroup(edge, pairs[edge, 0], pairs[edge, 1], region=case)

    @cached_property
    def x(self) -> Linear:
        return self.with_seeds_fixed(self.region_bits())

    def no_flow_over_a_border(self) -> Quadratic:
        """Σ_e (Σ_c u_ec − 1)² + Σ_k u_ek (2 − x_ik − x_jk) + u_e,cut (f_ij + f_ji)."""
        group, edge_count = self.layout.groups["edge"], len(self.problem.graph.pairs)
        u = self.layout.linear("edge", np.arange(len(group)), len(group))
        inside = np.flatnonzero(group.region < self.problem.p)
        cut = np.flatnonzero(group.region == self.problem.p)
        i, j, k = group.area[inside], group.neighbour[inside], group.region[inside]
        both_ways = self.f.sum_by(self.arcs[:, 2], edge_count)
        penalty = products(u[inside], 2 - self.x_of(i, k) - self.x_of(j, k))
        penalty += products(u[cut], both_ways[group.owner[cut]])
        if self.form == "dqm":
            return penalty
        return penalty + squares(u.sum_by(group.owner, edge_count)[group.owner[cut]] - 1)

    def encode(self, labels: Ints, amounts: Ints) -> Bits:
        """The read with these labels and these flows on `arcs`. Each edge takes its cheapest case."""
        regions, edges = self.layout.groups["region"], self.layout.groups["edge"]
        i, j = self.problem.graph.pairs.T
        carries_flow = np.bincount(self.arcs[:, 2], amounts, minlength=len(i)) > 0
        inside = carries_flow | ((labels[i] == labels[j]) & (labels[i] >= 0))
        case = np.where(inside, np.where(self.seed_region[j] >= 0, labels[j], labels[i]), self.problem.p)
        parts = labels[regions.area] == regions.region, case[edges.owner] == edges.region
        return np.concatenate([*parts, self._flow_bits(amounts).ravel()]).astype(np.int8)

    def _flow_bits(self, amounts: Ints) -> Ints:
        if self.form == "dqm":
            return amounts[:, None] == self.place_values
        powers, last = self.place_values[:-1], self.place_values[-1]
        needs_last = amounts > powers.sum()
        return np.column_stack([(amounts - last * needs_last)[:, None] & powers > 0, needs_last])
