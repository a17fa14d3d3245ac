"""The Compare page: any two runs side by side, and all the runs kept so far."""

import streamlit as st

from ui.shell import link_to, messages, open_page, present_run
from ui.views.compare import pick_side, resolve, show_comparison, show_runs, side_options

work = open_page("Compare")
if not work.runs:
    present_run(work)

options = side_options(work)
others = [*reversed(range(len(work.runs))), *options]
left, right = st.columns(2)
with left:
    first = pick_side(work, "Left", options, work.shown)
with right:
    second = pick_side(
        work, "Right", options, next((side for side in others if side != work.shown), work.shown)
    )

with st.container():
    if len(options) == 1:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(
                "There is one run so far. Every solve is kept: change a setting and solve again to compare."
            )
            link_to("Map", "Go to the map")
with st.container(), messages():
    show_comparison(resolve(work, first, second), resolve(work, second, first))
show_runs(work)
