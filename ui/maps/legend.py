"""A scene's legend as HTML. It stands under the map, so that it takes none of the map's room."""

from functools import cache
from html import escape
from pathlib import Path

from ui.colours import INK, ink_on
from ui.maps.scene import BARE_SYMBOLS, Key, Scene

DARK_LINES = (INK, "#000000")
"""These take the page's text colour, to show in a dark theme."""
# In characters: a region's entry is as wide as most need.
NARROWEST, WIDEST = 14, 50


def legend_html(scene: Scene) -> str:
    """Empty for a scene with no legend."""
    regions = [key for key in scene.legend if key.is_region]
    shades = [key for key in scene.legend if not (key.is_region or key.symbol or key.outline)]
    signs = [key for key in scene.legend if not key.is_region and (key.symbol or key.outline)]
    rows = ""
    if shades or signs or scene.legend_title:
        title = f"<b>{escape(scene.legend_title)}</b>" if scene.legend_title else ""
        rows += f'<div class="rf-keys">{title}{"".join(map(_entry, [*shades, *signs]))}</div>'
    if regions:
        lengths = sorted(len(key.text) for key in regions)
        width = min(max(lengths[len(lengths) * 3 // 4], NARROWEST), WIDEST)
        look = f'style="--entry: {0.43 * width + 2:.1f}em" tabindex="0" aria-label="Regions"'
        rows += f'<div class="rf-regions" {look}>{"".join(map(_entry, regions))}</div>'
    return f'<div class="rf-legend"><style>{_style()}</style>{rows}</div>' if rows else ""


def _entry(key: Key) -> str:
    line = "currentColor" if key.colour in DARK_LINES else key.colour
    if key.outline:
        kind, look = "rf-patch", f"border: 2px solid {line}"
    elif key.symbol in BARE_SYMBOLS:
        kind, look = "rf-stroke", f"color: {line}"
    else:
        kind = "rf-badge" if key.symbol else "rf-patch"
        look = f"background: {key.colour}; color: {ink_on(key.colour)}"
    name = f"<b>{escape(key.name)}:</b> " if key.name else ""
    sign = f'<i class="{kind}" style="{look}">{escape(key.symbol)}</i>'
    return f'<div class="rf-key">{sign}<span>{name}{escape(key.label)}</span></div>'


@cache
def _style() -> str:
    return Path(__file__).with_suffix(".css").read_text("utf-8")
