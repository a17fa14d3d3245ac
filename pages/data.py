"""The Data page: the table, its columns, the neighbours, the join, and all that reading changed."""

from functools import partial

import streamlit as st

from ui.controls import reading
from ui.shell import open_page, sections
from ui.text import count, markdown
from ui.views.data.join import show_join
from ui.views.data.neighbours import show_neighbours
from ui.views.data.table import all_notices, show_changes, show_column, show_table

work = open_page("Data")
areas = work.areas

facts = [
    count(len(areas), "area"),
    count(len(areas.graph.pairs), "neighbour pair"),
    count(areas.graph.component_count, "connected component"),
    markdown(areas.crs.name) if areas.crs else "no coordinate system",
    count(len(all_notices(work)), "notice"),
]
st.write(f"**{markdown(work.title)}** · {' · '.join(facts)}")


def show_reading_options() -> None:
    groups = (reading.identity_controls, reading.text_controls, reading.empty_value_controls)
    for column, controls in zip(st.columns(3, gap="large"), groups, strict=True):
        with column:
            controls(work)


sections(
    "data",
    {
        "Columns": partial(show_column, work),
        "Table": partial(show_table, work),
        "Neighbours": partial(show_neighbours, work),
        "Join a table": partial(show_join, work),
        "What was changed": partial(show_changes, work),
        "Reading options": show_reading_options,
    },
)
