"""The tree model: each area picks a region, and a neighbour nearer to that region's seed that feeds it."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.common.arrays import Ints
from engine.common.graph import Graph
from engine.models.algebra import Bits, Linear, Quadratic, products, scatter
from engine.models.layout import BitGroup, Layout
from engine.models.model import Model
from engine.models.size import Size, pairs_among

# Above this many areas × regions the cases are estimated, since listing them would delay a refusal.
LISTED_AT_MOST = 100_000


def arcs_from_seeds(graph: Graph, seed_region: Ints) -> sparse.csr_array:
    """The directed graph with no arc into a seed, so that no search passes through one."""
    tails, heads = graph.matrix.nonzero()
    into_free_area = seed_region[heads] < 0
    return scatter(1.0, tails[into_free_area], heads[into_free_area], (graph.n, graph.n))


class TreeModel(Model):
    name = "tree"
    penalty_names = ("lambda1", "lambda2")

    @cached_property
    def layout(self) -> Layout:
        """A case for each (area, region k, neighbour that comes earlier in k's breadth-first order)."""
        n, digraph = self.blocks.n, arcs_from_seeds(self.blocks.graph, self.seed_region)
        parents, areas = digraph.nonzero()
        found = []
        for region, seed in enumerate(self.seeds):
            order = csgraph.breadth_first_order(digraph, seed, return_predecessors=False)
            rank = np.full(n, n)
            rank[order] = np.arange(len(order))
            earlier = rank[parents] < rank[areas]
            found.append(np.column_stack([areas[earlier], np.full(earlier.sum(), region), parents[earlier]]))
        area, regions, parent = np.unique(np.concatenate(found), axis=0).astype(np.int64).T
        return Layout(parent=BitGroup(area, area, parent, regions))

    @cached_property
    def size(self) -> Size:
        n, p, free = self.blocks.n, self.blocks.p, len(self.free_areas)
        if n * p > LISTED_AT_MOST:
            per_region = int((self.seed_region[self.blocks.graph.pairs] < 0).all(axis=1).sum())
            bits = p * per_region + free
            couplings = p * pairs_among(per_region) + 1.5 * bits**2 / max(free, 1)
            log2_cases = float(free * np.log2(max(bits / max(free, 1), 1)))
        else:
            cases = self.layout.groups["parent"]
            bits, per_area = len(cases), np.bincount(cases.area, minlength=n)
            couplings = (
                pairs_among(np.bincount(cases.region))
                + pairs_among(per_area)
                + per_area[cases.neighbour].sum()
            )
            log2_cases = float(np.log2(per_area[self.free_areas]).sum())
        if self.form == "dqm":
            return Size(free, bits, int(couplings), log2_cases, n)
        return Size(bits, bits, int(couplings), bits, n)

    @cached_property
    def x(self) -> Linear:
        """x_ik = Σ_j y_ikj."""
        cases, p = self.layout.groups["parent"], self.blocks.p
        return self.with_seeds_fixed(
            self.layout.linear("parent", cases.area * p + cases.region, self.blocks.n * p)
        )

    def penalties(self) -> dict[str, Quadratic]:
        return {"lambda1": self.one_region_each().penalty(), "lambda2": self.no_flow_over_a_border()}

    def no_flow_over_a_border(self) -> Quadratic:
        """Σ y_ikj · Σ_{l≠k} x_jl: area i is fed by j for region k, but j picks another region."""
        cases, n, p = self.layout.groups["parent"], self.blocks.n, self.blocks.p
        y = self.layout.linear("parent", np.arange(len(cases)), len(cases))
        in_any_region = self.x.sum_by(np.repeat(np.arange(n), p), n)
        return products(y, in_any_region[cases.neighbour] - self.x_of(cases.neighbour, cases.region))

    def flows(self, bits: Bits) -> Ints:
        """Each pick draws one unit from a seed, down the chain of picks. With no seed, none flows."""
        cases, n = self.layout.groups["parent"], self.blocks.n
        picked = np.flatnonzero(bits)
        areas, parents = cases.area[picked], cases.neighbour[picked]
        fed_areas, first_picks = np.unique(areas, return_index=True)
        pick_of, origin = np.full(n, -1), np.arange(n)
        pick_of[fed_areas], origin[fed_areas] = first_picks, parents[first_picks]
        for _ in range(n.bit_length()):
            origin = origin[origin]
        amounts = np.zeros(len(picked), dtype=np.int64)
        travelling = np.flatnonzero(self.seed_region[origin[parents]] >= 0)
        while len(travelling):
            amounts += np.bincount(travelling, minlength=len(picked))
            travelling = pick_of[parents[travelling]]
            travelling = travelling[travelling >= 0]
        by_arc = scatter(amounts, parents, areas, (n, n)).tocoo()
        return np.column_stack([by_arc.row, by_arc.col, by_arc.data]).astype(np.int64)
