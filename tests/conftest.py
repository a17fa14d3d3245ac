"""What makes the whole suite quicker."""

import gc
import os
from pathlib import Path

# The tests' matrices are small, and idle BLAS threads would spin on the other test processes' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Imports and numba make millions of lasting objects, which the collector would search again and again.
gc.set_threshold(50_000)

SLOW_FOLDERS = {Path(__file__).parent / name for name in ("browser", "ui")}


def pytest_collection_finish():
    gc.freeze()


def pytest_collection_modifyitems(items):
    """The slow files go first, so that no process is left to finish one alone."""
    items.sort(key=lambda item: SLOW_FOLDERS.isdisjoint(item.path.parents))
