"""Getting a new tab its map soon."""

import time

import streamlit as st
from streamlit import runtime

from engine.common import compile_in_subprocess
from ui.session.workspace import Workspace

PATIENCE = 1.0
POLL_SECONDS = 0.02
QUICK_MAP_AREAS = 500
MAP = ".leaflet-container[data-classes]"
CONTROLS = ".st-key-controls button[kind=primary]"
BROWSER_PATIENCE = 8.0
PLACEHOLDER_HEIGHT = 420
WATCHER = """
export default ({ data: selector, setTriggerValue }) => {
  const timer = setInterval(() => {
    const frames = [...document.querySelectorAll("iframe")].map((frame) => frame.contentDocument);
    if (![document, ...frames].some((page) => page?.querySelector(selector))) return;
    clearInterval(timer);
    requestAnimationFrame(() => setTriggerValue("drawn", true));
  }, 50);
  return () => clearInterval(timer);
};
"""

if runtime.exists():  # Under `streamlit run`, which passes launch.py by.
    compile_in_subprocess()


def await_first_map(work: Workspace) -> None:
    """A small sample is worth a short wait, so that the page opens with its regions. Compiling is not."""
    job = work.job
    if job is None or work.runs or not work.story or len(work.areas) > QUICK_MAP_AREAS:
        return
    for _ in range(round(PATIENCE / POLL_SECONDS)):
        if job.place or job.progress.compiling or job.wait(POLL_SECONDS):
            return


def is_awaited(part: str) -> bool:
    """Whether this tab has yet to be sent `MAP` or `CONTROLS`. With no browser, nothing is awaited."""
    return bool(st.context.url) and f"awaited {part}" not in st.session_state


def rerun_once_drawn(part: str) -> bool:
    """The first time, have the page run again as soon as the browser has drawn that part, and return True.

    The caller then leaves the rest of the page out. A browser loads and sets up all that it has been sent
    before it draws any of it, and the widgets and charts take several times as long as the map.
    """
    if not is_awaited(part):
        return False
    st.session_state[f"awaited {part}"] = True
    st.skeleton(height=PLACEHOLDER_HEIGHT)
    # The script must not wait: while it runs, its animation makes a slow browser begin drawing over and over.
    st.components.v2.component("watcher", js=WATCHER)(data=part, on_drawn_change=lambda: None)
    _rerun_regardless(time.monotonic())
    return True


@st.fragment(run_every=BROWSER_PATIENCE)
def _rerun_regardless(since: float) -> None:
    """In case the part is never drawn."""
    if time.monotonic() - since > BROWSER_PATIENCE / 2:
        st.rerun()
