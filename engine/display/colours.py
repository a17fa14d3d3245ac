"""The colours of regions and energy terms, shared by maps, charts and reports."""

from collections import Counter
from collections.abc import Sequence

import networkx as nx
import numpy as np

from engine import Solution
from engine.common import Graph, Ints

# Okabe and Ito's seven, then five of Paul Tol's: both sets were made for colour-blind readers.
REGION_COLOURS = (
    "#56B4E9", "#E69F00", "#009E73", "#F0E442", "#CC79A7", "#0072B2",
    "#D55E00", "#BBE3D9", "#882255", "#999933", "#FFCCCC", "#5B4CA8",
)  # fmt: skip
NO_REGION = "#C8C8C8"
PLAIN = "#B4C8DB"
ACCENT = "#2F86C4"
ALERT = "#D7191C"
INK = "#1D2733"
SITE, IN_SITE, LEFT_OUT, EXCLUDED = "#E8710A", "#F7BD7F", "#E3E9EF", "#8A8F96"
SHADES = ("#F7F4C9", "#C7E9B4", "#7FCDBB", "#41B6C4", "#2C7FB8", "#253494")
"""Light to dark, for classes of a quantity."""

TERM_COLOURS = {
    "objective": "#6B7F94",
    "cost": "#6B7F94",
    "benefit": "#6B7F94",
    "compactness": "#A9B8C6",
    "stay_close": "#00695C",
    "keep_whole": "#B0468C",
    "centres": "#3D5A80",
    "together": "#C2571A",
    "apart": "#8A7A00",
    "lambda1": "#7B2FBE",
    "lambda2": "#E4002B",
    "lambda3": "#1F5BFF",
    "lambda4": "#9A5B00",
}


def ink_on(colour: str) -> str:
    """The colour of text that reads well on this one."""
    return INK if np.dot(list(bytes.fromhex(colour[1:])), (0.299, 0.587, 0.114)) > 140 else "#FFFFFF"


def paler(colour: str) -> str:
    """Mixed with white."""
    return "#" + bytes(round(255 - 0.4 * (255 - part)) for part in bytes.fromhex(colour[1:])).hex().upper()


def region_colours(solution: Solution) -> list[str]:
    return colours_of(solution.problem.graph, solution.labels, solution.problem.p)


def colours_of(graph: Graph, labels: Ints, count: int) -> list[str]:
    """A colour for each label. Past the palette's length they repeat, but not between neighbours."""
    return separated(graph, labels, [REGION_COLOURS[label % len(REGION_COLOURS)] for label in range(count)])


def separated(graph: Graph, labels: Ints, wanted: Sequence[str]) -> list[str]:
    """Only the labels that clash with a neighbour change, so a small edit leaves the map as it looked."""
    chosen = list(wanted)
    if len(set(chosen)) == len(chosen):
        return chosen
    pairs = labels[graph.pairs]
    borders = np.unique(pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs.min(axis=1) >= 0)], axis=0)
    touching = nx.Graph(borders.tolist())
    for label in sorted(touching, key=touching.degree):
        nearby = Counter(chosen[other] for other in touching[label])
        if nearby[chosen[label]]:
            start = REGION_COLOURS.index(chosen[label])
            chosen[label] = min(REGION_COLOURS[start:] + REGION_COLOURS[:start], key=nearby.__getitem__)
    return chosen
