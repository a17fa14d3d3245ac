"""The model that the lab is working on, and what has been measured on it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from engine import Problem, Progress, Settings
from engine.models import Model, Weights, chosen_weights
from engine.objectives import OBJECTIVES
from engine.progress import Monitor
from engine.project import problem_values
from engine.tuning import seeded_model
from ui import state
from ui.session.choices import Choices
from ui.session.studies import LabStudy, Measured, Result
from ui.session.workspace import Workspace
from ui.text import markdown

PROGRESS_AFTER = 0.7
"""Seconds. A bar that came and went sooner would only flicker."""


@dataclass(frozen=True)
class Bench:
    """What each tab of the lab works with."""

    work: Workspace
    study: LabStudy
    settings: Settings
    """As the controls stand now."""

    @property
    def model(self) -> Model:
        return self.study.model

    @property
    def weights(self) -> Weights:
        return chosen_weights(self.model.problem, self.settings)

    def is_fresh(self, measured: Measured[Any] | None) -> bool:
        return measured is not None and measured.settings == self.settings

    def start(
        self, title: str, experiment: Callable[[Monitor], Result], keep: Callable[[Measured[Result]], None]
    ) -> None:
        """Run an experiment in the background, with progress and Stop, and hand its result to `keep`."""
        self.work.start(
            title,
            lambda on_progress, stop: experiment(Monitor(on_progress, stop)),
            lambda result: keep(Measured(self.settings, result)),
        )


def lab_form(choices: Choices) -> str:
    """A direct method's name. While the Map page is set to another kind, the lab keeps its own choice."""
    if choices.model == "published":
        return "qubo"
    return choices.method if choices.chosen_method.direct else state.tab().view.get("lab_form", "qubo")


def set_form(choices: Choices, form: str) -> None:
    state.tab().view["lab_form"] = form
    if choices.chosen_method.direct:
        choices.method = form


def lab_objective(choices: Choices) -> str:
    """The chosen objective if a model can express it, and otherwise the first that one can."""
    return next(name for name in (choices.objective, *OBJECTIVES) if OBJECTIVES[name].over_pairs)


def lab_problem(work: Workspace) -> Problem:
    """The Map page's problem, less what no model can express."""
    return replace(work.choices, objective=lab_objective(work.choices), bounded=[]).problem(work.areas)


def lab_settings(choices: Choices) -> Settings:
    return replace(choices, method=lab_form(choices)).settings()


def open_bench(work: Workspace, problem: Problem) -> Bench:
    """The last study goes on for as long as only the weights, the sampler and the effort have changed."""
    settings = lab_settings(work.choices)
    shape = settings.method, settings.model, settings.flow_bound, settings.seed_source, settings.random_seed
    identity = (work.areas, problem_values(problem), *shape)
    study = work.studies.lab
    with progress_bar() as monitor:
        if study is None or study.identity != identity:
            study = work.studies.lab = LabStudy(identity, seeded_model(problem, settings, monitor))
    return Bench(work, study, settings)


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
    if time.monotonic() - started > PROGRESS_AFTER or progress.compiling:
        bar.progress(progress.fraction, f"{markdown(progress.stage)}…")
