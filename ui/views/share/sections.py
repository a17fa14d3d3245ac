"""Can I have a copy?"""

import io
import zipfile
from functools import partial

import streamlit as st

from engine.cli import caveat, command_line, needed_files, python_script
from engine.project import SUFFIX, Run
from ui import result
from ui.controls.source import uploader
from ui.maps.scene import region_scene
from ui.maps.view import arrows_switch
from ui.session.opening import saved_project
from ui.session.workspace import Workspace
from ui.views.share.report import report_html


def for_readers(work: Workspace, run: Run) -> None:
    st.subheader("For readers", anchor=False)
    st.caption(
        "The report has the map, the regions, the energy, the settings and the notices. It opens offline."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        buttons = st.container(horizontal=True, width="content")
        arrows = arrows_switch()
    with buttons:
        report = partial(report_html, work.title, run, work.total_columns(run), arrows)
        result.download(work, "Report", "report.html", report, "One HTML file that needs nothing else.")
        picture = partial(_picture, work.title, run, arrows)
        result.download(work, "Picture", "map.png", picture, "A PNG of the map with its legend, for slides.")


def for_analysts(work: Workspace, run: Run) -> None:
    st.subheader("For GIS and spreadsheets", anchor=False)
    st.caption(
        "Your own rows and columns, plus each one's region. The GeoPackage adds dissolved regions and flows."
    )
    result.downloads(work, run)


def for_later(work: Workspace) -> None:
    st.subheader("For later", anchor=False)
    st.caption(
        "A project holds the data, the settings, every run and the names. It never holds a D-Wave token."
    )
    result.download(
        work, "Project", SUFFIX, partial(saved_project, work), "Closing this tab loses unsaved runs."
    )
    uploader("Open a project", "It opens beside the maps that you have open, and replaces none of them.")


def for_programmers(work: Workspace, run: Run) -> None:
    solution = run.solution
    folder = "sample_data/" if work.story else ""
    st.subheader("To make it again", anchor=False)
    if warning := caveat(solution):
        st.info(warning)
    st.caption("On the command line, in the folder that holds the input files:")
    st.code(command_line(solution, folder), "bash", wrap_lines=True)
    st.caption("In Python:")
    st.code(python_script(solution, folder), "python", wrap_lines=True)
    result.download(
        work, "Input files", "inputs.zip", partial(_inputs, run, folder), "All that these commands read."
    )


def _picture(title: str, run: Run, arrows: bool) -> bytes:
    from ui.maps.picture import map_png  # matplotlib is slow to import.

    return map_png(region_scene(run.solution, run.names, arrows), title)


def _inputs(run: Run, folder: str) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for file in needed_files(run.solution):
            archive.writestr(
                (folder if file in run.solution.problem.areas.files else "") + file.name, file.data
            )
    return buffer.getvalue()
