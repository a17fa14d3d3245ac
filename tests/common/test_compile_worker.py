import importlib
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from numba.core import event

from engine.common import compile_worker

KERNEL = """
from engine.common.compiling import kernel

@kernel
def triple(x):
    return 3 * x
"""


@pytest.fixture
def triple(monkeypatch, tmp_path):
    """A kernel that no cache holds."""
    (tmp_path / "new_kernel.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(compile_worker, "is_on", True)
    monkeypatch.setattr(compile_worker, "_child", None)
    yield importlib.import_module("new_kernel").triple
    del sys.modules["new_kernel"]


def test_one_child_compiles_for_five_threads(triple, monkeypatch):
    children, start = [], compile_worker.Child

    def noted():
        children.append(start())
        return children[-1]

    monkeypatch.setattr(compile_worker, "Child", noted)
    with event.install_recorder("numba:run_pass") as passes, ThreadPoolExecutor(5) as threads:
        assert list(threads.map(triple, range(5))) == [0, 3, 6, 9, 12]
    assert not [step for _, step in passes.buffer if "triple" in step.data["qualname"]]
    assert triple.stats.cache_misses, "Progress reports tell by this that code is being compiled."
    assert len(children) == 1


def test_with_no_child_the_kernel_is_compiled_here(triple, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert triple(4) == 12
