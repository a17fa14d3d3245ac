"""The samples' first results on disk, so that a server need not solve them again each time it starts.

Like compiled code, they lie beside the package or in NUMBA_CACHE_DIR, and hold until the package changes.
"""

import hashlib
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
import numpy as np

import engine
from engine import RegionflowError, read_project
from engine.export import write_atomically
from engine.project import SUFFIX, AnySolution, Project, Run, project_bytes
from ui.session.samples import SAMPLES

HERE = Path(__file__).parent

is_on = False
"""The launcher sets it."""


def read(key: str) -> AnySolution | None:
    """None if this version of the package has not solved the sample yet, or its file is damaged."""
    if is_on:
        with suppress(OSError, RegionflowError):
            return read_project(_path(key).read_bytes()).runs[0].solution
    return None


def write(key: str, solution: AnySolution) -> None:
    """A failure only means that the next server solves the sample again."""
    if is_on:
        with suppress(OSError, RegionflowError):
            path = _path(key)
            path.parent.mkdir(parents=True, exist_ok=True)
            for outdated in path.parent.glob(f"sample-{key}-*{SUFFIX}"):
                outdated.unlink()
            write_atomically(path, project_bytes(Project(key, solution.problem.areas, (Run(solution, key),))))


def _path(key: str) -> Path:
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or HERE / "__pycache__")
    return folder / f"sample-{key}-{_fingerprint(SAMPLES[key].path)}{SUFFIX}"


@cache
def _fingerprint(sample: Path) -> str:
    """Of all that a result depends on, as it stood when this process first asked."""
    code = [*Path(engine.__file__).parent.rglob("*.py"), *HERE.glob("*.py")]
    stats = [path.stat() for path in sorted([*code, sample, sample.with_name("samples.json")])]
    marks = [(stat.st_size, stat.st_mtime_ns) for stat in stats]
    return hashlib.sha256(repr((marks, np.__version__, numba.__version__)).encode()).hexdigest()[:16]
