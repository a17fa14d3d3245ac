import subprocess
import sys
from pathlib import Path

import pytest

from tests.fuzz.targets import TARGETS

CASES = 40


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_garbled_input_raises_only_input_errors(tmp_path):
    """In a process of its own, for the memory cap."""
    command = [sys.executable, "-m", "tests.fuzz", "--cases", str(CASES), "--keep", str(tmp_path)]
    run = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert run.stdout.count(f": {CASES} inputs") == len(TARGETS)
