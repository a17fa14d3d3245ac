"""What the quadratic models share: the objective, the way into dimod, and the way back from a read."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import dimod
import numpy as np
from scipy import sparse

from engine.common.arrays import Floats, Ints
from engine.core.blocks import Blocks
from engine.models.algebra import Bits, Equations, Linear, Quadratic, products, squares
from engine.models.base import BlockMap, MapModel
from engine.models.weights import PAIR_TERMS, PENALTIES, Weights


class Model(MapModel):
    """A quadratic model with fixed seeds, which are blocks. The weights come later, so one serves many."""

    penalty_names: ClassVar[tuple[str, ...]] = PENALTIES

    def __init__(self, blocks: Blocks, seeds: Sequence[int], form: str, flow_bound: int) -> None:
        super().__init__(blocks, form)
        self.seeds = tuple(int(seed) for seed in seeds)
        self.flow_bound = flow_bound
        self.seed_region = np.full(blocks.n, -1)
        """For each area, the region that it is the seed of, or −1."""
        self.seed_region[list(self.seeds)] = np.arange(blocks.p)
        self.free_areas = np.flatnonzero(self.seed_region < 0)

    @property
    @abstractmethod
    def x(self) -> Linear:
        """Row i·p + k is x_ik: whether area i is in region k."""

    @abstractmethod
    def penalties(self) -> dict[str, Quadratic]:
        """Each penalty at a weight of 1."""

    @abstractmethod
    def flows(self, bits: Bits) -> Ints:
        """A read's own flows, as rows of (from, to, amount)."""

    def x_of(self, areas: Ints, regions: Ints) -> Linear:
        return self.x[areas * self.blocks.p + regions]

    def with_seeds_fixed(self, x: Linear) -> Linear:
        return x + (self.seed_region[:, None] == np.arange(self.blocks.p)).ravel().astype(float)

    def objective(self) -> Quadratic:
        """Σ_k Σ_{i<j} w_ij x_ik x_jk, and each block's own pairs for every region that it is in."""
        possible = (np.diff(self.x.coefficients.indptr) > 0) | (self.x.constants > 0)
        regions, areas = np.nonzero(possible.reshape(-1, self.blocks.p).T)
        candidates = np.split(areas, np.flatnonzero(np.diff(regions)) + 1)
        distances = self.blocks.distances + np.diag(self.blocks.inside)
        w = sparse.block_diag(
            [sparse.coo_array(np.triu(distances[np.ix_(some, some)])) for some in candidates], "csr"
        )
        x = self.x_of(areas, regions)
        return products(x, x.mixed(w))

    def compactness(self) -> Quadratic:
        """Σ c_ij/2 · Σ_k (x_ik − x_jk)² over edges: c_ij if cut, and never negative on a broken read."""
        weights, p = self.blocks.border_weights, self.blocks.p
        edges = np.repeat(np.flatnonzero(weights), p)
        (i, j), k = self.blocks.graph.pairs[edges].T, np.arange(len(edges)) % p
        differences = self.x_of(i, k) - self.x_of(j, k)
        return products(differences, differences.mixed(sparse.diags_array(weights[edges] / 2)))

    def rule_terms(self) -> dict[str, Quadratic]:
        """A penalty of 1 for each pair that is broken. One that must be together is like a border."""
        terms, p = {}, self.blocks.p
        for name, together in zip(PAIR_TERMS, (True, False), strict=True):
            if pairs := [pair for pair in self.blocks.pairs if pair.together == together]:
                i, j, _ = np.repeat(pairs, p, axis=0).T
                k = np.tile(np.arange(p), len(pairs))
                first, second = self.x_of(i, k), self.x_of(j, k)
                terms[name] = 0.5 * squares(first - second) if together else products(first, second)
        return terms

    def one_region_each(self) -> Equations:
        """Σ_k x_ik = 1. A DQM has no need of it; its one-hot form needs it for every variable."""
        if self.form == "dqm":
            return Equations(self.layout.cases_taken() - 1)
        n, p = self.blocks.n, self.blocks.p
        return Equations(self.x.sum_by(np.repeat(np.arange(n), p), n) - 1)

    @cached_property
    def terms(self) -> dict[str, Quadratic]:
        rules = {name: self.x.weighted_sum(costs.ravel()) for name, costs in self.blocks.costs.items()}
        return {
            "objective": self.objective(),
            "compactness": self.compactness(),
            **rules,
            **self.rule_terms(),
            **self.penalties(),
        }

    def energy_by_term(self, reads: Bits, weights: Weights) -> dict[str, Floats]:
        return {name: _factor(name, weights) * term.at(reads) for name, term in self.terms.items()}

    def weighted_terms(self, weights: Weights) -> dict[str, Quadratic]:
        return {name: _factor(name, weights) * term for name, term in self.terms.items()}

    def regions(self, bits: Bits) -> tuple[Ints, dict[int, tuple[int, ...]]]:
        """A read's labels, −1 for an area in no region or in several; and the regions of the latter."""
        inside = self.x.at(bits).reshape(-1, self.blocks.p) > 0
        counts = inside.sum(axis=1)
        overlaps = {
            area: tuple(np.flatnonzero(inside[area]).tolist()) for area in np.flatnonzero(counts > 1).tolist()
        }
        return np.where(counts == 1, inside.argmax(axis=1), -1), overlaps

    def block_map(self, bits: Bits) -> BlockMap:
        labels, overlaps = self.regions(bits)
        return BlockMap(labels, self.seeds, self.flows(bits), overlaps)

    def to_ocean(self, weights: Weights) -> Any:
        return self.to_dimod(weights)

    def to_dimod(self, weights: Weights) -> dimod.BinaryQuadraticModel | dimod.DiscreteQuadraticModel:
        return self.to_dqm(weights) if self.form == "dqm" else self.to_bqm(weights)

    def to_bqm(self, weights: Weights) -> dimod.BinaryQuadraticModel:
        """The QUBO, or a DQM's one-hot form. Variable b is bit b."""
        return self.binary_energy(weights).to_bqm()

    def to_dqm(self, weights: Weights) -> dimod.DiscreteQuadraticModel:
        energy = self.native_energy(weights)
        couplings = energy.couplings.tocoo()
        return dimod.DiscreteQuadraticModel.from_numpy_vectors(
            self.layout.case_starts.astype(couplings.row.dtype),
            energy.linear,
            (couplings.row, couplings.col, couplings.data),
            offset=energy.offset,
        )

    def native_energy(self, weights: Weights) -> Quadratic:
        """The coefficients of the model in its own form."""
        if self.form != "dqm":
            return self.binary_energy(weights)
        # A variable takes exactly one case, so λ1 and couplings between its own cases never count.
        energy = self.binary_energy((0.0, *weights[1:]))
        couplings, variable_of = energy.couplings, self.layout.variable_of
        couplings.data[
            np.repeat(variable_of, np.diff(couplings.indptr)) == variable_of[couplings.indices]
        ] = 0
        couplings.eliminate_zeros()
        return energy

    def binary_energy(self, weights: Weights) -> Quadratic:
        """The coefficients of the QUBO, or of a DQM's one-hot form."""
        smallest_first = sorted(self.terms.items(), key=lambda item: item[1].couplings.nnz)
        first, *others = (_factor(name, weights) * term for name, term in smallest_first)
        return sum(others, first)


def _factor(name: str, weights: Weights) -> float:
    name = "lambda2" if name in PAIR_TERMS else name
    return weights[PENALTIES.index(name)] if name in PENALTIES else 1.0
