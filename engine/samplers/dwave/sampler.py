"""The rows for D-Wave's QPU and Leap in the table of samplers."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from engine.errors import SamplerError
from engine.progress import Monitor
from engine.samplers.base import Answer, Request, Sampler, SubproblemSampler
from engine.settings import Settings

if TYPE_CHECKING:
    import dimod

    from engine.samplers.dwave.solvers import Remote


class RemoteSampler(Sampler):
    remote = True

    @abstractmethod
    def connect(self, form: str, settings: Settings, monitor: Monitor) -> Remote:
        """To a solver that takes models of this form."""

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        raise SamplerError("D-Wave's samplers need a connection and its settings. Use `open`.")

    def sample_model(self, request: Request) -> Answer:
        with closing(self.connect(request.model.form, request.settings, request.monitor)) as remote:
            return Answer(remote.sample(request.built, request.settings.reads), remote.remarks)

    @contextmanager
    def open(self, settings: Settings, monitor: Monitor) -> Iterator[SubproblemSampler]:
        from engine.samplers.dwave.solvers import BilledSubproblemSampler

        with closing(self.connect("qubo", settings, monitor)) as remote:
            yield BilledSubproblemSampler(self, remote, settings.max_calls)


class QpuSampler(RemoteSampler):
    name = "qpu"
    label = "D-Wave QPU (quantum)"
    help = (
        "A quantum annealer on D-Wave's service. The model must be embedded in the chip's graph, so only "
        "small ones fit. Each call is billed."
    )
    max_bits = 5640
    subproblem_bits = 64
    single_flip = embeds = True

    def connect(self, form: str, settings: Settings, monitor: Monitor) -> Remote:
        from engine.samplers.dwave.solvers import Qpu

        return Qpu(settings, monitor)


class LeapSampler(RemoteSampler):
    name = "leap"
    label = "D-Wave Leap (hybrid quantum-classical)"
    help = (
        "Leap's hybrid BQM or DQM solver on D-Wave's service. It returns few reads, often one. "
        "Each call is billed, for some seconds at least."
    )
    takes_dqm = True

    def connect(self, form: str, settings: Settings, monitor: Monitor) -> Remote:
        from engine.samplers.dwave.solvers import Leap

        return Leap(form, settings, monitor)
