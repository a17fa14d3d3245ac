"""The What if page: move areas by hand, see what it does, and solve again from there."""

from functools import partial

import streamlit as st

from ui.drawing import show_map
from ui.session import editing
from ui.shell import open_page, present_run, stop_at_site
from ui.views.what_if import change_figures, history_panel, move_panel, saved_note, total_bars, what_if_scene

work = open_page("What if")
stop_at_site(work, "To try a change to a site, click areas on the Map page and solve again.")
left, right = st.columns([29, 71], gap="medium")
controls = left.container(key="controls")
# Under the buttons, so that a move that breaks a bound does not shift the page.
with left:
    run = present_run(work)

with controls:
    st.subheader("What if areas moved?", anchor=False)
    history_panel(work, run)
    saved_note(work, run)
    stranded = move_panel(work, run)

with right:
    change_figures(work, run)
    middle, side = st.columns([75, 25], gap="small")
    with middle:
        show_map(what_if_scene(work, run, stranded), "what_if", on_click=partial(editing.select, work))
    with side:
        total_bars(work, run)
