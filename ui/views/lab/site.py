"""The lab for a site: its QUBO's weights, and the reads that they give."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
import streamlit as st

from engine import InputError, Settings
from engine.display.charts import energy_by_term
from engine.display.figures import violation_texts
from engine.display.lab_charts import energy_histogram
from engine.display.maps.scene import mark_stale
from engine.display.maps.sites import marked_scene, site_scene
from engine.display.text import count
from engine.models import Model
from engine.project import problem_values
from engine.sites.model import SiteModel
from engine.sites.rounds import site_sampler
from engine.sites.sampling import SiteReads, numbered, sample_site
from engine.tuning import idle_weights
from ui import result
from ui.controls import dwave, method
from ui.drawing import arrows_switch, show_chart, show_map
from ui.session.choices import Choices
from ui.session.studies import Measured, SiteLabStudy, roughly
from ui.session.workspace import Workspace
from ui.shell import link_to, messages
from ui.text import markdown
from ui.views.lab import measuring
from ui.views.lab.bench import preset_buttons, use_on_map_button, why_idle
from ui.views.lab.reads import ALL_VALID, CHART_HEIGHT, MAP_HEIGHT, read_picker

QUBO = "qubo"
MOST_AREAS = 50
"""Beyond this, no sampler on this computer draws valid reads at any weights, so there is nothing to tune."""
TOO_LOW_MULTIPLE = 0.01
SLACK = (
    "This read is valid and still pays λ1. The QUBO has extra bits that count what is left of the budget, or "
    "what lies above a target, and the sampler has set them wrongly."
)
INTRODUCTION = (
    "A sampler only lowers a score, the **energy**. So each rule of a valid site becomes a **penalty**, with "
    "a **weight**. A root sends one unit of flow to every chosen area, which proves the site connected."
)


def show_site_lab(work: Workspace, side: Any, main: Any) -> None:
    choices, model = work.choices.copy(), None
    _choose_qubo(choices)
    side.caption(INTRODUCTION)
    with main, messages(mild=True):
        model = _model(work, choices)
    if model is None:
        with main:
            link_to("Map", "Go to the Map page")
        return
    with side:
        method.weight_sliders(work.choices, model)
        why_idle(idle_weights(model, model.settings))
        with st.container(horizontal=True, gap="xsmall"):
            preset_buttons(work.choices, TOO_LOW_MULTIPLE * model.weight_unit)
        use_on_map_button(
            work, partial(_choose_qubo, work.choices), "Solve with this QUBO and these weights."
        )
        with st.expander("Sampler and effort"):
            method.sampler_picker(work.choices, QUBO)
            dwave.simulated_qpu_controls(work.choices, QUBO)
            method.direct_controls(work.choices, choices.chosen_method)
            method.effort_controls(work.choices)
    with main, messages():
        _show_reads(work, choices, model)


def _choose_qubo(choices: Choices) -> None:
    choices.use_method(QUBO)
    method.settle_sampler(choices)


def _model(work: Workspace, choices: Choices) -> SiteModel:
    site = choices.site.site(work.areas)
    if (usable := int((~site.excluded).sum())) > MOST_AREAS:
        raise InputError(
            f"This site is chosen from {count(usable, 'area')}, and the lab tunes the QUBO of at most "
            f"{MOST_AREAS}. Exclude areas, filter rows on the Data page, or make a site on the sample “Small "
            "grid”. To give a sampler this one, choose the method Sampler only on the Map page."
        )
    return SiteModel(site, choices.settings())


def _show_reads(work: Workspace, choices: Choices, model: SiteModel) -> None:
    site, settings, billed = model.problem, model.settings, dwave.is_billed(choices)
    identity = site.areas, problem_values(site)
    if work.studies.site_lab is None or work.studies.site_lab.identity != identity:
        work.studies.site_lab = SiteLabStudy(identity)
    study, seconds = work.studies.site_lab, 0.0 if billed else _expected_seconds(model, settings)
    live = not billed and seconds <= measuring.LIVE_SECONDS
    top = st.container(key="lab_verdict")
    left, right = st.columns([62, 38])
    with right, measuring.progress_bar() as monitor:
        if live and not study.is_fresh(settings):
            study.keep_reads(Measured(settings, sample_site(site, settings, monitor)))
    drawn = study.reads.result if study.reads else None

    def start() -> None:
        sample = partial(sample_site, site, replace(settings, token=dwave.typed_token() if billed else None))
        measuring.start(work, "Sampling", sample, settings, study.keep_reads)

    with top, st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if drawn is not None and study.is_fresh(settings):
            _verdict(drawn)
        else:
            why = "Each call to D-Wave is billed" if billed else f"Sampling takes {roughly(seconds)}"
            st.info(f"{why}, so it does not follow the sliders. Set them, and press **Sample**.")
        if not live:
            dwave.run_button("Sample", choices, site, start, type="primary", disabled=work.job is not None)
    with left:
        place, arrows = st.container(), arrows_switch()
    if drawn is None or not drawn.reads:
        with place:
            show_map(marked_scene(site.areas, site.included, site.excluded), "lab_map", MAP_HEIGHT)
        return
    shown = drawn.best_index if study.picked_read is None else study.picked_read
    read = drawn.reads[shown]
    scene = site_scene(read, arrows=arrows)
    if not study.is_fresh(settings):
        mark_stale(scene)
    with place:
        show_map(scene, "lab_map", MAP_HEIGHT)
    energies = np.array([sum(each.energy.values()) for each in drawn.reads])
    valid = np.array([each.valid for each in drawn.reads])
    with right:
        read_picker(energies, valid, drawn.best_index, shown, partial(setattr, study, "picked_read"))
        show_chart(energy_by_term(read, CHART_HEIGHT), key="lab_terms")
        show_chart(energy_histogram(energies, valid, shown, CHART_HEIGHT), key="lab_histogram")
    if read.valid and read.energy["lambda1"]:
        st.caption(SLACK)
    if violations := violation_texts(read):
        with st.expander(f"{count(len(violations), 'broken rule')} in this read", icon=":material/warning:"):
            result.text_list(violations)
    if sampling := drawn.best.sampling:
        remarks = [text for text in drawn.best.remarks if not (drawn.cause and drawn.cause in text)]
        told = f"Sampler: {sampling.sampler}. The QUBO has {count(sampling.variables, 'variable')}."
        st.caption(markdown(" ".join([told, *remarks])))


def _expected_seconds(model: SiteModel, settings: Settings) -> float:
    """Refuses a model that the sampler cannot hold."""
    sampler = site_sampler(settings)
    if model.size.bits > sampler.max_bits:  # That is an estimate from above, so the model is built to see.
        numbered(model, sampler)
    return sampler.expected_seconds(cast(Model, model), settings.reads) + model.checking_seconds(
        settings.reads
    )


def _verdict(drawn: SiteReads) -> None:
    valid, reads = sum(read.valid for read in drawn.reads), len(drawn.reads)
    tally = f"**Valid reads: {valid:,} of {reads:,}.**"
    if drawn.best.stopped:
        st.warning(f"**Stopped early.** {tally} They say little about these weights, so sample again.")
    elif not valid:
        st.warning(f"{tally} {markdown(drawn.cause)}")
    elif valid < reads:
        st.info(f"{tally} In the others the sampler broke a rule. Pick one of them to see where.")
    else:
        st.success(f"{tally} {ALL_VALID.format('λ3')}")
