"""Long work on a thread of its own, so that the page stays alive and Stop can reach it."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from engine import Progress, RegionflowError

Work = Callable[..., Any]
"""Called as `work(on_progress=…, stop=…)`, like `engine.solve`."""
OWN_FAULT = "regionflow met a fault of its own; its terminal has the details. Your results are kept."


class Job:
    def __init__(self, title: str, work: Work, finish: Callable[[Any], None]) -> None:
        self.title = title
        self.finish = finish
        """Takes the result. The page's own thread calls it."""
        self.stop = threading.Event()
        self.progress = Progress("Starting", 0.0, 0.0)
        self.curve: list[tuple[float, float]] = []
        """(seconds, best energy so far)"""
        self.result: Any = None
        self.error: str | None = None
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def wait(self, seconds: float = 0.0) -> bool:
        """Whether the work has ended by then."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def _note(self, progress: Progress) -> None:
        self.progress = progress
        if progress.energy is not None:
            self.curve.append((progress.seconds, progress.energy))

    def _run(self, work: Work) -> None:
        try:
            self.result = work(on_progress=self._note, stop=self.stop)
        except RegionflowError as error:
            self.error = error.text
        except MemoryError:
            self.error = "The computer ran out of memory. Try fewer areas, columns or regions."
        except Exception:
            logging.getLogger(__name__).exception("%s failed", self.title)
            self.error = OWN_FAULT
