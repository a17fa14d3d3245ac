"""Joining tables to the shapes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine.areas import JoinReport, Table, has_sheets
from engine.display.text import count
from ui import state
from ui.controls.reading import (
    FILE_CONTROLS,
    discard_table,
    extra_uploader,
    file_control,
    join_table,
    reread,
    waiting_tables,
)
from ui.session.workspace import Workspace
from ui.text import markdown
from ui.views.data.alerts import remedy_controls

KEY_HELP = (
    "A column that both have, such as `code`, or several: `county,state`. If the names differ, write the "
    "map's, then `=`, then the table's: `GEOID=FIPS`, or `GEOID=state,county`."
)


def show_join(work: Workspace) -> None:
    tables, reports = work.areas.options.tables, work.areas.join_reports
    left, right = st.columns([28, 72], gap="medium", vertical_alignment="bottom")
    with left:
        extra_uploader(
            "Table to join: CSV, Excel or .dbf",
            "As it was downloaded, also zipped or gzipped. It needs ids or names that the map has too.",
            lambda file: join_table(work, Table(file)),
        )
    if tables:
        right.caption("Upload another table to add its columns too. Each has its own key and options.")
    else:
        right.info(
            "If your numbers are in a spreadsheet, upload it here. Rows are matched by id or name, whatever "
            "their leading zeros, letter case or spaces, and you will see what did not match on each side."
        )
    for position, table in enumerate(waiting_tables(work)):
        _show_waiting(work, table, f"waiting_{position}")
    # The newest comes first, where the user who has just uploaded it is looking.
    for position in reversed(range(len(tables))):
        _show_joined(work, position, reports[position] if reports else None)


def _show_waiting(work: Workspace, table: Table, key: str) -> None:
    def change(**changes: Any) -> None:
        # A second change may arrive after the first has joined the table.
        if any(each.file == table.file for each in waiting_tables(work)):
            join_table(work, replace(table, **changes))

    left, right = st.container(border=True).columns([28, 72], gap="medium")
    with left:
        _table_controls(table, "", key, change, partial(discard_table, table.file))
    with right:
        st.warning(
            f"**{markdown(table.file.name)} is not joined yet.** Name its key, or how it is to be read."
        )
        st.button("Try to join it", key=f"{key}_again", on_click=state.action(change))


def _show_joined(work: Workspace, position: int, report: JoinReport | None) -> None:
    options, key = work.areas.options, f"table_{position}"
    others = options.tables[:position] + options.tables[position + 1 :]

    def change(**changes: Any) -> None:
        # Another sheet may have another key.
        reread(work, **options.for_file(position, {"on": None, **changes} if "sheet" in changes else changes))

    left, right = st.container(border=True).columns([28, 72], gap="medium")
    with left:
        remove = partial(reread, work, join=others)
        _table_controls(options.tables[position], report.on if report else "", key, change, remove)
    with right:
        if report is None:
            st.info("Its columns are as the project saved them. “What was changed” says why.")
        else:
            _show_verdict(work, report, key)
            _show_sample(report)
            _show_keys(report)


def _table_controls(
    table: Table, guessed: str, key: str, change: Callable[..., None], remove: Callable[[], None]
) -> None:
    def bind(name: str, shown: Any) -> dict[str, Any]:
        value = getattr(table, name) or shown
        return state.watch(f"{key}_{name}", value, lambda changed: change(**{name: changed or None}))

    name = markdown(table.file.name)
    st.text_input(
        f"Key for **{name}**", placeholder="map column=table column", help=KEY_HELP, **bind("on", guessed)
    )
    file_control("combine", bind)
    with st.expander("How it is read"):
        for option in FILE_CONTROLS:
            if option != "combine" and (option != "sheet" or has_sheets(table.file)):
                file_control(option, bind)
    st.button(
        f"Remove {name}", key=f"{key}_remove", on_click=state.action(remove), help="Take its columns away."
    )


def _show_verdict(work: Workspace, report: JoinReport, key: str) -> None:
    rows = report.matched + len(report.unmatched_map_keys)
    caveat = "" if report.is_success else ", with warnings"
    (st.success if report.is_success else st.warning)(
        f"**{report.matched:,} of {count(rows, 'row')} matched{caveat}**, "
        f"by the map's “{markdown(report.map_key)}” and the table's “{markdown(report.table_key)}”. "
        f"New columns: {_listed(report.columns)}."
        + "".join(f"\n- {markdown(warning.text)}" for warning in report.warnings)
    )
    for position, warning in enumerate(report.warnings):
        if warning.remedies:
            with st.container(horizontal=True):
                remedy_controls(work, warning, f"{key}_remedy_{position}")


def _listed(columns: tuple[str, ...], most: int = 12) -> str:
    more = f" and {len(columns) - most:,} more" if len(columns) > most else ""
    return markdown(", ".join(columns[:most])) + more or "none"


def _show_sample(report: JoinReport) -> None:
    rows = [
        {
            f"{side}: {name}": text
            for side, cells in zip(("Map", "Table"), pair, strict=True)
            for name, text in cells
        }
        for pair in report.sample
    ]
    st.caption("A few matched rows, side by side. Each line should tell of one place.")
    st.dataframe(pd.DataFrame(rows), hide_index=True)


def _show_keys(report: JoinReport) -> None:
    lists = {
        "Only in the map": report.unmatched_map_keys,
        "Only in the table": report.unmatched_table_keys,
        "Repeated in the table": report.repeated_keys,
    }
    for column, (title, keys) in zip(st.columns(3), lists.items(), strict=True):
        column.metric(title, f"{len(keys):,}")
        if keys:
            column.dataframe(pd.DataFrame({"Key": keys}), hide_index=True)
