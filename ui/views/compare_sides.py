"""What the Compare page sets side by side, and its offers of a second run."""

from dataclasses import replace
from functools import partial

import streamlit as st

from engine import Solution
from engine.analysis import label_columns, run_from_column
from engine.display.settings import method_title, outcome_title
from engine.project import Run
from ui import state
from ui.session.studies import Offer, SecondRuns, roughly, second_runs
from ui.session.workspace import Workspace

TITLE = "Making a second run"
TRIAL = -1
Side = int | str
"""A position among the runs, `TRIAL`, or a column's name."""


def open_offers(work: Workspace, run: Run) -> SecondRuns:
    """Beside a lone run, a quick second one is started at once."""
    with st.spinner("Finding runs to compare with…"):
        study = work.studies.second_runs = second_runs(run.solution, work.studies.second_runs)
    if len(work.runs) == 1 and (offer := study.quick):
        state.autostart(work, TITLE, offer, offer.solve, partial(_hold, study))
    return study


def pick_sides(work: Workspace, study: SecondRuns) -> tuple[Side, Side | None]:
    """The right side is None while there is nothing to show but the left."""
    options: dict[Side, str] = {position: run.title for position, run in enumerate(work.runs)}
    options |= {TRIAL: study.trial.title} if study.trial else {}
    runs = [*reversed(range(len(work.runs))), *[TRIAL] * (TRIAL in options)]
    options |= {column: f"Your column: {column}" for column in label_columns(work.areas)}
    left, right = st.columns(2)
    with left:
        first = _pick(work, "Left", options, work.shown)
    assert first is not None
    with right:
        others = (side for side in (work.shown, *runs) if side != first)
        return first, _pick(work, "Right", options, next(others, None))


def resolve(work: Workspace, study: SecondRuns, side: Side, other: Side | None) -> Run:
    """A column is scored on the terms of the run that it is compared with."""
    if isinstance(side, int):
        return study.trial if side == TRIAL and study.trial else work.runs[side]
    terms = resolve(work, study, other, None).solution.problem if isinstance(other, int) else work.problem()
    return run_from_column(replace(terms, areas=work.areas, seeds=()), side)


def show_offers(work: Workspace, study: SecondRuns, sides: tuple[Side, Side | None]) -> None:
    made = [run.solution for run in (*work.runs, study.trial) if run is not None]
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
        if TRIAL in sides:
            st.space("stretch")
            st.button(
                "Keep this run",
                icon=":material/bookmark_add:",
                on_click=state.action(partial(_keep_trial, work, study)),
                help="It was made for this page. Add it to the kept runs.",
            )


def runs_key(work: Workspace) -> int:
    """For a widget that lists the runs. The browser keeps a chosen label when only the labels change."""
    return hash((*work.run_keys, *(run.title for run in work.runs)))


def _pick(work: Workspace, label: str, options: dict[Side, str], default: Side | None) -> Side | None:
    """A pick holds until its run is deleted or another becomes the present result."""
    picks = _picks(work)
    lasting = {side: _lasting(work, side) for side in options}
    side = next((side for side in options if lasting[side] == picks.get(label)), default)
    st.selectbox(
        label,
        list(options),
        None if side is None else 0,
        options.__getitem__,
        placeholder="Nothing yet",
        help="Any kept run, or a column of your file that already assigns each area to a region.",
        **state.watch(
            f"{label}_{hash((runs_key(work), *options.values()))}",
            side,
            lambda picked: picks.update({label: lasting.get(picked, "")}),
        ),
    )
    return side


def _picks(work: Workspace) -> dict[str, str]:
    present, studies = work.run_keys[work.shown], work.studies
    if present not in studies.compared:
        studies.compared = {present: {}}
    return studies.compared[present]


def _lasting(work: Workspace, side: Side) -> str:
    """A name for a side that outlasts the renaming and deleting of runs."""
    if isinstance(side, str):
        return f"column {side}"
    return "trial" if side == TRIAL else work.run_keys[side]


def _hold(study: SecondRuns, solution: Solution) -> None:
    if solution.origin != "stopped":
        study.trial = Run(solution, f"Not kept: {outcome_title(solution)}, {method_title(solution)}")


def _start(work: Workspace, offer: Offer) -> None:
    work.require_room()
    work.start(TITLE, offer.solve, partial(_keep_beside, work))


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
    _picks(work).update(Left="", Right=work.run_keys[-1])
