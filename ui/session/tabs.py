"""All that one browser tab remembers, and what becomes of the tabs that have lost their browser."""

import atexit
import logging
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from engine import Areas, InputError, RegionflowError
from engine.areas import ChoiceNeeded, File
from engine.cli import NO_AUTOSAVE
from ui.session import limits
from ui.session.autosave.checkpoint import Checkpoint
from ui.session.autosave.folder import delete_expired
from ui.session.autosave.store import Store
from ui.session.autosave.syncing import Synced, sync
from ui.session.opening import own_faults
from ui.session.samples import FIRST_SAMPLE, SAMPLES
from ui.session.solved_samples import open_sample
from ui.session.workspace import Workspace, new_key, numbered

POLL_SECONDS = 0.5


@dataclass(eq=False)
class Tab:
    store: Store = field(default_factory=Store)
    """The browser's maps, which its other tabs share."""
    is_connected: Callable[[], bool] = bool
    left_at: float | None = None
    """When it was first found disconnected, by `time.monotonic`."""
    workspaces: dict[str, Workspace] = field(default_factory=dict)
    """The maps that this tab has opened, by their ids. A sample's id is its key in `SAMPLES`."""
    active: str = FIRST_SAMPLE
    page: str = ""
    last_page: str = ""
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
    """What is picked for all maps and is not saved, such as the format of a download."""
    reading: threading.Lock = field(default_factory=threading.Lock)
    """Held while an upload is read, so that a reload in the meantime does not read it twice."""
    lock: threading.RLock = field(default_factory=threading.RLock)
    _synced: dict[str, Synced] = field(default_factory=dict)

    def titles(self) -> dict[str, str]:
        """Of all the maps on offer, by their ids. Two that share a title are numbered."""
        titles = {key: sample.title for key, sample in SAMPLES.items()}
        titles |= {map_id: entry.title for map_id, entry in list(self.store.entries.items())}
        titles |= {map_id: work.title for map_id, work in self.workspaces.items()}
        return numbered(titles)

    def own_maps(self) -> set[str]:
        return self.titles().keys() - SAMPLES.keys()

    def workspace(self) -> Workspace:
        """The present map. One that cannot be opened gives way to a sample, with a message."""
        with self.lock:
            if self.active not in self.titles():
                self.active = FIRST_SAMPLE
            if self.active not in self.workspaces:
                self._open()
            work = self.workspaces[self.active]
            work.owner = id(self.store)
            return work

    def add(self, work: Workspace) -> None:
        self.active = new_key()
        work.title = numbered(self.titles() | {self.active: work.title})[self.active]
        self.workspaces[self.active] = work

    def rename(self, map_id: str, title: str) -> None:
        title = " ".join(title.split())
        if not title:
            raise InputError("A map needs a name. Type one.")
        if title in [other for id_, other in self.titles().items() if id_ != map_id]:
            raise InputError(f"Another map is called '{title}'. Give each its own name.")
        self.workspaces[map_id].title = title

    def delete(self, map_id: str) -> None:
        """A sample goes back to how it came."""
        self.store.delete(map_id)
        self.close(map_id)

    def start_afresh(self) -> None:
        self.store.clear()
        for map_id in list(self.workspaces):
            self.close(map_id)
        self.active, self.pending_files, self.question, self.unread = FIRST_SAMPLE, (), None, False
        self.view.clear()

    def close(self, map_id: str) -> None:
        """Let go of a map. The store keeps what it has of it."""
        if work := self.workspaces.pop(map_id, None):
            work.stop()
        self._synced.pop(map_id, None)

    def remember_map(self) -> None:
        """A new tab opens on the map that was used last. A first visit leaves nothing on disk."""
        if self.store.preferences.last or self.active != FIRST_SAMPLE:
            self.store.preferences.last = self.active

    def close_saved(self) -> None:
        """Let go of the idle maps that the disk holds, other than the one on show."""
        with self.lock:
            for map_id, work in list(self.workspaces.items()):
                is_saved = map_id in self.store.entries and self.store.is_saved(map_id)
                if is_saved and map_id != self.active and work.job is None:
                    self.close(map_id)

    def sync(self, hidden_only: bool = False) -> None:
        """Take in the other tabs' changes and the finished jobs, and hand this tab's changes to the store.

        `hidden_only` takes just the jobs of maps that are not on show, so that a page can be drawn meanwhile.
        """
        with self.lock, self.store.lock:
            for map_id, work in list(self.workspaces.items()):
                if hidden_only and (map_id == self.active or work.job is None):
                    continue
                synced = self._synced.get(map_id)
                if synced is None or not synced.is_deleted(self.store, map_id):
                    self._synced[map_id] = sync(work, map_id, self.store, synced)
                    continue
                self.close(map_id)
                if map_id == self.active:
                    self.workspace().remark = f"{work.title} has been deleted in another tab."

    def _open(self) -> None:
        map_id = self.active
        if map_id not in self.store.entries:
            self._open_sample()
            return
        is_on_disk_only = self.store.entries[map_id].latest is None
        try:
            with own_faults():
                checkpoint = self.store.get(map_id)
                work = checkpoint.to_workspace(SAMPLES[map_id].story if map_id in SAMPLES else "")
        except RegionflowError as error:
            logging.getLogger(__name__).warning("A saved map could not be opened: %s", error.text)
            title = self.titles().get(map_id, "A map")
            self._fall_back().error = (
                f"{title} could not be opened. {error.text} It stays saved until you delete it."
            )
            return
        self.workspaces[map_id], self._synced[map_id] = work, Synced(checkpoint, Checkpoint.of(work))
        if is_on_disk_only and checkpoint.unfinished:
            work.remark, self._synced[map_id] = checkpoint.unfinished, Synced(checkpoint, checkpoint)

    def _fall_back(self) -> Workspace:
        unsaved = (key for key in SAMPLES if key not in self.store.entries)
        self.active = next(chain(self.workspaces, unsaved), FIRST_SAMPLE)
        if self.active not in self.workspaces:
            self._open_sample()
        return self.workspaces[self.active]

    def _open_sample(self) -> None:
        work = self.workspaces[self.active] = open_sample(self.active)
        checkpoint = Checkpoint.of(work)
        self._synced[self.active] = Synced(checkpoint, checkpoint, is_untouched=True)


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
                tab = Tab(store, active=store.preferences.last)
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
        """Save what the jobs that no page watches have made, and let go of the tabs that stay away."""
        for tab in list(self._tabs):
            away = _time_away(tab)
            if away is None:
                if any(work.job for work in list(tab.workspaces.values())):
                    tab.sync(hidden_only=True)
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

    def _save_now(self) -> None:
        for store in list(self._stores.values()):
            store.save_now()

    def keep_tidy(self) -> None:
        """Never returns."""
        if is_autosaving():
            delete_expired()
        atexit.register(self._save_now)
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
