"""The lab's charts: reads, weight sweeps, border rounds and chains."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from engine.common import Bools, Floats
from engine.display.charts import styled
from engine.display.colours import ACCENT, ALERT, SHADES, TERM_COLOURS
from engine.display.text import count, number, percent
from engine.samplers import CONTROLS, SAMPLERS, ChainReport, ChipDrawing
from engine.solution import TERM_NAMES
from engine.tuning import ALL, Anatomy, ChainSweep, RoundsRun, SamplerComparison, WeightSweep

AXIS_NAMES = {ALL: "All weights together", **TERM_NAMES}
SHORT_KIND_NAMES = {"region": "Regions", "edge": "Pairs", "flow": "Flows", "parent": "Feeders"}
HISTOGRAM_BINS = 14
MARKER_LINE = {"color": "#8A94A0", "dash": "dot", "width": 2}
GREY = TERM_COLOURS["objective"]
CHAIN_COLOURS = (ACCENT, "#009E73", "#8F80D9", "#56B4E9", "#8FA83A")
"""Cool ones, so that chains can be told apart and a broken one still stands out."""
MOST_NUMBERED = 32
"""With more cliques on a chip, their numbers would hide them."""
LEGEND = {"orientation": "h", "x": 0, "y": -0.02, "yanchor": "top"}


def energy_histogram(energies: Floats, valid: Bools, shown: int, height: int) -> go.Figure:
    low, high = float(energies.min()), float(energies.max())
    # Reads that all agree make one narrow bar, and not a scale of rounding errors.
    room = 0.0 if high - low > 1e-3 * abs(high) else 0.02 * abs(high) or 1.0
    edges = np.linspace(low - room, high + room, HISTOGRAM_BINS + 2)
    figure = go.Figure()
    for name, chosen, colour, pattern in (
        ("Valid", valid, ACCENT, ""),
        ("Not valid", ~valid, ALERT, "/"),
    ):
        counts = np.histogram(energies[chosen], edges)[0]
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
    figure.add_vline(float(energies[shown]), line=MARKER_LINE)
    figure.update_xaxes(title="Energy (dotted: the read shown)", tickformat=",.4~r", nticks=4, tickangle=0)
    figure.update_yaxes(title="Reads", dtick=1 if len(energies) < 6 else None, tickformat=",d")
    legend = LEGEND | {"x": 1, "xanchor": "right", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}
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
        text=[[number(v) if by_objective or math.isnan(v) else percent(v) for v in row] for row in shown],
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
    return f"{percent(share)} valid, best heterogeneity {number(best)}" if share else "No valid read"


def _range(objectives: Floats) -> list[float]:
    """At least 4% wide, so that a flat line looks flat."""
    known = objectives[np.isfinite(objectives)]
    return [0.98 * float(known.min()), 1.02 * float(known.max()) or 1.0] if len(known) else [0.0, 1.0]


def calls_chart(run: RoundsRun, shown: int, height: int) -> go.Figure:
    """The best energy above and each call's valid reads below, with the round shown marked."""
    numbers = list(range(1, len(run.calls) + 1))
    hover = [
        f"Round {k}: {call.valid_reads} of {call.reads} reads valid<br>Best energy {number(call.energy)}"
        for k, call in zip(numbers, run.calls, strict=True)
    ]
    shares = [call.valid_reads / call.reads for call in run.calls]
    bars = {"x": numbers, "yaxis": "y2", "hovertext": hover, "hoverinfo": "text"}
    figure = go.Figure(
        [
            _curve(
                run,
                line={"color": ACCENT, "width": 2.5},
                hovertext=["The first map", *hover],
                hoverinfo="text",
            ),
            go.Bar(y=shares, marker_color=ACCENT, **bars),
            go.Bar(y=[1 - share for share in shares], marker={"color": ALERT, "opacity": 0.45}, **bars),
        ]
    )
    marker = {"type": "line", "x0": shown + 1, "x1": shown + 1, "y0": 0, "y1": 1, "yref": "paper"}
    return styled(
        figure,
        "Call by call",
        height,
        barmode="stack",
        bargap=0.15 if len(numbers) <= 100 else 0,
        shapes=[marker | {"line": MARKER_LINE}],
        xaxis={"title": "Call (dotted: the round shown)", "anchor": "y2", "tickformat": ",d"},
        yaxis={"title": "Best energy so far", "domain": [0.36, 1], "tickformat": ",.4~r"},
        yaxis2={
            "title": "Valid reads",
            "domain": [0, 0.27],
            "tickformat": ".0%",
            "dtick": 0.5,
            "automargin": True,
        },
    )


def comparison_chart(compared: SamplerComparison) -> go.Figure:
    """A panel for each sampler on one scale, since samplers often find the very same moves."""
    by_sampler = compared.by_sampler
    names = [SAMPLERS[name].label.replace(" (", "<br>(") for name in by_sampler]
    figure = make_subplots(1, len(names), shared_yaxes=True, subplot_titles=names, horizontal_spacing=0.02)
    for column, (name, trials) in enumerate(by_sampler.items(), start=1):
        length = max(len(trial.energies) for trial in trials)
        energies = [np.pad(trial.energies, (0, length - len(trial.energies)), "edge") for trial in trials]
        low, middle, high = np.quantile(energies, [0, 0.5, 1], axis=0)
        colour, calls = GREY if name in CONTROLS else ACCENT, np.arange(length)
        band = {"fill": "toself", "fillcolor": colour, "opacity": 0.22, "mode": "none", "hoverinfo": "skip"}
        figure.add_scatter(x=[*calls, *calls[::-1]], y=[*high, *low[::-1]], **band, row=1, col=column)
        line = {"line": {"color": colour, "width": 2.5}, "mode": "lines" if length > 1 else "markers"}
        hover = "Call %{x:,}<br>Median energy %{y:,.4~r}<extra></extra>"
        figure.add_scatter(x=calls, y=middle, hovertemplate=hover, **line, row=1, col=column)
    baseline = compared.baseline_energy
    figure.update_annotations(font_size=12)
    if baseline is not None:
        # A mark on each panel's edge, and no line, which a good sampler's would lie on.
        for column in range(1, len(names) + 1):
            mark = {"symbol": "triangle-right", "size": 10, "color": ALERT}
            hover = "CPU annealer: %{y:,.4~r}<extra></extra>"
            figure.add_scatter(
                x=[0], y=[baseline], mode="markers", marker=mark, hovertemplate=hover, row=1, col=column
            )
    key = "Calls. The line is the median run, and the band holds all runs." + " ▶ is the CPU annealer." * (
        baseline is not None
    )
    figure.add_annotation(text=key, x=0.5, y=0, yshift=-48, xref="paper", yref="paper", showarrow=False)
    figure.update_xaxes(tickformat=",d", nticks=4, tickangle=0)
    figure.update_yaxes(tickformat=",.4~r").update_yaxes(title="Best energy so far", col=1)
    return styled(figure, height=290, margin={"t": 44, "b": 52})


def _curve(run: RoundsRun, **style: object) -> go.Scatter:
    energies = [run.start, *(call.energy for call in run.calls)]
    return go.Scatter(x=list(range(len(energies))), y=energies, mode="lines", **style)


def chip_chart(chains: ChainReport, title: str, height: int) -> go.Figure:
    """The qubits in use, joined into chains. A chain that broke in any read is marked."""
    if len(chains.clique_sizes) > 1:
        return _cliques_chart(chains, title, height)
    drawing = chains.drawing()
    couplings = _segments(drawing, drawing.model_couplers, "rgba(138, 148, 160, 0.25)", 0.6)
    figure = go.Figure(couplings.update(name="Coupling", showlegend=True, legendrank=2000))
    broken = [bit for bit, share in enumerate(chains.broken_by_chain) if share]
    held = [bit for bit, share in enumerate(chains.broken_by_chain) if not share]
    for turn, colour in enumerate(CHAIN_COLOURS):
        name = "" if turn else f"Held: {count(len(held), 'chain')}"
        figure.add_traces(_chains(chains, drawing, held[turn :: len(CHAIN_COLOURS)], colour, "circle", name))
    name = f"Broke in some read: {count(len(broken), 'chain')}"
    figure.add_traces(_chains(chains, drawing, broken, ALERT, "x", name))
    figure.update_xaxes(visible=False).update_yaxes(visible=False, scaleanchor="x")
    return styled(figure, title, height, showlegend=True, legend=LEGEND)


def _cliques_chart(chains: ChainReport, title: str, height: int) -> go.Figure:
    """The whole chip, with each clique numbered and in one colour."""
    drawing, figure = chains.drawing(), go.Figure()
    idle, dead = chains.other_qubits()
    for places, name, marker in (
        (idle, f"Idle: {len(idle):,}", {"color": "rgba(138, 148, 160, 0.35)", "size": 2}),
        (dead, f"Dead: {len(dead):,}", {"color": GREY, "size": 3.5, "symbol": "square"}),
    ):
        x, y = np.reshape(places, (-1, 2)).T
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, name=name, hoverinfo="skip")
    ends = np.cumsum([0, *chains.clique_sizes]).tolist()
    for clique, (first, end) in enumerate(pairwise(ends)):
        name = "" if clique else f"In use: {chains.qubits:,}"
        colour = CHAIN_COLOURS[clique % len(CHAIN_COLOURS)]
        figure.add_traces(_chains(chains, drawing, list(range(first, end)), colour, "circle", name))
        if len(chains.clique_sizes) <= MOST_NUMBERED:
            x, y = np.mean(
                [drawing.positions[q] for bit in range(first, end) for q in chains.embedding[bit]], 0
            )
            font = {"color": "white", "size": 11}
            figure.add_annotation(x=x, y=y, text=str(clique + 1), showarrow=False, font=font, bgcolor=colour)
    broken = [bit for bit, share in enumerate(chains.broken_by_chain) if share]
    name = f"Broke in some read: {count(len(broken), 'chain')}"
    figure.add_traces(_chains(chains, drawing, broken, ALERT, "x", name))
    figure.update_xaxes(visible=False).update_yaxes(visible=False, scaleanchor="x")
    return styled(figure, title, height, showlegend=True, legend=LEGEND | {"itemsizing": "constant"})


def chain_sweep_chart(swept: ChainSweep, present: float | None, height: int) -> go.Figure:
    """Broken chains, valid reads and the final energy, each with the automatic strength's as a level line."""
    figure = make_subplots(3, 1, shared_xaxes=True, vertical_spacing=0.07)
    strengths = list(swept.runs)
    symbols = ["circle" if run.solution.valid else "x" for run in swept.runs.values()]
    rows = (
        ("Broken chains", "broken", ALERT, ".0%"),
        ("Valid reads", "valid_share", ACCENT, ".0%"),
        ("Energy", "energy", TERM_COLOURS["objective"], ",.4~r"),
    )
    for row, (title, name, colour, digits) in enumerate(rows, start=1):
        heights = [getattr(run, name) for run in swept.runs.values()]
        hover = f"Strength %{{x:,}}<br>{title} %{{y:{digits}}}<extra></extra>"
        figure.add_scatter(
            x=strengths,
            y=heights,
            mode="lines+markers",
            line_color=colour,
            marker={"symbol": symbols, "size": 7},
            hovertemplate=hover,
            row=row,
            col=1,
        )
        if swept.automatic is not None:
            line = {"color": colour, "dash": "dash", "width": 1}
            figure.add_hline(getattr(swept.automatic, name), line=line, row=row, col=1)
        figure.update_yaxes(title=title, tickformat=digits, nticks=4, row=row)
    if present:
        figure.add_vline(present, line=MARKER_LINE)
    figure.update_yaxes(range=[-0.08, 1.08], dtick=0.5, row=2)
    figure.update_xaxes(type="log", tickvals=strengths, ticktext=list(map(number, strengths)), tickangle=0)
    figure.update_xaxes(title=f"Chain strength (dashed: automatic{'; dotted: yours' * bool(present)})", row=3)
    return styled(figure, "Against the chain strength", height)


def _chains(
    chains: ChainReport, drawing: ChipDrawing, bits: list[int], colour: str, symbol: str, name: str
) -> list[go.Scatter]:
    size = 8 if chains.qubits <= 200 else 4 if len(chains.clique_sizes) < 2 else 3
    qubits = [(bit, drawing.positions[qubit]) for bit in bits for qubit in chains.embedding[bit]]
    dots = go.Scatter(
        x=[place[0] for _, place in qubits],
        y=[place[1] for _, place in qubits],
        mode="markers",
        marker={"color": colour, "size": size, "symbol": symbol},
        name=name,
        showlegend=bool(name),
        hovertext=[_chain_text(chains, bit) for bit, _ in qubits],
        hoverinfo="text",
    )
    couplers = [pair for bit in bits for pair in drawing.chain_couplers[bit]]
    return [_segments(drawing, couplers, colour, size / 5), dots]


def _segments(
    drawing: ChipDrawing, pairs: Iterable[tuple[int, int]], colour: str, width: float
) -> go.Scatter:
    gap: Any = (None, None)
    points = [point for a, b in pairs for point in (drawing.positions[a], drawing.positions[b], gap)]
    return go.Scatter(
        x=[point[0] for point in points],
        y=[point[1] for point in points],
        mode="lines",
        line={"color": colour, "width": width},
        hoverinfo="skip",
        showlegend=False,
    )


def _chain_text(chains: ChainReport, bit: int) -> str:
    qubits, share = count(len(chains.embedding[bit]), "qubit"), chains.broken_by_chain[bit]
    name = f"Bit {bit + 1}"
    if len(chains.clique_sizes) > 1:
        firsts = np.cumsum([0, *chains.clique_sizes])
        clique = int(np.searchsorted(firsts, bit, "right"))
        name = f"Clique {clique}, bit {bit - firsts[clique - 1] + 1}"
    return f"{name}: a chain of {qubits}<br>Broken in {percent(share)} of the reads"
