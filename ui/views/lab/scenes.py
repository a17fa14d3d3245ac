"""The lab's maps: a read on blocks, and the band of one border round."""

from dataclasses import replace

import numpy as np

from engine import Problem, Solution
from engine.common import Ints
from engine.display.colours import INK, NO_REGION, PLAIN, REGION_COLOURS, colours_of
from engine.display.maps.geometry import MOST_UNIONS, drawn_dissolved
from engine.display.maps.scene import Highlight, Key, Mark, Scene, plain_scene, region_keys, region_scene
from engine.display.text import count
from engine.models import Blocks
from engine.tuning import BandMap

PALE, HALF_PALE = 0.8, 0.4
"""The share of white outside the band, and in it."""
MOST_TICKS = 12
"""More blocks that moved have only their outline."""


def blocks_scene(blocks: Blocks) -> Scene:
    """The blocks alone, before there is a read."""
    if not blocks.merged:
        return plain_scene(blocks.problem.areas)
    names = [_block_name(blocks, block) for block in range(blocks.n)]
    whole = np.zeros(blocks.problem.n, dtype=np.int64)
    return Scene(
        drawn_dissolved(blocks.problem.areas), blocks.of_area, [PLAIN] * blocks.n, names, outlines=whole
    )


def read_scene(blocks: Blocks, read: Solution, arrows: bool) -> Scene:
    """A read whose areas are the blocks, if there are any."""
    scene = region_scene(read, arrows=arrows)
    if not blocks.merged:
        return scene
    on_areas = _on_areas(blocks, read)
    scene.legend[: blocks.p] = region_keys(on_areas, scene.class_names, scene.colours, judged=read)
    centres, labels = blocks.centres.tolist(), read.labels.tolist()
    notes = [[scene.class_names[label] if label >= 0 else scene.unclassed] for label in labels]
    for mark in scene.marks:
        notes[mark.area].append(mark.text)
    return replace(
        scene,
        areas=drawn_dissolved(blocks.problem.areas),
        classes=blocks.of_area,
        colours=[scene.colours[label] if label >= 0 else NO_REGION for label in labels],
        class_names=[" · ".join([_block_name(blocks, block), *told]) for block, told in enumerate(notes)],
        outlines=on_areas.labels,
        values={},
        marks=[replace(mark, area=centres[mark.area]) for mark in scene.marks],
        arrows=[replace(arrow, tail=centres[arrow.tail], head=centres[arrow.head]) for arrow in scene.arrows],
        lines=[replace(lines, pairs=blocks.centres[lines.pairs]) for lines in scene.lines],
        highlights=[
            replace(spot, areas=np.flatnonzero(np.isin(blocks.of_area, spot.areas)).tolist())
            for spot in scene.highlights
        ],
    )


def small_scene(solution: Solution) -> Scene:
    """A result with no legend. On blocks or on a large map it is dissolved, with only its seeds marked."""
    areas, blocks = solution.problem.areas, solution.blocks
    if blocks is None and len(areas) <= MOST_UNIONS:
        scene = region_scene(solution, arrows=solution.valid)
        return replace(scene, legend=[])
    scene = region_scene(solution, arrows=False)
    seeds = [mark for mark in scene.marks if mark.kind == "seed"]
    plain = Scene(drawn_dissolved(areas), scene.classes, scene.colours, scene.class_names, scene.unclassed)
    plain.outlines, plain.marks, plain.banner = scene.outlines, seeds, scene.banner
    return plain


def band_scene(problem: Problem, band: BandMap) -> Scene:
    """Pale regions, with the band darker. Each of its blocks has a dot in the colour of its target region."""
    regions, members = int(band.regions.max()) + 1, _members(band)
    colours, in_band = colours_of(problem.graph, band.regions, regions), band.bits >= 0
    fills = [_tint(colour, PALE) for colour in colours]
    names, marks = [f"Region {region + 1}: stays" for region in range(regions)], []
    ticks = band.moved.sum() <= MOST_TICKS
    for areas, target, moved in zip(members, band.targets.tolist(), band.moved.tolist(), strict=True):
        home, middle = int(band.regions[areas[0]]), _middle(problem, areas)
        fills.append(colours[target] if moved else _tint(colours[home], HALF_PALE))
        outcome = "moved" if moved else "could have moved"
        names.append(f"{_named(problem, areas)}: {outcome} from region {home + 1} to {target + 1}")
        if not moved or ticks:
            marks.append(Mark(middle, "✓" * moved, colours[target], kind="note" if moved else "dot"))
    return Scene(
        drawn_dissolved(problem.areas),
        np.where(in_band, regions + band.bits, band.regions),
        fills,
        names,
        outlines=band.regions,
        marks=marks,
        highlights=[Highlight(np.flatnonzero(in_band & band.moved[band.bits]).tolist(), INK)],
        legend=[
            Key("In the band", _tint(REGION_COLOURS[0], HALF_PALE)),
            Key("May join this colour", REGION_COLOURS[1], "\u00a0"),
            Key("Moved", INK, outline=True),
        ],
    )


def _on_areas(blocks: Blocks, read: Solution) -> Solution:
    """The read's regions on the user's areas, without its flows."""
    overlaps = {
        area: regions for block, regions in read.overlaps.items() for area in blocks.members[block].tolist()
    }
    labels, seeds = read.labels[blocks.of_area], tuple(blocks.centres[list(read.seeds)])
    return Solution(blocks.problem, read.settings, labels, seeds, read.flows[:0], overlaps=overlaps)


def _members(band: BandMap) -> list[Ints]:
    inside = np.flatnonzero(band.bits >= 0)
    return [inside[band.bits[inside] == bit] for bit in range(len(band.targets))]


def _middle(problem: Problem, areas: Ints) -> int:
    points = problem.areas.points[areas]
    return int(areas[((points - points.mean(axis=0)) ** 2).sum(axis=1).argmin()])


def _block_name(blocks: Blocks, block: int) -> str:
    return f"Block {block + 1}: {_named(blocks.problem, blocks.members[block])}"


def _named(problem: Problem, areas: Ints) -> str:
    first = problem.areas.names[areas[0]]
    return first if len(areas) == 1 else f"{first} and {count(len(areas) - 1, 'other')}"


def _tint(colour: str, white: float) -> str:
    parts = (round(255 * white + (1 - white) * part) for part in bytes.fromhex(colour[1:]))
    return f"#{bytes(parts).hex()}"
