"""Region profiles as tables and charts, for the Explain page and the report."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.analysis import Profiles, totals
from engine.project import Run
from ui.charts.base import bars, styled
from ui.colours import ACCENT, INK
from ui.figures import has_territory_table, territory_table
from ui.text import chart_text, number, shortened

BELOW_TO_ABOVE = [(0, "#4393C3"), (0.5, "#F4F4F4"), (1, "#E58A3C")]


def profile_table(run: Run, profiles: Profiles, totalled: Sequence[str]) -> pd.DataFrame:
    columns = {"Name": list(run.names), "What sets it apart": profiles.descriptions, "Areas": profiles.sizes}
    if not run.solution.problem.columns:
        del columns["What sets it apart"]
    if has_territory_table(run.solution):
        columns |= territory_table(run).to_dict("list")
    sums = {f"Total {name}": [number(total) for total in totals(run.solution, name)] for name in totalled}
    return pd.DataFrame(columns | sums, index=pd.RangeIndex(1, len(run.names) + 1, name="Region"))


def means_heat_map(run: Run, profiles: Profiles) -> go.Figure:
    columns = run.solution.problem.columns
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
    for update, labels in ((figure.update_xaxes, columns), (figure.update_yaxes, names)):
        ticks = [chart_text(shortened(label)) for label in labels]
        update(tickvals=list(range(len(labels))), ticktext=ticks, showgrid=False, zeroline=False)
    figure.update_yaxes(autorange="reversed")
    return styled(figure, "Each region's means, against the whole map's", 110 + 28 * len(names))


def explained_by_column(run: Run, profiles: Profiles) -> go.Figure:
    shares = profiles.column_r_squared.tolist()
    title = "Explained, by column (R²)"
    figure = bars(run.solution.problem.columns, shares, ACCENT, title, 220)
    return figure.update_traces(text=[f"{share:.0%}" for share in shares]).update_xaxes(range=[0, 1.1])
