"""D-Wave's QPUs and Leap's hybrid solvers. Nothing here ever falls back to a local sampler."""

import threading
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import dimod
import networkx as nx
import numpy as np
from dwave.embedding.chain_strength import uniform_torque_compensation
from dwave.system import DWaveSampler, FixedEmbeddingComposite, LeapHybridDQMSampler, LeapHybridSampler

from engine.errors import SamplerError
from engine.models.weights import rounded
from engine.progress import Monitor
from engine.samplers.base import Sampler, SubproblemSampler, usable_seed
from engine.samplers.dwave.client import Service, StoppedWaiting
from engine.samplers.dwave.embedding import (
    Embedding,
    clique_embedding,
    find_embedding,
    longest_chain,
    qubit_count,
)
from engine.settings import Settings

JOB_LABEL = "regionflow"
EMBEDDING_SECONDS = 60.0
# A QPU call costs about the same for one read as for this many.
QPU_READS = 50


class Remote(ABC):
    """One connection to one solver, for any number of calls."""

    def __init__(self, sampler_class: type, settings: Settings, monitor: Monitor) -> None:
        self._settings, self._monitor = settings, monitor
        self._service = Service(settings, monitor)
        self._sampler = self._service.call(lambda: sampler_class(**self._service.client_options()))
        self.calls = 0

    @abstractmethod
    def sample(self, model: Any, reads: int) -> dimod.SampleSet:
        """One billed call. A model's variables are 0, 1, 2, …"""

    @abstractmethod
    def reserve(self, wanted: int) -> int:
        """Prepare for many QUBOs of up to `wanted` variables, and return how many it can really take."""

    @property
    def remarks(self) -> tuple[str, ...]:
        return (f"Billed calls to D-Wave's solver {self._sampler.solver.name}: {self.calls}.",)

    def close(self) -> None:
        # Closing waits for the client's open requests, which a silent service would hold up.
        threading.Thread(target=self._sampler.client.close, args=(False,), daemon=True).start()

    def _submit(self, sample: Any, model: Any, **parameters: Any) -> dimod.SampleSet:
        def request() -> dimod.SampleSet:
            self.calls += 1
            sampleset = sample(model, label=JOB_LABEL, **parameters)
            sampleset.resolve()
            return sampleset

        sampleset = self._service.call(request, parameters.get("time_limit", 0.0))
        if not len(sampleset) or set(sampleset.variables) != set(model.variables):
            raise SamplerError("D-Wave's service answered with no complete read. Try again, or check Leap.")
        return sampleset


class Qpu(Remote):
    def __init__(self, settings: Settings, monitor: Monitor) -> None:
        super().__init__(DWaveSampler, settings, monitor)
        self._clique: Embedding = {}
        self._embedding: Embedding = {}
        self._chain_strength = 0.0
        self._chain_breaks: list[float] = []
        self._microseconds = 0.0

    @cached_property
    def _chip(self) -> nx.Graph:
        try:
            return self._sampler.to_networkx_graph()
        except (KeyError, ValueError):  # A topology that is newer than the library.
            return nx.Graph(self._sampler.edgelist)

    def reserve(self, wanted: int) -> int:
        """One clique serves every subproblem, so that none waits for an embedding."""
        for size in range(wanted, 1, -1):
            if clique := clique_embedding(size, self._chip):
                self._clique = clique
                return size
        raise SamplerError(
            f"The QPU {self._sampler.solver.name} has no ready embedding for the hybrid method's QUBOs. "
            "Choose another QPU, or Leap."
        )

    def sample(self, model: dimod.BinaryQuadraticModel, reads: int) -> dimod.SampleSet:
        embedding = self._embed(model)
        strength = (
            self._settings.chain_strength or float(uniform_torque_compensation(model, embedding)) or 1.0
        )
        sampleset = self._submit(
            FixedEmbeddingComposite(self._sampler, embedding).sample,
            model,
            num_reads=min(reads, self._sampler.properties.get("num_reads_range", (1, reads))[1]),
            chain_strength=strength,
        )
        record = sampleset.record
        self._chain_breaks.append(
            float(np.average(record.chain_break_fraction, weights=record.num_occurrences))
        )
        self._microseconds += sampleset.info.get("timing", {}).get("qpu_access_time", 0.0)
        if qubit_count(embedding) >= qubit_count(self._embedding):
            self._embedding, self._chain_strength = embedding, strength
        return sampleset

    def _embed(self, qubo: dimod.BinaryQuadraticModel) -> Embedding:
        if qubo.num_variables <= len(self._clique):
            return {variable: self._clique[variable] for variable in range(qubo.num_variables)}
        self._monitor.report("Embedding the model in the QPU's graph", 0.3)
        seconds = min(EMBEDDING_SECONDS, self._settings.service_timeout, self._settings.time_limit or np.inf)
        embedding = qubo.num_interactions <= self._chip.number_of_edges() and find_embedding(
            qubo.num_variables,
            qubo.quadratic,
            self._chip,
            seconds,
            usable_seed(self._settings.random_seed),
            self._monitor.stop.is_set,
        )
        if not embedding:
            raise SamplerError(
                f"No embedding was found for {qubo.num_variables:,} variables and {qubo.num_interactions:,} "
                f"couplings in the QPU {self._sampler.solver.name}, which has {len(self._chip):,} qubits and "
                f"{self._chip.number_of_edges():,} couplers. Nothing was billed. Use the tree model, a "
                "smaller map, Leap, or the hybrid method, which sends small parts."
            )
        return embedding

    @property
    def remarks(self) -> tuple[str, ...]:
        if not self._chain_breaks:
            return super().remarks
        chains = (
            f"The {'largest ' * (self.calls > 1)}embedding took {qubit_count(self._embedding):,} qubits, "
            f"with chains of up to {longest_chain(self._embedding)} and a chain strength of "
            f"{rounded(self._chain_strength)}. Chain breaks: {np.mean(self._chain_breaks):.1%}, settled by "
            "majority vote."
        )
        timing = f" QPU time: {rounded(self._microseconds / 1000)} ms." if self._microseconds else ""
        return (*super().remarks, chains + timing)


class Leap(Remote):
    def __init__(self, form: str, settings: Settings, monitor: Monitor) -> None:
        super().__init__(LeapHybridDQMSampler if form == "dqm" else LeapHybridSampler, settings, monitor)
        self._seconds_asked = 0.0

    def reserve(self, wanted: int) -> int:
        return min(wanted, self._sampler.properties.get("maximum_number_of_variables", wanted))

    def sample(self, model: Any, reads: int) -> dimod.SampleSet:
        """Leap decides how many reads it returns."""
        is_dqm = isinstance(model, dimod.DiscreteQuadraticModel)
        if is_dqm:
            cases, couplings = model.num_cases(), model.num_case_interactions()
            self._require_room(variables=model.num_variables(), biases=cases + couplings)
        else:
            self._require_room(
                variables=model.num_variables, biases=model.num_variables + model.num_interactions
            )
        seconds = float(self._sampler.min_time_limit(model))
        if self._settings.method != "hybrid" and self._settings.time_limit:
            seconds = max(seconds, self._settings.time_limit - self._monitor.seconds)
        self._seconds_asked += seconds
        return self._submit(
            self._sampler.sample_dqm if is_dqm else self._sampler.sample, model, time_limit=seconds
        )

    def _require_room(self, **counts: int) -> None:
        for what, count in counts.items():
            most = self._sampler.properties.get(f"maximum_number_of_{what}", count)
            if count > most:
                raise SamplerError(
                    f"The model has {count:,} {what}, and Leap's solver {self._sampler.solver.name} takes "
                    f"{most:,}. Nothing was billed. Use the tree model, a smaller map, or the hybrid method."
                )

    @property
    def remarks(self) -> tuple[str, ...]:
        return (f"{super().remarks[0]} Solver time asked for: {rounded(self._seconds_asked)} s.",)


class BilledSubproblemSampler(SubproblemSampler):
    """A solver on D-Wave's service, under a cap on calls."""

    def __init__(self, sampler: Sampler, remote: Remote, max_calls: int) -> None:
        super().__init__(sampler)
        self._remote, self._max_calls = remote, max_calls
        self.capacity = remote.reserve(self.capacity)

    @property
    def calls_left(self) -> int:
        return self._max_calls - self._remote.calls

    @property
    def remarks(self) -> tuple[str, ...]:
        capped = f"The cap of {self._max_calls} calls was reached, so the sampler was asked no more."
        return (*self._remote.remarks, *([] if self.calls_left else [capped]))

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        if not self.calls_left:
            raise SamplerError(f"The cap of {self._max_calls} calls to D-Wave is used up. Raise it to go on.")
        try:
            return self._remote.sample(qubo, max(reads, QPU_READS))
        except StoppedWaiting:
            # All zeros picks no seed and moves no area, so the pipeline ends with the map that it has.
            return dimod.SampleSet.from_samples_bqm(dict.fromkeys(qubo.variables, 0), qubo)
