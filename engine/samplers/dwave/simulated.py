"""The simulated QPU: embedding, chains and limited precision, with classical annealing. It needs no token."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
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
    from dwave.embedding import EmbeddedStructure

    from engine.models import Model
    from engine.samplers.dwave.chip import EmbeddedQubo

# Chains are slow to turn, so a small QUBO gets at least this effort.
ROUND_READS, ROUND_SWEEPS = 20, 200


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
    """Embed a QUBO in a Zephyr chip with dead qubits and couplers, and anneal its qubits on the CPU.

    Args:
        qubo: A binary model whose variables are 0, 1, 2, … Any of up to 184 variables fits,
            though the largest only with the chip's defects left out.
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
    from engine.samplers.dwave.annealing import embed

    Settings(chain_strength=chain_strength, noise=noise, reads=reads)  # It checks their ranges.
    if not len(qubo) or set(qubo.variables) != set(range(len(qubo))):
        raise InputError("The simulated QPU needs a QUBO whose variables are 0, 1, 2, … Relabel them.")
    seed = usable_seed(random_seed)
    return _annealed(embed(qubo, chain_strength, seed, monitor or Monitor()), noise, seed, reads, sweeps)


class ChipSampler(Sampler):
    """What the real and the simulated QPU have in common."""

    round_bits = 32
    round_weight = 8.0
    single_flip = embeds = True


class SimulatedQpu(ChipSampler):
    name = "simulated-qpu"
    label = "Simulated QPU (classical)"
    help = (
        "Embeds the model in a chip with dead qubits, adds noise and anneals it, all on this computer. "
        "It shows what chains and limited precision cost, and predicts no real chip's results."
    )
    max_bits = 4800
    subproblem_bits = 104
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
        return Answer(sampleset, _remarks(log, settings.noise))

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
        self._cliques: list[EmbeddedStructure] = []

    @property
    def last_report(self) -> ChainReport | None:
        return self._log.last

    @property
    def remarks(self) -> tuple[str, ...]:
        return _remarks(self._log, self._settings.noise)

    def reserve_cliques(self, bits: int, wanted: int | None) -> int:
        """One unless more are asked for, since here each clique costs time."""
        from engine.samplers.dwave.simulated_chip import simulated_chip

        self._cliques = simulated_chip().round_cliques(bits, wanted or 1, Monitor())
        return len(self._cliques)

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int
    ) -> dimod.SampleSet:
        return self.sample_many([qubo], random_seed, reads, sweeps)[0]

    def sample_many(
        self, qubos: Sequence[dimod.BinaryQuadraticModel], random_seed: int, reads: int, sweeps: int
    ) -> list[dimod.SampleSet]:
        """No coupler between cliques is used, so annealing them in turn is annealing them all at once."""
        from engine.samplers.dwave.annealing import embed
        from engine.samplers.dwave.chip import EmbeddedQubo
        from engine.samplers.dwave.simulated_chip import simulated_chip

        settings, strength = self._settings, self._settings.chain_strength
        if len(qubos) == 1:
            embedded = [embed(qubos[0], strength, usable_seed(random_seed), Monitor())]
        else:
            pairs = zip(qubos, self._cliques[: len(qubos)], strict=True)
            embedded = [EmbeddedQubo(qubo, simulated_chip(), clique, strength) for qubo, clique in pairs]
        effort = settings.round_reads or max(reads, ROUND_READS), max(sweeps, ROUND_SWEEPS)
        results = [
            _annealed(each, settings.noise, usable_seed(random_seed + place), *effort)
            for place, each in enumerate(embedded)
        ]
        self._log.add(ChainReport.together([result.chains for result in results]))
        return [result.sampleset for result in results]


def _annealed(embedded: EmbeddedQubo, noise: float, seed: int, reads: int, sweeps: int) -> QpuResult:
    from engine.samplers.dwave.annealing import anneal, programmed

    return QpuResult(*embedded.unembed(anneal(programmed(embedded.ising, noise, seed), seed, reads, sweeps)))


def _remarks(log: ChainLog, noise: float) -> tuple[str, ...]:
    if log.last is None:
        return ()
    graph = (
        f"a Zephyr graph with {len(log.last.dead_qubits)} dead qubits"
        if log.last.dead_qubits
        else "a flawless Zephyr graph, since its usual one holds no clique as large as this model"
    )
    return (
        f"The simulated QPU is classical annealing with noise {noise:g}, on {graph}. No chip was used.",
        *log.remarks,
    )
