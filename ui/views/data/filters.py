"""Keeping some of the rows: one state out of a nation, or one year."""

from functools import partial

import streamlit as st

from engine.areas import filter_values, table_view
from engine.display.maps.scene import plain_scene
from engine.display.text import count
from ui import state
from ui.controls.reading import column_label, draft, reread
from ui.drawing import show_map
from ui.session.workspace import Workspace
from ui.text import markdown

MOST_VALUES = 5000


def show_filters(work: Workspace) -> None:
    areas, form = work.areas, draft()
    rates = dict(areas.options.rates)
    columns = [
        name for name in table_view(areas) if name != table_view(areas).geometry.name and name not in rates
    ]
    if form.get("filter") not in columns:
        form["filter"] = None
    left, right = st.columns([28, 72], gap="medium")
    with left, st.container(key="controls"):
        st.selectbox(
            "Filter by",
            columns,
            None,
            partial(column_label, areas),
            placeholder="A column, such as state or year",
            help="Choose another column to add a second filter. A row must pass them all.",
            **state.bind(form, "filter"),
        )
        for column in dict.fromkeys([*dict(areas.options.where), form["filter"]]):
            if column is not None:
                _values_picker(work, column)
        st.caption(
            f"{areas.row_counts.sum():,} of {count(len(table_view(areas)), 'row')} in use. "
            "Rows that are set aside get no region, and stay in your downloads."
        )
    with right:
        show_map(plain_scene(areas), "filtered")


def _values_picker(work: Workspace, column: str) -> None:
    areas = work.areas
    filters = dict(areas.options.where)
    kept = list(filters.get(column, ()))

    def keep(values: list[str]) -> None:
        reread(work, where={name: held for name, held in (filters | {column: values}).items() if held})

    st.multiselect(
        f"Keep rows where {markdown(column)} is",
        list(dict.fromkeys([*filter_values(areas, column)[:MOST_VALUES], *kept])),
        placeholder="Any value",
        help="Pick values, or type one that is not listed.",
        accept_new_options=True,
        select_all=False,
        **state.watch(f"where_{column}", kept, keep),
    )
