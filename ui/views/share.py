"""Can I have a copy?"""

import io
import zipfile
from functools import partial

import streamlit as st

from engine import Solution
from engine.cli import CMD, POSIX, POWERSHELL, SHELLS, caveat, command_line, needed_files, python_script
from engine.display.maps.scene import ARROWS, layers_of
from engine.display.presentation import Presentation, presentation
from engine.display.report import report_html
from engine.project import SUFFIX, Run
from ui import result, state
from ui.controls.source import uploader
from ui.session.opening import saved_project
from ui.session.workspace import Workspace
from ui.shell import messages, sections
from ui.text import markdown

LANGUAGES = {POSIX: "bash", POWERSHELL: "powershell", CMD: "batch"}
COMMAND_WIDTH = 68
PREVIEW_HEIGHT = 510


def for_readers(work: Workspace, run: Run) -> Presentation:
    """Returns the result as the report and the picture show it."""
    st.subheader("For readers", anchor=False)
    st.caption(
        "The report says what was found, and keeps the energy and the settings for an appendix. It opens "
        "offline. The picture is for slides."
    )
    shown = presentation(run, work.region_runs)
    with st.container(horizontal=True, vertical_alignment="center"):
        buttons = st.container(horizontal=True, width="content")
        if ARROWS in layers_of(shown.scene):
            # Results that start with the arrows on share one switch, and the others another.
            usual = ARROWS not in shown.hidden
            binding = state.bind(state.tab().view, f"share_arrows_{usual}", default=usual)
            shown = shown.with_arrows(st.toggle(ARROWS, **binding))
    with buttons:
        report = partial(report_html, work.title, run, work.total_columns(run), shown)
        result.download(work, "Report", "report.html", report, "One HTML file that needs nothing else.")
        help_text = "A PNG of the map with its sentence, names and legend."
        result.download(work, "Picture", "map.png", lambda: _picture(work.title, shown)[0], help_text)
    return shown


def previews(work: Workspace, run: Run, shown: Presentation) -> None:
    def report() -> None:
        st.iframe(
            report_html(work.title, run, work.total_columns(run), shown, preview=True), height=PREVIEW_HEIGHT
        )
        st.caption("The download adds the charts and the appendix.")

    def picture() -> None:
        with st.spinner("Drawing the picture…"):
            png, notices = _picture(work.title, shown)
        for notice in notices:
            st.warning(markdown(notice))
        st.image(png, width="stretch")

    with st.container(key="previews"):
        sections("preview", {"The report": report, "The picture": picture})


@st.fragment
def for_analysts(work: Workspace, run: Run) -> None:
    st.subheader("For GIS and spreadsheets", anchor=False)
    result.downloads(work, run)


def for_later(work: Workspace) -> None:
    st.subheader("For later", anchor=False)
    st.caption(
        "A project holds the data, the settings, every run and the names. It never holds a D-Wave token."
    )
    result.download(
        work, "Project", SUFFIX, partial(saved_project, work), "One file, to keep or to take elsewhere."
    )
    uploader("Open a project", "It opens beside the maps that you have open, and replaces none of them.")


def for_programmers(work: Workspace, run: Run) -> None:
    solution = run.solution
    folder = "sample_data/" if work.story else ""
    if warning := caveat(solution):
        st.info(warning)
    _command(solution, folder)
    st.caption("In Python:")
    st.code(python_script(solution, folder), "python", wrap_lines=True)
    result.download(
        work, "Input files", "inputs.zip", partial(_inputs, run, folder), "All that these commands read."
    )


def usual_shell(user_agent: str) -> str:
    return POWERSHELL if "Windows" in user_agent else POSIX


def _command(solution: Solution, folder: str) -> None:
    st.caption("On the command line, in the folder that holds the input files:")
    shell = st.segmented_control(
        "Shell",
        list(SHELLS),
        format_func=SHELLS.__getitem__,
        required=True,
        label_visibility="collapsed",
        **state.bind(
            state.tab().view, "shell", default=usual_shell(st.context.headers.get("User-Agent", ""))
        ),
    )
    with st.container(), messages(mild=True):
        command = command_line(solution, folder, shell, COMMAND_WIDTH)
        st.code(command, LANGUAGES[shell], wrap_lines=True)
        if shell == CMD and "%" in command:
            st.caption("Paste it at the prompt. In a batch file, write `%%` for each `^%`.")


def _picture(title: str, shown: Presentation) -> tuple[bytes, list[str]]:
    from engine.display.maps.picture import picture  # matplotlib is slow to import.

    return picture(title, shown)


def _inputs(run: Run, folder: str) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for file in needed_files(run.solution):
            archive.writestr(
                (folder if file in run.solution.problem.areas.files else "") + file.name, file.data
            )
    return buffer.getvalue()
