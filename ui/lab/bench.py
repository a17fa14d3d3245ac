"""The model that the lab is working on, and what has been measured on it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from engine import Problem, Progress, Settings
from engine.models import Model, Weights, chosen_weights
from engine.progress import Monitor
from engine.project.runs import problem_values
from engine.tuning import seeded_model
from ui import state
from ui.choices import Choices
from ui.text import markdown
from ui.workspace import Workspace

PROGRESS_AFTER = 0.7
"""Seconds. A bar that came and went sooner would only flicker."""


@dataclass
class Measured:
    settings: Settings
    result: Any


@dataclass
class Bench:
    work: Workspace
    identity: tuple[object, ...]
    model: Model
    settings: Settings
    """As the controls stand now."""
    measured: dict[str, Measured] = field(default_factory=dict)
    """The latest result of each experiment. All are dropped with the model."""
    picked_read: int | None = None

    @property
    def weights(self) -> Weights:
        return chosen_weights(self.model.problem, self.settings)

    def is_fresh(self, name: str) -> bool:
        return name in self.measured and self.measured[name].settings == self.settings

    def start(
        self,
        name: str,
        title: str,
        experiment: Callable[[Monitor], Any],
        then: Callable[[Any], None] | None = None,
    ) -> None:
        """Run an experiment in the background, with progress and Stop."""
        settings = self.settings

        def finish(result: Any) -> None:
            self.measured[name] = Measured(settings, result)
            if then:
                then(result)

        self.work.start(title, lambda on_progress, stop: experiment(Monitor(on_progress, stop)), finish)


def lab_form(choices: Choices) -> str:
    """QUBO or DQM. While the Map page is set to the hybrid method, the lab keeps a choice of its own."""
    if choices.model == "published":
        return "qubo"
    return state.tab().view.get("lab_form", "qubo") if choices.method == "hybrid" else choices.method


def set_form(choices: Choices, form: str) -> None:
    state.tab().view["lab_form"] = form
    if choices.method != "hybrid":
        choices.method = form


def lab_problem(work: Workspace) -> Problem:
    """The Map page's problem, less what no model can express."""
    return replace(work.choices, objective="pairwise", bounded=[]).problem(work.areas)


def lab_settings(choices: Choices) -> Settings:
    return replace(choices, method=lab_form(choices)).settings()


def open_bench(work: Workspace, problem: Problem) -> Bench:
    """The last bench, for as long as only the weights, the sampler and the effort have changed."""
    settings = lab_settings(work.choices)
    shape = settings.method, settings.model, settings.flow_bound, settings.seed_source, settings.random_seed
    identity = (work.areas, problem_values(problem), *shape)
    bench = work.studies.get("lab")
    with progress_bar() as monitor:
        if bench is None or bench.identity != identity:
            model = seeded_model(problem, settings, monitor)
            bench = work.studies["lab"] = Bench(work, identity, model, settings)
    bench.settings = settings
    return bench


@contextmanager
def progress_bar() -> Iterator[Monitor]:
    """For work done while the page is drawn. A new click ends it at its next report.

    Open it on every run, work or none, so that the map below keeps its place and is not loaded anew.
    """
    bar = st.empty()
    monitor = Monitor(partial(_show_progress, bar, time.monotonic()))
    try:
        yield monitor
    finally:
        monitor.stop.set()
    bar.empty()


def _show_progress(bar: Any, started: float, progress: Progress) -> None:
    if time.monotonic() - started > PROGRESS_AFTER or progress.stage.startswith("Compiling"):
        bar.progress(progress.fraction, f"{markdown(progress.stage)}…")
