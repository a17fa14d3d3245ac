"""This tab, and the ties between its widgets and its workspace."""

import threading
from collections.abc import Callable, MutableMapping
from functools import partial
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ui.browser_key import browser_key
from ui.session.jobs import Work
from ui.session.tabs import Tab, Tabs, is_autosaving
from ui.session.workspace import Workspace


@st.cache_resource(show_spinner=False)
def tabs() -> Tabs:
    every = Tabs()
    threading.Thread(target=every.keep_tidy, daemon=True).start()
    return every


def tab() -> Tab:
    held = st.session_state.get("tab")
    # While the connection was down, a new tab may have taken this one's place.
    if held is None or held.is_connected is not st.session_state["is_connected"] or not tabs().holds(held):
        context = get_script_run_ctx()
        assert context is not None
        is_connected = partial(runtime.get_instance().is_active_session, context.session_id)
        held = tabs().connect(browser_key() if is_autosaving() else None, is_connected)
        st.session_state.update(tab=held, is_connected=is_connected)
    return held


def workspace() -> Workspace:
    return tab().workspace()


def add_workspace(read: Callable[[], Workspace]) -> None:
    """Read a new map if there is room for it, and make it the present one."""
    present = tab()
    tabs().make_room(present)
    present.add(read())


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
        with work.noting_errors():
            callback()

    return attempt


def autostart(
    work: Workspace, title: str, subject: object, task: Work, finish: Callable[[Any], None]
) -> None:
    """Start quick work when its page opens: once for each `subject`, so that a failure or a stop is final."""
    attempts = work.studies.attempts
    if work.job is not None or attempts.get(title) == subject:
        return
    attempts[title] = subject
    work.start(title, task, finish)
    # The progress and Stop are drawn at the top of the page, which has been passed.
    st.rerun()
