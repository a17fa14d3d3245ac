"""Picking a sample, and uploading a map or a project."""

from functools import partial
from typing import Any

import streamlit as st

from engine import RegionflowError, read_areas
from engine.areas import ChoiceNeeded, File
from ui import state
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
    "Any other table is joined to its map on the Data page."
)


def map_picker() -> None:
    tab = state.tab()
    titles = tab.titles()
    help_text = "The samples, and the files that you have opened. Each keeps its own settings and results."
    # A new key for each change of the list, or the browser would go on showing the earlier choice.
    binding = state.bind(tab, "active", key=f"map_{hash(tuple(titles.items()))}")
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
        ask(tab.question, partial(_answer, tab, tab.question.option))
    if tab.view.get("unplaced"):
        st.text_input(
            f"Coordinates in {markdown(tab.pending_files[0].name)}",
            placeholder="longitude column, latitude column",
            help="If the rows are points, type the two columns that place them: longitude or x first.",
            **state.watch("typed_coordinates", "", partial(_answer, tab, "coordinates")),
        )


def _read_pending(tab: Tab) -> None:
    with st.spinner("Reading the file and finding neighbours…", show_time=True), tab.reading:
        if tab.unread:
            _try_reading(tab)
    st.rerun()


def _try_reading(tab: Tab) -> None:
    tab.question, option = None, None
    try:
        with opening.own_faults():
            _open(tab.workspace(), tab.pending_files, tab.pending_options)
        tab.pending_files = ()
    except ChoiceNeeded as question:
        tab.question, option = question, question.option
    except RegionflowError as error:
        tab.workspace().error, option = error.text, error.option
    tab.view["unplaced"] = option == "coordinates"
    tab.unread = False


def _open(work: Workspace, files: tuple[File, ...], options: dict[str, Any]) -> None:
    """Further parts of the present map complete it. Any other files are a new map."""
    if work.areas.files and set(work.areas.files) < set(files):
        work.use_areas(read_areas(files, **vars(work.areas.options) | options))
    else:
        state.add_workspace(partial(opening.open_files, files, options))


def _answer(tab: Tab, option: str, choice: str) -> None:
    tab.pending_options[option] = choice
    tab.unread = True
