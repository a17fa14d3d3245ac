"""What another budget would buy: the curve under a site's map."""

from functools import partial

import plotly.graph_objects as go
import streamlit as st

from engine import Settings, Site, SiteSolution
from engine.display.charts import styled
from engine.display.colours import ACCENT, REGION_COLOURS
from engine.display.text import chart_text, count, number, shortened
from engine.project import problem_values
from engine.sites.curve import POINTS, budget_curve
from engine.sites.search import expected_seconds
from ui import state
from ui.controls.problem import amount_label
from ui.drawing import show_chart
from ui.session.jobs import lane_for
from ui.session.studies import BudgetCurve, roughly
from ui.session.workspace import Workspace

HEIGHT = 340


def show_budget_curve(work: Workspace, solution: SiteSolution) -> None:
    """A curve stays for as long as only the budget changes."""
    site, study = solution.problem, work.studies.budget_curve
    if site.benefit is None:
        return
    st.subheader("What would another budget buy?", anchor=False)
    if study is not None and study.identity != _identity(site):
        study = None
    seconds = (POINTS + 1) * expected_seconds(site.n, "quick")
    start = partial(_start, work, solution, seconds)
    if study is not None:
        show_chart(_chart(study.sites, solution), key="budget_curve")
        st.caption(
            "Stopped early, so higher budgets are missing. "
            * study.stopped
            + "Each point is a quick search on the CPU, so a full solve may find a little more. To see its "
            "site, type its budget and press Solve."
        )
    if study is None or study.stopped or study.budget != site.budget:
        st.button(
            f"Draw the curve{' again' * (study is not None)} · {roughly(seconds)}",
            icon=":material/show_chart:",
            disabled=work.job is not None,
            on_click=state.action(start),
            help="Solve for budgets from the cheapest site's cost to twice this one. Nothing is billed.",
        )


def _start(work: Workspace, solution: SiteSolution, seconds: float) -> None:
    def keep(sites: list[SiteSolution]) -> None:
        if sites and job is not None:
            work.studies.budget_curve = BudgetCurve(_identity(site), site.budget, sites, job.is_stopped)
        else:
            work.remark = "The curve was stopped before its first budget was solved."

    site, settings = solution.problem, Settings(random_seed=solution.settings.random_seed)
    work.start("Solving for other budgets", partial(budget_curve, site, settings), keep, lane_for(seconds))
    job = work.job


def _identity(site: Site) -> tuple[object, ...]:
    return site.areas, problem_values(site) | {"budget": None}


def _chart(curve: list[SiteSolution], present: SiteSolution) -> go.Figure:
    def trace(name: str, sites: list[SiteSolution], **style: object) -> go.Scatter:
        budgets = [each.problem.budget or 0.0 for each in sites]
        hover = [
            f"Budget {number(budget)}<br>Benefit {number(each.benefit or 0.0)}<br>"
            f"{count(int(each.chosen.sum()), 'area')}, at a cost of {number(each.cost)}"
            for budget, each in zip(budgets, sites, strict=True)
        ]
        benefits = [each.benefit for each in sites]
        return go.Scatter(x=budgets, y=benefits, name=name, hovertext=hover, hoverinfo="text", **style)

    site = present.problem
    figure = go.Figure(trace("Best site found", curve, mode="lines+markers", line_color=ACCENT))
    if present.valid:
        marker = {"size": 13, "symbol": "diamond", "color": REGION_COLOURS[1]}
        figure.add_trace(trace("This result", [present], mode="markers", marker=marker))
    cost, benefit = (
        chart_text(shortened(amount_label(site.areas, str(c)))) for c in (site.cost, site.benefit)
    )
    figure.update_xaxes(title=f"Budget: {cost}", tickformat=",.6~r")
    figure.update_yaxes(title=f"Benefit: {benefit}", tickformat=",.6~r")
    return styled(figure, height=HEIGHT, showlegend=True, legend={"x": 0.01, "y": 1})
