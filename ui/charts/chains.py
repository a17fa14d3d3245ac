"""The simulated QPU's chains: on the chip, and against their strength."""

from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from engine.samplers import ChainReport, ChipDrawing
from engine.tuning import ChainSweep
from ui.charts.base import styled
from ui.charts.lab import MARKER_LINE
from ui.colours import ACCENT, ALERT, TERM_COLOURS
from ui.text import count, number

CHAIN_COLOURS = (ACCENT, "#009E73", "#8F80D9", "#56B4E9", "#8FA83A")
"""Cool ones, so that chains can be told apart and a broken one still stands out."""
LEGEND = {"orientation": "h", "x": 0, "y": -0.02, "yanchor": "top"}


def chip_chart(chains: ChainReport, title: str, height: int) -> go.Figure:
    """The qubits in use, joined into chains. A chain that broke in any read is marked."""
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
    size = 8 if chains.qubits <= 200 else 4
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
    return f"Bit {bit + 1}: a chain of {qubits}<br>Broken in {share:.0%} of the reads"
