"""The flow-aware sampler's kernels are compiled like the hybrid method's."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from engine.hybrid.kernels import compiling
from engine.hybrid.kernels.compiling import inner

__all__ = ["inner", "kernel"]

_ROUTING = hashlib.sha256(Path(__file__).with_name("flow_routing.py").read_bytes()).hexdigest()[:8]


def kernel(function: Callable[..., Any]) -> Any:
    # The moves compile the routing in, so their cache must go stale when it changes.
    function.__qualname__ += f"_{_ROUTING}"
    return compiling.kernel(function)
