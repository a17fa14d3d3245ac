"""A QUBO's way onto a chip's qubits, and its reads' way back. The real and the simulated QPU share it."""

from collections.abc import Sequence
from functools import cached_property

import dimod
import networkx as nx
import numpy as np
from dwave.embedding import EmbeddedStructure, broken_chains, unembed_sampleset
from dwave.embedding.chain_strength import uniform_torque_compensation

from engine.errors import SamplerError
from engine.progress import Monitor
from engine.samplers.base import MOST_CLIQUES
from engine.samplers.dwave.cliques import Clique, find_cliques
from engine.samplers.dwave.embedding import Embedding, qubit_count, search_embedding
from engine.samplers.dwave.lattice import lattice
from engine.samplers.dwave.report import ChainReport

EMBEDDING_SECONDS = 60.0
# The search spends about half a qubit on each coupling of these models, so denser ones only cost a wait.
MOST_COUPLINGS_PER_QUBIT = 2
SIZE_STEP = 8
"""Rounds use cliques whose size is a multiple of this, so that few searches serve QUBOs of every size."""


class Chip:
    """A graph of qubits and couplers, which keeps the clique embeddings of each size."""

    def __init__(self, name: str, graph: nx.Graph, topology: str = "", shape: Sequence[int] = ()) -> None:
        self.name, self.graph, self.topology, self.shape = name, graph, topology, tuple(shape)
        self._whole_cliques: dict[int, EmbeddedStructure | None] = {}
        self._round_cliques: dict[tuple[int, int], list[EmbeddedStructure]] = {}

    @cached_property
    def dead_qubits(self) -> tuple[int, ...]:
        whole = lattice(self.topology, self.shape) if self.topology else ()
        return tuple(qubit for qubit in whole if qubit not in self.graph)

    def clique(self, size: int, monitor: Monitor) -> EmbeddedStructure | None:
        """Chains that hold any model of `size` variables, if the chip has them."""
        if size not in self._whole_cliques:
            found = self._find(size, 1, monitor)
            self._whole_cliques[size] = self._structure(dict(enumerate(found[0]))) if found else None
        return self._whole_cliques[size]

    def round_cliques(self, bits: int, count: int, monitor: Monitor) -> list[EmbeddedStructure]:
        """Up to `count` disjoint cliques for QUBOs of up to so many bits, which take the shortest chains."""
        key = -(-bits // SIZE_STEP) * SIZE_STEP, 1 if count == 1 else MOST_CLIQUES
        if key not in self._round_cliques:
            found = self._find(*key, monitor)
            self._round_cliques[key] = [self._structure(dict(enumerate(sorted(c, key=len)))) for c in found]
        return self._round_cliques[key][:count]

    def _find(self, size: int, most: int, monitor: Monitor) -> list[Clique]:
        return find_cliques(self.graph, size, most, monitor)

    def search(
        self, qubo: dimod.BinaryQuadraticModel, seconds: float, random_seed: int, monitor: Monitor
    ) -> EmbeddedStructure | None:
        """What minorminer finds in time, if anything."""
        if self._too_dense(qubo):
            return None
        monitor.report("Embedding the model in the chip's graph", 0.3)
        found = search_embedding(
            len(qubo), qubo.quadratic, self.graph, seconds, random_seed, monitor.stop.is_set
        )
        if monitor.stopped:
            raise SamplerError("Stopped while the model was being embedded, so there is no read.")
        return self._structure(found) if found else None

    def embed(
        self, qubo: dimod.BinaryQuadraticModel, seconds: float, random_seed: int, monitor: Monitor
    ) -> EmbeddedStructure:
        """The smaller of the clique and what the search finds."""
        both = (self.clique(len(qubo), monitor), self.search(qubo, seconds, random_seed, monitor))
        if not any(both):
            raise self._no_embedding(qubo)
        return min(filter(None, both), key=qubit_count)

    def refuse_if_hopeless(self, qubo: dimod.BinaryQuadraticModel, monitor: Monitor) -> None:
        """Raise what `embed` would, where that takes no search."""
        if self._too_dense(qubo) and not self.clique(len(qubo), monitor):
            raise self._no_embedding(qubo)

    def _too_dense(self, qubo: dimod.BinaryQuadraticModel) -> bool:
        return len(qubo) > len(self.graph) or qubo.num_interactions > MOST_COUPLINGS_PER_QUBIT * len(
            self.graph
        )

    def _no_embedding(self, qubo: dimod.BinaryQuadraticModel) -> SamplerError:
        return SamplerError(
            f"No embedding was found for {len(qubo):,} variables and {qubo.num_interactions:,} couplings in "
            f"{self.name}, which has {len(self.graph):,} qubits and {self.graph.number_of_edges():,} "
            "couplers. Nothing was sent or billed. Use the hybrid method, which samples small parts, "
            "or the tree model on fewer blocks.",
            option="blocks",
        )

    def _structure(self, embedding: Embedding) -> EmbeddedStructure:
        chains = {variable: sorted(embedding[variable]) for variable in sorted(embedding)}
        used = self.graph.subgraph(qubit for chain in chains.values() for qubit in chain)
        return EmbeddedStructure(sorted(map(sorted, used.edges)), chains)


class EmbeddedQubo:
    """A QUBO with the variables 0, 1, 2, … as an Ising model on chains of qubits."""

    def __init__(
        self,
        qubo: dimod.BinaryQuadraticModel,
        chip: Chip,
        embedding: EmbeddedStructure,
        chain_strength: float | None,
    ) -> None:
        self.qubo, self.chip, self.embedding = qubo, chip, embedding
        self._spins = qubo.change_vartype(dimod.SPIN, inplace=False)
        self._automatic = _automatic_chain_strength(self._spins)
        self.chain_strength = float(chain_strength or self._automatic)

    @cached_property
    def ising(self) -> dimod.BinaryQuadraticModel:
        """With no chain broken, its energy is the QUBO's."""
        return self.embedding.embed_bqm(self._spins, self.chain_strength)

    def unembed(self, reads: dimod.SampleSet) -> tuple[dimod.SampleSet, ChainReport]:
        """The QUBO's reads by majority vote, each with its energy in the QUBO itself."""
        chains = {variable: tuple(self.embedding[variable]) for variable in range(len(self.qubo))}
        broken = np.average(
            broken_chains(reads, list(chains.values())), axis=0, weights=reads.record.num_occurrences
        )
        report = ChainReport(
            chains,
            self.chain_strength,
            self._automatic,
            tuple(broken.tolist()),
            tuple(self.ising.quadratic),
            self.chip.topology,
            self.chip.shape,
            (len(chains),),
            self.chip.dead_qubits,
        )
        voted = unembed_sampleset(reads, chains, self._spins)
        sampleset = dimod.SampleSet.from_samples_bqm(
            ((voted.record.sample > 0).astype(np.int8), voted.variables),
            self.qubo,
            num_occurrences=voted.record.num_occurrences,
        )
        return sampleset, report


def scale_to_fit(
    ising: dimod.BinaryQuadraticModel, h_range: Sequence[float], j_range: Sequence[float]
) -> float:
    """What the model is divided by, so that it just fits a chip's ranges of biases and couplings."""
    linear, (_, _, couplings) = ising.to_numpy_vectors()[:2]
    ranges = (linear, h_range), (couplings, j_range)
    return float(max(max(part.min(initial=0) / a, part.max(initial=0) / b) for part, (a, b) in ranges)) or 1.0


def _automatic_chain_strength(spins: dimod.BinaryQuadraticModel) -> float:
    """Ocean's default. With no coupling to go by, the largest bias keeps it to the model's scale."""
    torque = uniform_torque_compensation(spins) if spins.num_interactions else 0.0
    return float(torque or max(map(abs, spins.linear.values()), default=0.0) or 1.0)
