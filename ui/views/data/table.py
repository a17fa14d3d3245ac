"""The user's table, one column of it on the map, and all that reading changed."""

from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from engine import Areas, RegionflowError
from engine.areas import table_view
from engine.common import Notice
from engine.display.charts import styled
from engine.display.colours import ACCENT
from engine.display.maps.scene import choropleth_scene
from engine.display.text import chart_text, count, number, shortened
from ui.controls.reading import column_label, questions
from ui.drawing import show_chart, show_map
from ui.result import text_list
from ui.session.workspace import Workspace
from ui.text import markdown
from ui.views.data.alerts import remedy_controls

MOST_CELLS = 1_000_000


def all_notices(work: Workspace) -> tuple[Notice, ...]:
    """Those on the file, and those on the chosen columns if the choices can be used."""
    with suppress(RegionflowError):
        return work.asked().notices
    return work.areas.notices


def show_table(work: Workspace) -> None:
    rows = np.arange(len(table_view(work.areas)))
    _table(work.areas, rows, height=520)


def show_column(work: Workspace) -> None:
    areas = work.areas
    if not areas.numeric_columns:
        st.info("No column holds numbers yet. Join a table that has some.")
        return
    if not (areas.suggested_columns or work.choices.alike_columns or work.choices.for_site):
        st.info(
            "These numbers look like ids, codes or coordinates, so none is picked. Join a table of measures, "
            "or pick a column yourself under **Alike in** on the Map page."
        )
    left, right = st.columns([28, 72], gap="medium")
    with left, questions(work):
        choices = work.choices
        chosen = (
            choices.site.columns if choices.for_site else [*choices.alike_columns, *choices.bounded_columns]
        )
        first = next(
            (areas.numeric_columns.index(name) for name in chosen if name in areas.numeric_columns), 0
        )
        column = st.selectbox(
            "Column",
            areas.numeric_columns,
            first,
            partial(column_label, areas),
            help="Each shade holds about as many areas.",
        )
        values, notices = areas.numbers(column)
        show_chart(_histogram(column, values), key="histogram")
        low, median, high = np.nanquantile(values, [0, 0.5, 1])
        empty = int(np.isnan(values).sum())
        gaps = f" It is empty in {count(empty, 'area')}." if empty else ""
        st.caption(f"From {number(low)} to {number(high)}, with a median of {number(median)}.{gaps}")
        text_list([notice.text for notice in notices])
        with right:
            show_map(choropleth_scene(areas, column, values), "column")


def show_changes(work: Workspace) -> None:
    notices = all_notices(work)
    if not notices:
        st.success("Nothing was repaired, filled, linked or set aside. The file is used as it came.")
        return
    st.caption("Changes are for the analysis only. Downloads keep your own values, shapes and row order.")
    for position, notice in enumerate(notices):
        st.markdown(f":blue-badge[{markdown(notice.kind.capitalize())}] {markdown(notice.text)}")
        if notice.remedies:
            with st.container(horizontal=True):
                remedy_controls(work, notice, f"remedy_{position}")
        if notice.rows:
            rows = st.expander(count(len(notice.rows), "row"), key=f"rows_{position}", on_change="rerun")
            if rows.open:
                with rows:
                    _table(work.areas, np.array(notice.rows))


def _table(areas: Areas, rows: np.ndarray, height: int | None = None) -> None:
    attributes = pd.DataFrame(table_view(areas).drop(columns=table_view(areas).geometry.name))
    shown = rows[: MOST_CELLS // max(attributes.shape[1], 1)]
    table = attributes.iloc[shown].set_axis(pd.Index(shown + 1, name="Row"))
    # Arrow, which takes the table to the browser, allows no column of mixed types.
    mixed = [name for name in table if table[name].dtype == object]
    table[mixed] = table[mixed].map(str, na_action="ignore")
    fits = height is None or 35 * len(table) < height
    headers = {
        name: st.column_config.Column(shortened(column_label(areas, name), 60), help=markdown(description))
        for name, description in areas.descriptions.items()
    }
    st.dataframe(
        table,
        height="auto" if height is None else "content" if fits else height,
        column_config=headers,
        placeholder="",
    )
    if len(shown) < len(rows):
        st.caption(f"The first {len(shown):,} of {len(rows):,} rows. Downloads hold them all.")


def _histogram(column: str, values: np.ndarray) -> go.Figure:
    known = values[np.isfinite(values)]
    counts, edges = np.histogram(known, bins=int(np.clip(np.sqrt(len(known)) * 1.5, 5, 40)))
    hover = [
        f"{number(edges[k])} to {number(edges[k + 1])}: {count(int(n), 'area')}" for k, n in enumerate(counts)
    ]
    bars = go.Bar(
        x=(edges[:-1] + edges[1:]) / 2, y=counts, marker_color=ACCENT, hovertext=hover, hoverinfo="text"
    )
    titles = {"xaxis_title": chart_text(shortened(column)), "yaxis_title": "Areas"}
    return styled(go.Figure(bars), height=300, bargap=0.05, **titles)
