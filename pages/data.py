"""The Data page: the table, its rates and filters, the neighbours, the join, and all that reading changed."""

from functools import partial

import streamlit as st

from engine.display.text import count
from ui.controls import reading
from ui.shell import open_page, sections
from ui.text import markdown
from ui.views.data.alerts import join_warnings, show_alerts
from ui.views.data.filters import show_filters
from ui.views.data.join import show_join
from ui.views.data.neighbours import show_neighbours
from ui.views.data.rates import show_rates
from ui.views.data.table import all_notices, show_changes, show_column, show_table

JOIN, CHANGES = "Join a table", "What was changed"

work = open_page("Data")
areas = work.areas

facts = [
    count(len(areas), "point" if areas.kind == "points" else "area"),
    count(len(areas.graph.pairs), "neighbour pair"),
    count(areas.graph.component_count, "connected component"),
    markdown(areas.crs.name) if areas.crs else "no coordinate system",
    count(len(all_notices(work)), "notice"),
]
st.write(f"**{markdown(work.title)}** · {' · '.join(facts)}")

# Two tabs show notices with their remedies themselves.
in_tab = {JOIN: join_warnings(areas), CHANGES: areas.notices}.get(st.session_state.get("data", ""), ())
show_alerts(work, every_column=True, shown_elsewhere=in_tab)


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
        "Rates": partial(show_rates, work),
        "Filter rows": partial(show_filters, work),
        "Neighbours": partial(show_neighbours, work),
        JOIN: partial(show_join, work),
        CHANGES: partial(show_changes, work),
        "Reading options": show_reading_options,
    },
)
