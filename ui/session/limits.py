"""How much the dashboard holds. At a cap it refuses more and says so; it deletes nothing."""

from weakref import WeakKeyDictionary

import shapely

from engine import Areas

GB = 10**9
MOST_MAPS = 20
"""In one browser, besides the samples."""
MOST_RUNS = 100
MOST_LABELS = 50_000_000
"""In all the runs of one map."""
MOST_MEMORY = 4 * GB
"""For the maps of all browsers."""
MOST_BROWSER_DISK = 2 * GB
MOST_DISK = 20 * GB
KEPT_DAYS = 400
"""Browsers keep a cookie no longer, so older work can be reached by no one."""
DISCONNECTED_SECONDS = 600
"""As `server.disconnectedSessionTTL`."""
UNSAVED_SECONDS = 24 * 3600
"""How long memory stands in for a disk that has failed."""

_sizes: WeakKeyDictionary[Areas, int] = WeakKeyDictionary()


def most_runs(areas: Areas) -> int:
    return min(MOST_RUNS, MOST_LABELS // len(areas))


def memory_of(areas: Areas, runs: int) -> int:
    """An estimate in bytes: the files, the shapes as read and as drawn, the table, and each run's arrays."""
    if areas not in _sizes:
        vertices = int(shapely.get_num_coordinates(areas.shapes).sum())
        _sizes[areas] = 3 * sum(len(file.data) for file in areas.files) + 64 * vertices + 1000 * len(areas)
    return _sizes[areas] + 100 * len(areas) * runs
