"""The `regionflow` command."""

import io
import os
import sys
from collections.abc import Sequence

from engine.cli.arguments import build_parser
from engine.cli.dashboard import NO_AUTOSAVE, serve
from engine.cli.reproduce import caveat, command_line, needed_files, python_script
from engine.cli.samples import copy_samples
from engine.cli.shells import CMD, POSIX, POWERSHELL, SHELLS
from engine.cli.solve import run_select, run_solve
from engine.errors import RegionflowError

__all__ = [
    "CMD",
    "NO_AUTOSAVE",
    "POSIX",
    "POWERSHELL",
    "SHELLS",
    "caveat",
    "command_line",
    "main",
    "needed_files",
    "python_script",
]

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # Not every terminal can show ², λ or a user's names.
    try:
        arguments = build_parser().parse_args(argv)
        if arguments.command == "solve":
            return run_solve(arguments)
        if arguments.command == "select":
            return run_select(arguments)
        if arguments.command == "samples":
            return copy_samples()
        if arguments.command == "compare":
            from engine.cli.compare import run_compare  # It loads numba, which takes seconds.

            return run_compare(arguments)
        return serve(arguments.port, arguments.host, not arguments.no_autosave, arguments.scheduler)
    except RegionflowError as error:
        print(f"regionflow: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("regionflow: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # The reader, such as `head`, has had enough. Python flushes once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
