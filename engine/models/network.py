"""What the two models with flow variables share: the flows, and their conservation."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from engine.common.arrays import Ints
from engine.models.algebra import Bits, Equations, Linear
from engine.models.contiguity import Flow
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
    def flow(self) -> Flow:
        group = self.layout.groups["flow"]
        amounts = self.layout.linear("flow", group.owner, len(self.arcs), group.amount)
        return Flow(self.blocks.n, self.arcs, amounts, self.flow_bound)

    def each_area_keeps_one_unit(self) -> Equations:
        """inflow − outflow = 1 for the areas that are no seed."""
        return self.flow.keeps(self.free_areas, 1)

    def seed_supplies_its_region(self) -> Equations:
        """outflow − inflow = size of region − 1 for the seeds."""
        n, p = self.blocks.n, self.blocks.p
        region_sizes = self.x.sum_by(np.tile(np.arange(p), n), p)
        return self.flow.keeps(np.array(self.seeds), 1 - region_sizes)

    def conservation_couplings(self, bits_per_arc: int, areas_with_bits: int) -> float:
        """Those of λ3 and λ4, less the ones that the objective has too."""
        at_area = np.bincount(self.arcs[:, :2].ravel(), minlength=self.blocks.n) * float(bits_per_arc)
        at_both_ends = np.bincount(self.arcs[:, 2]) * float(bits_per_arc)
        at_seeds = float(at_area[list(self.seeds)].sum())
        return pairs_among(at_area) - pairs_among(at_both_ends) + at_seeds * areas_with_bits

    def flows(self, bits: Bits) -> Ints:
        amounts = self.flow.amounts.at(bits)
        return np.column_stack([self.arcs[:, :2], amounts])[amounts > 0]
