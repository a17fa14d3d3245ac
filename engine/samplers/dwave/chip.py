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
from engine.samplers.dwave.embedding import Embedding, clique_embedding, qubit_count, search_embedding
from engine.samplers.dwave.report import ChainReport

EMBEDDING_SECONDS = 60.0
# The search spends about half a qubit on each coupling of these models, so denser ones only cost a wait.
MOST_COUPLINGS_PER_QUBIT = 2


class Chip:
    """A graph of qubits and couplers, which keeps one clique embedding for each size."""

    def __init__(self, name: str, graph: nx.Graph, topology: str = "", shape: Sequence[int] = ()) -> None:
        self.name, self.graph, self.topology, self.shape = name, graph, topology, tuple(shape)
        self._cliques: dict[int, EmbeddedStructure | None] = {}

    def clique(self, size: int) -> EmbeddedStructure | None:
        """Chains that hold any model of `size` variables, if the chip has them."""
        if size not in self._cliques:
            self._cliques[size] = self._structure(clique_embedding(size, self.graph))
        return self._cliques[size]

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
        return self._structure(found)

    def embed(
        self, qubo: dimod.BinaryQuadraticModel, seconds: float, random_seed: int, monitor: Monitor
    ) -> EmbeddedStructure:
        """The smaller of the clique and what the search finds."""
        both = (self.clique(len(qubo)), self.search(qubo, seconds, random_seed, monitor))
        if not any(both):
            raise self._no_embedding(qubo)
        return min(filter(None, both), key=qubit_count)

    def refuse_if_hopeless(self, qubo: dimod.BinaryQuadraticModel) -> None:
        """Raise what `embed` would, where that takes no search."""
        if self._too_dense(qubo) and not self.clique(len(qubo)):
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

    def _structure(self, embedding: Embedding) -> EmbeddedStructure | None:
        chains = {variable: sorted(embedding[variable]) for variable in sorted(embedding)}
        used = self.graph.subgraph(qubit for chain in chains.values() for qubit in chain)
        return EmbeddedStructure(sorted(map(sorted, used.edges)), chains) if chains else None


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
        )
        voted = unembed_sampleset(reads, chains, self._spins)
        sampleset = dimod.SampleSet.from_samples_bqm(
            ((voted.record.sample > 0).astype(np.int8), voted.variables),
            self.qubo,
            num_occurrences=voted.record.num_occurrences,
        )
        return sampleset, report


def _automatic_chain_strength(spins: dimod.BinaryQuadraticModel) -> float:
    """Ocean's default. With no coupling to go by, the largest bias keeps it to the model's scale."""
    torque = uniform_torque_compensation(spins) if spins.num_interactions else 0.0
    return float(torque or max(map(abs, spins.linear.values()), default=0.0) or 1.0)
