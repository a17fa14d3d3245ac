"""The panel in which maps and runs are renamed and deleted."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from engine.display.figures import caveats
from engine.display.text import count
from ui import state
from ui.scripts import scroll_to
from ui.session import limits
from ui.session.samples import SAMPLES
from ui.session.tabs import Tab, is_autosaving
from ui.session.workspace import Workspace
from ui.text import markdown

WIDTH = 520
ASKED = "asked_to_confirm"


def your_work(tab: Tab) -> None:
    is_safe = tab.store.folder is not None and tab.store.failure is None
    icon = ":material/folder_open:" if is_safe else ":material/sync_disabled:"
    panel = st.popover("Your work", icon=icon, type="tertiary", key="your_work", on_change="rerun")
    if not panel.open:
        tab.view.pop(ASKED, None)
        return
    with panel, st.container(width=WIDTH, key="your_work_panel", gap="xsmall"):
        work = tab.workspace()
        if work.error:
            st.container(key="panel_refusal").error(markdown(work.error))
            scroll_to("panel_refusal")
        _present_map(tab, work)
        _runs(tab, work)
        if work.stale:
            help_text = "Set the Map page's controls as they stood for the run that is shown."
            adopt = state.action(lambda: work.adopt(work.shown))
            st.button("Use this run's settings", on_click=adopt, help=help_text)
        _other_maps(tab)
        st.divider()
        # The style sheet hides it if the browser refuses the cookie.
        st.container(key="saving" if tab.store.folder else None).caption(_saving(tab))
        most_runs = limits.most_runs(work.areas)
        st.caption(f"There is room for {limits.MOST_MAPS} maps, and for {most_runs} runs on this one.")
        st.button("Start afresh", icon=":material/restart_alt:", on_click=partial(_ask, tab, "all"))
        _confirm(tab, "all", "all your maps, runs and settings", tab.start_afresh, "Delete all")


def _present_map(tab: Tab, work: Workspace) -> None:
    map_id = tab.active
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        rename = partial(tab.rename, map_id)
        st.text_input("Map name", max_chars=120, **state.watch(f"title_{map_id}", work.title, rename))
        _delete_button(tab, map_id, "Reset sample" if map_id in SAMPLES else "Delete map")
    _confirm_map(tab, map_id, work.title)


def _runs(tab: Tab, work: Workspace) -> None:
    st.markdown(f"**{count(len(work.runs), 'run')}**" if work.runs else "No runs yet.")
    with st.container(height=250 if len(work.runs) > 5 else "content", border=False, gap="xsmall"):
        for position, run in reversed(list(enumerate(work.runs))):
            key, is_shown = run.id, position == work.shown
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.text_input(
                    f"Name of run {position + 1}",
                    max_chars=120,
                    label_visibility="collapsed",
                    **state.watch(f"run_{key}", run.title, partial(_on_run, work, key, work.rename_run)),
                )
                for caveat in caveats(run.solution):
                    st.badge(caveat.capitalize(), color="orange")
                st.button(
                    "Shown" if is_shown else "Show",
                    key=f"show_{key}",
                    width=72,
                    disabled=is_shown,
                    on_click=state.action(partial(work.show, key)),
                )
                _delete_button(tab, key, "Delete run")
            _confirm(tab, key, f"“{run.title}”", partial(_on_run, work, key, work.delete_run))


def _other_maps(tab: Tab) -> None:
    others = {id_: title for id_, title in tab.titles().items() if id_ in tab.store.entries}
    others.pop(tab.active, None)
    if others:
        st.markdown("**Your other maps**")
    for map_id, title in others.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(markdown(title), width="stretch")
            st.button(
                "Open",
                key=f"open_{map_id}",
                width=72,
                on_click=state.action(partial(setattr, tab, "active", map_id)),
            )
            _delete_button(tab, map_id, "Reset sample" if map_id in SAMPLES else "Delete map")
        _confirm_map(tab, map_id, title)


def _saving(tab: Tab) -> str:
    folder = tab.store.folder
    if folder is None:
        cause = "This browser's key does not reach the server" if is_autosaving() else "Autosave is off"
        return f"{cause}, so a reload loses your work. The Share page saves it as a project."
    status = "Your work is saved as it changes" if tab.store.failure is None else "Some work is not saved"
    return (
        f"{status}. Only this browser can reach it, until {limits.KEPT_DAYS} days after your last visit or "
        f"until you clear its cookies. The Share page gives you a copy to keep. You use "
        f"{folder.size() / 1e6:,.1f} MB of {limits.MOST_BROWSER_DISK / limits.GB:g} GB."
    )


def _on_run(work: Workspace, run_id: str, change: Callable[..., None], *values: str) -> None:
    """The run may have moved or gone since its row was drawn."""
    if (position := work.position(run_id)) is not None:
        change(position, *values)


def _delete_button(tab: Tab, key: str, label: str) -> None:
    st.button(label, key=f"delete_{key}", width=112, on_click=partial(_ask, tab, key))


def _ask(tab: Tab, key: str | None) -> None:
    tab.view[ASKED] = key


def _confirm_map(tab: Tab, map_id: str, title: str) -> None:
    what = f"your runs and settings on “{title}”" if map_id in SAMPLES else f"“{title}” and its runs"
    _confirm(tab, map_id, what, partial(tab.delete, map_id))


def _confirm(tab: Tab, key: str, what: str, delete: Callable[[], None], label: str = "Delete") -> None:
    def confirmed() -> None:
        _ask(tab, None)
        delete()

    if tab.view.get(ASKED) == key:
        with st.container(
            key="confirmation", horizontal=True, vertical_alignment="center", wrap=False, border=True
        ):
            st.markdown(f"Delete {markdown(what)} for good?", width="stretch")
            st.button(label, key="confirm_delete", type="primary", on_click=state.action(confirmed))
            st.button("Keep", on_click=partial(_ask, tab, None))
        scroll_to("confirmation")
