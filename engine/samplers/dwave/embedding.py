"""Fitting a model's graph into a chip's graph, in bounded time.

minorminer holds Python's lock and can overrun its own timeout many times over, so it runs in a child process.
Its effort is counted in steps, and a search that runs out of time gives nothing. So the clock may decide
whether an embedding is found, but never which: a solve can be repeated, and an earlier job decoded.
"""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from functools import partial
from importlib import import_module
from operator import methodcaller
from typing import Any

import networkx as nx
from minorminer import busclique

from engine.common.child import Child, ChildFailed
from engine.errors import SamplerError

Embedding = dict[int, list[int]]
"""Each variable's chain of qubits."""

# Asked for a clique of 5 to 8 on Zephyr, busclique takes memory until the process is killed.
LEAST_SAFE_CLIQUE = 9
SEARCH_EFFORT = {"chainlength_patience": 1, "max_no_improvement": 5, "timeout": 10**6}
# With a clique in hand, the search only looks for shorter chains.
SECONDS_TO_BEAT_A_CLIQUE = 5.0


class _Minorminer:
    """Is unpickled as that module, whose `find_embedding` does not pickle.

    A function of ours around it would make the child load the whole engine, which takes seconds.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return import_module, ("minorminer",)


def has_cliques(chip: nx.Graph) -> bool:
    """Whether busclique knows the chip's lattice."""
    return chip.graph.get("family") in ("chimera", "pegasus", "zephyr")


def clique_embedding(size: int, chip: nx.Graph) -> Embedding:
    """Chains that all touch, and so hold any model of `size` variables. Empty if there are none."""
    if not has_cliques(chip) or size > len(chip):
        return {}
    asked = LEAST_SAFE_CLIQUE if chip.graph["family"] == "zephyr" and 4 < size < LEAST_SAFE_CLIQUE else size
    chains = busclique.find_clique_embedding(asked, chip, use_cache=False, seed=1)
    return {variable: list(chain) for variable, chain in chains.items() if variable < size}


def find_embedding(
    variables: int,
    couplings: Iterable[tuple[int, int]],
    chip: nx.Graph,
    seconds: float,
    random_seed: int,
    stopped: Callable[[], bool] = lambda: False,
) -> Embedding:
    """The embedding with the fewest qubits that turns up in time; empty if none does."""
    clique = clique_embedding(variables, chip)
    seconds = min(seconds, SECONDS_TO_BEAT_A_CLIQUE) if clique else seconds
    searched = search_embedding(variables, couplings, chip, seconds, random_seed, stopped)
    return min(filter(None, (clique, searched)), key=qubit_count, default={})


def search_embedding(
    variables: int,
    couplings: Iterable[tuple[int, int]],
    chip: nx.Graph,
    seconds: float,
    random_seed: int,
    stopped: Callable[[], bool],
) -> Embedding:
    """minorminer's embedding; empty if it finds none in time."""
    # A loop keeps a variable with no coupling in the graph.
    edges = sorted(sorted(map(int, pair)) for pair in couplings) + [[a, a] for a in range(variables)]
    if variables > len(chip) or len(edges) - variables > chip.number_of_edges():
        return {}
    couplers = sorted(sorted(map(int, pair)) for pair in chip.edges)
    search = methodcaller("find_embedding", edges, couplers, random_seed=int(random_seed), **SEARCH_EFFORT)
    deadline = time.perf_counter() + seconds
    try:
        with Child() as child:
            answer = child.call(partial(search, _Minorminer()))
            while time.perf_counter() < deadline and not stopped():
                if wait([answer], 0.1).done:
                    return dict(answer.result())
    except ChildFailed as failure:
        raise SamplerError(
            f"The search for an embedding crashed ({failure}), so it is not known whether the model fits. "
            "Nothing was sent or billed. Check that memory is free, and try again."
        ) from None
    return {}


def qubit_count(embedding: Embedding) -> int:
    return sum(map(len, embedding.values()))


def longest_chain(embedding: Embedding) -> int:
    return max(map(len, embedding.values()), default=0)
