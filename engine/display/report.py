"""One HTML file with the map, profiles, energy, settings and notices. It needs no network."""

from collections.abc import Sequence
from pathlib import Path

import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from engine.analysis import region_profiles
from engine.display.charts import CONFIG, energy_charts, explained_by_column, profile_charts, profile_table
from engine.display.colours import region_colours
from engine.display.figures import energy_meaning, key_figures, notice_texts, stage_table, violation_texts
from engine.display.maps.leaflet import LEAFLET, legend_html, standalone_page
from engine.display.maps.scene import region_scene
from engine.display.rules import rule_sections
from engine.display.settings import described_settings
from engine.display.text import count
from engine.project import Run

HERE = Path(__file__).parent


def report_html(title: str, run: Run, totalled: Sequence[str] = (), arrows: bool = True) -> str:
    solution = run.solution
    described, scene = region_profiles(solution), region_scene(solution, run.names, arrows)
    charts, sections = profile_charts(run, described), rule_sections(run)
    charts += [explained_by_column(run, described)] if solution.problem.columns else []
    figures = [*key_figures(solution), *(section.figure for section in sections)]
    templates = Environment(loader=FileSystemLoader(HERE), autoescape=True)
    return templates.get_template("report.html").render(
        title=title,
        summary=f"{count(solution.problem.n, 'area')} in {count(solution.problem.p, 'region')}",
        figures={figure.label: figure.value for figure in figures},
        violations=violation_texts(solution),
        map_page=standalone_page(scene),
        legend=Markup(legend_html(scene)),
        colours=region_colours(solution),
        profiles=profile_table(run, described, totalled),
        profile_charts=[_chart(figure) for figure in charts],
        rule_sections=sections,
        energy_meaning=energy_meaning(solution),
        energy_charts=[_chart(figure) for figure in energy_charts(solution, run.names)],
        stages=stage_table(solution),
        settings=described_settings(solution),
        notices=notice_texts(solution),
        plotly=Markup(get_plotlyjs()),
        leaflet_licence=(LEAFLET / "LICENSE").read_text("utf-8"),
    )


def _chart(figure: go.Figure) -> Markup:
    figure.update_layout(template="plotly_white", font_family="system-ui, sans-serif")
    return Markup(figure.to_html(full_html=False, include_plotlyjs=False, config=CONFIG))
