"""What makes each region different?"""

from functools import partial

import streamlit as st

from engine.analysis import region_profiles
from engine.display.charts import explained_by_column, profile_charts, profile_table
from engine.display.maps.scene import region_scene
from engine.display.targets import region_totals, totals_html
from engine.display.text import region_numbers
from engine.project import Run
from ui import state
from ui.drawing import show_chart, show_map
from ui.session import editing
from ui.session.workspace import Workspace
from ui.text import markdown
from ui.views.tablet import tablet_columns

MOST_BARS = 16


def show_profiles(work: Workspace, run: Run) -> None:
    described, totalled = region_profiles(run.solution), work.total_columns(run)
    table = profile_table(run, described, totalled)
    has_columns = bool(run.solution.problem.columns)
    left, right = tablet_columns([35, 65] if has_columns else [45, 55], "medium")
    with left:
        show_map(
            region_scene(run.solution, run.names, arrows=False),
            "profiles",
            height=350 if has_columns else 440,
        )
        if has_columns:
            show_chart(explained_by_column(run, described), key="explained")
    with right:
        st.dataframe(table, height="content" if len(table) <= 8 else 320)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            _rename_controls(work, run)
            st.multiselect(
                "Show totals of",
                run.solution.problem.areas.numeric_columns,
                placeholder="Choose counts",
                help="Totals make sense for counts, such as people or sales.",
                select_all=False,
                **state.watch("totalled", totalled, partial(_choose_totals, work, run)),
            )
        for position, chart in enumerate(profile_charts(run, described)):
            show_chart(chart, key=f"profile_{position}")
        if run.solution.problem.bounds and len(run.names) <= MOST_BARS:
            st.html(totals_html(region_totals(run.solution, run.names)))
        if run.solution.problem.dissimilarity is not None:
            st.caption("These regions come from your own dissimilarity, so there are no columns to describe.")


def _choose_totals(work: Workspace, run: Run, columns: list[str]) -> None:
    work.totalled = columns
    for column in columns:
        run.solution.problem.areas.numbers(column)  # It says why, if the column cannot be read.


def _rename_controls(work: Workspace, run: Run) -> None:
    region = st.selectbox(
        "Rename region",
        range(len(run.names)),
        format_func=region_numbers(run.solution.problem.region_names, len(run.names)).__getitem__,
        key=state.own_key(f"renamed_{len(run.names)}"),
        width=130,
        help="Names reach the map, the downloads and the report.",
    )

    rename = partial(editing.name_region, work, run.id, region)
    name, first = run.names[region], run.renamed(()).names[region]
    help_text = f"Press Enter to rename {markdown(name)}. An empty name goes back to the first."
    st.text_input(
        "New name",
        max_chars=80,
        placeholder=first,
        help=help_text,
        **state.watch(f"region_name_{region}", "" if name == first else name, rename),
    )
