"""What a map shows, apart from how it is drawn. All text here is plain text."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from engine import Areas, KeepWhole, Problem, Solution
from engine.analysis import column_titles, describe_regions
from engine.common import Floats, Ints
from engine.display.colours import ALERT, INK, NO_REGION, PLAIN, SHADES, TERM_COLOURS, region_colours
from engine.display.maps.arrows import MOST_ARROWS, drawn_flows
from engine.display.maps.geometry import Display
from engine.display.text import count, number, region_numbers, shortened
from engine.project import AnySolution
from engine.rules.pairs import PairRule

MOST_BADGES = 32
MOST_VIOLATION_BADGES = 24
MOST_MARKS = 4_000
BARE_SYMBOLS = ("→", "┄", "╍", "─", "•", "■")
"""These stand in a legend with no badge around them."""
NOT_VALID = "Not a valid map"
MOVED_FROM_PLAN = "Moved from the plan"
REGION_FAULTS = {"in_pieces": "not contiguous", "bound": "out of bounds"}

MOST_CAPTIONS = 200
MOST_SPELT_OUT = 12
"""Among more regions than this, one with no name of its own shows its number alone."""
ARROWS, GROUPS, CENTRES = "Flow arrows", "Group borders", "Offices"
"""The layers that a reader can switch off."""

Item = TypeVar("Item")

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
    """ "seed", "picked", "violation", "note", "centre" (a square), "dot" (small) or "speck" (one of many)."""
    position: tuple[float, float] | None = None
    """In the map's own coordinates. With None, it lies in the middle of its area."""

    def at(self, display: Display) -> Floats:
        """Where it is drawn."""
        if self.position is None:
            return np.asarray(display.points[self.area])
        return np.asarray(display.place(np.array([self.position]))[0])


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
    is_region: bool = False
    name: str = ""
    """The user's own, for a region."""
    layer: str = ""
    """The layer that it explains, if that can be switched off."""

    @property
    def text(self) -> str:
        return f"{self.name}: {self.label}" if self.name else self.label


@dataclass(frozen=True)
class Caption:
    """A name that is written on the map."""

    text: str
    short: str
    """For where the text has no room."""
    colour: str


@dataclass(frozen=True)
class Shading:
    classes: Ints
    """Each area's position in `colours`; −1 for an empty value."""
    colours: list[str]
    spans: list[str]
    """The least and the greatest value of each class."""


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
    shading: Shading | None = None
    """Fills that take the place of `colours`."""
    outlines: Ints | None = None
    """Labels whose borders are drawn strong."""
    blocks: Ints | None = None
    """Labels whose borders are drawn thin, under the outlines."""
    groups: list[Ints] = field(default_factory=list)
    """Labels whose borders are drawn dashed, under the outlines. −1 is no group."""
    values: Mapping[str, Floats] = field(default_factory=dict)
    """For tooltips. The values of a column of categories are its texts."""
    legend_title: str = ""
    """It heads the plain patches of colour."""
    legend: list[Key] = field(default_factory=list)
    """The regions come first."""
    marks: list[Mark] = field(default_factory=list)
    captions: Mapping[int, Caption] = field(default_factory=dict)
    """By class."""
    arrows: list[Arrow] = field(default_factory=list)
    lines: list[Lines] = field(default_factory=list)
    highlights: list[Highlight] = field(default_factory=list)
    banner: str = ""
    """A warning across the top."""


def plain_scene(areas: Areas) -> Scene:
    scene = Scene(areas, np.zeros(len(areas), dtype=np.int64), [PLAIN])
    add_links(scene)
    return scene


def bare_region_scene(solution: Solution, names: Sequence[str] = (), colours: Sequence[str] = ()) -> Scene:
    """The regions and their seeds alone."""
    problem, colours = solution.problem, colours or region_colours(solution)
    numbers = region_numbers(problem.region_names, problem.p)
    names = names or problem.region_names or numbers
    names = [f"Region {name}" if name == own else name for name, own in zip(names, numbers, strict=True)]
    return Scene(
        problem.areas,
        solution.labels,
        colours,
        class_names=names,
        unclassed="Not in exactly one region",
        outlines=solution.labels,
        values=_column_values(problem),
        legend=region_keys(solution, names, colours),
        marks=[
            Mark(seed, numbers[region], colours[region], f"Seed of {names[region]}", "seed")
            for region, seed in enumerate(solution.seeds[:MOST_MARKS])
            if region >= len(problem.centre_names)
        ],
    )


def region_scene(
    solution: Solution, names: Sequence[str] = (), arrows: bool = True, colours: Sequence[str] = ()
) -> Scene:
    """A result as it came: its regions, seeds, blocks and rules, its own flows and its violations."""
    problem, scene = solution.problem, bare_region_scene(solution, names, colours)
    if arrows:
        add_arrows(scene, solution, "each seed")
    if solution.blocks is not None:
        scene.blocks = solution.blocks
        scene.legend.append(Key(f"{count(int(solution.blocks.max()) + 1, 'block')} of areas", INK, "─"))
    add_links(scene)
    add_groups(scene, problem)
    add_centres(scene, problem)
    _add_outcome_of_rules(scene, solution)
    add_violations(scene, solution, VIOLATIONS, NOT_VALID)
    if solution.stopped:
        warn(scene, "Stopped early")
    return scene


def region_keys(
    solution: Solution, names: Sequence[str], colours: Sequence[str], judged: Solution | None = None
) -> list[Key]:
    """What each region is, after its own name if it has one. Its faults are those of `judged`, if given."""
    faults = {(fault.region, fault.kind) for fault in (judged or solution).violations}
    keys, numbers = [], region_numbers(solution.problem.region_names, solution.problem.p)
    for region, description in enumerate(describe_regions(solution)):
        words = [description, *(word for kind, word in REGION_FAULTS.items() if (region, kind) in faults)]
        name = "" if names[region] in (numbers[region], f"Region {numbers[region]}") else names[region]
        keys.append(Key(", ".join(words), colours[region], numbers[region], is_region=True, name=name))
    return keys


def choropleth_scene(areas: Areas, title: str, values: Floats) -> Scene:
    """The shades alone."""
    scene = Scene(areas, np.zeros(len(areas), dtype=np.int64), [NO_REGION])
    shade(scene, title, values)
    return scene


def shade(scene: Scene, column: str, values: Floats) -> None:
    """Fill the areas by quantile, under the scene's borders and marks."""
    (title,) = column_titles(scene.areas, [column])
    scene.shading = shading = shading_of(values)
    scene.legend += [Key(span, colour) for span, colour in zip(shading.spans, shading.colours, strict=True)]
    scene.legend += [Key("Empty", NO_REGION)] * bool(shading.classes.min() < 0)
    scene.legend_title = title
    scene.values = {title: values} | {name: own for name, own in scene.values.items() if name != title}


def point_out(scene: Scene, areas: Sequence[int], symbol: str, colour: str, label: str) -> None:
    """A badge on each area, or an outline around them where badges would bury the map."""
    if len(areas) > MOST_BADGES:
        scene.highlights.append(Highlight(areas, colour))
        scene.legend.append(Key(label, colour, outline=True))
    elif areas:
        scene.marks += [Mark(area, symbol, colour, label) for area in areas]
        scene.legend.append(Key(label, colour, symbol))


def point_out_moved(scene: Scene, areas: Sequence[int], label: str) -> None:
    # A coloured badge would look like a seed.
    colour = "#FFFFFF" if len(areas) <= MOST_BADGES else TERM_COLOURS["stay_close"]
    point_out(scene, areas, "Δ", colour, label)


def with_names(scene: Scene) -> Scene:
    """The regions' names on the map. Too many would bury it, so then the seeds' numbers have to do."""
    keys = [key for key in scene.legend if key.is_region]
    if len(keys) > MOST_CAPTIONS:
        return scene
    captions = {
        region: Caption(
            shortened(name) if key.name or len(keys) <= MOST_SPELT_OUT else key.symbol, key.symbol, key.colour
        )
        for region, (name, key) in enumerate(zip(scene.class_names, keys, strict=True))
    }
    # Beside a name, a seed only shows where the arrows start.
    marks = [replace(mark, symbol="") if mark.kind == "seed" else mark for mark in scene.marks]
    has_arrows = ARROWS in layers_of(scene)
    return replace(
        scene, captions=captions, marks=[mark for mark in marks if has_arrows or mark.kind != "seed"]
    )


def layers_of(scene: Scene) -> list[str]:
    """Those that it has, of the layers that can be switched off."""
    return [layer for layer in (GROUPS, CENTRES, ARROWS) if any(key.layer == layer for key in scene.legend)]


def without(scene: Scene, layers: Collection[str]) -> Scene:
    """An arrow that breaks a rule stays."""
    has_bare_seeds = not any(mark.symbol for mark in scene.marks if mark.kind == "seed")
    kinds = ["centre"] * (CENTRES in layers) + ["seed"] * (ARROWS in layers and has_bare_seeds)
    return replace(
        scene,
        legend=[key for key in scene.legend if key.layer not in layers],
        marks=[mark for mark in scene.marks if mark.kind not in kinds],
        arrows=[arrow for arrow in scene.arrows if arrow.colour or ARROWS not in layers],
        groups=[] if GROUPS in layers else scene.groups,
    )


def mark_stale(scene: Scene) -> None:
    warn(scene, "Stale: the settings have changed")


def warn(scene: Scene, text: str) -> None:
    scene.banner = f"{scene.banner} · {text}" if scene.banner else text


def add_arrows(scene: Scene, solution: AnySolution, source: str) -> None:
    if len(solution.flows):
        scene.arrows = [Arrow(*flow) for flow in drawn_flows(solution)]
        label = f"{'Main flows' if len(solution.flows) > MOST_ARROWS else 'Flow'} from {source}"
        scene.legend.append(Key(label, INK, "→", layer=ARROWS))


def add_links(scene: Scene) -> None:
    if len(scene.areas.links):
        scene.lines.append(Lines(scene.areas.links, dashed=True, width=2))
        scene.legend.append(Key("Link with no shared border", INK, "┄"))


def add_groups(scene: Scene, problem: Problem) -> None:
    """The borders of the groups that are to be kept whole."""
    if rules := {rule.column: rule.groups for rule in problem.rules if isinstance(rule, KeepWhole)}:
        scene.groups = list(rules.values())
        scene.legend.append(Key(f"Borders of {', '.join(rules)}", INK, "╍", layer=GROUPS))


def add_centres(scene: Scene, problem: Problem) -> None:
    """A square where each stands, with its region's number."""
    if problem.centres is not None:
        numbers = region_numbers(problem.region_names, problem.p)
        places = zip(problem.seed_areas, numbers, problem.centres.names, problem.centres.points, strict=False)
        scene.marks += [
            Mark(area, own, INK, f"Office: {name}", "centre", at) for area, own, name, at in places
        ]
        scene.legend.append(Key("Office", INK, "■", layer=CENTRES))


def _column_values(problem: Problem) -> dict[str, Floats]:
    titles, categories = column_titles(problem.areas, problem.columns), problem.categories
    return {
        title: np.array(categories[column], object)[raw.astype(int)] if column in categories else raw
        for title, column, raw in zip(titles, problem.columns, problem.raw.T, strict=True)
    }


def _add_outcome_of_rules(scene: Scene, solution: Solution) -> None:
    """The areas that have left the plan, and a line between the areas of each broken pair."""
    problem, labels = solution.problem, solution.labels
    if problem.plan is not None:
        point_out_moved(scene, np.flatnonzero(problem.plan.moved(labels)).tolist(), MOVED_FROM_PLAN)
    pairs = [rule for rule in problem.rules if isinstance(rule, PairRule)]
    if broken := [rule.positions for rule in pairs if any(rule.violations(problem, labels))]:
        scene.lines.append(Lines(np.array(broken), ALERT, width=3))
        scene.legend.append(Key("Pair that breaks its rule", ALERT, "─"))


def add_violations(
    scene: Scene, solution: AnySolution, kinds: Mapping[str, tuple[str | None, str, str]], banner: str
) -> None:
    """`kinds` are those to mark, as in `VIOLATIONS`."""
    if solution.valid:
        return
    scene.banner = banner
    amounts = {(tail, head): amount for tail, head, amount in solution.flows.tolist()}
    marks, crossing, keys = [], [], {}
    cut_off: list[int] = []
    for violation in solution.violations:
        if violation.kind not in kinds:
            continue
        term, symbol, label = kinds[violation.kind]
        # A weight's colour points to a bar of the energy, so it is not used where the model has no such cost.
        is_free = term and solution.model_energy and not solution.model_energy.get(term)
        colour = INK if is_free else TERM_COLOURS[term] if term else ALERT
        if violation.kind == "border_flow":
            tail, head = violation.areas
            crossing.append(Arrow(tail, head, amounts[tail, head], colour))
        elif violation.kind == "in_pieces":
            cut_off += violation.areas
        else:
            area = violation.areas[0] if violation.areas else solution.seeds[violation.region or 0]
            marks.append(Mark(area, symbol, colour, violation.text, "violation"))
        keys[violation.kind] = Key(label, colour, symbol, outline=not symbol)
    if len(marks) > MOST_VIOLATION_BADGES:
        # Badges would bury the map, so an area has one speck, for its first broken rule.
        firsts = {mark.area: replace(mark, symbol="", kind="speck") for mark in reversed(marks)}
        marks = _spread(list(firsts.values()), MOST_MARKS)
        badged = [kind for kind in keys if kind not in ("border_flow", "in_pieces")]
        keys |= {kind: replace(keys[kind], symbol="•") for kind in badged}
    if cut_off:
        scene.highlights.append(Highlight(sorted(set(cut_off)), keys["in_pieces"].colour, dashed=True))
    ends = {(arrow.tail, arrow.head) for arrow in crossing}
    scene.arrows = [arrow for arrow in scene.arrows if (arrow.tail, arrow.head) not in ends]
    scene.arrows += _spread(crossing, MOST_ARROWS)
    scene.marks += marks
    scene.legend += keys.values()


def _spread(items: list[Item], most: int) -> list[Item]:
    """Every so many, as the first few would all lie in one corner."""
    return items[:: 1 + len(items) // (most + 1)]


def shading_of(values: Floats) -> Shading:
    classes = quantile_classes(values, len(SHADES))
    steps = np.linspace(0, len(SHADES) - 1, classes.max() + 1)
    ends = [(values[classes == k].min(), values[classes == k].max()) for k in range(len(steps))]
    spans = [_span(*own, [end for other in ends if other != own for end in other]) for own in ends]
    return Shading(classes, [SHADES[round(step)] for step in steps], spans)


def quantile_classes(values: Floats, most: int) -> Ints:
    """Classes of about equal size, from the lowest up. Equal values share one, and empty ones get −1."""
    known = np.isfinite(values)
    _, position, counts = np.unique(values[known], return_inverse=True, return_counts=True)
    steps = np.arange(len(counts))
    if len(counts) > most:
        # A value that most areas share, such as 0, fills one class and leaves the rest to the others.
        weights = counts.astype(float)
        for _ in range(50):
            weights = np.minimum(counts, weights.sum() / most)
        steps = (most * (np.cumsum(weights) - weights / 2) / weights.sum()).astype(np.int64)
    classes = np.full(len(values), -1)
    classes[known] = np.unique(steps, return_inverse=True)[1][position]
    return classes


def _span(low: float, high: float, others: Sequence[float]) -> str:
    """No two classes read the same, however close their values lie."""
    first, last = number(low, against=others), number(high, against=others)
    return first if first == last else f"{first} to {last}"
