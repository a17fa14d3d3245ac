"""A `Scene` as a folium map that needs no network, and its legend as HTML.

The shapes go into the map and the rest into a feature group, so a new result recolours the map and keeps the
view. Both travel as base64, so that users' text meets neither the HTML parser nor streamlit-folium's
replacements. `draw.js` then puts text into the page as text only.
"""

import base64
import json
from functools import cache
from html import escape
from pathlib import Path
from typing import Any, cast
from weakref import WeakKeyDictionary

import folium
import numpy as np
import shapely
from branca.element import Element, Figure, MacroElement
from folium.template import Template

from engine import Areas
from engine.common import Floats, Ints
from engine.display.colours import INK, NO_REGION, ink_on
from engine.display.maps.captions import placed_captions
from engine.display.maps.geometry import Display, display_of
from engine.display.maps.scene import BARE_SYMBOLS, Key, Scene, Shading
from engine.display.text import number
from engine.rules.base import natural_order

HERE = Path(__file__).parent
LEAFLET = HERE / "vendor" / "leaflet"
MOST_SVG_AREAS = 600
MOST_TOOLTIP_COLUMNS = 8
MOST_LINES = 40_000
DIGITS = 6
DARK_LINES = (INK, "#000000")
"""These take the page's text colour, to show in a dark theme."""
# In characters: a region's entry is as wide as most need.
NARROWEST, WIDEST = 14, 50


class _Call(MacroElement):
    """Calls a function of draw.js with the parent layer and a payload."""

    _template = Template(
        "{% macro script(this, kwargs) %}"
        'regionflow.{{ this.function }}({{ this._parent.get_name() }}, "{{ this.payload }}");'
        "{% endmacro %}"
    )

    def __init__(self, function: str, payload: str) -> None:
        super().__init__()
        self.function, self.payload = function, payload

    def render(self, **kwargs: Any) -> Any:
        """folium would compile the script as a template, which takes most of the time for a large map."""
        script = _Verbatim(self._template.module.script(self, kwargs))
        cast(Figure, self.get_root()).script.add_child(script, name=self.get_name())


class _Verbatim(Element):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


def base_map(areas: Areas, scroll_zoom: bool = True) -> folium.Map:
    display = display_of(areas)
    leaflet_map = folium.Map(
        tiles=None,
        crs="EPSG3857" if display.on_globe else "Simple",
        prefer_canvas=len(areas) > MOST_SVG_AREAS,
        zoomSnap=0,
        minZoom=0 if display.on_globe else -5,
        maxZoom=19 if display.on_globe else 8,
        scrollWheelZoom=scroll_zoom,
        doubleClickZoom=False,
    )
    leaflet_map.default_js = [
        ("leaflet", _data_uri(LEAFLET / "leaflet.js")),
        ("draw", _data_uri(HERE / "draw.js")),
    ]
    leaflet_map.default_css = [
        ("leaflet_css", _data_uri(LEAFLET / "leaflet.css")),
        ("draw_css", _data_uri(HERE / "draw.css")),
    ]
    leaflet_map.glyphicons_css = ""  # It names fonts on a CDN.
    _Call("mount", _areas_payload(areas)).add_to(leaflet_map)
    return leaflet_map


def scene_layer(scene: Scene, tiles: bool = False, clickable: bool = False) -> folium.FeatureGroup:
    display = display_of(scene.areas)
    payload = {
        "tiles": tiles and display.on_globe,
        "clickable": clickable,
        "colours": list(scene.colours),
        "noColour": NO_REGION,
        "classNames": list(scene.class_names),
        "unclassed": scene.unclassed,
        "descriptions": [
            key.label for key in scene.legend if key.is_region and scene.outlines is scene.classes
        ],
        "banner": scene.banner,
        "marks": [
            vars(mark) | {"area": int(mark.area), "at": _latitude_first(mark.at(display))}
            for mark in scene.marks
        ],
        "captions": [vars(caption) | {"at": _latitude_first(at)} for caption, at in placed_captions(scene)],
        "arrows": [
            {"ends": _at(display, [arrow.tail, arrow.head]), "amount": arrow.amount, "colour": arrow.colour}
            for arrow in scene.arrows
        ],
        "lines": [vars(lines) | {"pairs": _at(display, lines.pairs[:MOST_LINES])} for lines in scene.lines],
        "highlights": [
            {
                "rings": _rings(display.merged(spot.areas)),
                "colour": spot.colour,
                "dashed": spot.dashed,
                "at": _at(display, spot.areas[0]) if len(spot.areas) == 1 and not spot.dashed else None,
            }
            for spot in scene.highlights
            if len(spot.areas)
        ],
        "blocks": _outlines(display, scene.blocks),
        "groups": [_latitude_first(line) for labels in scene.groups for line in display.borders(labels)],
        "outlines": _outlines(display, scene.outlines),
    }
    if scene.shading is not None:
        payload["shading"] = _shades(display, scene.shading)
    if display.is_detailed:
        columns = list(scene.values.items())[:MOST_TOOLTIP_COLUMNS]
        payload["classes"] = scene.classes.tolist()
        payload["dots"] = _at(display, range(len(scene.areas))) if scene.areas.kind == "points" else []
        payload["values"] = [
            [name, [value if isinstance(value, str) else number(value) for value in values.tolist()]]
            for name, values in columns
        ]
    else:
        payload["dissolved"] = [[value, _rings(s)] for value, s in display.dissolved(scene.classes).items()]
        if (
            scene.outlines is scene.classes
            and scene.blocks is None
            and scene.shading is None
            and not scene.groups
        ):
            payload |= {"outlines": [], "strongDissolved": True}
    layer = folium.FeatureGroup()
    _Call("paint", _packed(payload)).add_to(layer)
    return layer


def standalone_page(scene: Scene) -> str:
    """The map, less its legend, as one HTML document."""
    leaflet_map = base_map(scene.areas, scroll_zoom=False)
    scene_layer(scene).add_to(leaflet_map)
    return leaflet_map.get_root().render()


_payloads: WeakKeyDictionary[Areas, str] = WeakKeyDictionary()


def _areas_payload(areas: Areas) -> str:
    if areas not in _payloads:
        display = display_of(areas)
        detailed = display.is_detailed
        west, south, east, north = display.frame
        _payloads[areas] = _packed(
            {
                "bounds": [[south, west], [north, east]],
                "shapes": [_rings(shape) for shape in display.shapes] if detailed else [],
                "names": areas.names if detailed else [],
                "count": len(areas),
            }
        )
    return _payloads[areas]


def _shades(display: Display, shading: Shading) -> dict[str, Any]:
    if display.is_detailed:
        return {"classes": shading.classes.tolist(), "colours": shading.colours}
    from engine.display.maps.raster import raster_of  # Only a very large map needs Pillow.

    raster = raster_of(display)
    return {"image": raster.data_uri(shading), "bounds": raster.bounds}


def _outlines(display: Display, labels: Ints | None) -> list[Any]:
    return [] if labels is None else [_rings(shape) for shape in display.dissolved(labels).values()]


def _rings(shape: Any) -> list[list[list[float]]]:
    """Every ring as [latitude, longitude] points. Leaflet's even-odd fill tells holes from islands."""
    rings = shapely.get_rings(shapely.get_parts(shape))
    return [shapely.get_coordinates(ring)[:-1, ::-1].round(DIGITS).tolist() for ring in rings]


def _at(display: Display, areas: Any) -> Any:
    return _latitude_first(display.points[np.asarray(areas, dtype=np.int64)])


def _latitude_first(points: Floats) -> Any:
    return points[..., ::-1].round(DIGITS).tolist()


def _packed(payload: dict[str, Any]) -> str:
    return base64.b64encode(json.dumps(payload, separators=(",", ":")).encode()).decode()


@cache
def _data_uri(path: Path) -> str:
    kind = "text/javascript" if path.suffix == ".js" else "text/css"
    return f"data:{kind};charset=utf-8;base64,{base64.b64encode(path.read_bytes()).decode()}"


def legend_html(scene: Scene) -> str:
    """It stands under the map, so that it takes none of the map's room. Empty if there are no keys."""
    # Compare gives regions the numbers of their partners.
    regions = sorted(
        (key for key in scene.legend if key.is_region), key=lambda key: natural_order(key.symbol)
    )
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
    return (HERE / "legend.css").read_text("utf-8")
