"""Quick work that starts when its page opens."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from ui.session.jobs import Work
from ui.session.workspace import Workspace


def start_unasked(
    work: Workspace, title: str, subject: object, task: Work, finish: Callable[[Any], None]
) -> None:
    """Once for each `subject`, so that a failure or a stop does not start it again."""
    attempts = work.studies.attempts
    if work.job is not None or attempts.get(title) == subject:
        return
    attempts[title] = subject
    work.start(title, task, finish)
    # The progress and Stop are drawn at the top of the page, which has been passed.
    st.rerun()
