"""The Map page: choose a map and its settings, solve, and see the regions."""

import streamlit as st

from ui import result
from ui.controls import dwave, method, problem, source
from ui.shell import link_to, messages, open_page
from ui.text import count, markdown
from ui.views.main_map import main_map

work = open_page("Map")
choices, run = work.choices, work.run
method.settle_sampler(choices)
left, right = st.columns([28, 72], gap="medium")

with left, st.container(key="controls"):
    source.map_picker()
    source.uploader()
    problem.columns_picker(work)
    problem.size_and_shape(choices)
    problem.seeds_picker(work)
    method.method_picker(choices)
    dwave.solve_button(work, type="primary", width="stretch", disabled=work.job is not None)
    dwave.fetch_controls(work)
    if choices.chosen_method.direct:
        with st.expander("Model and weights", expanded=True), messages():
            method.model_picker(choices)
            method.weight_sliders(choices, work.problem())
            method.automatic_weights_button(choices)
            link_to("Penalty lab", "Tune them in the Penalty lab")
    with st.expander("Objective and neighbours"):
        problem.objective_controls(work)
    with st.expander("Balance and bounds"):
        problem.bounds_controls(work)
    with st.expander("Sampler and effort"):
        method.sampler_picker(choices)
        dwave.simulated_qpu_controls(choices)
        if choices.chosen_method.direct:
            method.direct_controls(choices)
        method.search_controls(work)
        method.effort_controls(choices)

with right:
    with st.container():
        if run is not None:
            result.figures(run.solution)
            if not run.solution.valid:
                result.invalid_warning(work, run.solution)
        elif not (choices.columns or work.areas.suggested_columns):
            st.info("These shapes seem to have no numbers to compare. Join a table on the Data page.")
        else:
            next_step = (
                "Solving…"
                if work.job
                else "Choose the columns and the number of regions, then press **Solve**."
            )
            st.info(f"{markdown(work.title)} has {count(len(work.areas), 'area')}. {next_step}")
    main_map(work)
    with st.container():
        if work.story:
            st.caption(markdown(work.story))
        notices = result.notice_texts(run.solution) if run else [notice.text for notice in work.areas.notices]
        violations = [violation.text for violation in run.solution.violations] if run else []
        if notices:
            with st.expander(count(len(notices), "notice"), expanded=True, icon=":material/info:"):
                result.text_list(notices)
        if violations:
            with st.expander(count(len(violations), "broken rule"), icon=":material/warning:"):
                result.text_list(violations)
    if run is not None:
        st.subheader("Download", anchor=False)
        result.downloads(work, run)
        st.subheader("Energy", anchor=False)
        result.energy_breakdown(run)
        if work.stale:
            st.caption("These figures are stale: the settings have changed since. Press Solve to renew them.")
