"""What the Compare page sets side by side, and its offers of a second run."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from engine import Solution
from engine.analysis import label_columns, run_from_column, source_run
from engine.areas import table_view
from engine.display.figures import with_caveats
from engine.display.settings import method_title, outcome_title
from engine.project import Run, remapped_rules
from ui import state
from ui.session.jobs import lane_for
from ui.session.studies import Offer, SecondRuns, roughly, second_runs
from ui.session.workspace import Workspace, numbered
from ui.shell import link_to

RUN, COLUMN = "run", "column"
TITLE = "Making a second run"
Side = tuple[str, str]
"""(`RUN`, its id) or (`COLUMN`, its name)."""


def open_offers(work: Workspace, run: Run) -> SecondRuns:
    """Beside a lone run that has no plan to stand against, a quick second one is started at once."""
    with st.spinner("Finding runs to compare with…"):
        study = work.studies.second_runs = second_runs(run.solution, work.studies.second_runs)
    if len(work.region_runs) == 1 and run.solution.problem.plan is None and (offer := study.quick):
        state.autostart(work, TITLE, offer, offer.solve, partial(_hold, study))
    return study


def pick_sides(work: Workspace, study: SecondRuns) -> tuple[Side, Side | None]:
    """The right side is None while there is nothing to show but the left."""
    made = filter(None, (*work.region_runs, study.trial))
    runs = {(RUN, run.id): with_caveats(run.title, run.solution) for run in made}
    run = work.runs[work.shown]
    problem, present = run.solution.problem, (RUN, run.id)
    measures = set(problem.columns) - set(problem.categories) | {bound.column for bound in problem.bounds}
    plans = [problem.plan.plan] if problem.plan and problem.plan.plan in table_view(work.areas) else []
    plans += [name for name in label_columns(work.areas) if name not in measures]
    options = numbered(runs | {(COLUMN, name): f"Your column: {name}" for name in plans})
    # What the present result was made from stands on the left, so that the page reads from before to after.
    source = source_run(run, work.region_runs)
    before = (RUN, source.id) if source else (COLUMN, problem.plan.plan) if problem.plan else present
    is_usable = before in options and _picks(work).get("Right") != before
    left, right = st.columns(2)
    with left:
        first = _pick(work, "Left", options, before if is_usable else present)
    assert first is not None
    with right:
        others = (side for side in (present, *reversed(runs)) if side != first)
        return first, _pick(work, "Right", options, next(others, None))


def resolve(work: Workspace, study: SecondRuns, side: Side, other: Side | None) -> Run:
    """A column is scored on the terms of the run that it is compared with."""
    runs = {(RUN, run.id): run for run in (*work.region_runs, study.trial) if run}
    if side in runs:
        return runs[side]
    terms = runs[other].solution.problem if other in runs else work.problem()
    rules = remapped_rules(terms.given_rules, terms.areas, work.areas)
    return run_from_column(replace(terms, areas=work.areas, seeds=(), rules=rules), side[1])


def show_offers(work: Workspace, study: SecondRuns, sides: tuple[Side, Side | None]) -> None:
    made = [run.solution for run in (*work.region_runs, study.trial) if run is not None]
    offers = [offer for offer in study.offers if not any(map(offer.gave, made))]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if offers:
            st.markdown("Compare the present result with", width="content")
        for offer in offers:
            st.button(
                f"{offer.label} · {roughly(offer.seconds)}",
                type="primary" if sides[1] is None and offer is offers[0] else "secondary",
                disabled=work.job is not None,
                on_click=state.action(partial(_start, work, offer)),
                help=f"{offer.help} It is kept as a run, and the present result stays.",
            )
        if study.trial and (RUN, study.trial.id) in sides:
            st.space("stretch")
            st.button(
                "Keep this run",
                icon=":material/bookmark_add:",
                on_click=state.action(partial(_keep_trial, work, study)),
                help="It was made for this page. Add it to the kept runs.",
            )


def show_plan_hint() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(
            "To bring in a plan of your own, give the map a column that names each area's region, such as "
            "*district*. If it is in a spreadsheet, use **Join a table**. It then appears in both lists.",
            width="content",
        )
        link_to("Data", "Go to Data")


def _pick(work: Workspace, label: str, options: dict[Side, str], default: Side | None) -> Side | None:
    """A pick holds until its run is deleted or another becomes the present result."""
    picks = _picks(work)
    side = picks[label] if picks.get(label) in options else default
    st.selectbox(
        label,
        list(options),
        None if side is None else 0,
        options.__getitem__,
        placeholder="Nothing yet",
        help="Any kept run, or a column of your file that already assigns each area to a region.",
        **state.watch(label, side, partial(picks.__setitem__, label), options),
    )
    return side


def _picks(work: Workspace) -> dict[str, Any]:
    present, studies = work.runs[work.shown].id, work.studies
    if present not in studies.compared:
        studies.compared = {present: {}}
    return studies.compared[present]


def _hold(study: SecondRuns, solution: Solution) -> None:
    if not solution.stopped:
        study.trial = Run(solution, f"Not kept: {outcome_title(solution)}, {method_title(solution)}")


def _start(work: Workspace, offer: Offer) -> None:
    work.start_run(TITLE, offer.solve, partial(_keep_beside, work), lane_for(offer.seconds))


def _keep_trial(work: Workspace, study: SecondRuns) -> None:
    if study.trial is not None:
        work.require_room()
        _keep_beside(work, study.trial.solution)
        study.trial = None


def _keep_beside(work: Workspace, solution: Solution) -> None:
    """The present result stays, and so does a proof that waits for it."""
    shown, proof = work.shown, work.proof
    work.keep(solution)
    work.shown, work.proof = shown, proof or work.proof
    _picks(work).update(Left=(RUN, work.runs[shown].id), Right=(RUN, work.runs[-1].id))
