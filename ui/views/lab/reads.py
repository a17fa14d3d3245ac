"""The Reads tab: one read on the map as it came, its energy, and all the others."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from engine import Solution
from engine.common import Bools, Floats
from engine.direct import Reads, require_room
from engine.display.charts import energy_by_term
from engine.display.lab_charts import energy_histogram
from engine.display.maps.scene import NOT_VALID, mark_stale
from engine.display.text import count, number
from engine.tuning import expected_seconds, on_blocks, sample_once, why_low_is_enough
from ui import result, state
from ui.controls import dwave
from ui.drawing import arrows_switch, show_chart, show_map, tiles_switch
from ui.session.studies import Measured, roughly
from ui.text import markdown
from ui.views.lab.bench import Bench
from ui.views.lab.measuring import LIVE_SECONDS, progress_bar
from ui.views.lab.scenes import blocks_scene, read_scene

MAP_HEIGHT, CHART_HEIGHT = 400, 220
ALL_VALID = "So a higher weight gains nothing. Drag {} to the left until it pays to break a rule."


def show_reads(bench: Bench) -> None:
    require_room(bench.model, bench.settings)
    billed = dwave.is_billed(bench.choices)
    seconds = expected_seconds(bench.model, bench.settings)
    live = not billed and seconds <= LIVE_SECONDS
    top = st.container(key="lab_verdict")
    left, right = st.columns([62, 38])
    with right, progress_bar() as monitor:
        if live and not bench.is_fresh(bench.study.reads):
            drawn = sample_once(bench.model, bench.settings, monitor)
            bench.study.keep_reads(Measured(bench.settings, drawn))
    reads, picked = bench.study.reads.result if bench.study.reads else None, bench.study.picked_read
    shown = 0 if reads is None else reads.best_index if picked is None else picked

    with top, st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if reads is not None and bench.is_fresh(bench.study.reads):
            _verdict(bench, reads)
        elif billed:
            st.info(
                "Each call to D-Wave is billed, so the sliders never make one. Press **Sample** when ready."
            )
        else:
            st.info(
                f"Sampling this model takes {roughly(seconds)}: too long to follow the sliders. Set them and "
                "press **Sample**, or ask for fewer blocks or reads."
            )
        if not live:
            _sample_button(bench)
    read = None if reads is None else _as_modelled(bench, reads, shown)
    # A read on blocks knows nothing of the pairs, so the read on areas speaks for them.
    on_areas = () if reads is None else reads.solutions[shown].violations
    broken = [violation.text for violation in on_areas if violation.kind == "rule"]
    with left:
        _map(bench, read, bool(broken))
    if reads is not None and read is not None:
        with right:
            pick = partial(setattr, bench.study, "picked_read")
            read_picker(reads.energies, reads.valid, reads.best_index, shown, pick)
            show_chart(energy_by_term(read, CHART_HEIGHT), key="lab_terms")
            show_chart(
                energy_histogram(reads.energies, reads.valid, shown, CHART_HEIGHT), key="lab_histogram"
            )
        _details(reads, read, broken)


def _as_modelled(bench: Bench, reads: Reads, shown: int) -> Solution:
    problem, read = bench.study.block_problem, reads.solutions[shown]
    return read if problem is None else on_blocks(problem, reads.solutions.on_blocks(shown), read)


def _sample_button(bench: Bench) -> None:
    def start() -> None:
        experiment = partial(sample_once, bench.model, replace(bench.settings, token=dwave.typed_token()))
        bench.start("Sampling", experiment, bench.study.keep_reads)

    dwave.run_button(
        "Sample",
        bench.choices,
        bench.model.problem,
        start,
        type="primary",
        disabled=bench.work.job is not None,
        help="Draw reads with the present weights.",
    )


def _verdict(bench: Bench, reads: Reads) -> None:
    valid = int(reads.valid.sum())
    tally = f"**Valid reads: {valid:,} of {len(reads):,}.**"
    if not bench.model.size.bits:
        blocks = bench.model.blocks
        remedy = (
            "Use more blocks, the tree model or another sampler" if blocks.merged else "Choose fewer regions"
        )
        st.info(f"Every {blocks.noun} is a seed, so there is nothing to sample. {remedy}.")
    elif reads.stopped:
        st.warning(f"**Stopped early.** {tally} They say little about these weights, so sample again.")
    elif not valid:
        st.warning(f"{tally} {markdown(reads.cause)}")
    elif valid < len(reads):
        st.info(f"{tally} In the others the sampler broke a rule. Pick one of them to see where.")
    else:
        st.success(f"{tally} {why_low_is_enough(bench.model, bench.settings) or ALL_VALID.format('λ2')}")


def _map(bench: Bench, read: Solution | None, breaks_pairs: bool) -> None:
    blocks, place = bench.model.blocks, st.container()
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        arrows = arrows_switch()
        tiles_switch(blocks.problem.areas)
    scene = blocks_scene(blocks) if read is None else read_scene(blocks, read, arrows)
    if breaks_pairs:
        scene.banner = NOT_VALID
    if read is not None and not bench.is_fresh(bench.study.reads):
        mark_stale(scene)
    with place:
        show_map(scene, "lab_map", MAP_HEIGHT)


def read_picker(
    energies: Floats, valid: Bools, best: int, shown: int, on_pick: Callable[[int], None]
) -> None:
    def label(index: int) -> str:
        state_word = "valid" if valid[index] else "not valid"
        mark = " (best)" * (index == best and bool(valid[index]))
        return f"{index + 1}: {state_word}, energy {number(energies[index])}{mark}"

    listed = energies.tobytes(), valid.tobytes()
    st.selectbox(
        "Read shown",
        range(len(energies)),
        format_func=label,
        help="A read is one answer from the sampler. They are listed from the lowest energy up, and each is "
        "shown as it came, with nothing repaired.",
        **state.watch("lab_read", shown, on_pick, listed),
    )


def _details(reads: Reads, read: Solution, broken_pairs: list[str]) -> None:
    if violations := [each.text for each in read.violations if each.kind != "rule"] + broken_pairs:
        with st.expander(f"{count(len(violations), 'broken rule')} in this read", icon=":material/warning:"):
            result.text_list(violations)
    st.caption(markdown(" ".join([f"Sampler: {reads.sampler}.", *reads.remarks])))
