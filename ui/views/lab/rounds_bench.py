"""The border rounds that the lab is working on."""

from dataclasses import dataclass, replace
from functools import partial

from engine import Problem, Settings
from engine.samplers import SAMPLERS
from engine.tuning import (
    RoundsRun,
    expected_round_seconds,
    local_round_samplers,
    typical_chain_strength,
    watch_rounds,
)
from ui import state
from ui.session.studies import MapStudy
from ui.session.workspace import Workspace
from ui.views.lab.bench import open_study
from ui.views.lab.measuring import Experiment

CALLS = (10, 20, 30, 50, 100, 200, 500)
USUAL_CALLS = 30


@dataclass(frozen=True)
class RoundsBench:
    """What each tab on the rounds works with."""

    work: Workspace
    study: MapStudy
    settings: Settings
    """As the controls stand now. The sampler is a local one, by name."""

    @property
    def problem(self) -> Problem:
        return self.study.for_rounds.problem

    @property
    def embeds(self) -> bool:
        return SAMPLERS[self.settings.sampler].embeds

    @property
    def typical_strength(self) -> float:
        """The middle of the chain strength's slider and sweep."""
        if self.study.typical_strength is None:
            self.study.typical_strength = typical_chain_strength(self.problem)
        return self.study.typical_strength

    @property
    def run(self) -> Experiment[RoundsRun]:
        """A solve by the rounds alone."""
        settings = self.settings
        if not self.embeds:
            settings = replace(settings, chain_strength=None, noise=Settings.noise)
        return Experiment(
            "Border rounds",
            partial(watch_rounds, self.problem, settings),
            settings,
            expected_round_seconds(self.problem, settings),
            self.study.runs,
            settings.sampler,
        )


def open_rounds_bench(work: Workspace, sampler: str | None = None) -> RoundsBench:
    """The calls and the sampler are the lab's own, so that trying one leaves the Map page's as they are."""
    choices, view, local = work.choices, state.tab().view, local_round_samplers()
    view.setdefault("lab_sampler", choices.sampler if choices.sampler in local else local[0])
    settings = Settings(
        anneal=False,
        sampler=sampler or view["lab_sampler"],
        rounds=view.setdefault("lab_calls", USUAL_CALLS),
        round_bits=choices.round_bits,
        round_weight=choices.round_weight,
        chain_strength=choices.chain_strength,
        noise=choices.noise,
        random_seed=choices.random_seed,
    )
    return RoundsBench(work, open_study(work), settings)
