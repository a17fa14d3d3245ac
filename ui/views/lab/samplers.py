"""The Samplers tab: each local sampler at an equal number of calls, between two yardsticks."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from engine import Settings, Solution
from engine.display.lab_charts import ANNEALER_LABEL, race_chart, sampler_label
from engine.display.text import count, duration, number, percent
from engine.project import problem_values
from engine.tuning import SamplerComparison, compare_samplers, expected_comparison_seconds
from ui.drawing import show_chart
from ui.views.lab.measuring import Experiment
from ui.views.lab.rounds_bench import RoundsBench


def show_samplers(bench: RoundsBench) -> None:
    experiment = _experiment(bench)
    experiment.follow()
    compared = experiment.latest.result if experiment.latest else None
    calls = count(bench.settings.rounds or 0, "call")
    if compared is None or not experiment.is_fresh or compared.annealer is None:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if compared is None:
                st.info(
                    f"Give each sampler on this computer {calls}, and measure them against random reads and "
                    f"the CPU annealer. It takes {experiment.wait}, and nothing is billed."
                )
            else:
                cause = (
                    "It was stopped early." if experiment.is_fresh else "Stale: the settings have changed."
                )
                st.warning(f"{cause} Comparing again takes {experiment.wait}.")
            experiment.button(
                bench.work, "Compare the samplers", "Stop keeps the samplers that have finished."
            )
    if compared is not None and compared.runs:
        show_chart(race_chart(compared), key="lab_race")
        st.dataframe(_table(compared), hide_index=True, row_height=28)
        st.caption(
            "What a sampler gains over random reads is its own work. The CPU annealer is the hybrid method "
            "at its usual effort, held to no number of calls. A short run is partly luck: try more calls "
            "and another random seed."
            + " Bounds come first, so a line may rise, and a low energy that misses them is no gain."
            * bool(bench.problem.bounds)
        )


def _experiment(bench: RoundsBench) -> Experiment[SamplerComparison]:
    # This tab has no sliders for the chip, so the values on the other tabs have no say.
    settings = replace(bench.settings, sampler=None, chain_strength=None, noise=Settings.noise)
    annealer = _annealer_map(bench)
    return Experiment(
        "Comparing",
        partial(compare_samplers, bench.problem, settings, annealer=annealer),
        settings,
        expected_comparison_seconds(bench.problem, settings, annealer is None),
        bench.study.comparisons,
    )


def _annealer_map(bench: RoundsBench) -> Solution | None:
    """The yardstick from the last comparison or from the Map page, if either has the very same solve."""
    wanted = (
        bench.problem.areas,
        problem_values(bench.problem),
        Settings(random_seed=bench.settings.random_seed),
    )
    known = [measured.result.annealer for measured in bench.study.comparisons.values()]
    for solution in filter(None, [*known, *(run.solution for run in bench.work.runs)]):
        made = solution.problem.areas, problem_values(solution.problem), solution.settings
        if made == wanted and solution.origin == "solved" and solution.ceiling is None:
            return solution
    return None


def _table(compared: SamplerComparison) -> pd.DataFrame:
    def energy(solution: Solution) -> str:
        return number(sum(solution.energy.values())) + " (misses the bounds)" * (not solution.valid)

    rows = []
    for name, run in sorted(compared.runs.items(), key=lambda entry: -entry[1].energy):
        gap = compared.gap(name)
        rows.append(
            {
                "Sampler": sampler_label(name),
                "Energy": energy(run.solution),
                "Above the annealer": "–" if gap is None else percent(gap, 1, True, ()),
                "Valid reads": percent(run.valid_share),
                "λ": number(run.weight),
                "Most bits": number(max((call.bits for call in run.calls), default=None)),
                "Reads a call": number(max((call.reads for call in run.calls), default=None)),
                "Time": duration(run.solution.seconds),
            }
        )
    if annealer := compared.annealer:
        rows.append(
            {"Sampler": ANNEALER_LABEL, "Energy": energy(annealer), "Time": duration(annealer.seconds)}
        )
    return pd.DataFrame(rows).fillna("–")
