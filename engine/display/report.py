"""One HTML file that needs no network: what was found first, and how in an appendix."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from engine import SiteSolution
from engine.analysis import asks_for_territories, piece_table, region_noun, region_profiles
from engine.areas.wording import listed
from engine.display.charts import CONFIG, energy_charts, explained_by_column, profile_charts, profile_table
from engine.display.colours import region_colours
from engine.display.figures import (
    TERRITORY_TERMS,
    energy_meaning,
    key_figures,
    notice_texts,
    site_table,
    stage_table,
    violation_texts,
)
from engine.display.maps.leaflet import LEAFLET, legend_html, standalone_page
from engine.display.presentation import Presentation, presentation
from engine.display.rules import rule_sections
from engine.display.settings import described_settings
from engine.display.targets import totals_html
from engine.display.text import count, number
from engine.project import AnySolution, Run

HERE = Path(__file__).parent
CHANGES = "What changed"
MOST_NAMED = 100


class Chapter(NamedTuple):
    """A part of the report under its own heading. All text is plain text."""

    title: str
    text: str = ""
    tables: Sequence[pd.DataFrame] = ()
    charts: Sequence[go.Figure] = ()
    items: Sequence[str] = ()
    """For a list."""
    colours: Sequence[str] = ()
    """A patch before each row of the tables."""
    compares: bool = False
    """Whether the map before stands here, with its totals."""


def report_html(
    title: str,
    run: Run[Any],
    totalled: Sequence[str] = (),
    shown: Presentation | None = None,
    preview: bool = False,
) -> str:
    """A `preview` has no charts and no appendix, which take most of the time and the bytes."""
    solution, shown = run.solution, shown or presentation(run)
    appendix = [] if preview else _appendix(run)
    if isinstance(solution, SiteSolution):
        return document_html(title, shown, [_site_chapter(solution)], appendix, violation_texts(solution))
    described = region_profiles(solution)
    charts = [] if preview else profile_charts(run, described)
    charts += [explained_by_column(run, described)] if solution.problem.columns and not preview else []
    regions = Chapter(
        f"The {region_noun(solution.problem, solution.problem.p)}",
        TERRITORY_TERMS * asks_for_territories(solution),
        [profile_table(run, described, totalled).reset_index()],
        charts,
        colours=region_colours(solution),
    )
    rules = [Chapter(section.title, section.figure.help, section.tables) for section in rule_sections(run)]
    if solution.problem.plan is not None:
        rules[0] = rules[0]._replace(title=CHANGES, compares=True)
    elif shown.before is not None:
        rules.insert(0, Chapter(CHANGES, compares=True))
    return document_html(title, shown, [regions, *rules], appendix, violation_texts(solution, run.names))


def document_html(
    title: str,
    shown: Presentation,
    chapters: Sequence[Chapter],
    appendix: Sequence[Chapter] = (),
    violations: Sequence[str] = (),
) -> str:
    """The report on any kind of result: its sentence, map and totals, and then the chapters."""
    scene, before = shown.shown, shown.before
    has_charts = any(chapter.charts for chapter in (*chapters, *appendix))
    templates = Environment(loader=FileSystemLoader(HERE), autoescape=True)
    templates.filters["chart"] = _chart
    return templates.get_template("report.html").render(
        title=title,
        sentence=shown.sentence,
        violations=violations,
        map_page=standalone_page(scene),
        legend=Markup(legend_html(scene)),
        totals=Markup(totals_html(shown.totals, before.totals if before else ())),
        before=before
        and {
            "sentence": before.sentence,
            "map_page": standalone_page(before.shown),
            "totals": Markup(totals_html(before.totals, shown.totals)),
        },
        chapters=chapters,
        appendix=appendix,
        plotly=Markup(get_plotlyjs() if has_charts else ""),
        leaflet_licence=(LEAFLET / "LICENSE").read_text("utf-8"),
    )


def _site_chapter(solution: SiteSolution) -> Chapter:
    areas = solution.problem.areas
    names = sorted(name for name, chosen in zip(areas.names, solution.chosen, strict=True) if chosen)
    text = f"It holds {len(names):,} of the map's {count(len(areas), 'area')}"
    text += f": {listed(names, MOST_NAMED)}." if areas.name_column and 0 < len(names) <= MOST_NAMED else "."
    pieces = (
        piece_table(solution)
        .reset_index()
        .map(number)
        .rename(columns=lambda name: name[0].upper() + name[1:])
    )
    return Chapter("The site", text, [site_table(solution), *[pieces] * (len(pieces) > 1)])


def _appendix(run: Run[AnySolution]) -> list[Chapter]:
    solution, notices = run.solution, notice_texts(run.solution)
    figures = pd.DataFrame(key_figures(solution)).set_axis(["Figure", "Value", "Meaning"], axis=1)
    settings = pd.DataFrame(described_settings(solution).items(), columns=["Setting", "Value"])
    stages = [stage_table(solution)] * bool(solution.stages)
    return [
        Chapter("Notices", "" if notices else "There are none: the data was used as it came.", items=notices),
        Chapter("Figures", tables=[figures]),
        Chapter("Energy", energy_meaning(solution), stages, energy_charts(solution, run.names)),
        Chapter("Settings", tables=[settings]),
    ]


def _chart(figure: go.Figure) -> Markup:
    figure.update_layout(template="plotly_white", font_family="system-ui, sans-serif")
    return Markup(figure.to_html(full_html=False, include_plotlyjs=False, config=CONFIG))
