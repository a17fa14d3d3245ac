"""Graphs as networkx saves them in JSON, and so GerryChain: by adjacency lists, or by nodes and links."""

import json
import re
from numbers import Real
from typing import Any

from engine.areas.files.encodings import decode, marked_encoding
from engine.areas.files.formats.layer import damaged
from engine.areas.files.limits import enforce
from engine.areas.files.sources import File
from engine.areas.wording import quoted
from engine.errors import InputError

Arc = tuple[Any, Any, float]
"""Two ids and a weight."""

_START = re.compile(r'[\s\ufeff]*\{\s*"(directed|multigraph|graph|nodes|adjacency)"\s*:')


def is_graph(file: File) -> bool:
    return bool(_START.match(file.data[:400].decode(marked_encoding(file.data) or "latin-1", "ignore")))


def read_graph(file: File) -> tuple[list[dict[str, Any]], list[Arc]]:
    """The nodes, each with its `id` first and then its attributes, and the arcs."""
    try:
        graph = json.loads(decode(file.data, file.name)[0])
        enforce("areas", len(graph["nodes"]), quoted(file.name))
        nodes = [{"id": row, **node} for row, node in enumerate(graph["nodes"])]
        if "adjacency" in graph:
            lists = zip(nodes, graph["adjacency"], strict=True)
            return nodes, [(node["id"], edge["id"], _weight(edge)) for node, edges in lists for edge in edges]
        edges = graph["links" if "links" in graph else "edges"]
        arcs = [(edge["source"], edge["target"], _weight(edge)) for edge in edges]
        return nodes, arcs if graph.get("directed") else arcs + [(b, a, weight) for a, b, weight in arcs]
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        raise damaged(file.name, "it is not a whole networkx graph, with nodes and their edges") from None


def _weight(edge: dict[str, Any]) -> float:
    """GerryChain weighs an edge by the border that its areas share."""
    weight = edge.get("weight", edge.get("shared_perim"))
    return float(weight) if isinstance(weight, Real) else 1.0
