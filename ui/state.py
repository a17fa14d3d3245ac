"""All that one browser tab remembers. Only the samples are shared between tabs."""

from collections.abc import Callable, MutableMapping
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

import streamlit as st

from engine import RegionflowError
from engine.areas import ChoiceNeeded, File
from ui.session.samples import FIRST_SAMPLE, SAMPLES
from ui.session.solved_samples import open_sample
from ui.session.workspace import Workspace


@dataclass
class Tab:
    workspaces: dict[str, Workspace] = field(default_factory=dict)
    """Every map opened so far, so that switching between them loses nothing."""
    active: str = FIRST_SAMPLE
    page: str = ""
    token: str = field(default="", repr=False)
    pending_files: tuple[File, ...] = ()
    """An upload that waits to be read, or for the user to answer a question about it."""
    pending_options: dict[str, Any] = field(default_factory=dict)
    question: ChoiceNeeded | None = None
    unread: bool = False
    """Whether the pending files have yet to be tried with the pending options."""
    uploads: int = 0
    """Goes into the uploaders' keys: a new key empties them."""
    view: dict[str, Any] = field(default_factory=dict)
    """Display switches, such as the arrows."""


def tab() -> Tab:
    return st.session_state.setdefault("tab", Tab())


def _stop_jobs(closed: Tab) -> None:
    for work in closed.workspaces.values():
        work.halt_proof()
        if work.job is not None:
            work.job.stop.set()


@st.cache_resource(scope="session", on_release=_stop_jobs, show_spinner=False)
def stop_jobs_on_close() -> Tab:
    """Streamlit releases this when the tab disconnects. A solve that nobody waits for would hog the cores."""
    return tab()


def workspace() -> Workspace:
    state = tab()
    if state.active not in state.workspaces:
        state.workspaces[state.active] = open_sample(state.active)
    return state.workspaces[state.active]


def add_workspace(work: Workspace) -> None:
    state = tab()
    taken = {other.title for other in state.workspaces.values()} | {s.title for s in SAMPLES.values()}
    numbered = (f"{work.title} ({number})" for number in count(2))
    work.title = next(title for title in chain([work.title], numbered) if title not in taken)
    state.active = f"own {len(state.workspaces)}"
    state.workspaces[state.active] = work


def bind(store: Any, name: Any, key: str | None = None, default: Any = None) -> dict[str, Any]:
    """Arguments that tie a widget to an attribute or a dict's entry: `st.slider(…, **bind(choices, "p"))`."""
    values: MutableMapping[Any, Any] = store if isinstance(store, MutableMapping) else vars(store)
    value = values.setdefault(name, default)
    return watch(key or name, value, lambda changed: values.__setitem__(name, changed))


def watch(key: str, value: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments that make a widget show `value` and hand the user's changes to `on_change`."""
    # Sent on every run: a widget that the browser mounts late, or anew, would otherwise show its default.
    st.session_state[key] = value
    return {"key": key, "on_change": action(lambda: on_change(st.session_state[key]))}


def action(callback: Callable[[], Any]) -> Callable[[], None]:
    """A widget callback whose refusal becomes a message on the page."""

    def attempt() -> None:
        work = workspace()
        work.clear_messages()
        try:
            callback()
        except ChoiceNeeded as question:
            work.question = question
        except RegionflowError as error:
            work.error = error.text

    return attempt
