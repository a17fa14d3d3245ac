"""The Sweeps tab: how validity and quality depend on one weight, or on two."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from engine.common import Floats
from engine.display.lab_charts import AXIS_NAMES, sweep_heat_map, sweep_lines
from engine.display.text import percent
from engine.models import PENALTIES
from engine.tuning import ALL, VALID_ENOUGH, WeightSweep, expected_seconds, idle_weights, sweep
from ui import state
from ui.controls import dwave
from ui.drawing import show_chart
from ui.views.lab.bench import LOCAL_ONLY, Bench
from ui.views.lab.measuring import Experiment

POINTS = {1: 11, 2: 6}
"""Along each axis, by the number of axes: steps of √10 and of 10."""
NO_SECOND = "none"


def show_sweeps(bench: Bench) -> None:
    billed = dwave.is_billed(bench.choices)
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        axes = _axis_pickers(bench)
    experiment = _experiment(bench, axes)
    if billed:
        st.info(LOCAL_ONLY)
        return
    experiment.follow()
    with row:
        help_text = "Sample from far too low to far too high. The other weights keep their values."
        experiment.button(bench.work, "Run the sweep", help_text)
    if experiment.latest:
        _result(bench, experiment.latest.result, experiment.is_fresh)
    else:
        st.info(
            "How high is high enough? **Run the sweep** samples the model from far too low to far too high, "
            f"and shows where the reads turn valid. It takes {experiment.wait}."
        )


def _experiment(bench: Bench, axes: tuple[str, ...]) -> Experiment[WeightSweep]:
    """The weights on the axes are left out of its settings, so that moving one leaves the sweep fresh."""
    points = POINTS[len(axes)]
    held = [
        0.0 if {name, ALL} & set(axes) else now for name, now in zip(PENALTIES, bench.weights, strict=True)
    ]
    return Experiment(
        "Sweeping",
        partial(sweep, bench.model, bench.settings, axes, points),
        replace(bench.settings, weights=held),
        points ** len(axes) * expected_seconds(bench.model, bench.settings),
        bench.study.sweeps,
        axes,
    )


def _axis_pickers(bench: Bench) -> tuple[str, ...]:
    view = bench.work.studies.view

    def pick(label: str, options: list[str], help_text: str) -> str:
        key = f"lab {label}"
        if view.get(key) not in options:
            view[key] = options[0]
        names = AXIS_NAMES | {NO_SECOND: "None"}
        binding = state.bind(view, key)
        st.selectbox(label, options, format_func=names.__getitem__, width=290, help=help_text, **binding)
        return view[key]

    penalties = bench.model.penalty_names
    first = pick("Weight", [*penalties[1:], penalties[0], ALL], "The weight to vary.")
    others = [] if first == ALL else [name for name in penalties if name != first]
    second = pick("Second weight", [NO_SECOND, *others], "Vary a second weight as well, for a heat map.")
    return (first,) if second == NO_SECOND else (first, second)


def _result(bench: Bench, swept: WeightSweep, is_fresh: bool) -> None:
    tried = swept.valid_share[~np.isnan(swept.valid_share)]
    if is_stopped := tried.size < swept.valid_share.size:
        st.warning(f"**Stopped** after {tried.size:,} of {swept.valid_share.size:,} points. Run it again.")
    if len(swept.axes) == 1:
        present = dict(zip(PENALTIES, bench.weights, strict=True)).get(swept.axes[0])
        show_chart(sweep_lines(swept, present), key="lab_sweep")
    else:
        for column, by_objective in zip(st.columns(2), (False, True), strict=True):
            with column:
                show_chart(sweep_heat_map(swept, by_objective), key=f"lab_heat_{by_objective}")
    if not is_fresh:
        st.warning("Stale: another weight or the sampler has changed since. Run the sweep again.")
    if not is_stopped:
        idle = idle_weights(bench.model, bench.settings)
        reasons = dict.fromkeys(idle[axis] for axis in swept.axes if axis in idle)
        st.caption(" ".join([_advice(tried), *reasons]))


def _advice(shares: Floats) -> str:
    if not shares.any():
        return (
            "No read was valid anywhere in this sweep, so the cause lies elsewhere. The Reads tab names it."
        )
    if shares.min() >= VALID_ENOUGH:
        return "The reads were valid all through this sweep, so even its lowest weight is enough here."
    if shares.max() < VALID_ENOUGH:
        return f"At best {percent(shares.max())} were valid. Raise the other weights, or try another sampler."
    return (
        "Aim a little past the point where the reads turn valid. Higher weights gain nothing, and they drown "
        "the heterogeneity for a sampler that flips single bits, or for a chip with limited precision."
    )
