"""The simulated QPU: embedding, chains and limited precision, with classical annealing. It needs no token."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from engine.errors import InputError
from engine.progress import Monitor
from engine.samplers.base import SWEEPS, Answer, Request, Sampler, SubproblemSampler, usable_seed
from engine.samplers.dwave.report import ChainLog, ChainReport
from engine.samplers.parallel import draw_reads
from engine.settings import Settings

if TYPE_CHECKING:
    import dimod

    from engine.models import Model

# Chains are slow to turn, so a small QUBO gets at least this effort.
ROUND_READS, ROUND_SWEEPS = 20, 200
CLASSICAL = (
    "The simulated QPU is classical annealing on an ideal Zephyr graph, with noise {:g}. No chip was used."
)


class QpuResult(NamedTuple):
    """The outcome of one call to the simulated QPU.

    Attributes:
        sampleset: The QUBO's reads, each with its energy in the QUBO as it was given.
        chains: The embedding, the chain strength and the broken chains.
    """

    sampleset: dimod.SampleSet
    chains: ChainReport


def simulate_qpu(
    qubo: dimod.BinaryQuadraticModel,
    *,
    chain_strength: float | None = None,
    noise: float = Settings.noise,
    reads: int = ROUND_READS,
    sweeps: int = ROUND_SWEEPS,
    random_seed: int = 1,
    monitor: Monitor | None = None,
) -> QpuResult:
    """Embed a QUBO in an ideal Zephyr chip, and anneal its qubits on the CPU.

    Args:
        qubo: A binary model whose variables are 0, 1, 2, … Any of up to 184 variables fits.
        chain_strength: In the units of the energy. None is Ocean's uniform torque compensation.
        noise: The standard deviation of the error on each coefficient, once they are scaled to the chip.
        reads: How many samples to draw.
        sweeps: The length of each anneal.
        random_seed: The same one gives the same noise and reads.
        monitor: Its stop event ends the search for a larger model's embedding.

    Returns:
        The reads, and the report on the chains.

    Raises:
        InputError: If the QUBO has no variables, or a value is out of range.
        SamplerError: If no embedding is found.

    Example:
        >>> import dimod
        >>> qubo = dimod.BQM({0: -1, 1: -2}, {(0, 1): 3}, 0, "BINARY")
        >>> float(simulate_qpu(qubo).sampleset.first.energy)
        -2.0
    """
    from engine.samplers.dwave.annealing import anneal, embed, programmed

    Settings(chain_strength=chain_strength, noise=noise, reads=reads)  # It checks their ranges.
    if not len(qubo) or set(qubo.variables) != set(range(len(qubo))):
        raise InputError("The simulated QPU needs a QUBO whose variables are 0, 1, 2, … Relabel them.")
    seed = usable_seed(random_seed)
    embedded = embed(qubo, chain_strength, seed, monitor or Monitor())
    return QpuResult(*embedded.unembed(anneal(programmed(embedded.ising, noise, seed), seed, reads, sweeps)))


class ChipSampler(Sampler):
    """What the real and the simulated QPU have in common."""

    round_bits = 32
    round_weight = 8.0
    single_flip = embeds = True


class SimulatedQpu(ChipSampler):
    name = "simulated-qpu"
    label = "Simulated QPU (classical)"
    help = (
        "Embeds the model in an ideal chip, adds noise and anneals the qubits, all on this computer. "
        "It shows what chains and limited precision cost, and predicts no real chip's results."
    )
    max_bits = 4800
    subproblem_bits = 184
    keeps_time = True

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        return simulate_qpu(qubo, reads=reads, sweeps=sweeps, random_seed=random_seed).sampleset

    def sample_model(self, request: Request) -> Answer:
        import dimod

        from engine.samplers.dwave.annealing import anneal, embed, programmed
        from engine.samplers.dwave.chip import EMBEDDING_SECONDS

        settings, seed = request.settings, usable_seed(request.settings.random_seed)
        seconds = EMBEDDING_SECONDS if request.time_left is None else request.time_left
        embedded = embed(request.built, settings.chain_strength, seed, request.monitor, seconds)
        ising = programmed(embedded.ising, settings.noise, seed)
        reads = draw_reads(
            lambda read_seed, _: anneal(ising, read_seed, 1, SWEEPS),
            settings.reads,
            seed,
            time_limit=request.time_left,
            stopped=request.monitor.stop.is_set,
            on_progress=request.on_progress,
        )
        sampleset, report = embedded.unembed(dimod.concatenate(reads))
        log = ChainLog()
        log.add(report)
        return Answer(sampleset, (CLASSICAL.format(settings.noise), *log.remarks))

    @contextmanager
    def open(self, settings: Settings, monitor: Monitor) -> Iterator[SubproblemSampler]:
        yield SimulatedSubproblemSampler(self, settings)

    def expected_seconds(self, model: Model, reads: int) -> float:
        qubits = min(model.size.bits * (1 + model.size.bits / 15), self.max_bits)
        return reads * SWEEPS * qubits * 2e-8


class SimulatedSubproblemSampler(SubproblemSampler):
    """The simulated QPU with a solve's chain strength and noise."""

    def __init__(self, sampler: Sampler, settings: Settings) -> None:
        super().__init__(sampler)
        self._settings, self._log = settings, ChainLog()

    @property
    def last_report(self) -> ChainReport | None:
        return self._log.last

    @property
    def remarks(self) -> tuple[str, ...]:
        return (CLASSICAL.format(self._settings.noise), *self._log.remarks) if self._log.last else ()

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        sampleset, report = simulate_qpu(
            qubo,
            chain_strength=self._settings.chain_strength,
            noise=self._settings.noise,
            reads=self._settings.round_reads or max(reads, ROUND_READS),
            sweeps=max(sweeps, ROUND_SWEEPS),
            random_seed=random_seed,
        )
        self._log.add(report)
        return sampleset
