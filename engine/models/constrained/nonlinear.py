"""The nonlinear model: each area names a neighbour as its parent, and each tree is a region."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from engine.common.arrays import Floats, Ints
from engine.common.flows import tree_flows
from engine.common.graph import Graph
from engine.core.blocks import Blocks
from engine.models.algebra import Bits
from engine.models.base import BlockMap, MapModel
from engine.models.layout import BitGroup, Layout
from engine.models.size import Size, pairs_among
from engine.models.weights import Weights


class NonlinearModel(MapModel):
    """One integer for each area: 0 for a root, or k for "my parent is my k-th neighbour".

    The user's seeds are roots. Any other area may be one, so that no valid map is left out.

    Args:
        blocks: The map.
        start: Each block's region in a contiguous map, which becomes the initial state.
    """

    name = "nonlinear"

    def __init__(self, blocks: Blocks, start: Ints | None = None) -> None:
        super().__init__(blocks, "nonlinear")
        self.start = start
        self.highest_values: Ints = np.diff(blocks.graph.matrix.indptr).astype(np.int64)
        self.highest_values[list(blocks.seeds)] = 0

    @property
    def title(self) -> str:
        return "nonlinear model"

    @cached_property
    def size(self) -> Size:
        n, cases = self.blocks.n, self.highest_values + 1
        return Size(n, int(cases.sum()), int(pairs_among(n)), float(np.log2(cases).sum()), n)

    @cached_property
    def layout(self) -> Layout:
        area = np.repeat(np.arange(self.blocks.n), self.highest_values + 1)
        choices = [
            [block, *self.blocks.graph.neighbours(block)[:count]]
            for block, count in enumerate(self.highest_values)
        ]
        return Layout(tree=BitGroup(area, area, np.concatenate(choices).astype(np.int64)))

    def to_ocean(self, weights: Weights = ()) -> Any:
        """A locked `dwave.optimization.Model` with one decision, and the start as its state 0."""
        from dwave.optimization import Model

        model, layout = Model(), self.layout
        choices = model.integer(self.blocks.n, lower_bound=0, upper_bound=self.highest_values)
        # Ocean bounds an index by the largest start plus the largest choice, so the table is padded.
        parents = np.pad(layout.groups["tree"].neighbour, (0, self.highest_values.max()))
        roots = model.constant(parents)[model.constant(layout.case_starts) + choices]
        for _ in range(self.blocks.n.bit_length()):
            roots = roots[roots]
        model.add_constraint((choices == 0).sum() == self.blocks.p)
        # An area on a cycle, or hanging from one, never reaches a root.
        model.add_constraint(choices[roots].sum() == 0)
        self._add_bounds(model, choices, roots)
        model.minimize(self._energy(model, roots))
        model.lock()
        if self.start is not None:
            model.states.resize(1)
            choices.set_state(0, self.encode(self.start))
        return model

    def _energy(self, model: Any, roots: Any) -> Any:
        """Every border is paid for, and a pair with one root gets its own back."""
        blocks = self.blocks
        constant = float(blocks.inside.sum() + blocks.border_weights.sum())
        if blocks.n == 1:
            return model.constant(constant)
        costs = blocks.distances.copy()
        costs[tuple(blocks.graph.pairs.T)] -= blocks.border_weights
        first, second = np.triu_indices(blocks.n, 1)
        together = roots[model.constant(first)] == roots[model.constant(second)]
        return (together * model.constant(costs[first, second])).sum() + constant

    def _add_bounds(self, model: Any, choices: Any, roots: Any) -> None:
        from dwave.optimization import argsort

        blocks = self.blocks
        if not blocks.amounts.size:
            return
        # Roots sort first, since their choice is 0.
        region_roots = argsort(choices)[: self.blocks.p]
        members = region_roots.reshape(-1, 1) == roots.reshape(1, -1)
        # Ocean compares exactly, and a total's last digits depend on the order of its sum.
        lowest, highest = blocks.widened_limits(1e-12)
        for amounts, low, high in zip(blocks.amounts.T, lowest[0], highest[0], strict=True):
            totals = (members * model.constant(amounts[None].copy())).sum(axis=1)
            if np.isfinite(low):
                model.add_constraint(totals.min() >= low)
            if np.isfinite(high):
                model.add_constraint(totals.max() <= high)

    def encode(self, labels: Ints) -> Ints:
        """A state for this contiguous map: breadth-first trees from the seeds, or from first areas."""
        roots = np.unique(labels, return_index=True)[1]
        roots[labels[list(self.blocks.seeds)]] = self.blocks.seeds
        parents = csgraph.dijkstra(
            self.blocks.graph.within(labels).matrix, indices=roots, return_predecessors=True, min_only=True
        )[1]
        cases = self.layout.groups["tree"]
        parents[roots] = roots
        return self.layout.cases_from_bits((cases.neighbour == parents[cases.area])[None])[0]

    def block_map(self, bits: Bits) -> BlockMap:
        """Areas on a cycle, or under a root past the p-th, are in no region. Too few leave one empty."""
        n, p, given = self.blocks.n, self.blocks.p, self.blocks.seeds
        parents = self._parents(bits)
        is_root = parents == np.arange(n)
        others = (block for block in np.argsort(~is_root, kind="stable").tolist() if block not in given)
        seeds = (*given, *others)[:p]
        region_of_root = np.full(n, -1)
        region_of_root[list(seeds)] = np.arange(p)
        labels = np.where(is_root, region_of_root, -1)[_roots(parents)]
        forest = Graph(n, np.column_stack([np.arange(n), parents]))
        roots = [seed for seed in seeds if is_root[seed]]
        flows = tree_flows(forest, labels, roots) if roots else np.empty((0, 3), dtype=np.int64)
        return BlockMap(labels, seeds, flows, {})

    def energy_by_term(self, reads: Bits, weights: Weights) -> dict[str, Floats]:
        blocks, (first, second) = self.blocks, self.blocks.graph.pairs.T
        all_roots = [_roots(self._parents(bits)) for bits in reads]
        between = [blocks.distances.sum(where=roots == roots[:, None]) / 2 for roots in all_roots]
        borders = [blocks.border_weights @ (roots[first] != roots[second]) for roots in all_roots]
        return {"objective": blocks.inside.sum() + np.array(between), "compactness": np.array(borders)}

    def _parents(self, bits: Bits) -> Ints:
        return self.layout.groups["tree"].neighbour[bits > 0]


def _roots(parents: Ints) -> Ints:
    roots = parents
    for _ in range(len(parents).bit_length()):
        roots = roots[roots]
    return roots
