"""A result in a notebook: as HTML that needs no network, as tables, and as a matplotlib map."""

import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup

from engine.analysis import piece_table, region_table, result_sentence
from engine.display.figures import key_figures, notice_texts, violation_texts
from engine.display.maps.scene import Scene, region_scene
from engine.display.maps.sites import site_scene
from engine.display.settings import method_title
from engine.export.formats import areas_layer
from engine.project import AnySolution, Run
from engine.sites import SiteSolution

CALLER = 3
"""How far up the stack the user's own line lies, for a warning."""


def solution_html(solution: AnySolution) -> str:
    from engine.display.maps.leaflet import legend_html, standalone_page  # folium is slow to load.

    scene = _scene(solution)
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    return templates.get_template("notebook.html").render(
        sentence=result_sentence(solution),
        figures=key_figures(solution),
        method=", ".join(
            [method_title(solution), *([solution.sampling.sampler] if solution.sampling else [])]
        ),
        violations=violation_texts(solution),
        map_page=standalone_page(scene),
        legend=Markup(legend_html(scene)),
        notices=notice_texts(solution),
    )


def geodataframe(solution: AnySolution) -> gpd.GeoDataFrame:
    table, notices = areas_layer(solution, None)
    for notice in notices:
        warnings.warn(notice, stacklevel=CALLER)
    return table.copy()


def summary(solution: AnySolution) -> pd.DataFrame:
    if not solution.valid:
        warnings.warn(f"This map is not valid. {violation_texts(solution)[0]}", stacklevel=CALLER)
    if isinstance(solution, SiteSolution):
        return piece_table(solution)
    return region_table(solution, Run(solution, "").names)


def plot(solution: AnySolution, axes: Any, arrows: bool) -> Any:
    from engine.display.maps.picture import draw_map  # matplotlib is slow to load.

    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(figsize=(9, 6.5), layout="constrained").add_subplot()
    draw_map(axes, _scene(solution, arrows), method_title(solution), result_sentence(solution))
    return axes


def _scene(solution: AnySolution, arrows: bool = True) -> Scene:
    if isinstance(solution, SiteSolution):
        return site_scene(solution, arrows=arrows)
    return region_scene(solution, arrows=arrows)
