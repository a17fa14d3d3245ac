"""The Map page's controls: the column at its left, and the method's own beside the map."""

import streamlit as st

from engine import RegionflowError
from engine.models import Blocks
from ui.controls import dwave, goal, method, problem, rules, sampling, source
from ui.scripts import run_script
from ui.session.choices import ALIKE
from ui.session.rules import DISSIMILARITY
from ui.session.workspace import Workspace

# Solve stays in view among the lowest controls, where the result is not.
BACK_TO_THE_MAP = """window.backToTheMap ??= ({ target }) =>
  target.closest?.(".st-key-solve button") && target.closest("[data-testid=stMain]").scrollTo(0, 0);
document.addEventListener("click", window.backToTheMap);"""


def left_column(work: Workspace) -> Blocks | RegionflowError | None:
    """Returns what the chosen direct method would model, as `sampling.planned_blocks` does."""
    choices = work.choices
    source.map_picker()
    source.uploader()
    goal.goal_controls(work)
    problem.seeds_picker(work)
    method.method_picker(choices)
    with st.container(key="solve", gap=None):
        blocks = sampling.planned_blocks(work)
        dwave.solve_button(work, type="primary", width="stretch", disabled=work.job is not None)
    run_script("solve", BACK_TO_THE_MAP)
    dwave.fetch_controls(work)
    if choices.for_site:
        _further_site_controls(work)
        return None
    rules.rules_section(work)
    goal.further_terms(work)
    uses_columns = not choices.rule(DISSIMILARITY)
    has_objective = uses_columns and choices.alike_columns
    with st.expander("Objective and neighbours" if has_objective else "Borders and neighbours"):
        if has_objective or (uses_columns and choices.goal == ALIKE):
            problem.objective_controls(choices)
        problem.border_picker(choices)
        problem.contiguity_picker(work)
    sampler_leads = blocks is not None or choices.sampler_only
    with st.expander("Effort" if sampler_leads else "Sampler and effort"):
        if not sampler_leads:
            sampling.sampler_controls(work)
        method.search_controls(work)
        method.effort_controls(choices)
    return blocks


def beside_map(work: Workspace, blocks: Blocks | RegionflowError | None) -> None:
    if blocks is not None:
        sampling.model_controls(work, blocks)
    elif work.choices.sampler_only:
        sampling.sampler_controls(work)
        sampling.round_controls(work)
    elif work.choices.for_site and work.choices.chosen_method.direct:
        sampling.site_model_controls(work)


def _further_site_controls(work: Workspace) -> None:
    goal.further_terms(work)
    with st.expander("Neighbours and effort"):
        problem.contiguity_picker(work)
        method.search_controls(work)
        method.effort_controls(work.choices)
