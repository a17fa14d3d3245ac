"""The Rounds and Chains tabs: one round on the map or on the simulated QPU's chip, and the whole run."""

import math
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.display.lab_charts import calls_chart, chain_sweep_chart, chip_chart
from engine.display.maps.scene import mark_stale
from engine.display.text import count, number, percent
from engine.samplers import ChainReport
from engine.tuning import RANDOM_READS, STRENGTH_MULTIPLES, ChainSweep, RoundsRun, sweep_chain_strength
from ui import state
from ui.drawing import show_chart, show_map, tiles_switch
from ui.text import markdown
from ui.views.lab.measuring import Experiment
from ui.views.lab.rounds_bench import RoundsBench
from ui.views.lab.scenes import band_scene

MAP_HEIGHT, CHART_HEIGHT = 430, 430
FEW_VALID = 0.5
MANY_BROKEN = 0.1
"""A majority vote mends a few broken chains. Past this share, it decides much of the read."""
NO_ROUNDS = (
    "No area is free to move, so there are no rounds. Choose another number of regions on the Map page."
)


def show_rounds(bench: RoundsBench) -> None:
    run, left, right = _open_run(bench, [60, 40])
    if run is None:
        return
    with left:
        place = st.container()
        shown = _round_picker(bench, run)
        scene = band_scene(bench.problem, run.calls[shown].band())
        if not bench.run.is_fresh:
            mark_stale(scene)
        with place:
            show_map(scene, "lab_band", MAP_HEIGHT)
    with right:
        show_chart(calls_chart(run, shown, CHART_HEIGHT), key="lab_calls_chart")
        st.markdown(_round_text(run, shown))
        tiles_switch(bench.problem.areas)
    if run.solution.remarks:
        st.caption(markdown(" ".join(run.solution.remarks)))


def _open_run(
    bench: RoundsBench, widths: list[int]
) -> tuple[RoundsRun | None, DeltaGenerator, DeltaGenerator]:
    """Bring the run up to date, and put its verdict above two columns. Returns it and them."""
    top = st.container(key="lab_verdict")
    left, right = st.columns(widths)
    with right:
        bench.run.follow()
    with top:
        return _verdict(bench), left, right


def _verdict(bench: RoundsBench) -> RoundsRun | None:
    """Say how the run went, or offer to make it. Returns the latest one, if it has rounds to show."""
    experiment = bench.run
    run = experiment.latest.result if experiment.latest else None
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if run is None or not experiment.is_fresh:
            calls = count(bench.settings.rounds or 0, "call")
            st.info(f"{calls} take {experiment.wait}: too long to follow the sliders. Press **Run**.")
        elif run.calls or run.solution.stopped:
            _outcome(bench, run)
        else:
            st.info(NO_ROUNDS)
        if run is None or not experiment.is_fresh or run.solution.stopped:
            experiment.button(bench.work, "Run", "Stop keeps the calls made so far.")
    return run if run and run.calls else None


def _outcome(bench: RoundsBench, run: RoundsRun) -> None:
    if not run.calls:
        st.info("The run was stopped before its first call.")
        return
    change = f" ({percent(run.energy / run.start - 1, 1, True, [0] * bool(run.kept))})" if run.start else ""
    if run.energy > run.start and bench.problem.bounds:
        change = " (it rose, since the bounds come first)"
    ends = f"{number(run.start, against=[run.energy])} to {number(run.energy, against=[run.start])}"
    text = f"**Energy {ends}{change}** in {count(len(run.calls), 'call')}."
    text += f" **Valid reads: {percent(run.valid_share)}.**"
    text += f" Broken chains: {percent(run.broken, 1)}." * bench.embeds
    controls = _controls_text(run)
    if run.solution.stopped:
        st.warning(
            f"**Stopped early.** {text}" + " The map still misses its bounds." * (not run.solution.valid)
        )
    elif not run.solution.valid:
        st.warning(f"{text} The map still misses its bounds: allow more calls.")
    elif run.broken > MANY_BROKEN:
        st.warning(f"{text} With so many broken, the reads are partly chance. Raise the chain strength.")
    elif run.valid_share < FEW_VALID:
        remedy = "Raise λ, or try other chains or less noise." if bench.embeds else "Raise λ."
        remedy = RANDOM_READS if bench.settings.sampler == "random" else remedy
        st.warning(f"{text} Most reads cut a region in two. {remedy}")
    elif not run.kept:
        st.info(f"{text} No round moved an area.")
    else:
        st.success(f"{text} {count(run.kept, 'round')} moved areas. {controls}")


def _controls_text(run: RoundsRun) -> str:
    def reached(control: RoundsRun) -> str:
        is_same = math.isclose(control.energy, run.energy)
        energy = number(control.energy, against=[] if is_same else [run.energy])
        return energy + " (not valid)" * (not control.solution.valid)

    parts = [f"{name.replace('-', ' ')} **{reached(control)}**" for name, control in run.controls.items()]
    return f"Controls with the same bits and reads: {', '.join(parts)}." if parts else ""


def _round_picker(bench: RoundsBench, run: RoundsRun) -> int:
    """The position of the round to show. Until one is picked, it is the middle one that moved areas."""
    study, calls = bench.study, len(run.calls)
    kept = [index for index, call in enumerate(run.calls) if call.kept] or [0]
    shown = kept[len(kept) // 2] + 1 if study.picked_round is None else min(study.picked_round, calls)
    if calls > 1:
        st.slider(
            "Round shown",
            1,
            calls,
            help="Early rounds move large blocks, and later ones single areas. Then the map is merged into "
            "blocks again.",
            **state.watch(f"lab_round_{calls}", shown, partial(setattr, study, "picked_round")),
        )
    return shown - 1


def _round_text(run: RoundsRun, shown: int) -> str:
    call = run.calls[shown]
    band = call.band()
    in_band = band.bits[band.bits >= 0]
    if call.kept:
        blocks, areas = int(band.moved.sum()), int(band.moved[in_band].sum())
        outcome = f"The best moved {count(blocks, 'block')} ({count(areas, 'area')})."
    else:
        outcome = "None was better, so nothing moved." if call.valid_reads else "So nothing moved."
    size = f"{count(call.bits, 'bit')} for {count(len(in_band), 'area')}"
    if len(call.qubo_sizes) > 1:
        size = f"{len(call.qubo_sizes)} QUBOs for {count(call.maps, 'map')}. The map shown had {size}"
    return f"**Round {shown + 1}** had {size}. Valid reads: {call.valid_reads:,} of {call.reads:,}. {outcome}"


def show_chains(bench: RoundsBench) -> None:
    run, left, right = _open_run(bench, [50, 50])
    if run is None:
        return
    with left:
        place = st.container()
        shown = _round_picker(bench, run)
        if chains := run.calls[shown].chains:
            with place:
                show_chart(chip_chart(chains, f"Round {shown + 1} on the chip", CHART_HEIGHT), key="lab_chip")
            st.caption(_chip_text(chains, run.solution.settings.cliques or 1))
    with right:
        _sweep(bench)


def _chip_text(chains: ChainReport, asked: int) -> str:
    cliques = len(chains.clique_sizes)
    text = (
        f"{count(len(chains.embedding), 'bit')} in {count(cliques, 'clique')}, on "
        f"{count(chains.qubits, 'qubit')} of a Zephyr graph with {len(chains.dead_qubits)} dead ones. The "
        f"chains have up to {count(chains.longest_chain, 'qubit')}, and a {'median ' * (cliques > 1)}"
        f"strength of {number(chains.chain_strength)}."
    )
    if asked == 1:
        text += " Raise **Cliques** to fill the rest of the chip."
    elif cliques < asked:
        text += f" Of the {asked} cliques asked for, no more fitted or were needed."
    return f"{text} The annealing is classical: no chip was used."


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
        show_chart(
            chain_sweep_chart(swept, bench.settings.chain_strength, CHART_HEIGHT), key="lab_chain_sweep"
        )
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
