"""What every page begins with: the style, the navigation, messages and the running job."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine import RegionflowError
from engine.analysis import has_regions
from engine.areas import ChoiceNeeded
from engine.display.figures import violation_texts
from engine.display.summary import live_curve
from engine.display.text import duration
from engine.project import Run
from ui import state
from ui.browser_key import browser_key, hand_over
from ui.first_map import CONTROLS, MAP, await_first_map, is_awaited
from ui.scripts import scroll_to
from ui.session.jobs import job_queue
from ui.session.limits import UNSAVED_SECONDS
from ui.session.tabs import Tab, is_autosaving
from ui.session.workspace import Workspace
from ui.text import markdown
from ui.your_work import your_work

HERE = Path(__file__).parent
PAGES = {
    "Map": ("app.py", ":material/map:"),
    "Data": ("pages/data.py", ":material/table:"),
    "Explain": ("pages/explain.py", ":material/insights:"),
    "What if": ("pages/what_if.py", ":material/edit_location_alt:"),
    "Compare": ("pages/compare.py", ":material/compare:"),
    "Penalty lab": ("pages/penalty_lab.py", ":material/science:"),
    "How it works": ("pages/how_it_works.py", ":material/school:"),
    "Present": ("pages/present.py", ":material/fullscreen:"),
    "Share": ("pages/share.py", ":material/ios_share:"),
}
QUESTIONS = {"on": "Key", "decimal": "Decimal mark"}
BRACKET_MEANINGS = {"negative": "Negative, as in accounts", "flag": "Positive, with a flag"}
DECIMAL_MARKS = {".": "Point, as in 1,234.5", ",": "Comma, as in 1.234,5"}
POLL_SECONDS = 0.5
QUEUE_POLL_SECONDS = 3.0
"""Polls take time from the running jobs, so a tab that only waits for its turn asks less often."""
JOB_PATIENCE = 0.3
SAVE_PATIENCE = 0.1
SAVE_POLL_SECONDS = 2.0
HIDE_STREAMLIT_STOP = '[data-testid="stStatusWidget"] { display: none; }'
"""Streamlit's own Stop would end the page's script and leave the job running."""
MEANWHILE = (
    f"You can work on. Unsaved work lasts until the server stops, or {UNSAVED_SECONDS // 3600} hours after "
    "you leave, so download a project on the Share page."
)


def open_page(title: str) -> Workspace:
    """Each page calls this itself, since a deep link runs no other script."""
    st.set_page_config(page_title=f"{title} · regionflow", page_icon=str(HERE / "icon.svg"), layout="wide")
    st.html(HERE / "style.css")
    tab = state.tab()
    corner = _navigation(title)
    if is_autosaving():
        hand_over(browser_key())
    # One slot for all that comes and goes, so that the rest of the page keeps its place and its map.
    with st.container(key="status"):
        work = _present_map(tab, title)
        with corner:
            your_work(tab)
        may_change = any(each.job for each in list(tab.workspaces.values())) or not tab.store.is_saved()
        failure = tab.store.failure
        if failure:
            st.warning(f"**Not saved.** {markdown(failure)} {MEANWHILE}", icon=":material/sync_disabled:")
        if work.error:
            st.container(key="refusal").error(markdown(work.error), icon=":material/error:")
            scroll_to("refusal")
        if work.remark:
            st.info(markdown(work.remark))
        if work.question is not None:
            ask(work.question, work.answer)
        # Always a sheet: one that came and went would displace the page's own for a moment.
        st.html(f"<style>{HIDE_STREAMLIT_STOP if work.job else ''}</style>")
        if work.job is not None:
            is_waiting = bool(work.job.place)
            follow = st.fragment(_follow_job, run_every=QUEUE_POLL_SECONDS if is_waiting else None)
            follow(tab, work, failure)
        elif tab.store.folder and may_change:
            _watch_saving(tab, failure)
    if title != "Map" or not is_awaited(CONTROLS):  # Not before, since they would hold up the first map.
        job_queue().warm_up()
    return work


def sections(key: str, drawers: Mapping[str, Callable[[], None]]) -> None:
    """Tabs of which only the open one is worked out."""
    # As on a new page, what came of the last action is forgotten.
    tabs = st.tabs(list(drawers), key=key, on_change=state.action(lambda: None))
    for tab, draw in zip(tabs, drawers.values(), strict=True):
        if tab.open:
            with tab, messages():
                draw()


def ask(question: ChoiceNeeded, on_answer: Callable[[Mapping[str, Any]], None]) -> None:
    """A file reads in several ways: let the user say which. `on_answer` gets the options to change."""
    answers = {remedy.label: remedy.changes for remedy in question.remedies}
    label = QUESTIONS.get(question.option, question.option.replace("_", " ").capitalize())
    st.warning(markdown(question.text))
    st.selectbox(
        label if tuple(answers) == question.choices else "Rows to use",
        list(answers),
        index=None,
        format_func=lambda choice: (DECIMAL_MARKS | BRACKET_MEANINGS).get(choice, choice),
        width=420,
        help="The file is read again once you have chosen.",
        **state.watch(
            f"answer_{question.option}",
            None,
            lambda choice: on_answer(answers[choice]) if choice in answers else None,
        ),
    )


def link_to(title: str, label: str) -> None:
    path, icon = PAGES[title]
    st.page_link(path, label=label, icon=icon)


@contextmanager
def messages(mild: bool = False) -> Iterator[None]:
    """Show a refusal in place of the block's remaining output. A `mild` one was not caused on this page."""
    try:
        yield
    except RegionflowError as error:
        (st.warning if mild else st.error)(markdown(error.text), icon=":material/error:")


def stop_at_site(
    work: Workspace, remedy: str = "To make regions, solve for another goal on the Map page."
) -> None:
    """End a page that has no meaning for a site, if that is the result or, before any, the goal."""
    if work.shows_site or (work.run is None and work.choices.for_site):
        st.info(f"This is for regions, and a site has none. {remedy}")
        link_to("Map", "Go to the map")
        st.stop()


def present_run(work: Workspace) -> Run:
    """The present result. With none whose regions are sound, the page ends here with the way forward."""
    stop_at_site(work)
    if work.run is not None and has_regions(work.run.solution):
        with st.container(key="run_status"):
            if not work.run.solution.valid:
                fault, *_ = violation_texts(work.run.solution, work.run.names)
                st.warning(f"This map is not valid. {markdown(fault)}")
            elif work.run.solution.stopped:
                st.warning("This solve was stopped early. A full one may give a better map.")
            elif work.stale:
                st.info(f"This is {markdown(work.run.title)}. It is stale: the settings have changed since.")
        return work.run
    if work.run is not None:
        st.warning("The present result is not valid. Repair it or solve again, then come back.")
    elif work.job is None:
        st.info(f"{markdown(work.title)} has no regions yet. Solve it first, then come back.")
    link_to("Map", "Go to the map")
    st.stop()


def _present_map(tab: Tab, page: str) -> Workspace:
    """With the finished jobs and the other tabs' changes taken in, and the last action saved."""
    if tab.page != page:
        tab.last_page, tab.page = tab.page, page
        # Another map's messages wait until it is on show: one may tell of a solve that has failed.
        if tab.active in tab.workspaces:
            tab.workspaces[tab.active].turn_page()
    if tab.active not in tab.workspaces:
        with st.spinner("Opening the map…"):
            tab.workspace()
    await_first_map(work := tab.workspace())
    # Only a job that has just begun, so that a long one does not slow every page.
    if work.job is not None and not work.job.place and work.job.progress.seconds < JOB_PATIENCE:
        work.job.wait(JOB_PATIENCE)
    tab.sync()
    work = tab.workspace()
    tab.remember_map()
    tab.store.save(SAVE_PATIENCE)
    return work


def _navigation(current: str) -> DeltaGenerator:
    """Returns the place at its right end."""
    with st.container(key="navigation", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html('<span class="brand">region<b>flow</b></span>', width="content")
        # In a new tab the links follow the map, which they would hold up.
        links = {} if current == "Map" and is_awaited(MAP) else PAGES
        for title, (path, icon) in links.items():
            with st.container(key="current_page" if title == current else None, width="content"):
                st.page_link(path, label=title, icon=icon)
        return st.container(key="corner", width="content")


@st.fragment(run_every=SAVE_POLL_SECONDS)
def _watch_saving(tab: Tab, failure: str | None) -> None:
    """A write may fail, or a retry succeed, after the page has been drawn."""
    if tab.store.failure != failure:
        st.rerun()


def _follow_job(tab: Tab, work: Workspace, failure: str | None) -> None:
    """One fragment within another, so that the polls quicken at the job's turn with no redraw of the page."""
    is_waiting = work.job is not None and work.job.place
    st.fragment(_job_panel, run_every=None if is_waiting else POLL_SECONDS)(tab, work, failure)


def _job_panel(tab: Tab, work: Workspace, failure: str | None) -> None:
    job = work.job
    if job is None or job.wait() or tab.store.failure != failure:
        st.rerun()
    progress = job.progress
    with st.container(key="job", border=True):
        if place := job.place:
            status = f"Waiting for other jobs · place {place} in the queue"
        else:
            stage = "Stopping" if job.is_stopped else progress.stage
            status = f"{markdown(stage)} · {duration(progress.seconds)}"
        st.progress(progress.fraction, f"**{job.title}** · {status}")
        st.button(
            "Stop", on_click=job.stop, icon=":material/stop:", help="Stop now, and keep the best so far."
        )
        if len(job.curve) > 1:
            st.image(live_curve(job.curve), width="stretch")
