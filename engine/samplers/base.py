"""What every sampler provides. Samplers import Ocean only when called, so that listing them is quick."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from engine.methods import METHODS
from engine.progress import Monitor
from engine.settings import Settings

if TYPE_CHECKING:
    import dimod

    from engine.models import Model, Weights

MOST_READS = 10_000
MOST_CLIQUES = 200
"""The QUBOs in one call. Each may come with a map of its own, which takes memory."""
SWEEPS = 1000
"""The effort for one read of a whole model."""


@dataclass(frozen=True)
class Request:
    """A whole model to be sampled."""

    model: Model
    weights: Weights
    built: Any
    """The dimod model: a DQM only if the sampler `takes_dqm`."""
    settings: Settings
    monitor: Monitor
    on_progress: Callable[[float], None]

    @property
    def time_left(self) -> float | None:
        """Less what it will take to check the reads."""
        if self.settings.time_limit is None:
            return None
        left = self.settings.time_limit - self.monitor.seconds
        return max(left - self.model.checking_seconds(self.settings.reads), left / 2)


class Answer(NamedTuple):
    sampleset: dimod.SampleSet
    remarks: tuple[str, ...] = ()


class Sampler(ABC):
    """A source of reads. A subclass needs a name, a label, a help text and `sample`."""

    name: str
    """As in `Settings(sampler=…)` and `--sampler`."""
    label: str
    """It says whether the sampler is classical."""
    help: str
    remote = False
    """It runs on D-Wave's service, where each call is billed."""
    max_bits: float = math.inf
    """The most binary variables that it takes, where memory is not the first limit."""
    subproblem_bits = 1000
    """The cap on a round's variables, since its memory grows with their square. A QPU may lower it."""
    round_weight = 4.0
    """The default λ of a border round's clauses."""
    most_rounds: int | None = 200
    """A cap on the default number of border rounds, for any sampler that is not known to be quick."""
    round_bits: int | None = None
    """The largest default size of a border round, for a sampler that does better on small ones."""
    embeds = False
    """It runs the model on chains of qubits, and so has a chain strength."""
    takes_dqm = False
    """Otherwise it gets a DQM's one-hot form."""
    single_flip = False
    """It changes a few bits at a time, and so cannot move a whole path of flow."""
    keeps_time = False
    """A time limit may leave it fewer reads than were asked for."""

    @abstractmethod
    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        """Sample a QUBO whose variables are 0, 1, 2, …

        `random_seed` lies from 1 to 2³¹ − 1. `reads` and `sweeps` are the effort asked for; a sampler takes
        what it has a use for.
        """

    def sample_model(self, request: Request) -> Answer:
        """Sample a direct method's whole model."""
        settings = request.settings
        return Answer(self.sample(request.built, usable_seed(settings.random_seed), settings.reads, SWEEPS))

    @contextmanager
    def open(self, settings: Settings, monitor: Monitor) -> Iterator[SubproblemSampler]:
        """Get ready for the hybrid method's many calls."""
        yield SubproblemSampler(self, settings.round_reads)

    def refusal(self, method: str, model: str) -> str | None:
        """Why it does not take this method and model, if it does not."""
        if METHODS[method].constrained:
            return f"{self.label} takes no constraints, and so cannot solve the {method} method's model."
        return None

    def too_large(self, model: Model) -> tuple[str, str] | None:
        """What the model needs and the most that the sampler takes, in words, if it does not fit."""
        if model.size.bits <= self.max_bits:
            return None
        form = " in one-hot form" if model.form == "dqm" else ""
        return f"{model.size.bits:,} binary variables{form}", f"{self.max_bits:,}"

    def load(self, monitor: Monitor) -> None:  # noqa: B027 (most have nothing to load)
        """Do the start-up work that counts against no clock."""

    def expected_seconds(self, model: Model, reads: int) -> float:
        """Roughly how long the reads of a whole model take on two cores."""
        return reads * 2e-6 * model.size.couplings


class SubproblemSampler:
    """A sampler as the hybrid pipeline sees it: small QUBOs in, reads out."""

    def __init__(self, sampler: Sampler, reads: int | None = None) -> None:
        """`reads` overrides the number that each call asks for."""
        self._sampler, self._reads = sampler, reads
        self.label = sampler.label
        self.capacity = sampler.subproblem_bits
        """The most variables that one QUBO may have."""

    @property
    def calls_left(self) -> int | None:
        """None for a sampler with no cap on calls."""
        return None

    @property
    def remarks(self) -> tuple[str, ...]:
        return ()

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        """As `Sampler.sample`, with any random seed."""
        return self._sampler.sample(qubo, usable_seed(random_seed), self._reads or reads, sweeps)

    def reserve_cliques(self, bits: int, wanted: int | None) -> int:
        """Prepare for calls of `wanted` QUBOs of up to `bits` variables. Returns how many a call can take."""
        return min(wanted or 1, MOST_CLIQUES)

    def sample_many(
        self, qubos: Sequence[dimod.BinaryQuadraticModel], random_seed: int, reads: int, sweeps: int
    ) -> list[dimod.SampleSet]:
        """One call for several QUBOs, each of which gets all the reads."""
        return [self.sample(qubo, random_seed + place, reads, sweeps) for place, qubo in enumerate(qubos)]


def no_reads(qubos: Sequence[dimod.BinaryQuadraticModel]) -> list[dimod.SampleSet]:
    """In place of a call's answer. All zeros picks no seed and moves no area."""
    import dimod

    return [dimod.SampleSet.from_samples_bqm(dict.fromkeys(qubo.variables, 0), qubo) for qubo in qubos]


def usable_seed(random_seed: int) -> int:
    """From 1 to 2³¹ − 1: the path-integral sampler takes 0 to mean "any"."""
    return 1 + int(random_seed) % (2**31 - 1)
