"""What the two models with flow variables share: the flows, and their conservation."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from engine.common.arrays import Ints
from engine.models.algebra import Bits, Equations, Linear
from engine.models.layout import BitGroup
from engine.models.model import Model
from engine.models.size import pairs_among


class NetworkModel(Model):
    @property
    @abstractmethod
    def arcs(self) -> Ints:
        """Rows of (from, to, edge) for each arc that has a flow variable."""

    @property
    @abstractmethod
    def place_values(self) -> Ints:
        """What each bit of an arc adds to its flow."""

    def both_directions(self) -> Ints:
        pairs = self.blocks.graph.pairs
        ends = np.stack([pairs, pairs[:, ::-1]], axis=1).reshape(-1, 2)
        return np.column_stack([ends, np.repeat(np.arange(len(pairs)), 2)])

    def region_group(self, areas: Ints) -> BitGroup:
        owner = np.repeat(areas, self.blocks.p)
        return BitGroup(owner, owner, region=np.tile(np.arange(self.blocks.p), len(areas)))

    def flow_group(self) -> BitGroup:
        arc = np.repeat(np.arange(len(self.arcs)), len(self.place_values))
        amount = np.tile(self.place_values, len(self.arcs))
        return BitGroup(arc, self.arcs[arc, 0], self.arcs[arc, 1], amount=amount)

    def region_bits(self) -> Linear:
        group, p = self.layout.groups["region"], self.blocks.p
        return self.layout.linear("region", group.area * p + group.region, self.blocks.n * p)

    @cached_property
    def f(self) -> Linear:
        """The flow on each arc."""
        group = self.layout.groups["flow"]
        return self.layout.linear("flow", group.owner, len(self.arcs), group.amount)

    @cached_property
    def inflow(self) -> Linear:
        return self.f.sum_by(self.arcs[:, 1], self.blocks.n)

    @cached_property
    def outflow(self) -> Linear:
        return self.f.sum_by(self.arcs[:, 0], self.blocks.n)

    def each_area_keeps_one_unit(self) -> Equations:
        """inflow − outflow = 1 for the areas that are no seed."""
        return Equations((self.inflow - self.outflow - 1)[self.free_areas])

    def seed_supplies_its_region(self) -> Equations:
        """outflow − inflow = size of region − 1 for the seeds."""
        n, p = self.blocks.n, self.blocks.p
        region_sizes = self.x.sum_by(np.tile(np.arange(p), n), p)
        return Equations((self.outflow - self.inflow)[np.array(self.seeds)] - (region_sizes - 1))

    def conservation_couplings(self, bits_per_arc: int, areas_with_bits: int) -> float:
        """Those of λ3 and λ4, less the ones that the objective has too."""
        at_area = np.bincount(self.arcs[:, :2].ravel(), minlength=self.blocks.n) * float(bits_per_arc)
        at_both_ends = np.bincount(self.arcs[:, 2]) * float(bits_per_arc)
        at_seeds = float(at_area[list(self.seeds)].sum())
        return pairs_among(at_area) - pairs_among(at_both_ends) + at_seeds * areas_with_bits

    def flows(self, bits: Bits) -> Ints:
        amounts = self.f.at(bits)
        return np.column_stack([self.arcs[:, :2], amounts])[amounts > 0]
