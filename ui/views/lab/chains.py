"""The Chains tab: one round on the simulated QPU's chip, and a sweep of the chain strength."""

from dataclasses import replace
from functools import partial

import streamlit as st

from engine.display.lab_charts import chain_sweep_chart, chip_chart
from engine.display.text import count, number, percent
from engine.tuning import STRENGTH_MULTIPLES, ChainSweep, sweep_chain_strength
from ui.drawing import show_chart
from ui.views.lab.measuring import Experiment
from ui.views.lab.rounds import open_run, round_picker
from ui.views.lab.rounds_bench import RoundsBench

HEIGHT = 420


def show_chains(bench: RoundsBench) -> None:
    run, left, right = open_run(bench, [50, 50])
    if run is None:
        return
    with left:
        place = st.container()
        shown = round_picker(bench, run)
        if chains := run.calls[shown].chains:
            with place:
                show_chart(chip_chart(chains, f"Round {shown + 1} on the chip", HEIGHT), key="lab_chip")
            st.caption(
                f"{count(len(chains.embedding), 'bit')} on {count(chains.qubits, 'qubit')} of an ideal "
                f"Zephyr graph, in chains of up to {chains.longest_chain} with strength "
                f"{number(chains.chain_strength)}. The annealing is classical: no chip was used."
            )
    with right:
        _sweep(bench)


def _sweep(bench: RoundsBench) -> None:
    settings = replace(bench.settings, chain_strength=None)
    experiment = Experiment(
        "Sweeping",
        partial(sweep_chain_strength, bench.problem, settings, bench.typical_strength),
        settings,
        (1 + len(STRENGTH_MULTIPLES)) * bench.run.seconds,
        bench.study.chain_sweeps,
    )
    experiment.follow()
    swept = experiment.latest.result if experiment.latest else None
    if swept is not None and swept.runs:
        show_chart(chain_sweep_chart(swept, bench.settings.chain_strength, HEIGHT), key="lab_chain_sweep")
    if swept is not None and experiment.is_fresh and len(swept.runs) == len(STRENGTH_MULTIPLES):
        cross = " A cross marks a map that misses its bounds." * bool(bench.problem.bounds)
        points = "Each point is a run with one strength; automatic suits it to each round."
        st.caption(f"{_finding(swept)} {points}{cross}")
        return
    with st.container():
        if swept is None:
            st.info(f"How strong is strong enough? A sweep from weak to strong takes {experiment.wait}.")
        else:
            st.warning(
                "The sweep was stopped early." if experiment.is_fresh else "Stale: the settings have changed."
            )
        experiment.button(bench.work, "Run the sweep", "One run for each strength, on this computer.")


def _finding(swept: ChainSweep) -> str:
    weakest, *_, strongest = runs = list(swept.runs.values())
    if not weakest.calls:
        return ""
    broken = f"{percent(weakest.broken)} of the weakest chains broke, and {percent(strongest.broken)}"
    is_worse = strongest.energy > min(run.energy for run in runs) * (1 + 1e-9)
    cost = " Yet those gave a worse map, as the chip scales the round's own terms down to fit them."
    return f"{broken} of the strongest.{cost * is_worse}"
