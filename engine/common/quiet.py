"""Hide a library's warnings from one thread, for a while.

`warnings.catch_warnings` saves and restores the filters of the whole process. Two threads inside it at once
can restore each other's, and leave every warning hidden for good.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class _ThreadPattern:
    """Stands where a filter has its message pattern, and matches in one thread only."""

    def __init__(self, words: str) -> None:
        self.pattern = words
        self.thread: int | None = threading.get_ident()
        self.hidden: list[str] = []

    def match(self, message: str) -> bool:
        matches = self.thread == threading.get_ident() and self.pattern in message
        if matches:
            self.hidden.append(message)
        return matches


@contextmanager
def quiet(words: str = "") -> Iterator[list[str]]:
    """Hide this thread's warnings.

    Args:
        words: Hide only the warnings whose text has these words.

    Yields:
        The texts of the warnings hidden so far.
    """
    pattern = _ThreadPattern(words)
    entry = ("ignore", pattern, Warning, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield pattern.hidden
    finally:
        # A library may have copied the filters meanwhile. In any copy, the entry now matches nothing.
        pattern.thread = None
        copies: list[Any] = [filters, warnings.filters]
        for copy in copies:
            with suppress(ValueError):
                copy.remove(entry)
