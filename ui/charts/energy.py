"""The energy charts, in the map's colours."""

from collections.abc import Sequence

import plotly.graph_objects as go

from engine import Solution
from engine.solution import TERM_NAMES
from ui.charts.base import bars, styled
from ui.colours import ACCENT, TERM_COLOURS, region_colours
from ui.text import chart_text, duration, number


def energy_charts(solution: Solution, names: Sequence[str]) -> list[go.Figure]:
    """By term, by region and, for a map that a solver made, by stage."""
    by_region = energy_by_region(solution, names) if solution.problem.columns else None
    figures = energy_by_term(solution), by_region, energy_by_stage(solution)
    return [figure for figure in figures if figure is not None]


def energy_terms(solution: Solution) -> dict[str, str]:
    """The names of the terms that mean something. Without columns, there is no heterogeneity."""
    names = {term: TERM_NAMES[term] for term in solution.energy}
    if not solution.problem.columns:
        names = {term: name for term, name in names.items() if term != "objective"} | {
            "compactness": "Borders"
        }
    return names


def energy_by_term(solution: Solution, height: int = 300) -> go.Figure:
    terms = energy_terms(solution)
    values, colours = [solution.energy[term] for term in terms], [TERM_COLOURS[term] for term in terms]
    return bars(list(terms.values()), values, colours, "Energy by term", height)


def energy_by_region(solution: Solution, names: Sequence[str]) -> go.Figure:
    values, colours, title = (
        solution.region_objectives.tolist(),
        region_colours(solution),
        "Heterogeneity by region",
    )
    if len(names) <= 16:
        return bars(names, values, colours, title)
    hover = [f"{chart_text(name)}: {number(value)}" for name, value in zip(names, values, strict=True)]
    columns = go.Bar(x0=1, dx=1, y=values, marker_color=colours, hovertext=hover, hoverinfo="text")
    return styled(go.Figure(columns), title, xaxis_title="Region")


def energy_by_stage(solution: Solution) -> go.Figure | None:
    """Where each stage left the energy, and what it took off. None for a map that no solver made."""
    stages = [stage for stage in solution.stages if stage.energy is not None]
    if not stages:
        return None
    rows = list(range(len(stages)))
    hover = [f"{chart_text(stage.worker)}<br>{duration(stage.seconds)}" for stage in stages]
    shared = {"y": rows, "orientation": "h", "hovertext": hover, "hoverinfo": "text"}
    energies = [stage.energy for stage in stages]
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
    labels = [chart_text(stage.name) for stage in stages]
    figure.update_yaxes(tickvals=rows, ticktext=labels, range=[max(len(rows), 4) - 0.5, -0.5], showgrid=False)
    return styled(figure, "Energy after each stage, and its gain", barmode="stack")


def live_curve(curve: Sequence[tuple[float, float]]) -> str:
    """(seconds, energy) points as SVG. Redrawing a plotly chart at each poll would slow the solver."""
    seconds, energies = zip(*curve[:: 1 + len(curve) // 300], curve[-1], strict=True)
    low, high = min(energies), max(energies)
    x = [4 + 372 * (moment - seconds[0]) / (seconds[-1] - seconds[0] or 1) for moment in seconds]
    y = [26 + 50 * (high - energy) / (high - low or 1) for energy in energies]
    steps = "".join(f"H{across:.1f}V{down:.1f}" for across, down in zip(x, y, strict=True))
    label = 'y="14" font-size="13" font-family="sans-serif" fill="#7d8a99"'
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 380 80">'
        f'<path d="M{x[0]:.1f} {y[0]:.1f}{steps}" fill="none" stroke="{ACCENT}" stroke-width="2"/>'
        f'<text x="4" {label}>First energy {number(energies[0])}</text>'
        f'<text x="376" text-anchor="end" {label}>Best so far {number(energies[-1])}</text></svg>'
    )
