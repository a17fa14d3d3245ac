"""The simulated QPU's graph: a Zephyr 12 with dead qubits and couplers.

The chip never changes, so its cliques are stored beside this file, and no solve waits for a search. To find
them again, run `python -m engine.samplers.dwave.simulated_chip`.
"""

import json
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np

from engine.progress import Monitor
from engine.samplers.base import MOST_CLIQUES
from engine.samplers.dwave.chip import SIZE_STEP, Chip
from engine.samplers.dwave.cliques import Clique, disjoint_cliques
from engine.samplers.dwave.lattice import lattice

TOPOLOGY, SHAPE = "zephyr", (12, 4)
QUBITS, COUPLERS = 4577, 41_515
"""As many as have worked on D-Wave's Advantage2_system1. Which of them are dead is drawn at random."""
SMALLEST = 16
STORED = Path(__file__).with_suffix(".json")


class SimulatedChip(Chip):
    def __init__(self) -> None:
        stored = json.loads(STORED.read_bytes())
        self.stored: dict[int, list[Clique]] = {len(found[0]): found for found in stored["cliques"]}
        dead = stored["dead_qubits"], list(map(tuple, stored["dead_couplers"]))
        graph = nx.restricted_view(lattice(TOPOLOGY, SHAPE), *dead)
        super().__init__("the simulated Zephyr chip", graph, TOPOLOGY, SHAPE)

    def _find(self, size: int, most: int, monitor: Monitor) -> list[Clique]:
        """The shortest chains of the smallest stored cliques that are large enough."""
        fitting = next((found for stored, found in self.stored.items() if stored >= size), [])
        return [sorted(clique, key=len)[:size] for clique in fitting[:most]]


simulated_chip = cache(SimulatedChip)


@cache
def flawless_chip() -> Chip:
    return Chip("a flawless Zephyr chip", lattice(TOPOLOGY, SHAPE), TOPOLOGY, SHAPE)


def store() -> None:
    """Draw the defects, and fill the chip with cliques of each size."""
    graph, rng = lattice(TOPOLOGY, SHAPE).copy(), np.random.default_rng(1)
    qubits = sorted(rng.choice(sorted(graph), len(graph) - QUBITS, replace=False).tolist())
    graph.remove_nodes_from(qubits)
    left = sorted(map(sorted, graph.edges))
    couplers = sorted(rng.choice(left, len(left) - COUPLERS, replace=False).tolist())
    graph.remove_edges_from(couplers)
    cliques: list[list[Clique]] = []
    while found := disjoint_cliques(graph, SMALLEST + SIZE_STEP * len(cliques), MOST_CLIQUES):
        cliques.append(found)
    stored = {"dead_qubits": qubits, "dead_couplers": couplers, "cliques": cliques}
    STORED.write_text(json.dumps(stored, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    store()
