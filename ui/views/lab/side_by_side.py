"""The Side by side tab: the three models on one problem, against the hybrid method."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from engine import Solution
from engine.direct import map_energy
from engine.display.figures import with_caveats
from engine.display.settings import MODEL_NAMES
from engine.display.text import duration, number, percent
from engine.tuning import COMPARED, SideBySide, expected_side_by_side_seconds, side_by_side
from ui.drawing import show_map
from ui.text import markdown
from ui.views.lab.bench import Bench
from ui.views.lab.measuring import Experiment
from ui.views.lab.scenes import small_scene

MAP_HEIGHT = 280
BASELINE = "Hybrid (the baseline)"
NOTES = {
    "published": "An area in two regions is rewarded for the flow through it, so no weights mend it.",
    "flow": "It can express every contiguous map around its seeds, but needs the flow-aware sampler.",
    "tree": "It is small enough for general-purpose samplers, but cannot express every shape.",
}


def show_side_by_side(bench: Bench) -> None:
    settings = replace(bench.settings, sampler=None)
    experiment = Experiment(
        "Comparing",
        partial(side_by_side, bench.model.problem, settings),
        settings,
        expected_side_by_side_seconds(bench.model, settings),
        bench.study.side_by_side,
    )
    experiment.follow()
    measured = experiment.latest
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if measured is None:
            st.info(
                "Solve this map with each of the three models, using the same blocks, seeds and weights, "
                f"and with the hybrid method as the baseline. It takes {experiment.wait} on this computer."
            )
        elif not experiment.is_fresh:
            st.warning("Stale: the settings have changed since. Compare them again.")
        elif measured.result.stopped:
            st.warning("**Stopped early,** so these results are no fair comparison. Compare them again.")
        else:
            st.caption(
                f"The models cannot {'split a block or ' * bench.model.blocks.merged}move their seeds, "
                "which is part of any gap. To give them better seeds, set the "
                "automatic seeds to come from a hybrid result, under Sampler and effort.",
                width="stretch",
            )
        experiment.button(
            bench.work, "Compare the models", "Each model gets the local sampler that suits it."
        )
    if measured is not None:
        compared = measured.result
        st.dataframe(_table(compared), hide_index=True)
        _maps(compared)


def _table(compared: SideBySide) -> pd.DataFrame:
    def row(title: str, solution: Solution, gap: float | None) -> dict[str, str]:
        sampling = solution.sampling
        return {
            "Model": with_caveats(title, solution),
            "Sampler": sampling.sampler if sampling else "–",
            "Variables": f"{sampling.variables:,}" if sampling else "–",
            "Valid reads": f"{sampling.valid_reads:,} of {sampling.reads:,}" if sampling else "–",
            "Energy": number(map_energy(solution)) if solution.valid else "No valid map",
            "Gap to hybrid": "–" if gap is None else percent(gap, 1, True, ()),
            "Time": duration(solution.seconds),
        }

    rows = [row(MODEL_NAMES[name], result, compared.gap(name)) for name, result in compared.results.items()]
    return pd.DataFrame([*rows, row(BASELINE, compared.hybrid, None)])


def _maps(compared: SideBySide) -> None:
    *cells, last = [*st.columns(2), *st.columns(2)]
    for name, cell in zip(COMPARED, cells, strict=True):
        with cell:
            st.markdown(f"**{MODEL_NAMES[name]}**")
            if name in compared.results:
                show_map(small_scene(compared.results[name]), f"lab_{name}", MAP_HEIGHT)
                st.caption(_note(name, compared.results[name]))
            else:
                st.info(markdown(compared.refusals[name]))
    with last:
        st.markdown(f"**{BASELINE}**")
        show_map(small_scene(compared.hybrid), "lab_hybrid", MAP_HEIGHT)
        st.caption("It sends a sampler only small parts, anneals on the CPU, and is free to move its seeds.")


def _note(name: str, solution: Solution) -> str:
    return NOTES[name] if solution.valid or name == "published" else markdown(solution.remarks[-1])
