"""One browser's work on disk.

A map is a project file and a small record that names it and holds the controls, so a slider's move rewrites
only the record. The record is replaced last, so a crash leaves the old state or the new one.
"""

import hashlib
import json
import os
import re
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict

import platformdirs

from engine import InputError
from engine.export import write_atomically
from engine.project import DAMAGED, SUFFIX, Project, SavedDashboard, checked, project_bytes, read_project
from ui.session import limits
from ui.session.autosave.checkpoint import Checkpoint
from ui.session.workspace import new_key

DATA_DIR = "REGIONFLOW_DATA_DIR"
"""The environment variable that moves the data folder."""
VERSION = 1
LAST, SWITCHES = "last.txt", "switches.txt"
DRAFT_SECONDS = 3600


class Record(TypedDict):
    version: int
    title: str
    project: str
    run_keys: list[str]
    shown: int
    dashboard: SavedDashboard
    unfinished: str | None


class Switches(TypedDict):
    version: int
    tiles: bool
    arrows: bool


@dataclass
class Preferences:
    """What one browser remembers for all its maps."""

    last: str = ""
    """The id of the map that was used last."""
    tiles: bool = True
    """Whether the base map is on."""
    arrows: bool = True


class NotSaved(Exception):
    """Its text gives the cause and the remedy."""


def root() -> Path:
    return Path(os.environ.get(DATA_DIR) or platformdirs.user_data_dir("regionflow", False)) / "work"


def delete_expired() -> None:
    with suppress(OSError):
        for path in root().iterdir():
            if re.fullmatch("[0-9a-f]{64}", path.name) and _age(path) > limits.KEPT_DAYS * 86400:
                shutil.rmtree(path, ignore_errors=True)


class Folder:
    def __init__(self, key: str) -> None:
        # Hashed, so that listing the disk gives no key away.
        self.path = root() / hashlib.sha256(key.encode()).hexdigest()
        self._projects: dict[str, str] = {}
        """Each map's project file, as this server last read or wrote it."""

    def titles(self) -> dict[str, str]:
        """By each map's id. It counts as a visit."""
        with suppress(OSError):
            os.utime(self.path)
        records = {path.stem: self._record(path.stem) for path in self._files("*.json")}
        return {id_: record["title"] if record else "Unreadable map" for id_, record in records.items()}

    def read(self, map_id: str) -> Checkpoint:
        record = self._record(map_id)
        if record is None:
            raise InputError(f"Its record is damaged, or of a later regionflow. It is in {self.path}.")
        project = read_project(self.path / record["project"])
        keys = record["run_keys"]
        if not len(set(keys)) == len(keys) == len(project.runs) or not 0 <= record["shown"] < max(
            len(keys), 1
        ):
            raise InputError(DAMAGED)
        self._projects[map_id] = record["project"]
        runs = {key: replace(run, id=key) for key, run in zip(keys, project.runs, strict=True)}
        return Checkpoint(
            record["title"], project.areas, runs, record["shown"], record["dashboard"], record["unfinished"]
        )

    def write(self, map_id: str, now: Checkpoint, before: Checkpoint | None) -> None:
        """`before` is what the disk holds."""
        old = name = self._projects.get(map_id, "")
        if self._set_aside_foreign(map_id, old):
            before = None
        if not (before and _project_parts(before) == _project_parts(now) and (self.path / old).is_file()):
            name = new_key() + SUFFIX
            self._write_project(name, now, replaced=old)
        record = Record(
            version=VERSION,
            title=now.title,
            project=name,
            run_keys=list(now.runs),
            shown=now.shown,
            dashboard=now.dashboard,
            unfinished=now.unfinished,
        )
        try:
            self._write(f"{map_id}.json", json.dumps(record, default=lambda value: value.tolist()).encode())
        except NotSaved:
            self._sweep(name)
            raise
        self._projects[map_id] = name
        self._sweep(old)

    def delete(self, map_id: str) -> None:
        record = self._record(map_id)
        try:
            for name in (f"{map_id}.json", *([record["project"]] if record else [])):
                with suppress(FileNotFoundError, NotADirectoryError):
                    (self.path / name).unlink()
        except OSError as error:
            raise InputError(
                f"The map could not be deleted from the disk: {error.strerror}. Check the permissions of "
                f"{self.path}."
            ) from error
        self._projects.pop(map_id, None)

    def clear(self) -> None:
        """Delete what the maps have left behind."""
        shutil.rmtree(self.path, ignore_errors=True)

    def preferences(self) -> Preferences:
        preferences = Preferences()
        with suppress(OSError, ValueError):
            preferences.last = (self.path / LAST).read_text("ascii")
        with suppress(OSError, ValueError):
            saved = checked(json.loads((self.path / SWITCHES).read_bytes()), Switches)
            if saved["version"] == VERSION:
                preferences.tiles, preferences.arrows = saved["tiles"], saved["arrows"]
        return preferences

    def write_preferences(self, now: Preferences, before: Preferences) -> None:
        if now.last != before.last:
            self._write(LAST, now.last.encode())
        if replace(now, last=before.last) != before:
            switches = Switches(version=VERSION, tiles=now.tiles, arrows=now.arrows)
            self._write(SWITCHES, json.dumps(switches).encode())

    def size(self) -> int:
        return _size(self.path)

    def _record(self, map_id: str) -> Record | None:
        with suppress(OSError, ValueError):
            record = checked(json.loads((self.path / f"{map_id}.json").read_bytes()), Record)
            if record["version"] == VERSION:
                return record if Path(record["project"]).name == record["project"] else None
        return None

    def _set_aside_foreign(self, map_id: str, known: str) -> bool:
        """What a second server on this folder has saved under this id becomes a map of its own."""
        path, record = self.path / f"{map_id}.json", self._record(map_id)
        try:
            if not path.exists() or (record and record["project"] == known):
                return False
            path.rename(path.with_stem(new_key()))
        except OSError as error:
            raise _unwritable(error) from error
        return True

    def _write_project(self, name: str, checkpoint: Checkpoint, replaced: str) -> None:
        runs = tuple(checkpoint.runs.values())
        try:
            data = project_bytes(Project(checkpoint.title, checkpoint.areas, runs, checkpoint.shown))
        except InputError as error:
            raise NotSaved(error.text) from error
        growth = len(data) - (_size(self.path / replaced) if replaced else 0)
        if growth > 0 and self.size() + growth > limits.MOST_BROWSER_DISK:
            raise NotSaved(
                f"This browser's work would take more than {limits.MOST_BROWSER_DISK / limits.GB:g} GB. "
                "Delete a map or some runs under Your work."
            )
        if growth > 0 and _size(root()) + growth > limits.MOST_DISK:
            raise NotSaved(
                f"The work saved on this server would take more than {limits.MOST_DISK / limits.GB:g} GB. "
                "Delete a map under Your work, or ask whoever runs the server to make room."
            )
        self._write(name, data)

    def _write(self, name: str, data: bytes) -> None:
        try:
            self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
            self.path.mkdir(0o700, exist_ok=True)
            write_atomically(self.path / name, data)
        except OSError as error:
            raise _unwritable(error) from error
        except InputError as error:
            raise _unwritable(error.__cause__) from error

    def _sweep(self, spare: str) -> None:
        """Delete this project unless a record names it, and what a crash has left half written."""
        records = [self._record(path.stem) for path in self._files("*.json")]
        named = {record["project"] for record in records if record}
        for path in (*self._files(f"*{SUFFIX}"), *self._files(".*.tmp")):
            with suppress(OSError):
                # An unreadable record may name it, or another server may be about to.
                is_abandoned = all(records) and _age(path) > DRAFT_SECONDS
                if path.name not in named and (path.name == spare or is_abandoned):
                    path.unlink()

    def _files(self, pattern: str) -> list[Path]:
        with suppress(OSError):
            return sorted(self.path.glob(pattern))
        return []


def _project_parts(checkpoint: Checkpoint) -> tuple[object, ...]:
    return checkpoint.areas, *checkpoint.runs.values()


def _unwritable(error: BaseException | None) -> NotSaved:
    cause = getattr(error, "strerror", None) or "Permission denied"
    return NotSaved(
        f"The data folder cannot be written: {cause}. Free some space or mend its permissions, or set "
        f"{DATA_DIR} to another folder."
    )


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime


def _size(path: Path) -> int:
    total = 0
    for file in (path, *(Path(folder, name) for folder, _, names in os.walk(path) for name in names)):
        with suppress(OSError):
            total += file.stat().st_size * file.is_file()
    return total
