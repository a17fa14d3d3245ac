"""What a connection to any of D-Wave's solvers does."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import dimod
from dwave.cloud.computation import Future

from engine.errors import InputError, SamplerError
from engine.progress import Monitor
from engine.samplers.base import MOST_CLIQUES, Sampler, SubproblemSampler, no_reads
from engine.samplers.dwave.client import Service, StoppedWaiting, close_client
from engine.samplers.dwave.jobs import Job, StoppedJob, earlier_job
from engine.samplers.dwave.report import ChainLog, ChainReport
from engine.samplers.dwave.solvers.labels import model_digest, read_label, write_label
from engine.settings import Settings

# A QPU call costs about the same for one read as for this many.
ROUND_READS = 50


class Quote(NamedTuple):
    """One call's solver time, or None if the solver does not tell it, and what the user should know of it."""

    seconds: float | None
    remarks: tuple[str, ...] = ()


class Remote(ABC):
    """One connection to one solver.

    Args:
        sampler_class: Ocean's client for this kind of solver.
        problem_type: The service's name for the models that it takes.
        settings: With `problem_id`, a whole model's solver is the one that had that job.
        monitor: Its stop event ends any wait.
        whole: Whether it is for a direct method's whole model, and not for many small QUBOs.
    """

    def __init__(
        self, sampler_class: type, problem_type: str, settings: Settings, monitor: Monitor, whole: bool
    ) -> None:
        self._settings, self._monitor, self._whole = settings, monitor, whole
        self._service = service = Service(settings, monitor)
        self._earlier = None
        if whole and settings.problem_id:
            self._earlier = earlier_job(service, settings.problem_id.strip())
            if self._earlier.type.value != problem_type:
                raise self._wrong_job("went to another kind of solver")
        self.name, remarks = service.choose_solver(
            problem_type, self._earlier.solver.name if self._earlier else settings.solver
        )
        self._remarks = list(remarks)
        self._sampler = service.call(
            lambda: sampler_class(solver={"name__eq": self.name}, **service.client_options())
        )
        self.calls = 0
        self._free_calls = 0
        self.chains = ChainLog()
        self._last_id: str | None = None

    @abstractmethod
    def sample(self, model: Any, reads: int) -> dimod.SampleSet:
        """One billed call, or the answer of the earlier job that the settings name."""

    @abstractmethod
    def quote(self, model: Any, reads: int) -> Quote:
        """What `sample` would be billed. Nothing is sent."""

    @abstractmethod
    def reserve(self, wanted: int) -> int:
        """Prepare for many QUBOs of up to `wanted` variables, and return how many it can really take."""

    def reserve_cliques(self, bits: int, wanted: int | None) -> int:
        """As `SubproblemSampler.reserve_cliques`."""
        return self.reserve(bits * min(wanted or 1, MOST_CLIQUES)) // bits

    def quote_round(self, bits: int, reads: int) -> Quote:
        """What one call of the border rounds would be billed at most."""
        cliques = self.reserve_cliques(bits, self._settings.cliques)
        return self.quote(dimod.BinaryQuadraticModel(bits * cliques, "BINARY"), reads)

    def sample_many(self, qubos: Sequence[dimod.BinaryQuadraticModel], reads: int) -> list[dimod.SampleSet]:
        """One billed call for several QUBOs, as one model in which each has a largest coefficient of 1."""
        if len(qubos) == 1:
            return [self.sample(qubos[0], reads)]
        whole, numbers = dimod.BinaryQuadraticModel("BINARY"), []
        for qubo in qubos:
            numbers.append({bit: len(whole) + bit for bit in range(len(qubo))})
            part = qubo.relabel_variables(numbers[-1], inplace=False)
            part.normalize()
            whole.update(part)
        answer, parts = self.sample(whole, reads), []
        for qubo, own in zip(qubos, numbers, strict=True):
            rows = answer.record.sample[:, [answer.variables.index(number) for number in own.values()]]
            parts.append(
                dimod.SampleSet.from_samples_bqm(
                    (rows, list(own)), qubo, num_occurrences=answer.record.num_occurrences
                )
            )
        return parts

    @property
    @abstractmethod
    def time_used(self) -> str:
        """A sentence on the solver's time so far, or nothing."""

    @property
    def quota_rate(self) -> float:
        """How many of the solver's seconds use up one second of the account's quota."""
        return float(self._sampler.properties.get("quota_conversion_rate") or 1)

    @property
    def remarks(self) -> tuple[str, ...]:
        if self._earlier:
            calls = (
                f"Job {self._earlier.id} was fetched from D-Wave's solver {self.name}, and not sent again."
            )
        else:
            billed = self.calls - self._free_calls
            calls = f"Billed calls to D-Wave's solver {self.name}: {billed}. {self.time_used}".strip()
            calls += f" Problem id: {self._last_id}." if self._whole and self._last_id else ""
        return (calls, *dict.fromkeys(self._remarks), *self.chains.remarks)

    def close(self) -> None:
        close_client(self._sampler.client)

    def _send(
        self,
        submit: Callable[[str], Future],
        decode: Callable[[Future], dimod.SampleSet],
        model: Any,
        solver_seconds: float = 0.0,
        **fields: object,
    ) -> dimod.SampleSet:
        """`submit` takes the label, which holds the model's digest and `fields`."""
        label = write_label(model=model_digest(model), **fields)
        job = Job(self._service, self._sampler.solver, decode, self._whole)
        self._service.require_not_stopped()
        self.calls += 1
        try:
            sampleset = job.send(lambda: submit(label), label, solver_seconds)
        except StoppedJob as stopped:
            self._remarks.append(stopped.text)
            raise
        finally:
            self._free_calls += job.is_free
        self._last_id = job.id
        return sampleset

    def _earlier_label(self, model: Any) -> dict[str, str]:
        """The fields of the earlier job's label, once it is known to be for this model."""
        assert self._earlier is not None
        fields = read_label(self._earlier.label)
        if fields.get("model") != model_digest(model):
            raise self._wrong_job("holds another model")
        return fields

    def _fetch(self, decode: Callable[[Future], dimod.SampleSet]) -> dimod.SampleSet:
        assert self._earlier is not None
        return Job(self._service, self._sampler.solver, decode, True).fetch(self._earlier.id)

    def _wrong_job(self, reason: str) -> InputError:
        return InputError(
            f"The job {self._settings.problem_id} {reason}, so its answer does not fit. Use the map, "
            "columns, seeds and settings that it was sent with, or check the id.",
            option="problem_id",
        )


def require_complete(sampleset: dimod.SampleSet, variables: Iterable[Any]) -> None:
    if not len(sampleset) or set(sampleset.variables) != set(variables):
        raise SamplerError("D-Wave's service answered with no complete read. Try again, or check Leap.")


class BilledSubproblemSampler(SubproblemSampler):
    """A solver on D-Wave's service, under a cap on calls."""

    def __init__(self, sampler: Sampler, remote: Remote, settings: Settings, cap: int) -> None:
        super().__init__(sampler)
        self._remote, self._settings, self._cap = remote, settings, cap
        self.capacity = remote.reserve(self.capacity)

    @property
    def calls_left(self) -> int:
        return self._cap - self._remote.calls

    @property
    def last_report(self) -> ChainReport | None:
        return self._remote.chains.last

    @property
    def remarks(self) -> tuple[str, ...]:
        capped = f"The cap of {self._cap} calls was reached, so the sampler was asked no more."
        return (*self._remote.remarks, *([capped] if self._remote.calls == self._settings.max_calls else []))

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        return self.sample_many([qubo], random_seed, reads, sweeps)[0]

    def reserve_cliques(self, bits: int, wanted: int | None) -> int:
        try:
            return self._remote.reserve_cliques(bits, wanted)
        except StoppedWaiting:  # No call follows a stop.
            return super().reserve_cliques(bits, wanted)

    def sample_many(
        self, qubos: Sequence[dimod.BinaryQuadraticModel], random_seed: int, reads: int, sweeps: int
    ) -> list[dimod.SampleSet]:
        if not self.calls_left:
            raise SamplerError(
                f"The cap of {self._cap} calls to D-Wave is used up. Raise it to go on.", option="max_calls"
            )
        try:
            return self._remote.sample_many(qubos, self._settings.round_reads or max(reads, ROUND_READS))
        except StoppedWaiting:
            return no_reads(qubos)  # The pipeline ends with the map that it has.
