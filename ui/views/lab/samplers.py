"""The Samplers tab: local samplers on equal terms, beside the controls, over several random seeds."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from engine import Settings, Solution
from engine.display.lab_charts import comparison_chart
from engine.display.study import reference_text, summary_table, terms_text
from engine.display.text import count
from engine.export import table_csv
from engine.project import problem_values
from engine.samplers import SAMPLERS
from engine.tuning import SamplerComparison, compare_samplers, expected_comparison_seconds
from ui.drawing import show_chart
from ui.views.lab.measuring import Experiment
from ui.views.lab.rounds_bench import RoundsBench


def show_samplers(bench: RoundsBench) -> None:
    experiment = _experiment(bench)
    experiment.follow()
    compared = experiment.latest.result if experiment.latest else None
    runs = len(bench.compared) * bench.random_seeds
    if compared is None or not experiment.is_fresh or len(compared.trials) < runs:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if compared is None:
                st.info(
                    f"Give each sampler and each control {count(bench.random_seeds, 'run')} of "
                    f"{count(bench.settings.rounds or 0, 'call')}, with the same bits and reads. It takes "
                    f"{experiment.wait}, and nothing is billed."
                )
            else:
                cause = (
                    "It was stopped early." if experiment.is_fresh else "Stale: the settings have changed."
                )
                st.warning(f"{cause} Comparing again takes {experiment.wait}.")
            experiment.button(bench.work, "Compare the samplers", "Stop keeps the runs that have finished.")
    if compared is not None and compared.trials:
        show_chart(comparison_chart(compared), key="lab_race")
        st.dataframe(
            summary_table(compared, lambda name: SAMPLERS[name].label), hide_index=True, row_height=28
        )
        st.caption(
            f"**Only the gain over the controls is a sampler's own.** {terms_text(compared)} "
            f"{reference_text(compared)}"
            + " Bounds come first, so a line may rise."
            * bool(bench.problem.bounds)
        )
        st.download_button(
            "Download the runs",
            table_csv(pd.DataFrame(compared.rows())),
            "runs.csv",
            "text/csv",
            on_click="ignore",
        )


def _experiment(bench: RoundsBench) -> Experiment[SamplerComparison]:
    # This tab has no sliders for the chip, so the values on the other tabs have no say.
    settings = replace(bench.settings, sampler=None, chain_strength=None, noise=Settings.noise)
    baseline, study = _baseline(bench), (bench.problem, settings, bench.compared, bench.random_seeds)
    return Experiment(
        "Comparing",
        partial(compare_samplers, *study, baseline=baseline),
        settings,
        expected_comparison_seconds(*study, baseline is None),
        bench.study.comparisons,
        (bench.compared, bench.random_seeds),
    )


def _baseline(bench: RoundsBench) -> Solution | None:
    """The CPU annealer's map from a comparison or from the Map page, if either has the very same solve."""
    wanted = (
        bench.problem.areas,
        problem_values(bench.problem),
        Settings(random_seed=bench.settings.random_seed),
    )
    known = [measured.result.baseline for measured in bench.study.comparisons.values()]
    for solution in filter(None, [*known, *(run.solution for run in bench.work.region_runs)]):
        made = solution.problem.areas, problem_values(solution.problem), solution.settings
        if made == wanted and solution.origin == "solved" and solution.ceiling is None:
            return solution
    return None
