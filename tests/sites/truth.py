"""Random tiny sites, and the best of each by brute force, from the table and networkx alone."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd

from engine import Site, read_areas


def areas_of(graph, **columns):
    frame = pd.DataFrame(columns).reset_index(names="id")
    return read_areas(frame, neighbours=graph, id_column="id", islands="apart")


def random_case(random_seed, most=10):
    """A graph that may be in parts, its table, and the arguments of a `Site`."""
    rng = np.random.default_rng(random_seed)
    n = int(rng.integers(3, most + 1))
    graph = nx.gnp_random_graph(n, rng.uniform(1.5, 3.5) / n, seed=random_seed)
    if rng.random() < 0.6:
        graph.add_edges_from(nx.random_labeled_tree(n, seed=random_seed).edges)
    graph.add_edge(0, 1)
    table = {
        "cost": rng.integers(0, 7, n) * rng.choice([1, 0.1]),
        "benefit": rng.integers(-4, 10, n),
        "oak": rng.integers(0, 5, n) * (rng.random(n) < 0.6),
        "elm": rng.integers(0, 5, n) * (rng.random(n) < 0.6),
    }
    order, options = rng.permutation(n).tolist(), {"cost": "cost"}
    has_benefit = rng.random() < 0.5
    if has_benefit:
        options["benefit"] = "benefit"
    if has_benefit or rng.random() < 0.2:
        options["budget"] = round(float(table["cost"].sum() * rng.uniform(0.1, 0.9)), 1)
    if rng.random() < (0.3 if has_benefit else 0.7):
        names = ["oak", "elm"][: rng.integers(1, 3)]
        options["targets"] = {name: int(table[name].sum() * rng.uniform(0.1, 0.8)) for name in names}
    least = 0 if has_benefit or "targets" in options else 2
    options["include"] = order[: max(least, rng.choice([0, 0, 1, 2, 3]))][: n - 1]
    options["exclude"] = order[-1:] if rng.random() < 0.3 else []
    options["compactness"] = float(rng.choice([0, 0, 0.2, 0.6, 1]))
    options["pieces"], options["min_areas"] = rng.choice([1, 1, 2, 3], 2).tolist()
    return graph, table, options


def site_of(graph, table, options):
    return Site(areas_of(graph, **table), **options)


def true_energy(graph, table, options, chosen):
    """None if the set of nodes is no valid site."""
    chosen, inside = list(chosen), set(chosen)
    if not (inside and inside >= set(options["include"]) and inside.isdisjoint(options["exclude"])):
        return None
    if table["cost"][chosen].sum() > options.get("budget", np.inf) + 1e-9:
        return None
    if any(table[name][chosen].sum() < need for name, need in options.get("targets", {}).items()):
        return None
    sizes = [len(piece) for piece in nx.connected_components(graph.subgraph(chosen))]
    if len(sizes) > options["pieces"] or min(sizes) < options["min_areas"]:
        return None
    own = -table["benefit"] if "benefit" in options else table["cost"]
    mean = np.abs(np.delete(own, options["exclude"])).mean() or 1
    return own[chosen].sum() + options["compactness"] * mean * nx.cut_size(graph, inside)


def best_energy(graph, table, options):
    subsets = (some for size in range(1, len(graph) + 1) for some in itertools.combinations(graph, size))
    energies = (true_energy(graph, table, options, some) for some in subsets)
    return min((energy for energy in energies if energy is not None), default=None)
