"""From touching pairs to the graph that is solved: the user's links, and the rule for islands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.areas.attributes.identity import Identity
from engine.areas.geometry.shapes import CleanShapes
from engine.areas.neighbours.islands import island_links
from engine.areas.options import ReadOptions
from engine.areas.wording import about_rows, counted, listed, quoted
from engine.common.arrays import Bools, Ints
from engine.common.graph import Graph
from engine.common.notice import Notice, Remedy
from engine.errors import InputError


@dataclass(frozen=True, eq=False)
class LinkedGraph:
    """The rows that remain, their graph, and those of its pairs that share no border."""

    rows: Ints
    graph: Graph
    links: Ints
    notices: tuple[Notice, ...]


def connect(
    cleaned: CleanShapes,
    rows: Ints,
    touching: Ints,
    remote: Ints,
    identity: Identity,
    options: ReadOptions,
    leaders: Ints | None = None,
) -> LinkedGraph:
    """`rows` are those in use, and `touching` holds pairs of the table's rows, some of them `remote`.

    `leaders` gives the row that stands for each row, where several points lie at one place.
    """
    total = len(identity.ids)

    def among(pairs: Ints, others: Ints) -> Bools:
        if not len(pairs) or not len(others):
            return np.zeros(len(pairs), dtype=bool)
        return pd.Index(np.sort(pairs, axis=1) @ [total, 1]).isin(np.sort(others, axis=1) @ [total, 1])

    def graph_of(*groups: Ints) -> Graph:
        pairs = np.concatenate(groups)
        return Graph(len(rows), np.searchsorted(rows, pairs[np.isin(pairs, rows).all(axis=1)]))

    def about_links(kind: str, text: str, pairs: Ints, *remedy: Any) -> list[Notice]:
        names = listed(
            f"{quoted(identity.names[a])} to {quoted(identity.names[b])}" for a, b in pairs.tolist()
        )
        return about_rows(kind, f"{text}: {names}", pairs.ravel(), *remedy)

    added, removed = (_find_rows(identity, links) for links in (options.add_links, options.remove_links))
    if leaders is not None:
        added, removed = (np.where(leaders[ends] < 0, ends, leaders[ends]) for ends in (added, removed))
        added = added[added[:, 0] != added[:, 1]]
    usable = np.isin(added, rows).all(axis=1)
    notices = about_links("skipped", "Links to an area that is set aside were not added", added[~usable])
    links = added[usable & ~among(added, touching) & ~among(added, removed)]
    notices += about_links("linked", "Linked as you asked", links)

    graph = graph_of(touching, links)
    crossings = np.empty((0, 2), dtype=np.int64)
    if options.islands == "link" and cleaned.kind != "no shapes":
        shapes = cleaned.shapes[np.searchsorted(cleaned.rows, rows)]
        crossings = rows[island_links(shapes, graph, cleaned.crs)]
    existed = among(removed, np.concatenate([touching, crossings, added]))
    crossings = crossings[~among(crossings, removed)]
    text = f"Linked {counted(len(crossings), 'island')} to the nearest area, so that regions can reach across"
    notices += about_links("linked", text, crossings)
    notices += about_links("unlinked", "No longer neighbours, as you asked", removed[existed])
    notices += about_links("skipped", "There was no link to remove", removed[~existed])
    remote = remote[among(remote, touching) & np.isin(remote, rows).all(axis=1)]
    remote = remote[~among(remote, np.concatenate([added, removed]))]
    if options.remote_parts == "unlink":
        notices += about_links("unlinked", "No longer neighbours, as only a remote part joins them", remote)
        removed = np.concatenate([removed, remote])
    else:
        text = "Neighbours only through a part that lies far from the rest of its area"
        unlink = Remedy(f"Unlink {counted(len(remote), 'pair')}", {"remote_parts": "unlink"})
        remedy = "To part them, set remote parts to 'unlink'."
        notices += about_links("remote part", text, remote, remedy, "remote_parts", [unlink])
    touching, links = touching[~among(touching, removed)], np.concatenate([links, crossings])

    if len(crossings) or len(removed):
        graph = graph_of(touching, links)
    offshore = rows[graph.components != np.bincount(graph.components).argmax()]
    if options.islands == "aside":
        left = offshore if leaders is None else np.flatnonzero(np.isin(leaders, offshore))
        text = f"Set aside {counted(len(offshore), 'area')} with no way to the largest connected component"
        notices += about_rows("set aside", text, left)
        rows = np.setdiff1d(rows, offshore)
        graph = graph_of(touching, links)
    else:
        text = f"The map has {graph.component_count:,} connected components, and each needs its own region"
        notices += about_rows("apart", text, offshore)
    return LinkedGraph(rows, graph, graph_of(links).pairs, tuple(notices))


def _find_rows(identity: Identity, links: Sequence[tuple[str, str]]) -> Ints:
    pairs = [sorted(map(identity.find_row, link)) for link in links]
    for first, second in pairs:
        if first == second:
            raise InputError(
                f"A link joins {quoted(identity.ids[first])} to itself. Give two different areas."
            )
    return np.unique(np.array(pairs, dtype=np.int64).reshape(-1, 2), axis=0)
