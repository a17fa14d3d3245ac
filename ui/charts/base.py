"""The look that every chart shares, and the plain bar chart."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from ui.text import chart_text, number, shortened

CONFIG = {"displayModeBar": False}


def show(figure: go.Figure, key: str | None = None, **options: Any) -> Any:
    return st.plotly_chart(figure, key=key, config=CONFIG, **options)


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
    names: Sequence[str], values: Sequence[float], colours: Any, title: str, height: int = 300
) -> go.Figure:
    """Horizontal bars with their values, top to bottom. Names are users' text, and may repeat."""
    rows = list(range(len(names)))
    figure = go.Figure(
        go.Bar(
            x=list(values),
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
    low, high = min(0, *values), max(0, *values)
    room = 0.3 * (high - low) or 1
    figure.update_xaxes(visible=False, range=[low - room if low < 0 else 0, high + room])
    labels = [chart_text(shortened(name)) for name in names]
    figure.update_yaxes(tickvals=rows, ticktext=labels, range=[max(len(rows), 4) - 0.5, -0.5], showgrid=False)
    return styled(figure, title, max(height, 50 + 18 * len(rows)))
