"""The border rounds call by call: one run, and several samplers against each other."""

import plotly.graph_objects as go

from engine.samplers import SAMPLERS
from engine.tuning import RANDOM, RoundsRun, SamplerComparison
from ui.charts.base import styled
from ui.charts.lab import MARKER_LINE
from ui.colours import ACCENT, ALERT, TERM_COLOURS
from ui.text import number

ANNEALER_LABEL = "CPU annealer (a yardstick)"
RANDOM_LABEL = "Random reads (a yardstick)"
SAMPLER_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9")
GREY = TERM_COLOURS["objective"]


def sampler_label(name: str) -> str:
    return RANDOM_LABEL if name == RANDOM else SAMPLERS[name].label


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


def race_chart(compared: SamplerComparison) -> go.Figure:
    """Each sampler's best energy against its calls."""
    figure = go.Figure()
    for index, (name, run) in enumerate(compared.runs.items()):
        colour = SAMPLER_COLOURS[(index - 1) % len(SAMPLER_COLOURS)]
        # Samplers often find the very same moves, so each line is thinner than the one under it.
        width = 1.5 + 1.1 * (len(compared.runs) - 1 - index)
        line = {"color": GREY, "dash": "dot"} if name == RANDOM else {"color": colour, "width": width}
        figure.add_trace(_curve(run, name=sampler_label(name), line=line))
    if (energy := compared.annealer_energy) is not None:
        calls = list(range(1 + max(len(run.calls) for run in compared.runs.values())))
        line = {"color": GREY, "dash": "dash"}
        figure.add_scatter(x=calls, y=[energy] * len(calls), mode="lines", name=ANNEALER_LABEL, line=line)
    figure.update_xaxes(title="Calls", tickformat=",d")
    figure.update_yaxes(title="Best energy so far", tickformat=",.4~r")
    return styled(figure, height=290, showlegend=True, hovermode="x unified", hoverlabel_namelength=-1)


def _curve(run: RoundsRun, **style: object) -> go.Scatter:
    energies = [run.start, *(call.energy for call in run.calls)]
    return go.Scatter(x=list(range(len(energies))), y=energies, mode="lines", **style)
