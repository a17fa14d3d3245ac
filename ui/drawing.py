"""Maps and charts on a page."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from plotly.graph_objects import Figure
from streamlit_folium import st_folium

from engine import Areas
from engine.display.charts import CONFIG
from engine.display.maps.geometry import display_of
from engine.display.maps.leaflet import base_map, legend_html, scene_layer
from engine.display.maps.scene import Scene
from engine.display.text import shortened
from ui import state
from ui.text import markdown


def show_chart(figure: Figure, key: str | None = None, **options: Any) -> Any:
    return st.plotly_chart(figure, key=key, config=CONFIG, **options)


def show_map(
    scene: Scene,
    key: str,
    height: int | None = None,
    on_click: Callable[[int], None] | None = None,
    legend: bool = True,
) -> None:
    """Draw the scene over its legend. With no height it fills the window.

    Only a click that is asked for re-runs the page.
    """

    def clicked() -> None:
        click = (st.session_state[key].get("last_active_drawing") or {}).get("properties", {})
        # A large map has no polygon for each area, so it reports a position.
        area = display_of(scene.areas).area_at(*click["at"]) if "at" in click else click.get("area")
        if on_click and area is not None and area in range(len(scene.areas)):
            on_click(area)

    with st.container(key=f"{'fixed' if height else 'fill'}_{key}", gap="xsmall"):
        with st.spinner("Drawing the map…"):
            leaflet_map = base_map(scene.areas, scroll_zoom=height is None)
            layer = scene_layer(
                scene, tiles=state.tab().store.preferences.tiles, clickable=on_click is not None
            )
        st_folium(
            leaflet_map,
            key=key,
            height=height or 510,
            use_container_width=True,
            feature_group_to_add=layer,
            returned_objects=["last_active_drawing"] if on_click else [],
            on_change=state.action(clicked),
            render=False,
        )
        if legend and (keys := legend_html(scene)):
            st.html(keys)


def arrows_switch() -> bool:
    help_text = (
        "Each seed sends one unit to every area of its region, or of the site. That it can proves them "
        "connected."
    )
    return st.toggle("Flow arrows", help=help_text, **state.bind(state.tab().store.preferences, "arrows"))


def tiles_switch(areas: Areas) -> None:
    if areas.crs is not None and display_of(areas).on_globe:
        help_text = (
            "Streets and coasts from OpenStreetMap. They need a network; the regions do not. "
            "If the map lies in the wrong place, correct its coordinate system on the Data page."
        )
        label = f"Base map, placed by {markdown(shortened(areas.crs.name, 60))}"
        st.toggle(label, help=help_text, **state.bind(state.tab().store.preferences, "tiles"))
    else:
        help_text = "The coordinate system is unknown. Name it on the Data page."
        st.caption("No base map", help=help_text, width="content")
