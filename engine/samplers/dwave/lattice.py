"""The graphs of ideal chips, and where their qubits are drawn."""

from collections.abc import Sequence
from functools import cache

import dwave.graphs
import networkx as nx
import numpy as np


@cache
def lattice(topology: str, shape: tuple[int, ...]) -> nx.Graph:
    """A whole chip, with no qubit missing."""
    return getattr(dwave.graphs, f"{topology}_graph")(*shape)


def qubit_positions(
    topology: str, shape: tuple[int, ...], qubits: Sequence[int]
) -> dict[int, tuple[float, float]]:
    """Where Ocean draws the qubits; on a circle if it does not know the lattice."""
    layout = _layout(topology, shape) if topology else nx.circular_layout(qubits, scale=0.5)
    return {qubit: (float(layout[qubit][0]), float(layout[qubit][1])) for qubit in qubits}


@cache
def _layout(topology: str, shape: tuple[int, ...]) -> dict[int, np.ndarray]:
    return getattr(dwave.graphs, f"{topology}_layout")(lattice(topology, shape))
