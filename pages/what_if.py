"""The What if page: move areas by hand, see the cost, and solve again from there."""

import streamlit as st

from ui.drawing import show_map
from ui.shell import open_page, present_run
from ui.views.what_if import change_figures, history_panel, move_panel, select, what_if_scene

work = open_page("What if")
run = present_run(work)
left, right = st.columns([28, 72], gap="medium")

with left:
    st.subheader("What if an area moved?", anchor=False)
    stranded = move_panel(work, run)
    history_panel(work, run)

with right:
    change_figures(work, run)
    show_map(what_if_scene(work, run, stranded), "what_if", on_click=lambda area: select(work, run, area))
