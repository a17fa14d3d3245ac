"""How the lab runs an experiment: while the page is drawn if it is quick, and otherwise as a job."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

import streamlit as st

from engine import Progress, Settings
from engine.jobs import Lane, is_billed
from engine.progress import Monitor, with_monitor
from ui import state
from ui.session.studies import Measured, Result, roughly
from ui.session.workspace import Workspace
from ui.text import markdown

PROGRESS_AFTER = 0.7
"""Seconds. A bar that came and went sooner would only flicker."""
LIVE_SECONDS = 3.0
"""An experiment that is expected to take no longer follows the sliders."""
FIRST_SECONDS = 6.0
"""One that is expected to take no longer runs unasked the first time, so that its tab does not open blank."""


@dataclass(frozen=True)
class Experiment(Generic[Result]):
    """Something to measure under `settings`, whose latest result is kept as `results[key]`."""

    title: str
    run: Callable[[Monitor], Result]
    settings: Settings
    seconds: float
    """Roughly how long it takes."""
    results: dict[Any, Measured[Result]]
    key: object = None

    @property
    def latest(self) -> Measured[Result] | None:
        return self.results.get(self.key)

    @property
    def is_fresh(self) -> bool:
        return self.latest is not None and self.latest.settings == self.settings

    @property
    def wait(self) -> str:
        """Its length in words."""
        return roughly(self.seconds)

    def follow(self) -> None:
        """Bring the result up to date, if that is quick."""
        with progress_bar() as monitor:
            if not self.is_fresh and self.seconds <= (LIVE_SECONDS if self.latest else FIRST_SECONDS):
                self._keep(Measured(self.settings, self.run(monitor)))

    def button(self, work: Workspace, label: str, help_text: str) -> None:
        """Run it in the background."""
        begin = partial(start, work, self.title, self.run, self.settings, self._keep)
        st.button(
            label, type="primary", on_click=state.action(begin), disabled=work.job is not None, help=help_text
        )

    def _keep(self, measured: Measured[Result]) -> None:
        self.results[self.key] = measured


def start(
    work: Workspace,
    title: str,
    run: Callable[[Monitor], Result],
    settings: Settings,
    keep: Callable[[Measured[Result]], None],
) -> None:
    """Run an experiment in the background, with progress and Stop, and hand its result to `keep`."""
    lane = Lane.BILLED if is_billed(settings) else Lane.SHORT
    work.start(title, partial(with_monitor, run), lambda result: keep(Measured(settings, result)), lane)


@contextmanager
def progress_bar() -> Iterator[Monitor]:
    """For work done while the page is drawn. A new click ends it at its next report.

    Open it on every run, work or none, so that the map below keeps its place and is not loaded anew.
    """
    bar = st.empty()
    monitor = Monitor(_Bar(bar).show)
    try:
        yield monitor
    finally:
        monitor.stop.set()
    bar.empty()


class _Bar:
    """Rounds report hundreds of times a second, and the browser need not hear of each."""

    def __init__(self, place: Any) -> None:
        self._place, self._due = place, time.monotonic() + PROGRESS_AFTER

    def show(self, progress: Progress) -> None:
        if time.monotonic() >= self._due or progress.compiling:
            self._due = time.monotonic() + 0.15
            self._place.progress(progress.fraction, f"{markdown(progress.stage)}…")
