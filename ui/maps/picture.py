"""A `Scene` as a PNG."""

import io
import math
from typing import Any

import numpy as np
import shapely
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from engine import common
from engine.areas import total_bounds
from ui.colours import ALERT, INK, NO_REGION
from ui.maps.geometry import Display, display_of
from ui.maps.scene import Scene
from ui.text import shortened

LEGEND_ROWS = 28
# matplotlib's own font has no East Asian scripts, so one of these is added where the computer has it.
FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Arial Unicode MS")


def map_png(scene: Scene, title: str) -> bytes:
    """The map with its seeds, arrows and legend."""
    display = display_of(scene.areas)
    installed = font_manager.get_font_names()
    text: dict[str, Any] = {
        "family": ["DejaVu Sans", *(font for font in FALLBACK_FONTS if font in installed)],
        "parse_math": False,
    }
    figure = Figure(figsize=(11, 7.5))
    axes = _draw_regions(figure, scene, display)
    if display.is_detailed:
        width = 0.3 if len(scene.areas) < 600 else 0.1
        seams = _paths(display.shapes, facecolors="none", edgecolors="white", linewidths=width, zorder=1.5)
        axes.add_collection(seams)
    for lines in scene.lines:
        style = "dashed" if lines.dashed else "solid"
        axes.add_collection(
            LineCollection(list(display.points[lines.pairs]), colors=lines.colour, linestyles=style)
        )
    _draw_arrows(axes, scene, display)
    for mark in scene.marks:
        ring = {"boxstyle": "circle,pad=0.25", "facecolor": mark.colour, "edgecolor": INK}
        x, y = display.points[mark.area]
        ink = INK if np.dot(to_rgb(mark.colour), (0.299, 0.587, 0.114)) > 0.55 else "white"
        axes.text(
            x, y, mark.symbol, color=ink, size=8, weight="bold", ha="center", va="center", bbox=ring, zorder=5
        )
    heading = f"{title} ({scene.banner})" if scene.banner else title
    axes.set_title(heading, loc="left", size=14, color=ALERT if scene.banner else INK, **text)
    _draw_legend(axes, scene, text)
    return _png(figure, dpi=170)


def thumbnail_png(scene: Scene) -> bytes:
    figure = Figure(figsize=(3, 2.1))
    _draw_regions(figure, scene, display_of(scene.areas), outline=0.5)
    return _png(figure, dpi=110, transparent=True)


def _draw_regions(figure: Figure, scene: Scene, display: Display, outline: float = 1.0) -> Axes:
    axes = figure.add_axes((0, 0, 1, 1))
    merged = display.dissolved(scene.classes)
    fills = [scene.colours[value] if value >= 0 else NO_REGION for value in merged]
    axes.add_collection(_paths(merged.values(), facecolors=fills, edgecolors="none"))
    width = outline if len(scene.areas) < 600 else outline / 2
    axes.add_collection(
        _paths(merged.values(), facecolors="none", edgecolors=INK, linewidths=width, zorder=2)
    )
    west, south, east, north = total_bounds(list(merged.values()))
    margin = 0.01 * max(east - west, north - south)
    axes.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin))
    axes.set_aspect(1 / math.cos(math.radians((south + north) / 2)) if display.on_globe else 1)
    axes.set_axis_off()
    return axes


def _paths(shapes: Any, **style: Any) -> PathCollection:
    rings = (shapely.get_rings(shapely.get_parts(shape)) for shape in shapes)
    paths = [
        Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in own))
        for own in rings
    ]
    return PathCollection(paths, **style)


def _draw_arrows(axes: Axes, scene: Scene, display: Display) -> None:
    largest = max([6, *(arrow.amount for arrow in scene.arrows)])
    scale = 0.5 if len(scene.arrows) > 120 else 1.0
    for arrow in scene.arrows:
        width = scale * (0.6 + 4 * arrow.amount / largest)
        head = 4 * scale + 1.3 * width
        shape = f"simple,tail_width={width},head_width={head},head_length={head}"
        look = {
            "arrowstyle": shape,
            "mutation_scale": 1,
            "color": arrow.colour or INK,
            "linewidth": 0,
            "shrinkA": 0,
        }
        axes.annotate(
            "", tuple(display.points[arrow.head]), tuple(display.points[arrow.tail]), arrowprops=look
        )


def _draw_legend(axes: Axes, scene: Scene, text: dict[str, Any]) -> None:
    handles, labels = [], []
    for key in scene.legend[: 4 * LEGEND_ROWS]:
        is_line = key.symbol in ("→", "┄")
        line = Line2D([], [], color=key.colour, linestyle="dashed" if key.symbol == "┄" else "solid")
        handles.append(line if is_line else Patch(facecolor=key.colour, edgecolor=INK, linewidth=0.5))
        needs_number = key.symbol and not is_line and key.label != f"Region {key.symbol}"
        labels.append(f"{key.symbol}  " * bool(needs_number) + shortened(key.label, 48))
    columns = math.ceil(len(handles) / LEGEND_ROWS) or 1
    legend = axes.legend(
        handles, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, ncols=columns
    )
    for label in legend.get_texts():
        label.set(**text)


def _png(figure: Figure, **options: Any) -> bytes:
    buffer = io.BytesIO()
    with common.quiet("Glyph"):
        figure.savefig(buffer, format="png", bbox_inches="tight", pad_inches=0.15, **options)
    return buffer.getvalue()
