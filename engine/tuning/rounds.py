"""A sampler-only solve with a record of each call, and a sweep of such solves over the chain strength."""

import zlib
from dataclasses import dataclass, field, replace
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Bools, Ints
from engine.errors import InputError
from engine.hybrid import RoundReport, round_bits, round_count, round_weight, solve_hybrid
from engine.problem import Problem
from engine.progress import Monitor, Progress
from engine.samplers import CONTROLS, MOST_CLIQUES, SAMPLERS, ChainReport, chosen_sampler, sampler_choices
from engine.settings import Settings
from engine.solution import Solution

SECONDS_PER_BIT = {"annealing": 3e-5, "tabu": 3e-5, "path-integral": 4e-4, "exact": 5e-4} | dict.fromkeys(
    CONTROLS, 1e-5
)
"""Roughly, for one call. Any other sampler counts as the slowest."""
SIMULATED_QPU = "simulated-qpu"
STRENGTH_MULTIPLES = (0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0)
"""Of the typical automatic strength."""
PROBE_CALLS = 12


class BandMap(NamedTuple):
    """One round on the map.

    Attributes:
        regions: Each area's region before the round.
        bits: Each area's bit, or −1 outside the band.
        targets: For each bit, the region that it would move its areas to.
        moved: For each bit, whether it did.
    """

    regions: Ints
    bits: Ints
    targets: Ints
    moved: Bools


@dataclass(frozen=True, eq=False)
class Call:
    """One round.

    Attributes:
        energy: Of the best map so far, this round included.
        bits: In its band. A call may serve several maps, and this is the best one's.
        reads: How many reads were checked.
        valid_reads: Those in which every region is contiguous.
        kept: Whether a valid read was better, so that areas moved.
        broken: The share of broken chains, for a sampler that embeds.
        qubo_sizes: The variables of each of its QUBOs.
        maps: How many maps those served.
        chains: The chains themselves, if details were asked for.
    """

    energy: float
    bits: int
    reads: int
    valid_reads: int
    kept: bool
    broken: float | None
    qubo_sizes: tuple[int, ...]
    maps: int
    chains: ChainReport | None = None
    _packed_band: bytes = b""

    def band(self) -> BandMap:
        """The round on the map, if details were asked for."""
        packed = np.frombuffer(zlib.decompress(self._packed_band), np.int32).astype(np.int64)
        targets, moved = packed[: 2 * self.bits].reshape(2, -1)
        regions, bits = packed[2 * self.bits :].reshape(2, -1)
        return BandMap(regions, bits, targets, moved > 0)


@dataclass(frozen=True, eq=False)
class RoundsRun:
    """A solve by border rounds alone.

    Attributes:
        solution: The best map.
        start: The energy of the first map, which the CPU made.
        calls: In order. None is made where no area is free to move.
        weight: The clauses' λ.
        controls: By name, each control's run with the same bits and reads, if they were asked for.
    """

    solution: Solution
    start: float
    calls: tuple[Call, ...]
    weight: float
    controls: dict[str, "RoundsRun"] = field(default_factory=dict)

    @property
    def energy(self) -> float:
        """Of the best map."""
        return sum(self.solution.energy.values())

    @property
    def valid_share(self) -> float:
        """Of the reads of all calls. NaN with none."""
        reads = sum(call.reads for call in self.calls)
        return sum(call.valid_reads for call in self.calls) / reads if reads else float("nan")

    @property
    def kept(self) -> int:
        """How many calls moved areas."""
        return sum(call.kept for call in self.calls)

    @property
    def broken(self) -> float:
        """The mean share of broken chains. NaN for a sampler with no chains."""
        return fmean([call.broken for call in self.calls if call.broken is not None] or [float("nan")])


def local_round_samplers() -> tuple[str, ...]:
    """The names of the samplers that can drive the rounds and are never billed, the default first."""
    return tuple(name for name in sampler_choices("hybrid", Settings.model) if not SAMPLERS[name].remote)


def record_rounds(
    problem: Problem,
    settings: Settings,
    monitor: Monitor | None = None,
    *,
    details: bool = True,
    may_bill: bool = False,
) -> RoundsRun:
    """Solve by border rounds alone, and record each call.

    Args:
        problem: What to solve, with a number for p.
        settings: The sampler and the rounds' settings. The method is ignored.
        monitor: Takes progress reports. A stop returns the calls made so far.
        details: Whether each call keeps its band and its chains.
        may_bill: Whether the user has agreed to billed calls.

    Raises:
        InputError: If the sampler is billed, and may not be.
    """
    settings, outer = replace(settings, method="rounds"), monitor or Monitor()
    if chosen_sampler(settings).remote and not may_bill:
        raise InputError("Tuning makes many calls, and D-Wave would bill each. Choose a local sampler.")
    calls: list[Call] = []
    energies: list[float] = []

    def forward(step: Progress) -> None:
        if step.energy is not None and not energies:
            energies.append(step.energy)
        outer.report(step.stage, step.fraction, step.energy, compiling=step.compiling)

    solution = solve_hybrid(
        problem, settings, Monitor(forward, outer.stop), lambda report: calls.append(_call(report, details))
    )
    start = energies[0] if energies else sum(solution.energy.values())
    return RoundsRun(solution, start, tuple(calls), round_weight(settings))


def expected_round_seconds(problem: Problem, settings: Settings) -> float:
    """Roughly how long `record_rounds` takes."""
    sampler = chosen_sampler(settings)
    bits = min(round_bits(problem, settings), sampler.subproblem_bits, problem.n)
    slowest = max(SECONDS_PER_BIT.values())
    # On a clique, the qubits grow with the square of the bits.
    sampling = (
        3e-4 * bits + 1e-5 * bits**2 if sampler.embeds else SECONDS_PER_BIT.get(sampler.name, slowest) * bits
    )
    if settings.round_reads:
        sampling *= settings.round_reads / (20 if sampler.embeds else 4)
    seconds = 3e-5 * problem.n + round_count(problem, settings) * (2e-3 + 1.5e-6 * problem.n + sampling)
    return min(settings.cliques or 1, MOST_CLIQUES) * seconds


def _call(report: RoundReport, details: bool) -> Call:
    valid, chains = report.valid, report.chains
    broken = chains.broken if chains else None
    call = Call(
        report.best_energy,
        report.bit_count,
        len(valid),
        int(valid.sum()),
        report.kept,
        broken,
        report.qubo_sizes,
        report.map_count,
    )
    if details and chains and len(chains.clique_sizes) > 1:
        chains = chains.without_model_couplers()
    return replace(call, chains=chains, _packed_band=_packed_band(report)) if details else call


def _packed_band(report: RoundReport) -> bytes:
    """Compressed, since a long run on a large map would otherwise fill the memory."""
    in_band = report.bits >= 0
    by_bit = np.zeros((2, report.bit_count), np.int32)
    by_bit[:, report.bits[in_band]] = report.targets[in_band], (report.after != report.before)[in_band]
    return zlib.compress(np.concatenate([*by_bit, report.before, report.bits]).astype(np.int32).tobytes(), 1)


@dataclass(frozen=True, eq=False)
class ChainSweep:
    """Runs that differ only in the chain strength. Those that a stop cut short are left out.

    Attributes:
        automatic: The run in which each round sets its own strength.
        runs: By the strength that all their rounds had, from the weakest up.
    """

    automatic: RoundsRun | None
    runs: dict[float, RoundsRun]


def typical_chain_strength(problem: Problem) -> float:
    """The median automatic strength in the first rounds on this problem, or 1 if it has no rounds."""
    run = record_rounds(problem, Settings(sampler=SIMULATED_QPU, rounds=PROBE_CALLS))
    return median([call.chains.automatic_strength for call in run.calls if call.chains] or [1.0]) or 1.0


def sweep_chain_strength(
    problem: Problem, settings: Settings, typical: float, monitor: Monitor | None = None
) -> ChainSweep:
    """Run the rounds on the simulated QPU, with chains from far too weak to far too strong.

    Args:
        problem: What to solve, with a number for p.
        settings: The rounds' settings and the noise. The sampler and the chain strength are ignored.
        typical: The middle of the sweep, as from `typical_chain_strength`.
        monitor: Takes progress reports, and may ask for a stop.
    """
    monitor = monitor or Monitor()
    strengths = [None, *(float(f"{multiple * typical:.2g}") for multiple in STRENGTH_MULTIPLES)]
    automatic, runs, share = None, {}, 1 / len(strengths)
    for index, strength in enumerate(strengths):
        own = replace(settings, sampler=SIMULATED_QPU, chain_strength=strength)
        part = monitor.part(f"Strength {index + 1} of {len(strengths)}", index * share, share)
        run = record_rounds(problem, own, part, details=False)
        if monitor.stopped:
            break
        if strength is None:
            automatic = run
        else:
            runs[strength] = run
    return ChainSweep(automatic, runs)
