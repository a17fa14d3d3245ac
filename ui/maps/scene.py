"""What a map shows, apart from how it is drawn. All text here is plain text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine import Areas, Solution
from engine.common import Floats, Ints
from ui.colours import ALERT, INK, NO_REGION, PLAIN, SHADES, TERM_COLOURS, region_colours
from ui.text import number

MOST_ARROWS = 200
ARROWS_ACROSS = 32
MOST_BADGES = 60
MOST_MARKS = 400

# For each kind of violation: its penalty, its symbol and its legend entry.
VIOLATIONS = {
    "no_region": ("lambda1", "0", "In no region"),
    "several_regions": ("lambda1", "2", "In several regions"),
    "border_flow": ("lambda2", "→", "Flow over a border"),
    "in_pieces": ("lambda2", "", "Cut off from its region"),
    "balance": ("lambda3", "!", "Unfed, or fed too much"),
    "supply": ("lambda4", "±", "Seed supplies the wrong amount"),
    "stray_seed": ("lambda4", "×", "Seed outside its region"),
    "bound": (None, "!", "Total out of bounds"),
}


@dataclass(frozen=True)
class Mark:
    """A badge on an area."""

    area: int
    symbol: str
    colour: str = INK
    text: str = ""
    kind: str = "note"
    """ "seed", "picked", "violation" or "note"."""


@dataclass(frozen=True)
class Arrow:
    tail: int
    head: int
    amount: float
    colour: str | None = None
    """Set for an arrow that breaks a rule."""


@dataclass(frozen=True)
class Lines:
    pairs: Ints
    colour: str = INK
    dashed: bool = False
    width: float = 1.0


@dataclass(frozen=True)
class Highlight:
    """A strong outline around some areas."""

    areas: Sequence[int]
    colour: str
    dashed: bool = False


@dataclass(frozen=True)
class Key:
    """An entry of the legend. With no symbol it is a patch of colour."""

    label: str
    colour: str
    symbol: str = ""
    outline: bool = False


@dataclass
class Scene:
    areas: Areas
    classes: Ints
    """Each area's fill, as a position in `colours`; −1 is grey."""
    colours: Sequence[str]
    class_names: Sequence[str] = ()
    """For tooltips."""
    unclassed: str = ""
    """The tooltip's word for class −1."""
    outlines: Ints | None = None
    """Labels whose borders are drawn strong."""
    blocks: Ints | None = None
    """Labels whose borders are drawn thin, under the outlines."""
    values: Mapping[str, Floats] = field(default_factory=dict)
    """For tooltips."""
    legend_title: str = ""
    legend: list[Key] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    lines: list[Lines] = field(default_factory=list)
    highlights: list[Highlight] = field(default_factory=list)
    banner: str = ""
    """A warning across the top."""


def plain_scene(areas: Areas) -> Scene:
    scene = Scene(areas, np.zeros(len(areas), dtype=np.int64), [PLAIN])
    add_links(scene)
    return scene


def region_scene(
    solution: Solution, names: Sequence[str] = (), arrows: bool = True, colours: Sequence[str] = ()
) -> Scene:
    """A result as it came: its regions, its seeds, its own flows and its violations."""
    problem, colours = solution.problem, colours or region_colours(solution)
    names = names or [f"Region {region + 1}" for region in range(problem.p)]
    scene = Scene(
        problem.areas,
        solution.labels,
        colours,
        class_names=names,
        unclassed="Not in exactly one region",
        outlines=solution.labels,
        values=dict(zip(problem.columns, problem.raw.T, strict=True)),
        legend=[
            Key(name, colour, str(k + 1)) for k, (name, colour) in enumerate(zip(names, colours, strict=True))
        ],
        marks=[
            Mark(seed, str(region + 1), colours[region], f"Seed of {names[region]}", "seed")
            for region, seed in enumerate(solution.seeds[:MOST_MARKS])
        ],
    )
    if arrows and len(solution.flows):
        scene.arrows = flow_arrows(solution)
        thinned = len(scene.arrows) < len(solution.flows)
        scene.legend.append(Key("Main flows from each seed" if thinned else "Flow from each seed", INK, "→"))
    add_links(scene)
    _add_violations(scene, solution)
    return scene


def choropleth_scene(areas: Areas, title: str, values: Floats) -> Scene:
    """Areas shaded by quantile."""
    known = values[np.isfinite(values)]
    edges = np.unique(np.quantile(known, np.linspace(0, 1, len(SHADES) + 1)) if len(known) else [0])
    edges = np.repeat(edges, 2) if len(edges) == 1 else edges
    classes = np.where(np.isfinite(values), np.digitize(values, edges[1:-1]), -1)
    colours = [SHADES[round(step)] for step in np.linspace(0, len(SHADES) - 1, len(edges) - 1)]
    legend = [
        Key(f"{number(edges[k])} to {number(edges[k + 1])}", colour) for k, colour in enumerate(colours)
    ]
    if len(known) < len(values):
        legend.append(Key("Empty", NO_REGION))
    return Scene(areas, classes, colours, values={title: values}, legend_title=title, legend=legend)


def flow_arrows(solution: Solution) -> list[Arrow]:
    """Every flow of a small map, and the main trunks of a large one."""
    largest_first = solution.flows[np.argsort(-solution.flows[:, 2], kind="stable")]
    if len(largest_first) <= MOST_ARROWS or not solution.valid:
        return [Arrow(*flow) for flow in largest_first[:MOST_ARROWS].tolist()]
    # Flow only falls on its way out, so each arc comes after the one that feeds it. A run of arcs
    # becomes one arrow once it is long enough to see, and each region has one arrowhead in each cell.
    points = solution.problem.areas.points
    length = float(np.ptp(points, axis=0).max()) / ARROWS_ACROSS
    cells = [tuple(cell) for cell in np.column_stack([points // length, solution.labels]).tolist()]
    head_in = {cells[seed]: seed for seed in solution.seeds}
    start_of = {seed: seed for seed in solution.seeds}
    arrows = []
    for tail, head, amount in largest_first.tolist():
        start = start_of.get(tail, tail)
        if cells[head] not in head_in and math.dist(points[start], points[head]) >= length:
            head_in[cells[head]] = head
            arrows.append(Arrow(start, head, amount))
            if len(arrows) == MOST_ARROWS:
                break
        start_of[head] = head_in.get(cells[head], start)
    return arrows


def point_out(scene: Scene, areas: Sequence[int], symbol: str, colour: str, label: str) -> None:
    """A badge on each area, or an outline around them where badges would bury the map."""
    if len(areas) > MOST_BADGES:
        scene.highlights.append(Highlight(areas, colour))
        scene.legend.append(Key(label, colour, outline=True))
    elif areas:
        scene.marks += [Mark(area, symbol, colour, label) for area in areas]
        scene.legend.append(Key(label, colour, symbol))


def add_blocks(scene: Scene, blocks: Ints) -> None:
    scene.blocks = blocks
    scene.legend.append(Key(f"{blocks.max() + 1:,} blocks of areas", INK, "─"))


def mark_stale(scene: Scene) -> None:
    scene.banner = f"{scene.banner} · " * bool(scene.banner) + "Stale: the settings have changed"


def add_links(scene: Scene) -> None:
    if len(scene.areas.links):
        scene.lines.append(Lines(scene.areas.links, dashed=True, width=2))
        scene.legend.append(Key("Link with no shared border", INK, "┄"))


def _add_violations(scene: Scene, solution: Solution) -> None:
    if solution.valid:
        return
    scene.banner = "Not a valid map"
    amounts = {(tail, head): amount for tail, head, amount in solution.flows.tolist()}
    for violation in solution.violations[:MOST_MARKS]:
        if violation.kind not in VIOLATIONS:
            continue
        term, symbol, label = VIOLATIONS[violation.kind]
        colour = TERM_COLOURS[term] if term else ALERT
        if violation.kind == "border_flow":
            tail, head = violation.areas
            scene.arrows = [arrow for arrow in scene.arrows if (arrow.tail, arrow.head) != (tail, head)]
            scene.arrows.append(Arrow(tail, head, amounts[tail, head], colour))
        elif violation.kind == "in_pieces":
            scene.highlights.append(Highlight(violation.areas, colour, dashed=True))
        else:
            area = violation.areas[0] if violation.areas else solution.seeds[violation.region or 0]
            scene.marks.append(Mark(area, symbol, colour, violation.text, "violation"))
        key = Key(label, colour, symbol, outline=not symbol)
        if key not in scene.legend:
            scene.legend.append(key)
