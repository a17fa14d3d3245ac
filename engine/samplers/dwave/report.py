"""What became of the chains in one call to a QPU, real or simulated. It is light to import."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, median
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from engine.samplers.base import SubproblemSampler


class ChipDrawing(NamedTuple):
    """The qubits and couplers that one call used.

    Attributes:
        positions: Each qubit's place, with the whole chip in about a unit square.
        chain_couplers: For each variable, the pairs of qubits that hold its chain together.
        model_couplers: The pairs of qubits that carry the model's couplings.
    """

    positions: dict[int, tuple[float, float]]
    chain_couplers: list[list[tuple[int, int]]]
    model_couplers: list[tuple[int, int]]


@dataclass(frozen=True)
class ChainReport:
    """One call's embedding, and how well its chains held.

    Attributes:
        embedding: Each variable's chain of qubits, for the variables 0, 1, 2, …
        chain_strength: The spin coupling within a chain, in the units of the energy. A read pays twice
            this for each coupler at which a chain breaks.
        automatic_strength: What it is when none is set.
        broken_by_chain: For each variable, the share of the reads in which its qubits disagreed.
        couplers: The pairs of qubits that were coupled.
        topology: The chip's family ("zephyr", "pegasus" or "chimera"), or "" if it is not known.
        shape: The size of the chip's lattice, as in Ocean's `topology` property.
        clique_sizes: The variables of each QUBO in the call. With several, the variables are numbered on from
            one QUBO to the next, and both chain strengths are medians.
        dead_qubits: The lattice's qubits that the chip lacks.
    """

    embedding: Mapping[int, Sequence[int]]
    chain_strength: float
    automatic_strength: float
    broken_by_chain: tuple[float, ...]
    couplers: tuple[tuple[int, int], ...]
    topology: str
    shape: tuple[int, ...]
    clique_sizes: tuple[int, ...] = ()
    dead_qubits: tuple[int, ...] = field(default=(), repr=False)

    @classmethod
    def together(cls, reports: Sequence[ChainReport]) -> ChainReport:
        """One report for the QUBOs that shared a call."""
        return replace(
            reports[0],
            embedding=dict(enumerate(chain for each in reports for chain in each.embedding.values())),
            chain_strength=median(each.chain_strength for each in reports),
            automatic_strength=median(each.automatic_strength for each in reports),
            broken_by_chain=tuple(share for each in reports for share in each.broken_by_chain),
            couplers=tuple(pair for each in reports for pair in each.couplers),
            clique_sizes=tuple(len(each.embedding) for each in reports),
        )

    @property
    def qubits(self) -> int:
        """In all chains together."""
        return sum(map(len, self.embedding.values()))

    @property
    def longest_chain(self) -> int:
        """In qubits."""
        return max(map(len, self.embedding.values()), default=0)

    @property
    def broken(self) -> float:
        """The share of broken chains, over all reads."""
        return fmean(self.broken_by_chain or [0.0])

    def without_model_couplers(self) -> ChainReport:
        """With only the couplers within chains, which take a small part of the memory."""
        owner = {qubit: variable for variable, chain in self.embedding.items() for qubit in chain}
        return replace(self, couplers=tuple((a, b) for a, b in self.couplers if owner[a] == owner[b]))

    def other_qubits(self) -> tuple[list[tuple[float, float]], list[tuple[float, float]]]:
        """Where the chip's idle qubits lie, and where its dead ones."""
        from engine.samplers.dwave.lattice import lattice, qubit_positions

        if not self.topology:
            return [], []
        places = qubit_positions(self.topology, self.shape, list(lattice(self.topology, self.shape)))
        dead = [places.pop(qubit) for qubit in self.dead_qubits]
        used = {qubit for chain in self.embedding.values() for qubit in chain}
        return [place for qubit, place in places.items() if qubit not in used], dead

    def drawing(self) -> ChipDrawing:
        """Where the used qubits and couplers lie on the chip."""
        from engine.samplers.dwave.lattice import qubit_positions

        owner = {qubit: variable for variable, chain in self.embedding.items() for qubit in chain}
        within: list[list[tuple[int, int]]] = [[] for _ in self.embedding]
        between: list[tuple[int, int]] = []
        for a, b in self.couplers:
            (within[owner[a]] if owner[a] == owner[b] else between).append((a, b))
        return ChipDrawing(qubit_positions(self.topology, self.shape, list(owner)), within, between)


def last_chain_report(sampler: SubproblemSampler) -> ChainReport | None:
    """The report of the sampler's last call. None before the first, and for a sampler with no chains."""
    return getattr(sampler, "last_report", None)


class ChainLog:
    """The reports of a solve's calls, summed up for its remarks."""

    def __init__(self) -> None:
        self.last: ChainReport | None = None
        self._largest: ChainReport | None = None
        self._strengths: list[float] = []
        self._automatic: list[float] = []
        self._broken: list[float] = []

    def add(self, report: ChainReport) -> None:
        self.last = report
        if self._largest is None or report.qubits > self._largest.qubits:
            self._largest = report
        self._strengths.append(report.chain_strength)
        self._automatic.append(report.automatic_strength)
        self._broken.append(report.broken)

    @property
    def remarks(self) -> tuple[str, ...]:
        from engine.models.weights import rounded

        if (largest := self._largest) is None:
            return ()
        several = len(self._broken) > 1
        automatic = rounded(median(self._automatic))
        if several:
            automatic += (
                f" in the median call ({rounded(min(self._automatic))} to {rounded(max(self._automatic))})"
            )
        if self._strengths == self._automatic:
            strength = f"an automatic chain strength of {automatic}"
        else:
            strength = (
                f"a chain strength of {rounded(largest.chain_strength)}, where automatic is {automatic}"
            )
        cliques = f" in {len(largest.clique_sizes)} cliques" * (len(largest.clique_sizes) > 1)
        return (
            f"The {'largest ' * several}embedding took {largest.qubits:,} qubits for "
            f"{len(largest.embedding):,} variables{cliques}, with chains of up to {largest.longest_chain}. "
            f"The chains had {strength}. Chain breaks: {fmean(self._broken):.1%}, settled by majority vote.",
        )
