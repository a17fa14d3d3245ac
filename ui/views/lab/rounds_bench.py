"""The border rounds that the lab is working on, and their controls: sampler, weight, bits and chains."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from engine import Problem, Settings
from engine.display.text import number
from engine.hybrid import round_bits, round_weight
from engine.methods import ROUNDS
from engine.samplers import CONTROLS, SAMPLERS
from engine.tuning import (
    RoundsRun,
    expected_round_seconds,
    local_round_samplers,
    matched_settings,
    record_with_controls,
    typical_chain_strength,
)
from ui import state
from ui.session.studies import MapStudy
from ui.session.workspace import Workspace
from ui.views.lab.bench import open_study, use_on_map_button
from ui.views.lab.measuring import Experiment

CALLS = (10, 20, 30, 50, 100, 200, 500)
USUAL_CALLS = 30
USUAL_COMPARED = ("annealing", "simulated-qpu")
RANDOM_SEEDS, USUAL_RANDOM_SEEDS = (3, 6, 10, 20, 50), 6
WEIGHTS = (0.0, 0.03, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 100.0, 1000.0)
BITS = (4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 400)
CLIQUES = (1, 2, 4, 8, 12, 16, 24, 32, 64)
STRENGTH_MULTIPLES = (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 2.0, 3.0, 5.0, 10.0, 30.0, 100.0)
NOISES = (0.0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)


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
    def compared(self) -> tuple[str, ...]:
        """The samplers of the Samplers tab. The controls are always among them."""
        picked = self.work.studies.view["lab_compared"]
        return (*(name for name in local_round_samplers() if name in picked), *CONTROLS)

    @property
    def random_seeds(self) -> int:
        return self.work.studies.view["lab_random_seeds"]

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
            partial(record_with_controls, self.problem, settings),
            settings,
            sum(
                expected_round_seconds(self.problem, replace(settings, sampler=name))
                for name in {settings.sampler, *CONTROLS}
            ),
            self.study.runs,
            settings.sampler,
        )


def open_rounds_bench(work: Workspace, sampler: str | None = None) -> RoundsBench:
    """The calls and the sampler are the lab's own, so that trying one leaves the Map page's as they are."""
    choices, view, local = work.choices.with_method(ROUNDS), work.studies.view, local_round_samplers()
    view.setdefault("lab_sampler", choices.sampler if choices.sampler in local else local[0])
    view.setdefault("lab_compared", list(USUAL_COMPARED))
    view.setdefault("lab_random_seeds", USUAL_RANDOM_SEEDS)
    settings = Settings(
        anneal=False,
        sampler=sampler or view["lab_sampler"],
        rounds=view.setdefault("lab_calls", USUAL_CALLS),
        round_bits=choices.round_bits,
        round_weight=choices.round_weight,
        cliques=choices.cliques,
        chain_strength=choices.chain_strength,
        noise=choices.noise,
        random_seed=choices.random_seed,
    )
    return RoundsBench(work, open_study(work), settings)


def round_controls(bench: RoundsBench, title: str) -> None:
    """The left column of the tab with this title."""
    if title == "Rounds":
        _sampler_picker(bench.work)
    if title == "Samplers":
        _study_controls(bench.work)
    _sliders(bench, of_all_samplers=title == "Samplers")
    _buttons(bench, of_all_samplers=title == "Samplers")
    help_text = "One short run is partly luck. Try another seed before you trust a small difference."
    if title == "Samplers":
        help_text = "That of each sampler's first run. Its other runs count up from it."
    st.number_input(
        "Random seed", min_value=0, help=help_text, **state.bind(bench.work.choices, "random_seed")
    )


def _sampler_picker(work: Workspace) -> None:
    st.selectbox(
        "Sampler",
        local_round_samplers(),
        format_func=lambda name: SAMPLERS[name].label,
        help="Tuning makes many calls, so only samplers that run on this computer are offered.",
        **state.bind(work.studies.view, "lab_sampler"),
    )


def _study_controls(work: Workspace) -> None:
    st.multiselect(
        "Samplers",
        [name for name in local_round_samplers() if name not in CONTROLS],
        format_func=lambda name: SAMPLERS[name].label.removesuffix(" (classical)"),
        placeholder="The controls alone",
        help="All are classical, and the two controls always run too. For D-Wave's samplers or your own, use "
        "the command `regionflow compare`.",
        **state.bind(work.studies.view, "lab_compared"),
    )
    st.select_slider(
        "Runs",
        RANDOM_SEEDS,
        help="For each sampler, each from another random seed. More runs give narrower intervals.",
        **state.bind(work.studies.view, "lab_random_seeds"),
    )


def _sliders(bench: RoundsBench, of_all_samplers: bool) -> None:
    samplers = bench.compared if of_all_samplers else [bench.settings.sampler]
    choices, automatic = bench.work.choices.__dict__, matched_settings(bench.problem, Settings(), samplers)
    capacity = min(SAMPLERS[name].subproblem_bits for name in samplers)
    help_text = "The penalty for a move that could cut a region in two, against what a typical move is worth."
    _slider("Weight λ", choices, "round_weight", WEIGHTS, round_weight(automatic), "", help_text)
    bits = round_bits(bench.problem, automatic)
    help_text = "The most variables in a round's QUBO: one for each block of the band."
    _slider("Bits", choices, "round_bits", [b for b in BITS if b <= capacity], bits, "", help_text)
    help_text = (
        "How many QUBOs share a call. On a chip each has its own qubits, and all are annealed at once."
    )
    _slider("Cliques", choices, "cliques", CLIQUES, 1, "", help_text)
    if bench.embeds and not of_all_samplers:
        _chip_sliders(bench)
    st.select_slider(
        "Calls",
        CALLS,
        help="One for each round. A long run goes on in the background, and can be stopped.",
        **state.bind(bench.work.studies.view, "lab_calls"),
    )


def _chip_sliders(bench: RoundsBench) -> None:
    sampling, typical = bench.work.choices.sampling(ROUNDS), bench.typical_strength
    strengths = [float(f"{multiple * typical:.2g}") for multiple in STRENGTH_MULTIPLES]
    help_text = (
        "How firmly the qubits of one bit are tied together, in the units of the energy. Automatic suits it "
        f"to each round, and is about {number(typical)} here. A number holds for all rounds."
    )
    _slider("Chain strength", sampling, "chain_strength", strengths, typical, "Automatic", help_text)
    st.select_slider(
        "Noise",
        sorted({*NOISES, sampling["noise"]}),
        format_func=number,
        help="The random error on each coefficient, once the couplings are scaled to lie from −2 to 1. It is "
        "not calibrated to any chip.",
        **state.bind(sampling, "noise", "lab_noise"),
    )


def _slider(
    label: str,
    store: dict[str, Any],
    name: str,
    steps: Sequence[float],
    automatic: float,
    word: str,
    help_text: str,
) -> None:
    """Steps with the automatic value in its place among them. Moving there sets the choice to None."""
    chosen = store[name]
    values: list[Any] = sorted({*steps, automatic, automatic if chosen is None else chosen})
    # Where the automatic value has no single number, the number in its place is a choice of its own.
    options = [value for value in values if value != automatic or (word and value in (*steps, chosen))]
    options.insert(sum(value < automatic for value in options), "automatic")
    automatic_text = word or f"{number(automatic)} (automatic)"
    st.select_slider(
        label,
        options,
        format_func=lambda step: automatic_text if step == "automatic" else number(step),
        help=help_text,
        **state.watch(
            f"lab_{name}_{word or automatic}",
            chosen if chosen in options else "automatic",
            lambda step: store.update({name: None if step == "automatic" else step}),
        ),
    )


def _buttons(bench: RoundsBench, of_all_samplers: bool) -> None:
    choices = bench.work.choices
    automatic: list[tuple[dict[str, Any], str, Any]] = [
        (choices.__dict__, name, None) for name in ("round_weight", "round_bits", "cliques")
    ]
    if bench.embeds and not of_all_samplers:
        sampling = choices.sampling(ROUNDS)
        automatic += [(sampling, "chain_strength", None), (sampling, "noise", Settings.noise)]
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        st.button(
            "Automatic",
            on_click=state.action(lambda: [store.update({name: value}) for store, name, value in automatic]),
            disabled=all(store[name] == value for store, name, value in automatic),
            help="Go back to the values that suit the sampler.",
        )
        if not of_all_samplers:
            _hand_over_button(bench)


def _hand_over_button(bench: RoundsBench) -> None:
    choices, sampler = bench.work.choices, bench.settings.sampler
    help_text = (
        f"Solve with the method Sampler only: {SAMPLERS[sampler].label}, these values, and the Map page's "
        "own number of rounds."
    )

    def choose() -> None:
        choices.use_method(ROUNDS)
        choices.sampler, choices.round_reads = sampler, None

    use_on_map_button(bench.work, choose, help_text)
