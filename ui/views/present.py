"""A result for an audience: the sentence, the map with its names, the legend and the totals."""

from html import escape
from pathlib import Path

import streamlit as st

from engine.display.maps.leaflet import legend_html
from engine.display.maps.scene import ARROWS, layers_of, without
from engine.display.presentation import Presentation
from engine.display.targets import totals_html
from ui import state
from ui.drawing import show_map
from ui.shell import PAGES

STYLE = Path(__file__).with_suffix(".css")
BEFORE, AFTER = "Before", "After"


def present(title: str, result: Presentation) -> None:
    st.html(STYLE)
    tab = state.tab()
    with st.container(key="stage", gap="xsmall"):
        with st.container(key="stage_top", horizontal=True, vertical_alignment="center", wrap=False):
            st.html(f'<p class="stage-title">{escape(title)}</p>')
            shown, other = _chosen(result)
            hidden = [
                layer
                for layer in layers_of(result.scene)
                if not st.toggle(layer, **state.bind(tab.view, f"present {layer}", default=layer != ARROWS))
            ]
            if st.button("Close", type="tertiary", shortcut="Esc"):
                st.switch_page(PAGES[tab.last_page or "Map"][0])
        # Both sentences take room, so that the map stays in its place between them.
        unseen = f'<p style="visibility: hidden">{escape(other.sentence)}</p>' if other else ""
        st.html(f'<div class="stage-sentence"><p>{escape(shown.sentence)}</p>{unseen}</div>')
        scene = without(shown.scene, hidden)
        with st.container(key="stage_row", horizontal=True, wrap=False):
            show_map(scene, "stage", legend=False)
            with st.container(key="stage_side", width="content"):
                parts = totals_html(shown.totals, other.totals if other else ()), legend_html(scene)
                for part in filter(None, parts):
                    st.html(part)


def _chosen(result: Presentation) -> tuple[Presentation, Presentation | None]:
    """The one on show, and the other."""
    if result.before is None:
        return result, None
    binding = state.bind(state.workspace().studies.view, "present_moment", default=AFTER)
    moment = st.segmented_control(
        "Map", [BEFORE, AFTER], required=True, label_visibility="collapsed", **binding
    )
    return (result.before, result) if moment == BEFORE else (result, result.before)
