"""A result's charts, in the map's colours, and the look that every chart shares."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine import Solution
from engine.analysis import Profiles, asks_for_territories, column_titles, energy_terms
from engine.display.colours import ACCENT, INK, TERM_COLOURS, region_colours
from engine.display.figures import cut_terms, region_index, territory_table, total_texts
from engine.display.text import chart_text, duration, number, percent, shortened
from engine.project import AnySolution, Run

CONFIG = {"displayModeBar": False}
BELOW_TO_ABOVE = [(0, "#4393C3"), (0.5, "#F4F4F4"), (1, "#E58A3C")]


def styled(figure: go.Figure, title: str = "", height: int = 300, **layout: Any) -> go.Figure:
    figure.update_layout(
        title={"text": title, "font": {"size": 15}, "x": 0, "xanchor": "left"},
        height=height,
        margin={"l": 8, "r": 8, "t": 40 if title else 8, "b": 8},
        showlegend=False,
        dragmode=False,
    )
    figure.update_xaxes(automargin=True).update_yaxes(automargin=True)
    return figure.update_layout(**layout)


def bars(
    names: Sequence[str],
    values: Sequence[float],
    colours: Any,
    title: str,
    height: int = 300,
    lengths: Sequence[float] = (),
) -> go.Figure:
    """Horizontal bars with their values, top to bottom. Names are users' text, and may repeat."""
    rows, lengths = list(range(len(names))), lengths or values
    figure = go.Figure(
        go.Bar(
            x=list(lengths),
            y=rows,
            orientation="h",
            marker_color=colours,
            text=[number(value) for value in values],
            # Outside a bar that points left, the number would run into the names.
            textposition=["outside" if value >= 0 else "auto" for value in values],
            cliponaxis=False,
            hovertext=[
                f"{chart_text(name)}: {number(value)}" for name, value in zip(names, values, strict=True)
            ],
            hoverinfo="text",
        )
    )
    low, high = min(0, *lengths), max(0, *lengths)
    room = 0.3 * (high - low) or 1
    figure.update_xaxes(visible=False, range=[low - room if low < 0 else 0, high + room])
    _name_rows(figure, names)
    return styled(figure, title, max(height, 50 + 18 * len(rows)))


def _name_rows(figure: go.Figure, names: Sequence[str]) -> None:
    rows, labels = list(range(len(names))), [chart_text(shortened(name)) for name in names]
    figure.update_yaxes(tickvals=rows, ticktext=labels, range=[max(len(rows), 4) - 0.5, -0.5], showgrid=False)


def energy_charts(solution: AnySolution, names: Sequence[str] = ()) -> list[go.Figure]:
    """By term, by region and, for a map that a solver made, by stage."""
    by_region = None
    if isinstance(solution, Solution) and solution.problem.has_heterogeneity:
        by_region = energy_by_region(solution, names)
    figures = energy_by_term(solution), by_region, energy_by_stage(solution)
    return [figure for figure in figures if figure is not None]


def energy_by_term(solution: AnySolution, height: int = 300) -> go.Figure:
    terms = energy_terms(solution)
    values, cut = [solution.energy[term] for term in terms], cut_terms(solution)
    lengths = [cut.get(term, solution.energy[term]) for term in terms]
    colours = [TERM_COLOURS.get(term, ACCENT) for term in terms]
    figure = bars(list(terms.values()), values, colours, "Energy by term", height, lengths)
    if cut:
        figure.update_traces(marker_pattern_shape=["/" * (term in cut) for term in terms])
        figure.update_xaxes(range=[0, 2 * max(lengths)])  # Its number is long.
    return figure


def energy_by_region(solution: Solution, names: Sequence[str]) -> go.Figure:
    values, colours = solution.region_objectives.tolist(), region_colours(solution)
    title = "Heterogeneity by region"
    if len(names) <= 16:
        return bars(names, values, colours, title)
    hover = [f"{chart_text(name)}: {number(value)}" for name, value in zip(names, values, strict=True)]
    columns = go.Bar(x0=1, dx=1, y=values, marker_color=colours, hovertext=hover, hoverinfo="text")
    return styled(go.Figure(columns), title, xaxis_title="Region")


def energy_by_stage(solution: AnySolution) -> go.Figure | None:
    """Where each stage left the energy, and what it took off. None for a map that no solver made."""
    stages = [stage for stage in solution.stages if stage.energy is not None]
    if not stages:
        return None
    energies = [stage.energy or 0.0 for stage in stages]
    if min(energies) < 0:  # A gain cannot be stacked on a bar that points left.
        names = [stage.name for stage in stages]
        return bars(names, energies, TERM_COLOURS["objective"], "Energy after each stage")
    rows = list(range(len(stages)))
    hover = [f"{chart_text(stage.worker)}<br>{duration(stage.seconds)}" for stage in stages]
    shared = {"y": rows, "orientation": "h", "hovertext": hover, "hoverinfo": "text"}
    left = go.Bar(
        x=energies, text=[number(e) for e in energies], marker_color=TERM_COLOURS["objective"], **shared
    )
    gains = go.Bar(
        x=[max(stage.gain, 0) for stage in stages],
        text=[number(-stage.gain, signed=True) if stage.gain else "" for stage in stages],
        textposition="outside",
        cliponaxis=False,
        marker_color=ACCENT,
        **shared,
    )
    figure = go.Figure([left, gains])
    widest = max((stage.energy or 0) + max(stage.gain, 0) for stage in stages)
    figure.update_xaxes(visible=False, range=[0, 1.3 * widest or 1])
    _name_rows(figure, [stage.name for stage in stages])
    return styled(figure, "Energy after each stage, and its gain", barmode="stack")


def profile_table(run: Run, profiles: Profiles, totalled: Sequence[str]) -> pd.DataFrame:
    columns = {"Name": list(run.names), "What sets it apart": profiles.descriptions, "Areas": profiles.sizes}
    if not run.solution.problem.columns:
        del columns["What sets it apart"]
    if asks_for_territories(run.solution):
        columns |= territory_table(run).to_dict("list")
    titles = column_titles(run.solution.problem.areas, totalled)
    sums = {
        f"Total {title}": total_texts(run.solution, name)
        for name, title in zip(totalled, titles, strict=True)
    }
    return pd.DataFrame(columns | sums, index=region_index(run))


def profile_charts(run: Run, profiles: Profiles) -> list[go.Figure]:
    """The means of the numeric columns, and the shares in each column of categories."""
    means = [means_heat_map(run, profiles)] if profiles.columns else []
    return means + [shares_heat_map(run, profiles, column) for column in profiles.shares]


def means_heat_map(run: Run, profiles: Profiles) -> go.Figure:
    columns = column_titles(run.solution.problem.areas, profiles.columns)
    means = np.vstack([profiles.means, profiles.map_means])
    names = [*run.names, "Whole map"]
    hover = [
        [f"{chart_text(name)}<br>{chart_text(c)}: {number(v)}" for c, v in zip(columns, row, strict=True)]
        for name, row in zip(names, means, strict=True)
    ]
    figure = go.Figure(
        go.Heatmap(
            z=np.vstack([profiles.contrasts, np.zeros(len(columns))]).tolist(),
            text=[[number(value) for value in row] for row in means],
            texttemplate="%{text}" if len(columns) <= 12 else "",
            textfont={"color": INK},
            hovertext=hover,
            hoverinfo="text",
            colorscale=BELOW_TO_ABOVE,
            zmin=-2,
            zmax=2,
            xgap=2,
            ygap=2,
            colorbar={
                "tickvals": [-1.8, 0, 1.8],
                "ticktext": ["Far below", "Average", "Far above"],
                "thickness": 10,
            },
        )
    )
    title = f"Each region's means{_weighted(run)}, against the whole map's"
    return _with_names(figure, title, columns, names)


def shares_heat_map(run: Run, profiles: Profiles, column: str) -> go.Figure:
    problem = run.solution.problem
    categories, names = problem.categories[column], [*run.names, "Whole map"]
    shares = np.vstack([profiles.shares[column], profiles.map_shares[column]])
    hover = [
        [f"{chart_text(name)}<br>{chart_text(c)}: {percent(v)}" for c, v in zip(categories, row, strict=True)]
        for name, row in zip(names, shares, strict=True)
    ]
    heat = go.Heatmap(
        z=shares.tolist(),
        text=[[percent(share) for share in row] for row in shares],
        texttemplate="%{text}" if len(categories) <= 12 else "",
        textfont={"color": INK},
        hovertext=hover,
        hoverinfo="text",
        colorscale=[(0, BELOW_TO_ABOVE[1][1]), BELOW_TO_ABOVE[2]],
        zmin=0,
        zmax=1,
        xgap=2,
        ygap=2,
        showscale=False,
    )
    title = f"Each region's shares of {chart_text(shortened(column))}{_weighted(run)}"
    return _with_names(go.Figure(heat), title, categories, names)


def _weighted(run: Run) -> str:
    column = run.solution.problem.area_weights
    return "" if column is None else f", weighted by {chart_text(shortened(column))}"


def _with_names(figure: go.Figure, title: str, columns: Sequence[str], names: Sequence[str]) -> go.Figure:
    for update, labels in ((figure.update_xaxes, columns), (figure.update_yaxes, names)):
        ticks = [chart_text(shortened(label)) for label in labels]
        update(tickvals=list(range(len(labels))), ticktext=ticks, showgrid=False, zeroline=False)
    figure.update_yaxes(autorange="reversed")
    return styled(figure, title, 110 + 28 * len(names))


def explained_by_column(run: Run, profiles: Profiles) -> go.Figure:
    shares = profiles.column_r_squared.tolist()
    title = "Explained, by column (R²)"
    figure = bars(_titles(run), shares, ACCENT, title, 220)
    return figure.update_traces(text=list(map(percent, shares))).update_xaxes(range=[0, 1.1])


def _titles(run: Run) -> list[str]:
    return column_titles(run.solution.problem.areas, run.solution.problem.columns)
