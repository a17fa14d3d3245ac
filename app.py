"""The Map page: choose a map and its settings, solve, and see the regions."""

import streamlit as st

from ui import result
from ui.controls import dwave, goal, method, problem, sampling, source
from ui.session.choices import ALIKE
from ui.shell import open_page
from ui.views import main_map

work = open_page("Map")
st.html(main_map.STYLE)
choices, run = work.choices, work.run
method.settle_sampler(choices)
left, right = st.columns([27, 73], gap="medium")

with left, st.container(key="controls"):
    source.map_picker()
    source.uploader()
    goal.goal_controls(work)
    problem.seeds_picker(work)
    method.method_picker(choices)
    with st.container(gap=None):
        blocks = sampling.planned_blocks(work)
        dwave.solve_button(work, type="primary", width="stretch", disabled=work.job is not None)
    dwave.fetch_controls(work)
    goal.further_terms(work)
    with st.expander("Objective and neighbours" if choices.alike_columns else "Borders and neighbours"):
        if choices.alike_columns or choices.goal == ALIKE:
            problem.objective_controls(choices)
        problem.border_picker(choices)
        problem.contiguity_picker(work)
    leads = blocks is not None or choices.sampler_only
    with st.expander("Effort" if leads else "Sampler and effort"):
        if not leads:
            sampling.sampler_controls(work)
        method.search_controls(work)
        method.effort_controls(choices)

with right, st.container(key="first_screen", gap="xsmall"):
    main_map.headline(work)
    middle, side = st.columns([71, 29], gap="small")
    with middle, st.container(key="map_column", gap="xsmall"):
        main_map.warnings(work)
        main_map.main_map(work)
    with side, st.container(key="side"):
        main_map.summary(work)
        if blocks is not None:
            sampling.model_controls(work, blocks)
        elif choices.sampler_only:
            sampling.sampler_controls(work)
            sampling.round_controls(work)
        main_map.region_totals(work)

# Last, so that the map is on its way to the browser while the charts are built.
with right, st.container(key="below"):
    main_map.remarks(work)
    if run is not None:
        result.details(run)
        if work.stale:
            st.caption("These figures are stale: the settings have changed since. Press Solve to renew them.")

main_map.await_proof(work)
