"""Joining a table to the shapes."""

from functools import partial

import pandas as pd
import streamlit as st

from engine.areas import File, JoinReport
from engine.display.text import count
from ui import state
from ui.controls.reading import draft, extra_uploader, reading_option
from ui.session.workspace import Workspace
from ui.text import markdown
from ui.views.data.alerts import remedy_controls
from ui.views.data.rates import remove_columns

KEY_HELP = (
    "A column that both have, such as `code`, or several: `county,state`. If the names differ, write the "
    "map's, then `=`, then the table's: `GEOID=FIPS`, or `GEOID=state,county`."
)


def show_join(work: Workspace) -> None:
    report = work.areas.join_report
    left, right = st.columns([28, 72], gap="medium")
    with left:
        extra_uploader(
            "Table to join: CSV, Excel or .dbf",
            "As it was downloaded, also zipped or gzipped. It needs ids or names that the map has too.",
            partial(_use_table, work),
        )
        _key_controls(work)
    with right:
        if report is None:
            st.info(
                "If your numbers are in a spreadsheet, upload it here. Rows are matched by id or name, "
                "whatever their leading zeros, letter case or spaces, and you will see what did not match "
                "on each side."
            )
        else:
            _show_verdict(work, report)
            _show_sample(report)
            _show_keys(report)


def _use_table(work: Workspace, file: File | None, on: str | None = None, sheet: str | None = None) -> None:
    # Kept while it cannot be joined, so that the user can name a key with no second upload.
    draft()["table"] = file
    report = work.areas.join_report
    remove_columns(work, report.columns if report else (), join=file, on=on, sheet=sheet)


def _key_controls(work: Workspace) -> None:
    areas, waiting = work.areas, draft().get("table")
    table, report = areas.options.join, areas.join_report
    if waiting is not None and waiting != table:
        sheet = work.held_options.get("sheet") if work.held_options.get("join") == waiting else None
        st.text_input(
            f"Key for {markdown(waiting.name)}",
            placeholder="map column=table column",
            help=KEY_HELP,
            **state.watch("waiting_key", "", lambda on: _use_table(work, waiting, on, sheet)),
        )
    if table is None or report is None:
        return
    st.text_input("Key", help=KEY_HELP, **reading_option(work, "on", report.on))
    if areas.options.sheet or any(notice.kind == "sheet" for notice in areas.notices):
        st.text_input(
            "Sheet, or table in the zip",
            placeholder="Guessed",
            help="Type its name. If there is none of that name, you are shown the choices.",
            **state.watch("read_sheet", areas.options.sheet or "", partial(_use_table, work, table, None)),
        )
    remove = state.action(partial(_use_table, work, None))
    st.button(f"Remove {markdown(table.name)}", on_click=remove, help="Take its columns away.")


def _show_verdict(work: Workspace, report: JoinReport) -> None:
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
                remedy_controls(work, warning, f"join_remedy_{position}")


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
