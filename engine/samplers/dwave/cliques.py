"""Disjoint clique embeddings in a chip's graph, searched for once and kept on disk.

With dead couplers, busclique can take seconds and holds Python's lock, so it runs in a child process.
"""

import hashlib
import json
import math
import os
import tempfile
from concurrent.futures import wait
from contextlib import suppress
from functools import partial
from itertools import combinations
from pathlib import Path

import minorminer
import networkx as nx
import platformdirs

from engine.common.child import Child, ChildFailed
from engine.errors import SamplerError
from engine.progress import Monitor
from engine.samplers.dwave.embedding import clique_embedding, has_cliques
from engine.samplers.dwave.errors import StoppedWaiting

Clique = list[list[int]]
"""Chains of qubits, each of which touches all the others."""

SEARCHING = "Finding cliques on the chip (first use only)"
SMALL_CHIP = 400
"""In qubits. The search takes less time on such a chip than it takes to start a process."""
LONGER_CHAINS = 2
"""In qubits, against the first clique's longest. The last scraps of a chip hold only chains that break."""


def disjoint_cliques(chip: nx.Graph, size: int, most: int) -> list[Clique]:
    """Ask busclique again and again, each time without the qubits that are taken."""
    free, cliques = chip if most == 1 else chip.copy(), list[Clique]()
    while len(cliques) < most and (found := clique_embedding(size, free)):
        chains = [sorted(found[variable]) for variable in range(size)]
        if cliques and max(map(len, chains)) > max(map(len, cliques[0])) + LONGER_CHAINS:
            break
        cliques.append(chains)
        if most > 1:
            free.remove_nodes_from(qubit for chain in chains for qubit in chain)
    return cliques


def find_cliques(chip: nx.Graph, size: int, most: int, monitor: Monitor) -> list[Clique]:
    """As `disjoint_cliques`, from the cache if any process has made this search before."""
    # No clique on these lattices is larger than three times the root of the qubits.
    if not has_cliques(chip) or size > 3 * math.sqrt(len(chip)):
        return []
    if len(chip) <= SMALL_CHIP:
        return disjoint_cliques(chip, size, most)
    path = _cache_file(chip, size, most)
    with suppress(OSError, ValueError, TypeError, KeyError, nx.NetworkXException):
        if are_cliques(cached := json.loads(path.read_bytes()), chip, size):
            return cached
    cliques = _search_in_child(chip, size, most, monitor)
    with suppress(OSError):  # With no folder to write in, the next solve searches again.
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as file:
            json.dump(cliques, file)
        os.replace(file.name, path)
    return cliques


def are_cliques(cliques: list[Clique], chip: nx.Graph, size: int) -> bool:
    """Whether they are disjoint cliques of this size. A damaged file must not decide what is sent."""
    qubits = [qubit for clique in cliques for chain in clique for qubit in chain]
    if not isinstance(cliques, list) or len(set(qubits)) < len(qubits):
        return False
    for clique in cliques:
        reaches = [{other for qubit in chain for other in chip[qubit]} for chain in clique]
        if len(clique) != size or not all(nx.is_connected(chip.subgraph(chain)) for chain in clique):
            return False
        if any(reaches[a].isdisjoint(clique[b]) for a, b in combinations(range(size), 2)):
            return False
    return True


def _cache_file(chip: nx.Graph, size: int, most: int) -> Path:
    """Named by the working qubits and couplers, which change when a chip is calibrated anew."""
    key = minorminer.__version__, chip.graph["family"], sorted(chip), sorted(map(sorted, chip.edges))
    folder = Path(os.environ.get("REGIONFLOW_DATA_DIR") or platformdirs.user_cache_dir("regionflow", False))
    return folder / "cliques" / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}-{size}-{most}.json"


def _search_in_child(chip: nx.Graph, size: int, most: int, monitor: Monitor) -> list[Clique]:
    try:
        with Child() as child:
            answer = child.call(partial(disjoint_cliques, chip, size, most))
            while not monitor.stopped:
                monitor.report(SEARCHING, 0.0)
                if wait([answer], 0.2).done:
                    return answer.result()
    except (ChildFailed, OSError) as failure:
        raise SamplerError(
            f"The search for cliques on the chip crashed ({failure}), so the model was not sent. "
            "Check that memory is free, and try again."
        ) from None
    raise StoppedWaiting("Stopped while the chip was being searched for cliques, so there is no read.")
