"""The rows for D-Wave's QPU and Leap in the table of samplers."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from engine.errors import SamplerError
from engine.progress import Monitor
from engine.samplers.base import Answer, Request, Sampler, SubproblemSampler
from engine.samplers.dwave.simulated import ChipSampler
from engine.settings import Settings

if TYPE_CHECKING:
    import dimod

    from engine.samplers.dwave.solvers.base import Remote


def round_calls(settings: Settings) -> int:
    """The most billed calls that the hybrid method may make."""
    return min(settings.max_calls, settings.rounds or settings.max_calls)


class RemoteSampler(Sampler):
    remote = True

    @abstractmethod
    def connect(self, form: str, settings: Settings, monitor: Monitor, whole: bool) -> Remote:
        """To a solver that takes this form: for one `whole` model, or else for many small QUBOs."""

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        raise SamplerError("D-Wave's samplers need a connection and its settings. Use `open`.")

    def sample_model(self, request: Request) -> Answer:
        with closing(
            self.connect(request.model.form, request.settings, request.monitor, whole=True)
        ) as remote:
            return Answer(remote.sample(request.built, request.settings.reads), remote.remarks)

    @contextmanager
    def open(self, settings: Settings, monitor: Monitor) -> Iterator[SubproblemSampler]:
        from engine.samplers.dwave.solvers.base import BilledSubproblemSampler

        with closing(self.connect("qubo", settings, monitor, whole=False)) as remote:
            yield BilledSubproblemSampler(self, remote, settings, round_calls(settings))


class QpuSampler(RemoteSampler, ChipSampler):
    name = "qpu"
    label = "D-Wave QPU (quantum)"
    help = (
        "A quantum annealer on D-Wave's service. The model must be embedded in the chip's graph, so only "
        "small ones fit. Each call is billed."
    )
    max_bits = 5640
    subproblem_bits = 64

    def connect(self, form: str, settings: Settings, monitor: Monitor, whole: bool) -> Remote:
        from engine.samplers.dwave.solvers.qpu import Qpu

        return Qpu(settings, monitor, whole)


class LeapSampler(RemoteSampler):
    name = "leap"
    label = "D-Wave Leap (hybrid quantum-classical)"
    help = (
        "Leap's hybrid solver for the model's form, on D-Wave's service. It returns few reads, often one. "
        "Each call is billed, for some seconds at least."
    )
    takes_dqm = True

    def connect(self, form: str, settings: Settings, monitor: Monitor, whole: bool) -> Remote:
        from engine.samplers.dwave.solvers.leap import SOLVERS

        return SOLVERS[form](settings, monitor, whole)

    def refusal(self, method: str, model: str) -> str | None:
        """Leap has a solver for every form."""
        return None
