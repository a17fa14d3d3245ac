"""One browser's maps as its tabs last left them, and the thread that writes them to disk."""

import logging
import threading
import time
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass, replace

from engine import InputError
from ui.session.autosave.checkpoint import Checkpoint
from ui.session.autosave.folder import Folder, NotSaved, Preferences
from ui.session.jobs import OWN_FAULT

RETRY_SECONDS = 20.0


@dataclass(eq=False)
class Entry:
    """One map."""

    title: str
    latest: Checkpoint | None = None
    """None while it is on disk only."""
    written: Checkpoint | None = None
    tried: Checkpoint | None = None
    failure: str | None = None
    failed_at: float = 0.0

    @property
    def is_due(self) -> bool:
        is_new = self.latest is not self.tried or time.monotonic() - self.failed_at > RETRY_SECONDS
        return self.latest is not self.written and is_new


class Store:
    """With no key it writes nothing, and serves one tab."""

    def __init__(self, key: str | None = None) -> None:
        self.folder = Folder(key) if key else None
        self.entries: dict[str, Entry] = {}
        self.preferences = self.folder.preferences() if self.folder else Preferences()
        self._written = replace(self.preferences)
        self.lock = threading.RLock()
        """Held by a tab while it merges and puts."""
        self._disk = threading.Lock()
        self._writer: threading.Thread | None = None

    @property
    def failure(self) -> str | None:
        """Why some work is not on disk."""
        return next((entry.failure for entry in list(self.entries.values()) if entry.failure), None)

    def is_saved(self, map_id: str | None = None) -> bool:
        """Whether the disk holds this map as it stands, or all of them."""
        entries = [entry for id_, entry in list(self.entries.items()) if map_id in (None, id_)]
        return self.folder is not None and all(entry.latest is entry.written for entry in entries)

    def refresh(self) -> None:
        """List the maps that an earlier server, or a second one, has saved."""
        with self.lock:
            for map_id, title in (self.folder.titles() if self.folder else {}).items():
                self.entries.setdefault(map_id, Entry(title))

    def get(self, map_id: str) -> Checkpoint:
        entry = self.entries.get(map_id)
        if entry is None:
            raise InputError("It has been deleted in another tab.")
        if (latest := entry.latest) is not None:
            return latest
        assert self.folder is not None
        # Outside the lock, since a large map takes many seconds.
        checkpoint = self.folder.read(map_id)
        with self.lock:
            if entry.latest is None:
                entry.latest = entry.written = checkpoint
            return entry.latest

    def put(self, map_id: str, checkpoint: Checkpoint) -> None:
        with self.lock:
            entry = self.entries.setdefault(map_id, Entry(checkpoint.title))
            entry.title, entry.latest = checkpoint.title, checkpoint

    def delete(self, map_id: str) -> None:
        with self._disk, self.lock:
            if self.folder is not None:
                self.folder.delete(map_id)
            self.entries.pop(map_id, None)
            for entry in self.entries.values():
                entry.tried = None  # There may be room for it now.

    def clear(self) -> None:
        self.refresh()
        for map_id in list(self.entries):
            self.delete(map_id)
        self.preferences, self._written = Preferences(), Preferences()
        if self.folder is not None:
            with self._disk:
                self.folder.clear()

    def unload(self, in_use: Container[str]) -> None:
        """Free the memory of the other maps, where the disk has them."""
        with self.lock:
            for map_id, entry in self.entries.items():
                if map_id not in in_use and self.is_saved(map_id):
                    entry.latest = entry.written = entry.tried = None

    def save(self, patience: float = 0.0) -> None:
        """Write what has changed, on a thread of its own, and wait this long for it."""
        with self.lock:
            if self._writer is None and self.folder is not None and self._has_work():
                # No daemon, so that Ctrl-C lets the last change reach the disk.
                self._writer = threading.Thread(target=self._write_all, args=(self.folder,), daemon=False)
                self._writer.start()
            writer = self._writer
        if writer is not None:
            writer.join(patience)

    def save_now(self) -> None:
        """A last try, as the server stops, at what the disk has refused."""
        with self._disk:
            for map_id, entry in list(self.entries.items()):
                if self.folder is not None and entry.latest is not entry.written:
                    _write(self.folder, map_id, entry)

    def _has_work(self) -> bool:
        return self.preferences != self._written or any(entry.is_due for entry in self.entries.values())

    def _write_all(self, folder: Folder) -> None:
        while True:
            with self.lock:
                if not self._has_work():
                    self._writer = None
                    return
                due = [(map_id, entry) for map_id, entry in self.entries.items() if entry.is_due]
            with self._disk:
                for map_id, entry in due:
                    if self.entries.get(map_id) is entry:
                        _write(folder, map_id, entry)
                before, self._written = self._written, replace(self.preferences)
                with suppress(NotSaved):  # They are no work of the user's.
                    folder.write_preferences(self._written, before)


def _write(folder: Folder, map_id: str, entry: Entry) -> None:
    checkpoint = entry.tried = entry.latest
    assert checkpoint is not None
    try:
        folder.write(map_id, checkpoint, entry.written)
        entry.written, entry.failure = checkpoint, None
    except NotSaved as refusal:
        entry.failure = str(refusal)
    except Exception:
        logging.getLogger(__name__).exception("A map could not be saved")
        entry.failure = OWN_FAULT
    entry.failed_at = time.monotonic()
