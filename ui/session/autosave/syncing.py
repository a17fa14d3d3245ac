"""A tab's changes go to the store, and those of the browser's other tabs come in by a three-way merge."""

from dataclasses import dataclass, replace

import numpy as np

from engine.project import Run
from ui.session.autosave.checkpoint import Checkpoint
from ui.session.autosave.store import Store
from ui.session.workspace import Workspace, new_key

READ_ANEW = "Another tab has changed how this map is read, and this tab has followed."
READ_TWO_WAYS = (
    "Another tab had changed how this map is read, too. This tab's choices on the Data page now stand, and "
    "every run is kept."
)


@dataclass(frozen=True)
class Synced:
    """How one map stood after its tab's last sync."""

    base: Checkpoint
    """In the store."""
    own: Checkpoint
    """In the tab."""
    is_untouched: bool = False
    """A sample that has only been looked at. It is not saved."""

    def is_deleted(self, store: Store, map_id: str) -> bool:
        return not self.is_untouched and map_id not in store.entries


def sync(work: Workspace, map_id: str, store: Store, last: Synced | None) -> Synced:
    """It takes in the finished jobs too. A new map has no `last`."""
    if last is not None and last.is_untouched:
        work.collect()
        if _is_untouched(Checkpoint.of(work), last.own):
            return Synced(Checkpoint.of(work), Checkpoint.of(work), is_untouched=True)
    has_changed = last is None or Checkpoint.of(work) != last.own
    theirs = store.entries[map_id].latest if map_id in store.entries else None
    if last is not None and theirs is not None and theirs is not last.base:
        _merge(work, last.base, theirs)
    merged = Checkpoint.of(work)
    work.collect()
    now = Checkpoint.of(work)
    # With nothing of its own to add, a tab must not save its controls over another's.
    if theirs is not None and not has_changed and now == merged:
        return Synced(theirs, now)
    store.put(map_id, now)
    return Synced(now, now)


def _is_untouched(now: Checkpoint, before: Checkpoint) -> bool:
    """Its first run may have come in, or been proven."""
    runs, earlier = list(now.runs.values()), list(before.runs.values())
    has_own_run_only = len(earlier) <= len(runs) <= 1 and all(map(_look_alike, runs, earlier))
    return has_own_run_only and replace(now, runs=before.runs, unfinished=before.unfinished) == before


def _merge(work: Workspace, base: Checkpoint, theirs: Checkpoint) -> None:
    """Take in what another tab has done since `base`. Each tab keeps its own controls and present result."""
    edited = {run.id for run in work.runs if run is not base.runs.get(run.id)}
    if theirs.areas is not base.areas and work.areas is base.areas:
        work.remark = READ_ANEW
        work.use_areas(theirs.areas)
    elif theirs.areas not in (base.areas, work.areas):
        work.remark = READ_TWO_WAYS
    if work.title == base.title:
        work.title = theirs.title
    was_locked, now_locked = base.dashboard["locked"], theirs.dashboard["locked"]
    locked = [area for area in work.locked if area in now_locked or area not in was_locked]
    locked += [area for area in now_locked if area not in was_locked and area not in locked]
    work.locked = [area for area in locked if area in work.areas.ids]

    for key in base.runs.keys() - theirs.runs.keys() - edited:
        if (position := work.position(key)) is not None:
            work.delete_run(position)
    for key, run in theirs.runs.items():
        if run is not base.runs.get(key):
            _take(work, run, may_replace=key not in edited)


def _take(work: Workspace, run: Run, may_replace: bool) -> None:
    if (position := work.position(run.id)) is not None:
        if may_replace or _look_alike(work.runs[position], run):
            work.replace_run(position, run)
            return
        # Both tabs have changed this run, and both versions are kept.
        work.replace_run(position, replace(work.runs[position], id=new_key()))
    twin = next((k for k, own in enumerate(work.runs) if _look_alike(own, run)), None)
    if twin is None:
        work.runs.append(run)
    else:
        work.replace_run(twin, run)


def _look_alike(one: Run, other: Run) -> bool:
    is_named_alike = (one.title, one.names) == (other.title, other.names)
    return is_named_alike and np.array_equal(one.solution.labels, other.solution.labels)
