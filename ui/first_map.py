"""The wait for a sample's first result."""

import time

import streamlit as st

from ui.session.workspace import Workspace
from ui.text import markdown

PATIENCE = 3.0
QUICK_MAP_AREAS = 500


def await_first_map(work: Workspace) -> None:
    """A small sample is worth waiting for: the page then opens with its regions."""
    job = work.job
    if job is None or work.runs or not work.story or len(work.areas) > QUICK_MAP_AREAS:
        return
    bar = st.empty()
    give_up = time.monotonic() + PATIENCE
    while not job.wait(0.1) and time.monotonic() < give_up:
        bar.progress(job.progress.fraction, f"{markdown(job.progress.stage)}…")
    bar.empty()
