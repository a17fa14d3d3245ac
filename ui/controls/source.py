"""Picking a sample, and uploading a map or a project."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from engine import RegionflowError, read_areas
from engine.areas import ChoiceNeeded, File, Table, is_project
from engine.project import SUFFIX
from ui import state
from ui.controls.reading import file_control, join_table, waiting_tables
from ui.session import opening
from ui.session.tabs import Tab
from ui.session.workspace import Workspace
from ui.shell import ask
from ui.text import markdown

UPLOAD_HELP = (
    "A shapefile or MapInfo table (zipped, or its parts together), GeoJSON, GeoPackage, TopoJSON, KML, KMZ, "
    "GML, Esri JSON, FlatGeobuf, Parquet, or a zipped File Geodatabase, of polygons or points. Any may "
    "be zipped or gzipped. A saved project opens here too.\n\n"
    "A CSV or Excel table needs WKT, or longitudes and latitudes. "
    "Any other table is joined to the map that it comes with, or later on the Data page."
)


def map_picker() -> None:
    tab = state.tab()
    titles = tab.titles()
    help_text = "The samples, and the files that you have opened. Each keeps its own settings and results."
    binding = state.watch("map", tab.active, partial(setattr, tab, "active"), titles)
    st.selectbox("Map", list(titles), format_func=titles.__getitem__, help=help_text, **binding)


def uploader(label: str = "Or upload a shapefile, GeoJSON, KML…", help_text: str = UPLOAD_HELP) -> None:
    """A file that cannot be read leaves the present map and its results as they are."""
    tab = state.tab()
    key = f"upload_{tab.uploads}"

    def received() -> None:
        files = [File(upload.name, upload.getvalue()) for upload in st.session_state[key]]
        if files:
            tab.pending_files = opening.completed(files, tab.pending_files or state.workspace().areas.files)
            tab.pending_options, tab.unread = {}, True
            tab.uploads += 1

    st.file_uploader(
        label, accept_multiple_files=True, key=key, on_change=state.action(received), help=help_text
    )
    if tab.unread:
        _read_pending(tab)
    if tab.question is not None:
        ask(tab.question, partial(_answer, tab))
    if tab.view.get("unplaced"):

        def answer_with(option: str, text: str) -> None:
            _answer(tab, {option: text})

        st.text_input(
            f"Coordinates in {markdown(tab.pending_files[0].name)}",
            placeholder="longitude column, latitude column",
            help="If the rows are points, type the two columns that place them: longitude or x first.",
            **state.watch("typed_coordinates", "", partial(answer_with, "coordinates")),
        )
        typed = tab.pending_options.get("header_rows", "")
        file_control(
            "header_rows", lambda name, _: state.watch("typed_header", typed, partial(answer_with, name))
        )


def _read_pending(tab: Tab) -> None:
    with st.spinner("Reading the file and finding neighbours…", show_time=True), tab.reading:
        if tab.unread:
            _try_reading(tab)
    st.rerun()


def _try_reading(tab: Tab) -> None:
    """Each project opens by itself. The other files are one map, and tables to join to it."""
    tab.question, option, errors = None, None, []
    projects = [file for file in tab.pending_files if file.name.lower().endswith(SUFFIX) or is_project(file)]
    tab.pending_files = tuple(file for file in tab.pending_files if file not in projects)
    for file in projects:
        try:
            with opening.own_faults():
                state.add_workspace(partial(opening.open_project, file.data))
        except RegionflowError as error:
            errors.append(f"'{file.name}': {error.text}" if len(projects) > 1 else error.text)
    try:
        if tab.pending_files:
            with opening.own_faults():
                _open(tab, tab.pending_files, tab.pending_options)
        tab.pending_files = ()
    except ChoiceNeeded as question:
        tab.question, option = question, question.option
    except RegionflowError as error:
        errors.append(error.text)
        option = error.option
    if errors:
        tab.workspace().error = " ".join(errors)
    elif len(projects) > 1:
        tab.workspace().remark = f"Opened {len(projects)} projects. The list of maps has each of them."
    tab.view["unplaced"] = option in ("coordinates", "header_rows")
    tab.unread = False


def _open(tab: Tab, files: tuple[File, ...], options: dict[str, Any]) -> None:
    """Further parts of the present map complete it. Any other files are a new map."""
    files, tables = opening.map_and_tables(files)
    work = tab.workspace()
    if work.areas.files and set(work.areas.files) < set(files):
        work.use_areas(read_areas(files, **vars(work.areas.options) | options))
    else:
        state.add_workspace(partial(opening.open_files, files, options))
    if tables:
        _join_all(tab.workspace(), tables)


def _join_all(work: Workspace, files: list[File]) -> None:
    """The map stays open though a table cannot be joined."""
    for file in files:
        with work.noting_errors():
            join_table(work, Table(file))
    if work.areas.join_reports and not work.runs:
        work.choices.columns = list(work.areas.suggested_columns)
    told = [
        f"Joined '{table.file.name}': {report.matched:,} of {len(work.areas):,} areas matched."
        for table, report in zip(work.areas.options.tables, work.areas.join_reports, strict=True)
    ]
    told += [
        f"'{table.file.name}' is not joined yet, and waits on the Data page under “Join a table”."
        for table in waiting_tables(work)
    ]
    work.remark = " ".join(told)


def _answer(tab: Tab, changes: Mapping[str, Any]) -> None:
    tab.pending_options.update(changes)
    tab.unread = True
