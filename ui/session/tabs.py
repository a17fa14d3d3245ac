"""All the tabs of this server, and what becomes of those that have lost their browser."""

import logging
import os
import threading
import time
from collections.abc import Callable

from engine import Areas, InputError
from engine.cli import NO_AUTOSAVE
from ui.session import limits
from ui.session.autosave.folder import delete_expired
from ui.session.autosave.store import Store
from ui.session.tab import Tab

POLL_SECONDS = 0.5


def is_autosaving() -> bool:
    return not os.environ.get(NO_AUTOSAVE)


class Tabs:
    def __init__(self) -> None:
        self._tabs: list[Tab] = []
        self._stores: dict[str, Store] = {}
        """By the browser's key."""
        self._used_at: dict[str, float] = {}
        self._lock = threading.Lock()

    def connect(self, key: str | None, is_connected: Callable[[], bool]) -> Tab:
        """A reload gets back the tab that it has just left, with its jobs. With no key, nothing is saved."""
        with self._lock:
            store = Store() if key is None else self._stores.setdefault(key, Store(key))
            left = [tab for tab in self._tabs if tab.store is store and _time_away(tab) is not None]
            if left:
                tab = max(left, key=lambda tab: tab.left_at or 0.0)
                tab.token = ""
            else:
                tab = Tab(store, active=store.last)
                self._tabs.append(tab)
            tab.is_connected, tab.left_at = is_connected, None
        store.refresh()
        return tab

    def holds(self, tab: Tab) -> bool:
        return tab in self._tabs

    def memory(self) -> int:
        """An estimate in bytes, for the maps of all browsers."""
        works = [work for tab in list(self._tabs) for work in list(tab.workspaces.values())]
        entries = [entry for store in list(self._stores.values()) for entry in list(store.entries.values())]
        checkpoints = filter(None, (entry.latest for entry in entries))
        runs: dict[Areas, int] = {each.areas: len(each.runs) for each in checkpoints}
        runs |= {work.areas: len(work.runs) for work in works}
        return sum(limits.memory_of(areas, count) for areas, count in runs.items())

    def make_room(self, tab: Tab) -> None:
        """Call it before a map is added. Saved maps that are not on show leave memory, if they must."""
        if len(tab.own_maps()) >= limits.MOST_MAPS:
            raise InputError(
                f"You have {limits.MOST_MAPS} maps, which is the most. Delete one under Your work, then "
                "upload this one again."
            )
        if self.memory() > limits.MOST_MEMORY:
            for other in list(self._tabs):
                other.close_saved()
            self._unload()
        if self.memory() > limits.MOST_MEMORY:
            raise InputError(
                f"The maps that are open take over {limits.MOST_MEMORY / limits.GB:g} GB of the server's "
                "memory. Delete one under Your work, or switch to a smaller one, then upload this one again."
            )

    def tidy(self) -> None:
        """Save what the disconnected tabs' jobs have made, and let go of the tabs that stay away."""
        for tab in list(self._tabs):
            away = _time_away(tab)
            if away is None:
                continue
            if away > limits.DISCONNECTED_SECONDS:
                for work in list(tab.workspaces.values()):
                    # A solve's result can be saved, and may have been paid for.
                    if not (work.is_solving and tab.store.folder):
                        work.stop()
            tab.sync()
            with self._lock:
                is_gone = (_time_away(tab) or 0.0) > limits.DISCONNECTED_SECONDS
                if is_gone and not any(work.job for work in tab.workspaces.values()):
                    self._tabs.remove(tab)
        for store in list(self._stores.values()):
            store.save()
        self._unload()

    def keep_tidy(self) -> None:
        """Never returns."""
        if is_autosaving():
            delete_expired()
        while True:
            time.sleep(POLL_SECONDS)
            try:
                self.tidy()
            except Exception:
                logging.getLogger(__name__).exception("Tidying the tabs failed")

    def _unload(self) -> None:
        with self._lock:
            for key, store in list(self._stores.items()):
                tabs = [tab for tab in self._tabs if tab.store is store]
                store.unload({map_id for tab in tabs for map_id in (tab.active, *list(tab.workspaces))})
                if tabs:
                    self._used_at[key] = time.monotonic()
                elif store.is_saved() or time.monotonic() - self._used_at[key] > limits.UNSAVED_SECONDS:
                    del self._stores[key]
                    self._used_at.pop(key, None)


def _time_away(tab: Tab) -> float | None:
    """In seconds. None while it is connected."""
    if tab.is_connected():
        tab.left_at = None
        return None
    left_at = tab.left_at = tab.left_at or time.monotonic()
    return time.monotonic() - left_at
