"""The published QUBO to the letter. Its lowest state is no valid map; docs/models.md shows why."""

from functools import cached_property

import numpy as np

from engine.common.arrays import Ints
from engine.models.algebra import Linear, Quadratic, products
from engine.models.contiguity import both_directions
from engine.models.layout import BitGroup, Layout
from engine.models.network import NetworkModel
from engine.models.size import Size, pairs_among


class PublishedModel(NetworkModel):
    name = "published"

    @cached_property
    def arcs(self) -> Ints:
        return both_directions(self.blocks.graph)

    @cached_property
    def place_values(self) -> Ints:
        """1, 2, 4, …, 2^(L−1), with the least L for which 2^L − 1 ≥ M."""
        return 2 ** np.arange(self.flow_bound.bit_length())

    @cached_property
    def size(self) -> Size:
        n, p, edges = self.blocks.n, self.blocks.p, len(self.blocks.graph.pairs)
        width = len(self.place_values)
        bits = n * p + edges * p + 2 * edges * width
        couplings = (
            p * pairs_among(n)
            + n * pairs_among(p)
            + edges * p * (2 + 2 * width)
            + self.conservation_couplings(width, n)
        )
        return Size(bits, bits, int(couplings), bits, n)

    @cached_property
    def layout(self) -> Layout:
        pairs, p = self.blocks.graph.pairs, self.blocks.p
        edge, region = np.divmod(np.arange(len(pairs) * p), p)
        return Layout(
            region=self.region_group(np.arange(self.blocks.n)),
            edge=BitGroup(edge, pairs[edge, 0], pairs[edge, 1], region=region),
            flow=self.flow_group(),
        )

    @cached_property
    def x(self) -> Linear:
        """Nothing ties a seed to its region."""
        return self.region_bits()

    def penalties(self) -> dict[str, Quadratic]:
        return {
            "lambda1": self.one_region_each().penalty(),
            "lambda2": self.no_flow_over_a_border(),
            "lambda3": self.each_area_keeps_one_unit().penalty(),
            "lambda4": self.seed_supplies_its_region().penalty(),
        }

    def no_flow_over_a_border(self) -> Quadratic:
        """Σ f_ij (1 − Σ_k u_ijk) + Σ_k P_ijk over both directions of each edge, which share their u."""
        group = self.layout.groups["edge"]
        u = self.layout.linear("edge", np.arange(len(group)), len(group))
        x_i, x_j = self.x_of(group.area, group.region), self.x_of(group.neighbour, group.region)
        u_is_their_product = products(x_i, x_j) + products(u, 3 - 2 * x_i - 2 * x_j)
        shared_regions = u.sum_by(group.owner, len(self.blocks.graph.pairs))
        return products(self.flow.amounts, 1 - shared_regions[self.arcs[:, 2]]) + 2 * u_is_their_product
