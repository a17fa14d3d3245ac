"""A `Scene` as a PNG."""

import io
import math
import textwrap
from collections import Counter
from typing import Any, Protocol

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from engine import common
from engine.areas import total_bounds
from engine.areas.wording import quoted_list
from engine.display.colours import ALERT, INK, NO_REGION, ink_on
from engine.display.maps.captions import placed_captions
from engine.display.maps.fonts import fonts_for
from engine.display.maps.geometry import Display, display_of
from engine.display.maps.scene import BARE_SYMBOLS, Key, Scene
from engine.display.text import shortened

MOST_REGION_KEYS = 60
LEGEND_CHARACTERS = 15
"""About as many fit in an inch."""
LONGEST_KEY = 120
BADGES_ACROSS = 30
LEFT_TO_RIGHT = "\u200e"
TAG_CORNERS = ((5, 5), (-5, 5), (5, -5), (-5, -5))
WIDTH, HEIGHT = 11, 7.5
"""The map's room, in inches."""
SENTENCE_POINTS = 15
QUIET = "#5A6878"
FONT_REMEDY = "Install one that has them, such as Noto Sans for that script, or use the report."


class Shown(Protocol):
    """What a picture takes from a `Presentation`, which is built on this package."""

    @property
    def sentence(self) -> str: ...

    @property
    def shown(self) -> Scene: ...


def picture(title: str, shown: Shown) -> tuple[bytes, list[str]]:
    """A result for a slide, and notices."""
    figure = Figure(figsize=(WIDTH, HEIGHT))
    missing = draw_map(figure.add_axes((0, 0, 1, 1)), shown.shown, title, shown.sentence)
    notice = (
        f"This computer has no font for {quoted_list(sorted(missing), 5)}, so the picture has boxes instead."
    )
    return _png(figure, dpi=170), [f"{notice} {FONT_REMEDY}"] * bool(missing)


def draw_map(axes: Axes, scene: Scene, title: str, sentence: str = "") -> set[str]:
    """The map with its blocks, seeds, arrows, names and legend. Returns the characters that have no font."""
    display = display_of(scene.areas)
    words = [title, sentence, scene.banner, scene.legend_title, *(key.text for key in scene.legend)]
    fonts = fonts_for("".join([*words, *(caption.text for caption in scene.captions.values())]))
    text: dict[str, Any] = {"family": fonts.families, "parse_math": False}
    _draw_regions(axes, scene, display)
    if display.is_detailed:
        width = 0.3 if len(scene.areas) < 600 else 0.1
        seams = _paths(display.shapes, facecolors="none", edgecolors="white", linewidths=width, zorder=1.5)
        axes.add_collection(seams)
    if scene.blocks is not None:
        look: dict[str, Any] = {
            "facecolors": "none",
            "edgecolors": INK,
            "linewidths": 0.45,
            "alpha": 0.8,
            "zorder": 1.8,
        }
        axes.add_collection(_paths(display.dissolved(scene.blocks).values(), **look))
    if borders := [line for labels in scene.groups for line in display.borders(labels)]:
        width = 0.7 if len(scene.areas) < 600 else 0.35
        axes.add_collection(LineCollection(borders, colors="white", linewidths=2.8 * width, zorder=1.85))
        axes.add_collection(
            LineCollection(borders, colors=INK, linewidths=width, linestyles="dashed", zorder=1.9)
        )
    for spot in scene.highlights:
        style = "dashed" if spot.dashed else "solid"
        look = {"facecolors": "none", "edgecolors": spot.colour, "linestyles": style, "zorder": 2.5}
        look["linewidths"] = 1.0 if scene.shading is None else 2.5 if len(scene.areas) < 600 else 1.5
        axes.add_collection(_paths([display.merged(spot.areas)], **look))
    for lines in scene.lines:
        style = "dashed" if lines.dashed else "solid"
        axes.add_collection(
            LineCollection(list(display.points[lines.pairs]), colors=lines.colour, linestyles=style)
        )
    if scene.areas.kind == "points":
        size, edge = (16, 0.6) if len(scene.areas) < 600 else (1.5, 0)
        x, y = display.points.T
        axes.scatter(x, y, size, INK, edgecolors="white", linewidths=edge, zorder=3.5)
    _draw_arrows(axes, scene, display)
    _draw_marks(axes, scene, display)
    _draw_captions(axes, scene, text)
    _draw_heading(axes, scene, title, sentence, text)
    _draw_legend(axes, scene, text)
    return fonts.missing


def thumbnail_png(scene: Scene) -> bytes:
    figure = Figure(figsize=(3, 2.1))
    _draw_regions(figure.add_axes((0, 0, 1, 1)), scene, display_of(scene.areas), outline=0.5)
    return _png(figure, dpi=110, transparent=True)


def _draw_regions(axes: Axes, scene: Scene, display: Display, outline: float = 1.0) -> None:
    merged, filled = display.dissolved(scene.classes), scene.shading or scene
    shapes = display.dissolved(filled.classes)
    fills = [filled.colours[value] if value >= 0 else NO_REGION for value in shapes]
    axes.add_collection(_paths(shapes.values(), facecolors=fills, edgecolors="none"))
    width = outline if len(scene.areas) < 600 or scene.blocks is not None else outline / 2
    width *= 1.6 if scene.groups else 1
    axes.add_collection(
        _paths(merged.values(), facecolors="none", edgecolors=INK, linewidths=width, zorder=2)
    )
    west, south, east, north = total_bounds(list(merged.values()))
    margin = 0.01 * max(east - west, north - south)
    axes.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin))
    axes.set_aspect(1 / math.cos(math.radians((south + north) / 2)) if display.on_globe else 1)
    axes.set_axis_off()


def _paths(shapes: Any, **style: Any) -> PathCollection:
    rings = (shapely.get_rings(shapely.get_parts(shape)) for shape in shapes)
    paths = [
        Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in own))
        for own in rings
    ]
    return PathCollection(paths, **style)


def _draw_arrows(axes: Axes, scene: Scene, display: Display) -> None:
    largest = max([6, *(arrow.amount for arrow in scene.arrows)])
    scale = 0.6 if len(scene.arrows) > 120 or len(scene.areas) > 200 else 1.0
    for arrow in scene.arrows:
        share = max(arrow.amount, 0) / largest
        width = 0.6 + 4 * share if scale == 1 else 0.6 + 2.2 * math.sqrt(share)
        head = 4 * scale + 1.3 * width
        shape = f"simple,tail_width={width},head_width={head},head_length={head}"
        look = {
            "arrowstyle": shape,
            "mutation_scale": 1,
            "facecolor": arrow.colour or INK,
            "linewidth": 0,
            # A white edge keeps it clear on the darkest shade.
            "path_effects": [withStroke(linewidth=1, foreground="white")] * (scene.shading is not None),
            "shrinkA": 0,
            "shrinkB": 2 if scale == 1 else 0,
        }
        axes.annotate(
            "", tuple(display.points[arrow.head]), tuple(display.points[arrow.tail]), arrowprops=look
        )


def _draw_marks(axes: Axes, scene: Scene, display: Display) -> None:
    specks = [mark for mark in scene.marks if mark.kind == "speck"]
    if specks:
        x, y = display.points[[mark.area for mark in specks]].T
        size = 10 if len(scene.areas) < 600 else 3
        axes.scatter(x, y, size, [mark.colour for mark in specks], linewidths=0, zorder=4)
    # Among many regions, a number that would cover an earlier one is left out.
    gap = np.ptp(display.points, axis=0).max() / BADGES_ACROSS * (len(scene.colours) > MOST_REGION_KEYS)
    drawn, stacked = np.empty((0, 2)), Counter[int]()
    look: dict[str, Any] = {"weight": "bold", "ha": "center", "va": "center"}
    for mark in scene.marks:
        x, y = at = mark.at(display)
        if mark.kind == "speck" or (mark.kind == "seed" and (np.hypot(*(drawn - at).T) < gap).any()):
            continue
        drawn = np.vstack([drawn, at])
        shape = "square" if mark.kind == "centre" else "circle"
        ring = {"boxstyle": f"{shape},pad=0.25", "facecolor": mark.colour, "edgecolor": INK}
        # A further badge is a small tag on a corner of the first. Beside it, it would lie over another area.
        before, ink = stacked[mark.area], ink_on(mark.colour)
        corner = TAG_CORNERS[(before - 1) % len(TAG_CORNERS)] if before else (0, 0)
        look["size"] = 5 if before else 6 if gap else 8
        axes.annotate(
            mark.symbol or " ",
            (x, y),
            corner,
            textcoords="offset points",
            color=ink,
            bbox=ring,
            zorder=5,
            **look,
        )
        stacked[mark.area] += 1


def _draw_captions(axes: Axes, scene: Scene, text: dict[str, Any]) -> None:
    """A name that would cover an earlier one gives way to its number."""
    axes.apply_aspect()
    look: dict[str, Any] = text | {
        "size": 11 if len(scene.captions) <= 12 else 8,
        "ha": "center",
        "va": "center",
    }
    taken: list[Any] = []
    for caption, (x, y) in placed_captions(scene):
        frame = {
            "boxstyle": "round,pad=0.25",
            "facecolor": "white",
            "edgecolor": caption.colour,
            "alpha": 0.92,
        }
        name = axes.text(x, y, "", color=INK, bbox=frame, zorder=6, **look)
        for shown in (caption.text, caption.short):
            name.set_text(shown)
            with common.quiet("Glyph"):
                box = name.get_window_extent().padded(3)
            if not box.count_overlaps(taken):
                taken.append(box)
                break
        else:
            name.remove()


def _draw_heading(axes: Axes, scene: Scene, title: str, sentence: str, text: dict[str, Any]) -> None:
    """The title, and the sentence under it."""
    inches = max(axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi, 6)
    lines = textwrap.wrap(sentence, round(inches * 72 / (0.54 * SENTENCE_POINTS)))
    look: dict[str, Any] = text | {"xycoords": "axes fraction", "textcoords": "offset points", "va": "bottom"}
    axes.annotate("\n".join(lines), (0, 1), (0, 8), size=SENTENCE_POINTS, color=INK, **look)
    heading = f"{title} ({scene.banner})" if scene.banner else title
    above = 16 + 1.25 * SENTENCE_POINTS * len(lines)
    axes.set_title(
        heading, loc="left", y=1, pad=above, size=11, color=ALERT if scene.banner else QUIET, **text
    )


def _draw_legend(axes: Axes, scene: Scene, text: dict[str, Any]) -> None:
    """Under the map, where the picture grows to hold it."""
    regions = [key for key in scene.legend if key.is_region]
    keys = regions[:MOST_REGION_KEYS]
    if len(regions) > len(keys):
        keys.append(Key(f"and {len(regions) - len(keys):,} more: see the report", "none"))
    keys += [key for key in scene.legend if not key.is_region]
    if not keys:
        return
    labels = [
        f"{key.symbol}  " * (key.symbol not in ("", *BARE_SYMBOLS)) + shortened(key.text, LONGEST_KEY)
        for key in keys
    ]
    inches = axes.get_position(original=True).width * axes.figure.bbox.width / axes.figure.dpi
    legend = axes.legend(
        [_handle(key) for key in keys],
        # Or a name in Arabic or Hebrew would turn its whole line round.
        [LEFT_TO_RIGHT + label.replace(": ", f"{LEFT_TO_RIGHT}: ") for label in labels],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        frameon=False,
        title=scene.legend_title or None,
        ncols=max(1, round(LEGEND_CHARACTERS * inches) // (max(map(len, labels)) + 8)),
        fontsize=10 if len(keys) <= 20 else 8,
    )
    for label in (*legend.get_texts(), legend.get_title()):
        label.set(**text)


def _handle(key: Key) -> Line2D | Patch:
    if key.symbol in BARE_SYMBOLS:
        style: Any = {"┄": "dashed", "╍": "dashed", "•": "none", "■": "none"}.get(key.symbol, "solid")
        marker = {"→": ">", "•": ".", "■": "s"}.get(key.symbol)
        return Line2D([], [], color=key.colour, linestyle=style, marker=marker, linewidth=1)
    if key.symbol and not key.is_region:
        return Line2D(
            [], [], color=key.colour, linestyle="none", marker="o", markersize=10, markeredgecolor=INK
        )
    if key.outline or key.colour == "none":
        return Patch(facecolor="none", edgecolor=key.colour)
    return Patch(facecolor=key.colour, edgecolor=INK, linewidth=0.5)


def _png(figure: Figure, **options: Any) -> bytes:
    buffer = io.BytesIO()
    with common.quiet("Glyph"):
        figure.savefig(buffer, format="png", bbox_inches="tight", pad_inches=0.15, **options)
    return buffer.getvalue()
