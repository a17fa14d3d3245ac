"""What a model is made of, and whether a quantum annealer's chip could hold it."""

from dataclasses import dataclass, replace
from functools import cache

import networkx as nx
import numpy as np

from engine.common.arrays import Floats
from engine.errors import require_choice
from engine.models import Model
from engine.models.weights import Weights
from engine.progress import Monitor

PICTURE_CELLS = 160
CHIPS = {"pegasus": "Pegasus 16 (Advantage)", "zephyr": "Zephyr 12 (Advantage2)"}


@dataclass(frozen=True)
class Kind:
    name: str
    """A key of `KIND_NAMES`."""
    variables: int
    bits: int


@dataclass(frozen=True, eq=False)
class Anatomy:
    kinds: tuple[Kind, ...]
    """In the order of the matrix."""
    couplings: int
    smallest: float
    largest: float
    """The sizes of the coefficients that are not 0."""
    picture: Floats
    """The symmetric matrix in square cells, each with the size of its largest coefficient."""
    bits_per_cell: int


@dataclass(frozen=True)
class ChipFit:
    """On an ideal chip. Real ones lack some qubits, and hold less."""

    chip: str
    qubits: int
    couplers: int
    fits: bool | None
    """None when only a search can tell."""
    reason: str


def anatomy(model: Model, weights: Weights) -> Anatomy:
    layout, energy = model.layout, model.native_energy(weights)
    kinds = tuple(
        Kind(name, len(np.unique(group.owner)) if model.form == "dqm" else len(group), len(group))
        for name, group in layout.groups.items()
    )
    couplings, bits = energy.couplings.tocoo(), np.arange(layout.bit_count)
    sizes = np.abs(np.concatenate([energy.linear, couplings.data]))
    bits_per_cell = max(-(-layout.bit_count // PICTURE_CELLS), 1)
    rows, columns = (np.concatenate([bits, ends]) // bits_per_cell for ends in (couplings.row, couplings.col))
    picture = np.zeros((-(-layout.bit_count // bits_per_cell),) * 2)
    np.maximum.at(picture, (rows, columns), sizes)
    largest = float(sizes.max(initial=0))
    # What is left of terms that cancel is rounding, not a coefficient.
    smallest = float(sizes[sizes > 1e-13 * largest].min(initial=largest))
    return Anatomy(
        kinds,
        int(np.count_nonzero(couplings.data)),
        smallest,
        largest,
        np.maximum(picture, picture.T),
        bits_per_cell,
    )


@cache
def chip_graph(chip: str) -> nx.Graph:
    from dwave.graphs import pegasus_graph, zephyr_graph

    require_choice("chip", chip, tuple(CHIPS))
    return pegasus_graph(16) if chip == "pegasus" else zephyr_graph(12)


def chip_fit(model: Model, weights: Weights, chip: str) -> ChipFit:
    """What counting alone can tell, for the QUBO or the DQM's one-hot form."""
    from engine.samplers.dwave.embedding import clique_embedding, qubit_count

    graph, bits = chip_graph(chip), model.layout.bit_count
    rows, columns = model.binary_energy(weights).couplings.nonzero()
    qubits, couplers = len(graph), graph.number_of_edges()
    # A chain of q qubits with d couplers each can touch at most q·(d − 2) + 2 other chains.
    degrees = np.bincount(np.concatenate([rows, columns]), minlength=bits)
    reach = max(degree for _, degree in graph.degree) - 2
    least = int(np.maximum(np.ceil((degrees - 2) / reach), 1).sum())
    fits, reason = (
        None,
        f"It needs {least:,} qubits at the very least. Only a search can tell whether it fits.",
    )
    if len(rows) > couplers:
        fits, reason = False, f"Its {len(rows):,} couplings need a coupler each."
    elif least > qubits:
        fits, reason = False, f"It needs {least:,} qubits at the very least."
    elif not bits or (clique := clique_embedding(bits, graph)):
        fits, reason = (
            True,
            f"Any model of {bits:,} variables fits in {qubit_count(clique) if bits else 0:,} qubits.",
        )
    return ChipFit(chip, qubits, couplers, fits, reason)


def try_embedding(
    model: Model, weights: Weights, chip: str, seconds: float, monitor: Monitor | None = None
) -> ChipFit:
    """Search for at most `seconds`, on this computer. Finding none proves nothing."""
    from engine.samplers.dwave.embedding import find_embedding, longest_chain, qubit_count

    known, clock = chip_fit(model, weights, chip), monitor or Monitor()
    if known.fits is False or not model.layout.bit_count:
        return known

    def stopped() -> bool:
        clock.report(f"Searching {CHIPS[chip]}", clock.seconds / seconds)
        return clock.stopped

    couplings = zip(*model.binary_energy(weights).couplings.nonzero(), strict=True)
    found = find_embedding(model.layout.bit_count, couplings, chip_graph(chip), seconds, 1, stopped)
    if not found:
        return replace(
            known, reason=f"None was found in {clock.seconds:.0f} s. A longer search might find one."
        )
    reason = f"An embedding takes {qubit_count(found):,} qubits, with chains of up to {longest_chain(found)}."
    return replace(known, fits=True, reason=reason)
