"""Starting the dashboard. Nothing of it, or of Streamlit, is loaded until `serve` is called."""

import gc
import os
import socket
import sys
from pathlib import Path

from engine.errors import InputError
from engine.jobs import JobQueue

_PACKAGE = Path(__file__).parent.parent
# An installed wheel carries the dashboard inside the package; a checkout has it beside the package.
HOME = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard/ui").is_dir() else _PACKAGE.parent
NO_AUTOSAVE = "REGIONFLOW_NO_AUTOSAVE"
"""With this environment variable set, the dashboard writes no work to disk."""


def serve(port: int | None, host: str, autosave: bool = True, scheduler: str | None = None) -> int:
    if not autosave:
        os.environ[NO_AUTOSAVE] = "1"
    options = [f"--server.address={host}"]
    if port is not None:
        _require_free(port, host)
        options.append(f"--server.port={port}")
    queue = JobQueue(scheduler)
    # In this process, which has loaded most of what the pages need.
    sys.path.insert(0, str(HOME))
    # Imports make a great many objects that last, which the collector would search again and again.
    gc.disable()
    from ui import launch

    launch.main(options, queue)
    return 0


def _require_free(port: int, host: str) -> None:
    if not 1 <= port <= 65535:
        raise InputError(f"There is no port {port}. Choose one from 1 to 65535.")
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {os.strerror(error.errno or 0)}. Choose another with "
            "--port."
        ) from error
