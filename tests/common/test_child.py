import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from engine.common import child as child_module
from engine.common.child import Child, ChildFailed

# It loads child.py alone, since the engine takes seconds to import.
PARENT = """
import functools, re, runpy, sys
child = runpy.run_path(sys.argv[1])["Child"]()
child.call(int).result()
child.call(functools.partial(re.match, "(a*)*b", "a" * 99))  # It holds the GIL for ever.
print(child.pid, flush=True)
sys.stdin.read()
"""


def has_ended(process, seconds=60):
    """An orphan stays a zombie in a container whose first process reaps none."""
    for _ in range(seconds * 20):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            process.wait(0.05)
        except psutil.NoSuchProcess:
            return True
        except psutil.TimeoutExpired:
            pass
    return False


def test_a_child_outlasts_printing_an_error_and_ctrl_c():
    with Child() as child:
        assert child.call(partial(os.write, 1, b"noise")).result() == 5
        with pytest.raises(ChildFailed, match="ValueError: invalid literal"):
            child.call(partial(int, "x")).result()
        child.call(partial(signal.raise_signal, signal.SIGINT)).result()
        assert child.call(partial(bytes, 10**7)).result() == bytes(10**7)
    assert not psutil.pid_exists(child.pid)


def test_a_crash_fails_the_call_and_every_later_one():
    with Child() as child:
        calls = [child.call(partial(os._exit, 3)), child.call(int)]
        calls[1].exception()
        assert [str(call.exception()) for call in (*calls, child.call(int))] == ["exit code 3"] * 3


def test_a_busy_child_ends_when_its_parent_is_killed():
    command = [sys.executable, "-c", PARENT, child_module.__file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        while child.cpu_times().user < 0.2:
            time.sleep(0.02)
        parent.kill()
    assert has_ended(child)
