"""The engine draws without Streamlit, and loads no drawing library until it draws."""

import subprocess
import sys

from PIL import Image

from tests.maps import ROOT

SOLVE = """
import sys
from engine.cli import main
main(["solve", "sample_data/mexico.gpkg", "-p", "3", "--columns", "income_1940", "--effort", "quick"])
print(sorted({"streamlit", "folium", "plotly", "matplotlib", "ui", "engine.display"} & set(sys.modules)))
"""
DRAW = """
import importlib, pathlib, pkgutil, sys
sys.modules.update(streamlit=None, streamlit_folium=None, ui=None)
import engine
for module in pkgutil.walk_packages(engine.__path__, "engine."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
from engine.analysis import region_profiles
from engine.display import charts, report
from engine.display.maps import leaflet, scene
from engine.project import Run

problem = engine.Problem("sample_data/mexico.gpkg", 3, ["income_1940"])
solution = engine.solve(problem, engine.Settings(effort="quick"))
run, drawn = Run(solution, "", ("North", "", "")), scene.region_scene(solution)
folder = pathlib.Path(sys.argv[1])
(folder / "map.html").write_text(leaflet.standalone_page(drawn))
(folder / "report.html").write_text(report.report_html("Mexico", run))
engine.save(solution, folder / "map.png")
means = region_profiles(solution)
profiles = charts.means_heat_map(run, means), charts.explained_by_column(run, means)
for chart in *charts.energy_charts(solution, run.names), *profiles:
    print(chart.layout.title.text)
"""


def run(script, *arguments):
    return subprocess.check_output(
        [sys.executable, "-X", "utf8", "-c", script, *arguments], cwd=ROOT, text=True, encoding="utf-8"
    )


def test_the_command_solves_without_loading_a_drawing_library():
    printed = run(SOLVE)
    assert "valid" in printed.lower() and printed.endswith("[]\n")


def test_a_script_draws_everything_with_no_streamlit(tmp_path):
    titles = run(DRAW, tmp_path).splitlines()
    report = (tmp_path / "report.html").read_text("utf-8")
    assert len(titles) == 5 and all(title[:9] in report for title in titles) and "<td>North</td>" in report
    assert "regionflow.paint(" in (tmp_path / "map.html").read_text("utf-8")
    fills = {colour[:3] for _, colour in Image.open(tmp_path / "map.png").getcolors(2**24)}
    assert fills >= {(0x56, 0xB4, 0xE9), (0xE6, 0x9F, 0x00), (0x00, 0x9E, 0x73)}
