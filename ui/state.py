"""This tab, and the ties between its widgets and its workspace.

With every request, also a poll, the browser sends the values of all the widgets that it shows. Streamlit
calls back for each value that differs from its own, even if that widget has left the page. So a request that
crosses a redraw brings old values that look like new input. The functions here let only the user's own
changes through, and only to the map that they were made on.
"""

import threading
from collections.abc import Callable, MutableMapping
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from engine.jobs import Lane, Work
from ui.browser_key import browser_key
from ui.session.tabs import Tab, Tabs, is_autosaving
from ui.session.workspace import Workspace

REVISIONS = 8
"""A widget's keys repeat after this many, since Streamlit holds on to every key that it has seen."""


@dataclass
class _Widget:
    """What the browser shows under one name."""

    key: str
    revision: int
    subject: object
    """Its workspace and its options."""
    value: Any
    on_change: Callable[[Any], None]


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


def own_key(name: str) -> str:
    """A key for a widget that keeps its value in Streamlit, such that no other map shares it."""
    return f"{name}--{workspace().key}"


def bind(store: Any, name: Any, key: str | None = None, default: Any = None) -> dict[str, Any]:
    """Arguments that tie a widget to an attribute or a dict's entry: `st.slider(…, **bind(choices, "p"))`."""
    values: MutableMapping[Any, Any] = store if isinstance(store, MutableMapping) else vars(store)
    value = values.setdefault(name, default)
    return watch(key or name, value, lambda changed: values.__setitem__(name, changed))


def watch(name: str, value: Any, on_change: Callable[[Any], None], labels: object = None) -> dict[str, Any]:
    """Arguments that make a widget show `value` and hand the user's changes to `on_change`.

    The widget gets a new key whenever anything but the user changes what it shows, and what arrives under an
    old key is dropped. Give the `labels` of a list whose texts can change: the browser keeps the old text.
    """
    work, widgets = workspace(), st.session_state.setdefault("widgets", {})
    subject, last = (work.key, labels), widgets.get(name)
    is_same = last is not None and last.subject == subject and _plain(last.value) == _plain(value)
    revision = (last.revision + (not is_same)) % REVISIONS if last else 0
    key = f"{own_key(name)}-{revision}"
    widgets[name] = _Widget(key, revision, subject, copy(value), partial(_attempt, work.key, on_change))
    # Sent on every run: a widget that the browser mounts late, or anew, would otherwise show its default.
    st.session_state[key] = value
    return {"key": key, "on_change": partial(_receive, name, key)}


def action(callback: Callable[[], Any]) -> Callable[[], None]:
    """A callback for a button, an uploader or a map. It is dropped once its map, page or upload has gone."""
    drawn_in = _setting()

    def attempt() -> None:
        if _setting() == drawn_in:
            _attempt(drawn_in[0], callback)

    return attempt


def _setting() -> tuple[str, str, int]:
    return workspace().key, tab().page, tab().uploads


def _receive(name: str, key: str) -> None:
    widget = st.session_state["widgets"][name]
    value = st.session_state.get(key, widget.value)
    if key == widget.key and _plain(value) != _plain(widget.value):
        widget.value = copy(value)
        widget.on_change(value)


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _attempt(work_key: str, callback: Callable[..., Any], *values: Any) -> None:
    """A refusal becomes a message on the page of this workspace."""
    for work in [work for work in tab().workspaces.values() if work.key == work_key]:
        work.clear_messages()
        with work.noting_errors():
            callback(*values)


def autostart(
    work: Workspace, title: str, subject: object, task: Work, finish: Callable[[Any], None]
) -> None:
    """Start quick work when its page opens: once for each `subject`, so that a failure or a stop is final."""
    attempts = work.studies.attempts
    if work.job is not None or attempts.get(title) == subject:
        return
    attempts[title] = subject
    work.start(title, task, finish, Lane.SHORT)
    # The progress and Stop are drawn at the top of the page, which has been passed.
    st.rerun()
