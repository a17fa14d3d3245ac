"""What makes each region different?"""

from functools import partial

import streamlit as st

from engine.analysis import region_profiles
from engine.display.charts import explained_by_column, means_heat_map, profile_table
from engine.display.maps.scene import region_scene
from engine.project import Run
from ui import state
from ui.drawing import show_chart, show_map
from ui.session import editing
from ui.session.workspace import Workspace
from ui.text import markdown
from ui.views.tablet import tablet_columns


def show_profiles(work: Workspace, run: Run) -> None:
    described, totalled = region_profiles(run.solution), work.total_columns(run)
    table = profile_table(run, described, totalled)
    has_columns = bool(run.solution.problem.columns)
    left, right = tablet_columns([35, 65] if has_columns else [45, 55], "medium")
    with left:
        show_map(
            region_scene(run.solution, run.names, arrows=False),
            "profiles",
            height=350 if has_columns else 520,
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
        if has_columns:
            show_chart(means_heat_map(run, described), key="means")


def _choose_totals(work: Workspace, run: Run, columns: list[str]) -> None:
    work.totalled = columns
    for column in columns:
        run.solution.problem.areas.numbers(column)  # It says why, if the column cannot be read.


def _rename_controls(work: Workspace, run: Run) -> None:
    region = st.selectbox(
        "Rename region",
        range(len(run.names)),
        format_func=lambda k: str(k + 1),
        key=state.own_key(f"renamed_{len(run.names)}"),
        width=130,
        help="Names reach the map, the downloads and the report.",
    )

    rename = partial(editing.name_region, work, run.id, region)
    help_text = f"Press Enter to rename {markdown(run.names[region])}. An empty name goes back to the number."
    st.text_input(
        "New name",
        max_chars=80,
        help=help_text,
        **state.watch(f"region_name_{region}", run.names[region], rename),
    )
