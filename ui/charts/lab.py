"""The lab's charts."""

import math

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from engine.common import Floats
from engine.direct import Reads
from engine.solution import TERM_NAMES
from engine.tuning import ALL, Anatomy, WeightSweep
from ui.charts.base import styled
from ui.colours import ACCENT, ALERT, SHADES, TERM_COLOURS
from ui.text import count, number

AXIS_NAMES = {ALL: "All weights together", **TERM_NAMES}
SHORT_KIND_NAMES = {"region": "Regions", "edge": "Pairs", "flow": "Flows", "parent": "Feeders"}
HISTOGRAM_BINS = 14
MARKER_LINE = {"color": "#8A94A0", "dash": "dot", "width": 2}


def energy_histogram(reads: Reads, shown: int, height: int) -> go.Figure:
    low, high = float(reads.energies.min()), float(reads.energies.max())
    # Reads that all agree make one narrow bar, and not a scale of rounding errors.
    room = 0.0 if high - low > 1e-3 * abs(high) else 0.02 * abs(high) or 1.0
    edges = np.linspace(low - room, high + room, HISTOGRAM_BINS + 2)
    figure = go.Figure()
    for name, chosen, colour, pattern in (
        ("Valid", reads.valid, ACCENT, ""),
        ("Not valid", ~reads.valid, ALERT, "/"),
    ):
        counts = np.histogram(reads.energies[chosen], edges)[0]
        figure.add_bar(
            x=(edges[:-1] + edges[1:]) / 2,
            y=counts,
            name=name,
            marker={"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay", "fgopacity": 0.5}},
            hovertext=[
                f"{name}: {count(amount, 'read')} from {number(start)} to {number(end)}"
                for amount, start, end in zip(counts.tolist(), edges, edges[1:], strict=False)
            ],
            hoverinfo="text",
        )
    figure.add_vline(float(reads.energies[shown]), line=MARKER_LINE)
    figure.update_xaxes(title="Energy (dotted: the read shown)", tickformat=",.4~r", nticks=4, tickangle=0)
    figure.update_yaxes(title="Reads", dtick=1 if len(reads) < 6 else None, tickformat=",d")
    legend = {
        "orientation": "h",
        "x": 1,
        "xanchor": "right",
        "y": 1.02,
        "yanchor": "bottom",
        "traceorder": "normal",
    }
    return styled(figure, "All reads", height, barmode="stack", bargap=0.08, showlegend=True, legend=legend)


def sweep_lines(swept: WeightSweep, present: float | None) -> go.Figure:
    """The valid share above and the best objective below, with the present weight marked."""
    figure = make_subplots(2, 1, shared_xaxes=True, vertical_spacing=0.08)
    colour = TERM_COLOURS.get(swept.axes[0], ACCENT)
    hover = [
        f"Weight {number(value)}<br>{_outcome(share, best)}"
        for value, share, best in zip(swept.values, swept.valid_share, swept.best_objective, strict=True)
    ]
    for row, heights in enumerate((swept.valid_share, swept.best_objective), start=1):
        line = go.Scatter(
            x=swept.values,
            y=heights,
            mode="lines+markers",
            line_color=colour,
            hovertext=hover,
            hoverinfo="text",
        )
        figure.add_trace(line, row, 1)
    if present:
        figure.add_vline(present, line=MARKER_LINE, exclude_empty_subplots=False)
    ticks = swept.values[::2]
    reach = [math.log10(swept.values[0]) - 0.15, math.log10(swept.values[-1]) + 0.15]
    figure.update_xaxes(type="log", tickvals=ticks, ticktext=[number(tick) for tick in ticks], range=reach)
    figure.update_xaxes(
        title=AXIS_NAMES[swept.axes[0]] + " (dotted: its present value)" * bool(present), row=2
    )
    figure.update_yaxes(title="Valid reads", tickformat=".0%", range=[-0.06, 1.06], row=1)
    figure.update_yaxes(
        title="Best valid heterogeneity", tickformat=",.4~r", range=_range(swept.best_objective), row=2
    )
    return styled(figure, height=440)


def sweep_heat_map(swept: WeightSweep, by_objective: bool) -> go.Figure:
    shares, objectives = swept.valid_share.T, swept.best_objective.T
    labels, steps = [number(value) for value in swept.values], list(range(len(swept.values)))
    shown = objectives if by_objective else shares
    heat = go.Heatmap(
        z=shown,
        text=[[number(v) if by_objective or math.isnan(v) else f"{v:.0%}" for v in row] for row in shown],
        texttemplate="%{text}",
        hovertext=[list(map(_outcome, *rows)) for rows in zip(shares, objectives, strict=True)],
        hoverinfo="text",
        colorscale=list(SHADES[::-1] if by_objective else SHADES),
        zmin=_range(objectives)[0] if by_objective else 0,
        zmax=_range(objectives)[1] if by_objective else 1,
        showscale=False,
        xgap=2,
        ygap=2,
    )
    figure = go.Figure(heat)
    for update, axis in zip((figure.update_xaxes, figure.update_yaxes), swept.axes, strict=True):
        update(title=AXIS_NAMES[axis], tickvals=steps, ticktext=labels, showgrid=False, zeroline=False)
    return styled(figure, "Best valid heterogeneity" if by_objective else "Valid reads", 440)


def matrix_picture(parts: Anatomy) -> go.Figure:
    shades = np.log10(np.where(parts.picture >= parts.smallest, parts.picture, np.nan))
    powers = list(range(math.floor(np.nanmin(shades)), math.ceil(np.nanmax(shades)) + 1))
    bar = {"tickvals": powers, "ticktext": [number(10.0**power) for power in powers], "thickness": 12}
    figure = go.Figure(go.Heatmap(z=shades.round(2), colorscale="Viridis", colorbar=bar, hoverinfo="skip"))
    widths = np.array([kind.bits for kind in parts.kinds]) / parts.bits_per_cell
    ends = np.cumsum(widths) - 0.5
    for end in ends[:-1]:
        figure.add_vline(end, line=MARKER_LINE | {"width": 1}).add_hline(end, line=MARKER_LINE | {"width": 1})
    names = [SHORT_KIND_NAMES[kind.name] for kind in parts.kinds]
    axis = {"tickvals": ends - widths / 2, "ticktext": names, "showgrid": False, "zeroline": False}
    figure.update_xaxes(**axis, constrain="domain", tickangle=0, tickfont_size=11)
    figure.update_yaxes(**axis, autorange="reversed", scaleanchor="x", constrain="domain")
    return styled(figure, "The matrix", 400)


def _outcome(share: float, best: float) -> str:
    if math.isnan(share):
        return "Not tried"
    return f"{share:.0%} valid, best heterogeneity {number(best)}" if share else "No valid read"


def _range(objectives: Floats) -> list[float]:
    """At least 4% wide, so that a flat line looks flat."""
    known = objectives[np.isfinite(objectives)]
    return [0.98 * float(known.min()), 1.02 * float(known.max()) or 1.0] if len(known) else [0.0, 1.0]
