"""Joining a table to the shapes."""

from functools import partial

import pandas as pd
import streamlit as st

from engine.areas import JoinReport
from ui import state
from ui.controls.reading import extra_uploader, reading_option, reread
from ui.session.workspace import Workspace
from ui.text import count, markdown


def show_join(work: Workspace) -> None:
    areas = work.areas
    left, right = st.columns([28, 72], gap="medium")
    with left:
        extra_uploader(
            "Table to join",
            "CSV or Excel, with one row for each area and a column of ids or names that the map has too.",
            lambda file: reread(work, join=file, on=None, sheet=None),
        )
        table, report = areas.options.join, areas.join_report
        if table is not None and report is not None:
            st.text_input(
                "Key",
                help="One column name, or the map's and the table's with = between.",
                **reading_option(work, "on", "=".join(dict.fromkeys((report.map_key, report.table_key)))),
            )
            remove = partial(reread, work, join=None, on=None, sheet=None)
            st.button(
                f"Remove {markdown(table.name)}", on_click=state.action(remove), help="Take its columns away."
            )
    with right:
        if report is None:
            st.info(
                "If your numbers are in a spreadsheet, upload it here. Rows are matched by id or name, "
                "whatever their leading zeros, letter case or spaces, and you will see what did not match "
                "on each side."
            )
        else:
            _show_report(report, len(areas.table))


def _show_report(report: JoinReport, rows: int) -> None:
    (st.success if report.matched == rows else st.warning)(
        f"**{report.matched:,} of {count(rows, 'row')} matched**, by the map's “{markdown(report.map_key)}” "
        f"and the table's “{markdown(report.table_key)}”. New columns: "
        f"{markdown(', '.join(report.columns)) or 'none'}."
    )
    lists = {
        "Only in the map": report.unmatched_map_keys,
        "Only in the table": report.unmatched_table_keys,
        "Repeated in the table": report.repeated_keys,
    }
    for column, (title, keys) in zip(st.columns(3), lists.items(), strict=True):
        column.metric(title, f"{len(keys):,}")
        if keys:
            column.dataframe(pd.DataFrame({"Key": keys}), hide_index=True)
