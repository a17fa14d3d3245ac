"""D-Wave's quantum annealers."""

from collections.abc import Sequence
from functools import cached_property

import dimod
import networkx as nx
from dwave.cloud.computation import Future
from dwave.embedding import EmbeddedStructure
from dwave.system import DWaveSampler

from engine.errors import SamplerError
from engine.models.weights import rounded
from engine.progress import Monitor
from engine.samplers.base import MOST_CLIQUES, usable_seed
from engine.samplers.dwave.chip import EMBEDDING_SECONDS, SIZE_STEP, Chip, EmbeddedQubo, scale_to_fit
from engine.samplers.dwave.embedding import SECONDS_TO_BEAT_A_CLIQUE, qubit_count
from engine.samplers.dwave.report import ChainReport
from engine.samplers.dwave.solvers.base import Quote, Remote, require_complete
from engine.samplers.dwave.solvers.labels import digest
from engine.settings import Settings

JOB_MICROSECONDS = 1e6
"""The longest job, for a QPU that does not state its own limit."""
# The search that found an earlier job's embedding may have run on a faster computer.
RECOVERY_SECONDS = 5 * EMBEDDING_SECONDS


class Qpu(Remote):
    def __init__(self, settings: Settings, monitor: Monitor, whole: bool) -> None:
        super().__init__(DWaveSampler, "ising", settings, monitor, whole)
        self._microseconds = 0.0
        self._cliques: list[EmbeddedStructure] = []

    @cached_property
    def _chip(self) -> Chip:
        name = f"the QPU {self.name}"
        try:
            topology = self._sampler.properties["topology"]
            return Chip(name, self._sampler.to_networkx_graph(), topology["type"], topology["shape"])
        except (KeyError, ValueError):  # A topology that is newer than the library.
            return Chip(name, nx.Graph(self._sampler.edgelist))

    def reserve(self, wanted: int) -> int:
        """Cliques serve every subproblem, so that none waits for a search."""
        for size in range(-(-wanted // SIZE_STEP) * SIZE_STEP, 0, -SIZE_STEP):
            if self._chip.round_cliques(size, 1, self._monitor):
                return min(size, wanted)
        raise SamplerError(
            f"The QPU {self.name} has no ready embedding for the hybrid method's QUBOs. "
            "Choose another QPU, or Leap."
        )

    def reserve_cliques(self, bits: int, wanted: int | None) -> int:
        """By default all that fit, since a call costs about the same for one as for all."""
        self._cliques = self._chip.round_cliques(bits, wanted or MOST_CLIQUES, self._monitor)
        return len(self._cliques)

    def quote(self, model: dimod.BinaryQuadraticModel, reads: int) -> Quote:
        """For the clique's qubits, or else the whole chip's, since no embedding has been searched for."""
        self._chip.refuse_if_hopeless(model, self._monitor)
        clique = self._chip.clique(len(model), self._monitor)
        return self._quote(qubit_count(clique) if clique else len(self._chip.graph), reads)

    def quote_round(self, bits: int, reads: int) -> Quote:
        """Several cliques are priced as the whole chip, so that no price waits for their search."""
        if self._settings.cliques != 1:
            return self._quote(len(self._chip.graph), reads)
        return self._quote(qubit_count(self._chip.round_cliques(bits, 1, self._monitor)[0]), reads)

    def _quote(self, qubits: int, reads: int) -> Quote:
        reads, remarks = self._reads_that_fit(qubits, reads)
        microseconds = self._access_time(qubits, reads)
        return Quote(microseconds and microseconds / 1e6, remarks)

    def sample(self, model: dimod.BinaryQuadraticModel, reads: int) -> dimod.SampleSet:
        if self._earlier:
            embedded = self._earlier_embedding(model)
            answer = self._fetch(Future.wait_sampleset)
        else:
            embedded = EmbeddedQubo(model, self._chip, self._embed(model), self._settings.chain_strength)
            answer = self._anneal(embedded.ising, embedded, reads)
        return self._unembed([embedded], answer)[0]

    def sample_many(self, qubos: Sequence[dimod.BinaryQuadraticModel], reads: int) -> list[dimod.SampleSet]:
        """The service scales a job as a whole, so each QUBO is first made to fill the chip's ranges."""
        if len(qubos) == 1:
            return [self.sample(qubos[0], reads)]
        pairs = zip(qubos, self._cliques[: len(qubos)], strict=True)
        parts = [EmbeddedQubo(qubo, self._chip, each, self._settings.chain_strength) for qubo, each in pairs]
        properties, ising = self._sampler.properties, dimod.BinaryQuadraticModel("SPIN")
        j_range = properties.get("extended_j_range") or properties.get("j_range", (-1, 1))
        for part in parts:
            ising.update(part.ising / scale_to_fit(part.ising, properties.get("h_range", (-1, 1)), j_range))
        return self._unembed(parts, self._anneal(ising, parts[0], reads))

    def _unembed(self, parts: Sequence[EmbeddedQubo], answer: dimod.SampleSet) -> list[dimod.SampleSet]:
        require_complete(answer, (qubit for part in parts for qubit in part.ising.variables))
        self._microseconds += answer.info.get("timing", {}).get("qpu_access_time", 0.0)
        samplesets, reports = zip(*(part.unembed(answer) for part in parts), strict=True)
        self.chains.add(ChainReport.together(reports))
        return list(samplesets)

    @property
    def time_used(self) -> str:
        return f"QPU time: {rounded(self._microseconds / 1000)} ms." if self._microseconds else ""

    def _anneal(
        self, ising: dimod.BinaryQuadraticModel, embedded: EmbeddedQubo, reads: int
    ) -> dimod.SampleSet:
        """The job's label describes `embedded`, which is all of `ising` or its first part."""
        reads, remarks = self._reads_that_fit(len(ising), reads)
        self._remarks += remarks
        return self._send(
            lambda label: self._sampler.solver.sample_bqm(ising, label=label, num_reads=reads),
            Future.wait_sampleset,
            embedded.qubo,
            embedding=_digest(embedded.embedding),
            seed=usable_seed(self._settings.random_seed),
            strength=f"{embedded.chain_strength:.17g}",
        )

    def _embed(self, qubo: dimod.BinaryQuadraticModel) -> EmbeddedStructure:
        if not self._whole and (cliques := self._chip.round_cliques(len(qubo), 1, self._monitor)):
            return cliques[0]
        settings, clique = self._settings, self._chip.clique(len(qubo), self._monitor)
        seconds = SECONDS_TO_BEAT_A_CLIQUE if clique else EMBEDDING_SECONDS
        seconds = min(seconds, settings.service_timeout, settings.time_limit or seconds)
        return self._chip.embed(qubo, seconds, usable_seed(settings.random_seed), self._monitor)

    def _earlier_embedding(self, qubo: dimod.BinaryQuadraticModel) -> EmbeddedQubo:
        """The clique, or else the search done again with the job's random seed. The label tells which."""
        label = self._earlier_label(qubo)
        found = self._chip.clique(len(qubo), self._monitor)
        if not found or _digest(found) != label.get("embedding"):
            found = self._chip.search(qubo, RECOVERY_SECONDS, int(label.get("seed", 1)), self._monitor)
        if not found or _digest(found) != label.get("embedding"):
            raise SamplerError(
                f"The embedding of job {self._settings.problem_id} cannot be made again, so its reads cannot "
                f"be decoded. The working qubits of {self.name} or the version of minorminer have changed. "
                "Fetch it with the installation that sent it, or send a new job."
            )
        return EmbeddedQubo(qubo, self._chip, found, float(label["strength"]))

    def _access_time(self, qubits: int, reads: int) -> float | None:
        """In microseconds, if the QPU has a timing model that the client knows."""
        try:
            return float(self._sampler.solver.estimate_qpu_access_time(qubits, reads))
        except (KeyError, ValueError):
            return None

    def _reads_that_fit(self, qubits: int, wanted: int) -> tuple[int, tuple[str, ...]]:
        properties = self._sampler.properties
        most = properties.get("num_reads_range", (1, wanted))[1]
        limit = properties.get("problem_run_duration_range", (0, JOB_MICROSECONDS))[1]
        fixed, with_one = self._access_time(qubits, 0), self._access_time(qubits, 1)
        if fixed is not None and with_one is not None and with_one > fixed:
            most = min(most, max(int((limit - fixed) / (with_one - fixed)), 1))
        if wanted <= most:
            return wanted, ()
        return most, (
            f"A job on {self.name} may last {limit / 1e6:g} s, which leaves room for {most:,} of the "
            f"{wanted:,} reads.",
        )


def _digest(embedding: EmbeddedStructure) -> str:
    return digest(embedding[variable] for variable in range(len(embedding)))
