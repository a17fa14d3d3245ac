"""The Map page: choose a map and its settings, solve, and see the regions or the site."""

import streamlit as st

from ui import first_map, result
from ui.controls.method import settle_sampler
from ui.shell import open_page
from ui.views import main_controls, main_map
from ui.views.budget_curve import show_budget_curve

work = open_page("Map")
st.html(main_map.STYLE)
settle_sampler(work.choices)
left, right = st.columns([25, 75], gap="small")

# A new tab gets its map first, then the controls, then the charts.
with left:
    map_only = first_map.rerun_once_drawn(first_map.MAP)
if not map_only:
    with left, st.container(key="controls"):
        blocks = main_controls.left_column(work)

with right, st.container(key="first_screen", gap="xsmall"):
    main_map.headline(work)
    middle, side = st.columns([75, 25], gap="small")
    with middle, st.container(key="map_column", gap="xsmall"):
        main_map.warnings(work)
        main_map.main_map(work, switches=not map_only)
    if map_only:
        st.stop()
    with side, st.container(key="side"):
        main_map.summary(work)
        main_controls.beside_map(work, blocks)
        main_map.region_totals(work)

with right, st.container(key="below"):
    main_map.remarks(work)
    if first_map.rerun_once_drawn(first_map.CONTROLS):
        st.stop()
    if work.run is not None:
        if work.shows_site:
            show_budget_curve(work, work.run.solution)
        result.details(work.run)
        if work.stale:
            st.caption("These figures are stale: the settings have changed since. Press Solve to renew them.")

main_map.await_proof(work)
